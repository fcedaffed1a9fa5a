package broker

import (
	"cmp"
	"net/http"
	"net/url"
	"slices"

	"github.com/labstack/echo/v4"

	"github.com/qubital/qubital-auth/finalpage"
	"github.com/qubital/qubital-auth/internal/account"
	"github.com/qubital/qubital-auth/internal/problem"
	"github.com/qubital/qubital-auth/internal/web"
	"github.com/qubital/qubital-auth/session"
)

const (
	organizationsPath   = accountPath + "/organizations"
	newOrganizationPath = organizationsPath + "/new"

	// askedField names the user whom a confirmation was put to, since another tab may have switched accounts.
	askedField = "asked"
)

// organizationURL is an address under the route's organization. It keeps the waiting
// handoff and the place in the list of members, unless parameters say otherwise.
func (s *server) organizationURL(c echo.Context, rest string, parameters ...string) string {
	link := s.url(organizationsPath+"/"+url.PathEscape(c.Param("id"))+rest,
		"handoff", parameter(c, "handoff"), "q", c.QueryParam("q"), "page", c.QueryParam("page"))
	for pair := range slices.Chunk(parameters, 2) {
		link = withParameter(link, pair[0], pair[len(pair)-1])
	}
	return link
}

// homeURL is the page to which a form belongs, and to which its failure leads back.
func (s *server) homeURL(c echo.Context) string {
	if c.Param("id") == "" {
		return s.url(newOrganizationPath, "handoff", parameter(c, "handoff"))
	}
	return s.organizationURL(c, "")
}

func (s *server) homeReturnTo(c echo.Context) string {
	return s.returnToOr(s.homeURL(c), s.url(organizationsPath+"/"+url.PathEscape(cmp.Or(c.Param("id"), "new"))))
}

func (s *server) retryAtHome(next echo.HandlerFunc) echo.HandlerFunc {
	return func(c echo.Context) error {
		retryAt(c, s.homeURL(c))
		return next(c)
	}
}

// backHome answers a visit to the address of a form that has no page of its own.
func (s *server) backHome(c echo.Context) error { return seeOther(c, s.homeURL(c)) }

// done ends a form that did its work. The sentence is in the person's language.
func (s *server) done(c echo.Context, current session.Session, sentence string) error {
	s.leaveNotice(c, current, sentence)
	return s.backHome(c)
}

// underOrganization leads a visitor to the organization's page after a sign-in.
func (s *server) underOrganization(show pageHandler) echo.HandlerFunc {
	return s.signedInPage(s.homeReturnTo, show)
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

// entering is inOrganization for a page. It shows a refusal on the organization's
// page, where the person also sees how things stand now.
func (s *server) entering(handler pageHandler) pageHandler {
	return func(c echo.Context, current session.Session) error {
		if c.Param("id") != current.OrganizationID {
			if err := s.approveEntry(c, current, s.homeReturnTo(c)); err != nil {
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
		membership, own, err := s.Organizations.Departure(contextOf(c), actorOf(current), c.Param("id"))
		if err != nil {
			return err
		}
		page.Kind, page.Organization = finalpage.ObstacleFactor, membership.Name
		page.LeaveURL = s.offeredURL(c, own.Removable, "/leave")
		if page.SetUpFactorURL, page.PassFactorURL, err = s.waysToFactor(c, current); err != nil {
			return err
		}
	default:
		return cause
	}
	return s.render(c, http.StatusForbidden, page)
}

// waysToFactor returns the one of two links by which a session comes to have passed a second factor.
func (s *server) waysToFactor(c echo.Context, current session.Session) (setUpURL, passURL string, err error) {
	user, _, err := s.describe(c, current)
	if !user.HasFactor {
		return s.accountURL(c) + "#factor-heading", "", err
	}
	return "", s.url(loginPath, "prompt", "login", "login_hint", current.Email, "return_to", s.homeReturnTo(c)), err
}

// offeredURL is the address of a control, or "" for one that the person cannot use.
func (s *server) offeredURL(c echo.Context, usable bool, rest string, parameters ...string) string {
	if !usable {
		return ""
	}
	return s.organizationURL(c, rest, parameters...)
}

// ask shows a confirmation, whose form goes to the address of the page itself.
func (s *server) ask(c echo.Context, current session.Session, membership account.Membership, rest string, question finalpage.OrganizationQuestion) error {
	question.Organization, question.ActionURL, question.BackURL = membership.Name, s.organizationURL(c, rest), s.homeURL(c)
	question.Fields = append(question.Fields, finalpage.Field{Name: askedField, Value: current.UserID})
	return s.render(c, http.StatusOK, question)
}

func (s *server) ownMembership(c echo.Context, current session.Session) (account.Membership, error) {
	return s.Organizations.Get(contextOf(c), actorOf(current), c.Param("id"))
}
