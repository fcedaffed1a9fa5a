package broker

import (
	"cmp"
	"errors"
	"net/http"
	"strings"

	"github.com/labstack/echo/v4"

	"github.com/qubital/qubital-auth/finalpage"
	"github.com/qubital/qubital-auth/internal/login"
	"github.com/qubital/qubital-auth/internal/problem"
	"github.com/qubital/qubital-auth/internal/web"
)

// errorStyle is how a route words its errors when the request does not say.
type errorStyle int

const (
	problemErrors errorStyle = iota
	pageErrors
	oauthErrors

	errorStyleKey = "errorStyle"
)

func errorsAs(style errorStyle) echo.MiddlewareFunc {
	return func(next echo.HandlerFunc) echo.HandlerFunc {
		return func(c echo.Context) error {
			c.Set(errorStyleKey, style)
			return next(c)
		}
	}
}

func accepts(r *http.Request, mediaType string) bool {
	return strings.Contains(r.Header.Get(echo.HeaderAccept), mediaType)
}

func styleOf(c echo.Context) errorStyle {
	style, _ := c.Get(errorStyleKey).(errorStyle)
	switch r := c.Request(); {
	case style == oauthErrors:
		return oauthErrors
	case accepts(r, "json") && !accepts(r, echo.MIMETextHTML):
		if c.Path() == authorizePath {
			return oauthErrors
		}
		return problemErrors
	case accepts(r, echo.MIMETextHTML) && (r.Method == http.MethodGet || web.IsForm(c)):
		return pageErrors
	default:
		return style
	}
}

// interrupted is the error of a sign-in that knows its way back.
type interrupted struct {
	error
	trail login.Trail
}

func (e interrupted) Unwrap() error { return e.error }

// renderError is the one place where an error becomes a response.
func (s *server) renderError(err error, c echo.Context) {
	if c.Response().Committed {
		return
	}
	refusal := web.Refusal(err)
	web.SetRefusalHeaders(c.Response().Header(), refusal)
	switch styleOf(c) {
	case oauthErrors:
		err = writeOAuthError(c, refusal)
	case pageErrors:
		stopped, _ := errors.AsType[interrupted](err)
		err = s.renderFailure(c, refusal, stopped.trail)
	default:
		err = web.WriteProblem(c, refusal)
	}
	if err != nil && !c.Response().Committed {
		s.Log.ErrorContext(contextOf(c), "cannot render an error", "error", err)
		c.Response().WriteHeader(http.StatusInternalServerError)
	}
}

func (s *server) renderFailure(c echo.Context, refusal *problem.Error, trail login.Trail) error {
	retry := cmp.Or(trail.RetryURL, s.url(loginPath))
	if refusal.Code == problem.AccessDenied {
		return s.render(c, http.StatusOK, finalpage.Cancelled{NotifyURL: trail.DeniedURL, RetryURL: retry})
	}
	// The provider would otherwise pick the account that was just refused.
	if status := refusal.Code.Status(); refusal.Code != problem.CSRFFailed && (status == http.StatusForbidden || status == http.StatusConflict) {
		retry = withParameter(retry, "prompt", "select_account")
	}
	// The invitation would only be refused again.
	if refusal.Code == problem.InvitationInvalid {
		retry = withParameter(retry, "invitation_token", "")
	}
	return s.render(c, refusal.Code.Status(), finalpage.Failure{
		Code:      string(refusal.Code),
		Detail:    refusal.Detail,
		RequestID: web.RequestID(c),
		RetryURL:  retry,
		NotifyURL: trail.DeniedURL,
	})
}

// writeOAuthError answers in the shape of RFC 6749, with our own code beside its.
func writeOAuthError(c echo.Context, refusal *problem.Error) error {
	name := string(refusal.Code)
	switch refusal.Code {
	case problem.UnknownClient:
		name = "invalid_client"
	case problem.RedirectNotAllowed, problem.ValidationFailed, problem.TooLarge:
		name = "invalid_request"
	case problem.Unavailable, problem.ProviderError:
		name = "temporarily_unavailable"
	case problem.Internal:
		name = "server_error"
	}
	return c.JSON(refusal.Code.Status(), struct {
		Error       string       `json:"error"`
		Description string       `json:"error_description"`
		Code        problem.Code `json:"code"`
		RequestID   string       `json:"requestId"`
	}{name, refusal.Detail, refusal.Code, web.RequestID(c)})
}

// onlyFault drops a refusal, for callers to whom "no such session" is an answer.
func onlyFault(err error) error {
	if problem.IsFault(err) {
		return err
	}
	return nil
}
