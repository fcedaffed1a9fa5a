package broker

import (
	"errors"
	"net/http"

	"github.com/labstack/echo/v4"

	"github.com/qubital/qubital-auth/finalpage"
	"github.com/qubital/qubital-auth/internal/i18n"
	"github.com/qubital/qubital-auth/internal/login"
	"github.com/qubital/qubital-auth/internal/problem"
	"github.com/qubital/qubital-auth/internal/web"
)

// requestOf returns the route's sign-in request. A route outside any sign-in
// stands for a plain one on the web.
func (s *server) requestOf(c echo.Context) (login.Request, error) {
	if read, ok := c.Get(requestReaderKey).(requestReader); ok {
		return read(c)
	}
	return s.Login.NewHostedRequest(login.Params{}, "")
}

const retryKey = "retry"

// retryAt says where a failure page leads, or with "" that it leads nowhere. It is
// for a page to which no sign-in request could lead back.
func retryAt(c echo.Context, link string) { c.Set(retryKey, link) }

// renderFailure tells a browser of a refusal. It offers the same request again
// where that can go on, and never another request in its place.
func (s *server) renderFailure(c echo.Context, cause error, refusal *problem.Error) error {
	if problem.IsFault(refusal) {
		// The page must not wait for a store that may be what has failed.
		noteReader(c, nil)
	}
	if refusal.LoginURL != "" {
		if c.Request().Method == http.MethodGet {
			return c.Redirect(http.StatusFound, refusal.LoginURL)
		}
		// A page and not a redirect, which the form's policy would stop short of the provider.
		return s.render(c, http.StatusOK, finalpage.Continue{URL: refusal.LoginURL})
	}
	if _, aboutCode := errors.AsType[userCodeError](cause); aboutCode || errors.Is(cause, login.ErrApprovedByAnother) {
		return s.renderUserCode(c, refusal)
	}
	page := finalpage.Failure{Code: string(refusal.Code), Detail: s.explain(c, refusal), RequestID: web.RequestID(c)}
	page.DetailInEnglish = page.Detail == refusal.Detail && s.language(c) != i18n.English
	if link, set := c.Get(retryKey).(string); set {
		page.RetryURL = link
		return s.render(c, refusal.Code.Status(), page)
	}
	request, err := s.requestOf(c)
	if bad, ok := errors.AsType[badAuthorization](err); ok {
		if link := s.Login.Issuer.RefusalURL(bad.authorization, refusal); link != "" {
			return c.Redirect(http.StatusFound, link)
		}
	}
	if request.App != nil {
		page.NotifyURL = s.Login.Issuer.RefusalURL(request.App.Authorization, refusal)
	}
	switch {
	case errors.Is(cause, login.ErrFulfilled):
		page.NotifyURL, page.Finished = "", true
	case request.Prompt.None && page.NotifyURL != "":
		return c.Redirect(http.StatusFound, page.NotifyURL)
	case err != nil && c.Path() != authorizePath:
		page.Lost, page.RetryURL = true, s.url(loginPath)
	case err != nil:
		page.Lost = true
	// A fault in the check says nothing against the request.
	case onlyRefusal(s.Login.CheckRequest(request)) != nil:
		if page.Lost = true; request.App == nil {
			page.RetryURL = s.url(loginPath)
		}
	case errors.Is(cause, login.ErrSecondAnswer):
		page.RetryURL = s.anotherAccountURL(request)
	// A web app shows the outcome itself, also on loopback, where the page would only call it.
	case refusal.Code == problem.AccessDenied && page.NotifyURL != "" && s.Login.SkipsFinalPage(request) && c.Request().Method == http.MethodGet:
		return c.Redirect(http.StatusFound, page.NotifyURL)
	case refusal.Code == problem.AccessDenied:
		return s.render(c, http.StatusOK, finalpage.Cancelled{NotifyURL: page.NotifyURL, RetryURL: s.Login.RestartURL(request)})
	default:
		page.RetryURL = s.retryURL(request, refusal.Code)
	}
	return s.render(c, refusal.Code.Status(), page)
}

// deniedURL tells the request's app, if it has one, that the person has given up.
func (s *server) deniedURL(request login.Request) string {
	if request.App == nil {
		return ""
	}
	return s.Login.Issuer.RefusalURL(request.App.Authorization, problem.New(problem.AccessDenied, ""))
}

// retryURL leaves out of a request what would only be refused again.
func (s *server) retryURL(request login.Request, code problem.Code) string {
	switch status := code.Status(); {
	case code == problem.InvitationInvalid:
		return s.Login.RestartURL(request.WithoutInvitation())
	// The provider would otherwise pick the account that was just refused.
	case code != problem.CSRFFailed && (status == http.StatusForbidden || status == http.StatusConflict):
		return s.anotherAccountURL(request)
	default:
		return s.Login.RestartURL(request)
	}
}

func onlyRefusal(err error) error {
	if problem.IsFault(err) {
		return nil
	}
	return err
}
