package broker

import (
	"net/http"
	"net/url"

	"github.com/labstack/echo/v4"

	"github.com/qubital/qubital-auth/finalpage"
	"github.com/qubital/qubital-auth/internal/account"
	"github.com/qubital/qubital-auth/internal/problem"
	"github.com/qubital/qubital-auth/session"
)

func pageOrganization(m account.Membership, current session.Session) finalpage.Organization {
	return finalpage.Organization{ID: m.ID, Name: m.Name, Role: string(m.Role), Current: m.ID == current.OrganizationID}
}

// createOrganizationURL is empty for a user who may not create one.
func (s *server) createOrganizationURL(c echo.Context, userID, handoff string) (string, error) {
	if allowed, err := s.Organizations.MayCreate(contextOf(c), userID); !allowed {
		return "", err
	}
	return s.url(newOrganizationPath, "handoff", handoff), nil
}

func (s *server) switchOrganizationForm(c echo.Context, current session.Session, form url.Values) error {
	id := form.Get("organizationId")
	_, err := s.enterOrganization(c, current, id)
	waiting, unopened := s.Login.OpenRequest(form.Get("handoff"))
	if unopened != nil {
		return withLoginURL(err, s.organizationLoginURL(current, id, s.url(accountPath)))
	}
	bySignIn := waiting.ToOrganization(id)
	bySignIn.LoginHint = current.Email
	// Pages and not redirects, which the form's policy would stop short of the app or the provider.
	switch refused := form.Get("from") == "refusal"; {
	case !refused || problem.IsFault(err) || problem.Is(err, problem.SSORequired):
		return withLoginURL(err, s.Login.RestartURL(bySignIn))
	case problem.Is(err, problem.MFARequired):
		return s.render(c, http.StatusOK, finalpage.Continue{URL: s.Login.RestartURL(bySignIn)})
	default:
		// If the membership has ended meanwhile, the refusal comes again, and no longer offers it.
		return s.render(c, http.StatusOK, finalpage.Continue{URL: s.Login.RestartURL(waiting)})
	}
}
