package broker

import (
	"errors"
	"net/http"

	"github.com/labstack/echo/v4"

	"github.com/qubital/qubital-auth/finalpage"
	"github.com/qubital/qubital-auth/internal/login"
	"github.com/qubital/qubital-auth/internal/problem"
	"github.com/qubital/qubital-auth/internal/text"
	"github.com/qubital/qubital-auth/internal/web"
	"github.com/qubital/qubital-auth/session"
)

// maxTypedCode bounds what the form shows again of a wrong code.
const maxTypedCode = 40

// userCodePage asks for a device's code, and with one leads through a sign-in to
// the final page, where the person approves.
func (s *server) userCodePage(c echo.Context) error {
	if s.underLoopbackAlias(c.Request()) {
		return c.Redirect(http.StatusFound, s.currentURL(c))
	}
	typed := c.QueryParam("user_code")
	if typed == "" {
		return s.render(c, http.StatusOK, finalpage.UserCode{})
	}
	request, err := s.Login.FindDevice(contextOf(c), typed)
	if err != nil {
		return err
	}
	carry(c, request)
	again := s.Login.RestartURL(request)
	if c.QueryParam("from") == "form" {
		// A page and not a redirect, which the form's policy would stop short of the provider.
		return s.render(c, http.StatusOK, finalpage.Continue{URL: again})
	}
	return s.startInBrowser(c, s.Login.Start, request, startLink{again: again})
}

// userCodeError is shown on the form for a code, where the person can try again.
type userCodeError struct{ error }

func (e userCodeError) Unwrap() error { return e.error }

// keepsUserCode also covers a budget's refusals, which come before the handler.
func keepsUserCode(next echo.HandlerFunc) echo.HandlerFunc {
	return func(c echo.Context) error {
		err := next(c)
		if err != nil && c.Get(requestReaderKey) == nil {
			return userCodeError{err}
		}
		return err
	}
}

func (s *server) renderUserCode(c echo.Context, refusal *problem.Error) error {
	return s.render(c, refusal.Code.Status(), finalpage.UserCode{Typed: text.Tidy(c.QueryParam("user_code"), maxTypedCode), Error: s.explain(c, refusal)})
}

func bringsUserCode(c echo.Context) bool { return c.QueryParam("user_code") != "" }

var errUserCodeExpired = userCodeError{problem.New(problem.InvalidGrant,
	"That code has expired, so the device is not signed in. Start again on the device, and enter its new code here.")}

// approvalPage is the final page of a device that has not signed in.
func (s *server) approvalPage(c echo.Context, page finalpage.Approval, handoff login.Handoff, viewer session.Session) (err error) {
	request := handoff.Request
	client, _ := s.Login.Issuer.Client(request.Device.ClientID)
	page.App, page.Device, page.Address, page.UserCode = client.Label(), request.Device.Name, request.Device.Address, request.Device.UserCode
	switch handoff.Status {
	case login.HandoffUnapproved:
		if page.Token, err = s.Login.ApprovalToken(contextOf(c), request, viewer); err != nil {
			return err
		} else if page.Token == "" {
			// A page and not a redirect, which a form's policy would stop short of the provider.
			return s.render(c, http.StatusOK, finalpage.Continue{URL: s.Login.RestartURL(request)})
		}
		if page.Others, err = s.otherOrganizations(c, request, viewer); err != nil {
			return err
		}
		page.SwitchURL = s.anotherAccountURL(request)
		if c.QueryParams().Has("outdated") {
			page.Error = s.explain(c, login.ErrApprovalOutdated)
		}
	case login.HandoffWaiting:
		page.Approved, page.StatusURL = true, s.handoffStatusURL(page.Handoff, viewer)
	case login.HandoffCancelled:
		page.Denied = true
	default:
		return errUserCodeExpired
	}
	return s.render(c, http.StatusOK, page)
}

var approvalFields = web.Fields{Body: []string{"handoff", "approval"}, Demands: []string{"decision", "action"}}

func (s *server) approveDevice(c echo.Context) error {
	form, err := readForm(c, approvalFields)
	if err != nil {
		return err
	}
	principal, err := s.identifyCookie(c.Request())
	if problem.IsFault(err) {
		return err
	} else if err != nil {
		return problem.New(problem.Unauthenticated, "You are signed out, so nothing was approved. Sign in, then try again.")
	}
	switch err := s.Login.ApproveDevice(contextOf(c), form.Get("handoff"), form.Get("approval"), principal.SessionID); {
	case errors.Is(err, login.ErrApprovalOutdated):
		return seeOther(c, s.url("/", "handoff", form.Get("handoff"), "outdated", "true"))
	case err != nil:
		return err
	default:
		return seeOther(c, s.url("/", "handoff", form.Get("handoff")))
	}
}
