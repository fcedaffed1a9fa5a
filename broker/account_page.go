package broker

import (
	"net/http"
	"net/url"
	"slices"
	"strings"

	"github.com/labstack/echo/v4"

	"github.com/qubital/qubital-auth/finalpage"
	"github.com/qubital/qubital-auth/internal/login"
	"github.com/qubital/qubital-auth/internal/problem"
	"github.com/qubital/qubital-auth/internal/web"
	"github.com/qubital/qubital-auth/session"
)

// accountURL keeps the handoff that waits while its person is on the account page.
func (s *server) accountURL(c echo.Context) string {
	return s.url(accountPath, "handoff", parameter(c, "handoff"))
}

func (s *server) accountReturnTo(c echo.Context) string {
	return s.returnToOr(s.accountURL(c), s.url(accountPath))
}

func (s *server) signInToAccountURL(c echo.Context) string {
	return s.url(loginPath, "return_to", s.accountReturnTo(c))
}

func (s *server) accountRequest(c echo.Context) (login.Request, error) {
	return s.Login.NewHostedRequest(login.Params{}, s.accountReturnTo(c))
}

// underAccount is for the account page, and for those whose visitor is led there after a sign-in.
func (s *server) underAccount(show pageHandler) echo.HandlerFunc {
	return s.signedInPage(s.accountReturnTo, show)
}

func (s *server) accountPage(c echo.Context, current session.Session) error {
	return s.renderAccount(c, http.StatusOK, current, "")
}

// accountSection fills in one part of the account page.
type accountSection func(echo.Context, session.Session, *finalpage.Settings) error

func (s *server) renderAccount(c echo.Context, status int, current session.Session, complaint string) (err error) {
	page := finalpage.Settings{Error: complaint, AppURL: s.Config.AppURL, Handoff: parameter(c, "handoff")}
	if page.Handoff != "" {
		page.AppURL = s.url("/", "handoff", page.Handoff)
	}
	if notice := s.takeNotice(c, current); complaint == "" {
		page.Notice = notice
	}
	if page.Account, err = s.pageAccount(c, current); err != nil {
		return err
	}
	sessions, err := s.Sessions.List(contextOf(c), current.UserID)
	if err != nil {
		return err
	}
	// A superseded session is the same device as the one that it will end with.
	sessions = slices.DeleteFunc(sessions, func(other session.Session) bool { return other.Superseded && other.SessionID != current.SessionID })
	page.Devices = each(sessions, func(other session.Session) finalpage.Device { return s.pageDevice(other, current) })
	for _, describe := range []accountSection{
		s.describeOffers, s.describeFactors, s.describeOrganizations, s.describeSignIns, s.describeIdentities, s.describeLanguages, s.offerDeletion,
	} {
		if err := describe(c, current, &page); err != nil {
			return err
		}
	}
	return s.render(c, status, page)
}

func (s *server) pageDevice(other, current session.Session) finalpage.Device {
	view := viewSession(other, current, s.Login.Issuer)
	device := finalpage.Device{ID: view.ID, Browser: view.Browser, Address: view.Address, LastUsedAt: view.LastUsedAt, Current: view.Current}
	if !strings.HasPrefix(view.Browser, view.ClientName) {
		device.Client = view.ClientName
	}
	return device
}

// accountForm runs one of the account page's forms, two of which the final page
// has too. It shows a refusal on the account page, and otherwise returns to the
// form's page unless the action showed another. fields are those that it reads.
func (s *server) accountForm(action formHandler, fields ...string) echo.HandlerFunc {
	known := web.Fields{Body: append([]string{"id", "organizationId", "code"}, fields...)}
	return s.signedInForm(func(c echo.Context, current session.Session) error {
		form, err := readForm(c, known)
		if err == nil {
			err = action(c, current, form)
		}
		switch {
		case problem.IsFault(err) || problem.Is(err, problem.SSORequired) || c.Response().Committed:
			return err
		case err != nil:
			status, complaint := s.complaintOf(c, err)
			return s.renderAccount(c, status, current, complaint)
		case form.Get("from") == "final":
			return seeOther(c, s.url("/", "handoff", form.Get("handoff")))
		default:
			return seeOther(c, s.accountURL(c))
		}
	})
}

func (s *server) endSessionForm(c echo.Context, current session.Session, form url.Values) error {
	if err := s.endOwnSession(c, current, form.Get("id")); err != nil {
		return err
	}
	if form.Get("id") != current.SessionID {
		s.leaveNotice(c, current, s.language(c).Text("That device is now signed out."))
		return nil
	}
	clearCookie(c, s.cookies.session)
	return seeOther(c, s.url("/", "signed_out", "true"))
}

// leadToAccount answers the address of a form, when it is opened as a page.
func (s *server) leadToAccount(c echo.Context) error { return seeOther(c, s.accountURL(c)) }

// browserOnly keeps what only the person may do from the apps that they have signed in to.
func browserOnly(next echo.HandlerFunc) echo.HandlerFunc {
	return func(c echo.Context) error {
		if web.BearerToken(c.Request()) != "" {
			return problem.New(problem.Forbidden, "An app cannot do this for you. Open your account page in a browser.")
		}
		return next(c)
	}
}
