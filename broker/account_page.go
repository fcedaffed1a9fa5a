package broker

import (
	"net/http"

	"github.com/labstack/echo/v4"

	"github.com/qubital/qubital-auth/finalpage"
	"github.com/qubital/qubital-auth/internal/account"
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

func (s *server) renderAccount(c echo.Context, status int, current session.Session, complaint string) error {
	notice := s.takeNotice(c, current)
	page, err := s.accountSettings(c, current)
	if err != nil {
		return err
	}
	if page.Error = complaint; complaint == "" {
		page.Notice = notice
	}
	return s.render(c, status, page)
}

// accountSettings gathers the account page's sections, each of which has a file of its own.
func (s *server) accountSettings(c echo.Context, current session.Session) (page finalpage.Settings, err error) {
	overview, err := s.viewerOverview(c, current)
	if err != nil {
		return page, err
	}
	page = finalpage.Settings{
		Account:       accountOf(overview),
		Organizations: each(overview.Memberships, func(m account.Membership) finalpage.Organization { return pageOrganization(m, current) }),
		Languages:     s.pageLanguages(c),
		DeletionURL:   s.ownDeletionURL(c, current),
		AppURL:        s.Config.AppURL,
		Handoff:       parameter(c, "handoff"),
	}
	if page.Handoff != "" {
		page.AppURL = s.url("/", "handoff", page.Handoff)
	}
	if page.Offers, err = s.pageOffers(c, overview, account.MaxOffers, finalpage.Return{Handoff: page.Handoff}); err != nil {
		return page, err
	}
	if page.Memberships.CreateURL, err = s.createOrganizationURL(c, current.UserID, page.Handoff); err != nil {
		return page, err
	}
	if page.Devices, err = s.pageDevices(c, current); err != nil {
		return page, err
	}
	if page.SignIns, err = s.pageSignIns(c, current); err != nil {
		return page, err
	}
	if page.Identities, err = s.pageIdentities(c, current); err != nil {
		return page, err
	}
	err = s.addFactors(c, current, &page)
	return page, err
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
