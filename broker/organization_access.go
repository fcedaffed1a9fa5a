package broker

import (
	"net/http"

	"github.com/labstack/echo/v4"

	"github.com/qubital/qubital-auth/finalpage"
	"github.com/qubital/qubital-auth/internal/problem"
	"github.com/qubital/qubital-auth/internal/web"
	"github.com/qubital/qubital-auth/session"
)

// askedField names the user whom a confirmation was put to, since another tab may have switched accounts.
const askedField = "asked"

// underOrganization leads a visitor to the organization's page after a sign-in.
func (s *server) underOrganization(show pageHandler) echo.HandlerFunc {
	return s.signedInPage(s.organizationReturnTo, show)
}

// organizationForm lets act read the named fields, with parameter.
func (s *server) organizationForm(act pageHandler, fields ...string) echo.HandlerFunc {
	known := web.Fields{Query: []string{"handoff", "q", "page"}, Body: append(fields, askedField)}
	return s.signedInForm(func(c echo.Context, current session.Session) error {
		form, err := readForm(c, known)
		if err != nil {
			return err
		}
		if asked := form.Get(askedField); asked != "" && asked != current.UserID {
			return problem.New(problem.Conflict, "This browser is not signed in to the account that this page was made for.")
		}
		return act(c, current)
	})
}

// pageInOrganization is inOrganization for a page. It shows a refusal on the organization's
// page, where the person also sees how things stand now.
func (s *server) pageInOrganization(handler pageHandler) pageHandler {
	return func(c echo.Context, current session.Session) error {
		if c.Param("id") != current.OrganizationID {
			if err := s.approveEntry(c, current, s.organizationReturnTo(c)); err != nil {
				return s.renderObstacle(c, current, err)
			}
		}
		err := handler(c, current)
		if err == nil || problem.IsFault(err) || c.Response().Committed {
			return err
		}
		status, complaint := s.complaintOf(c, err)
		return s.renderOrganization(c, current, status, func(page *finalpage.OrganizationHome) { page.Error = complaint })
	}
}

// renderObstacle explains why the person cannot see the organization. It returns any other error.
func (s *server) renderObstacle(c echo.Context, current session.Session, cause error) error {
	page := finalpage.OrganizationObstacle{Kind: finalpage.ObstacleOutsider, AccountURL: s.accountURL(c)}
	switch {
	case problem.Is(cause, problem.Forbidden):
	case problem.Is(cause, problem.MFARequired):
		membership, own, err := s.Organizations.PreviewLeave(contextOf(c), actorOf(current), c.Param("id"))
		if err != nil {
			return err
		}
		page.Kind, page.Organization = finalpage.ObstacleFactor, membership.Name
		page.LeaveURL = s.offeredURL(c, own.Removable, "/leave")
		if page.SetUpFactorURL, page.PassFactorURL, err = s.factorLinks(c, current); err != nil {
			return err
		}
	default:
		return cause
	}
	return s.render(c, http.StatusForbidden, page)
}
