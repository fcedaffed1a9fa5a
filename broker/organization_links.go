package broker

import (
	"cmp"
	"net/url"
	"slices"

	"github.com/labstack/echo/v4"

	"github.com/qubital/qubital-auth/session"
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

// offeredURL is the address of a control, or "" for one that the person cannot use.
func (s *server) offeredURL(c echo.Context, usable bool, rest string, parameters ...string) string {
	if !usable {
		return ""
	}
	return s.organizationURL(c, rest, parameters...)
}

// organizationPageURL is the page to which a form belongs, and to which its failure leads back.
func (s *server) organizationPageURL(c echo.Context) string {
	if c.Param("id") == "" {
		return s.url(newOrganizationPath, "handoff", parameter(c, "handoff"))
	}
	return s.organizationURL(c, "")
}

func (s *server) organizationReturnTo(c echo.Context) string {
	return s.returnToOr(s.organizationPageURL(c), s.url(organizationsPath+"/"+url.PathEscape(cmp.Or(c.Param("id"), "new"))))
}

func (s *server) retryAtOrganization(next echo.HandlerFunc) echo.HandlerFunc {
	return func(c echo.Context) error {
		retryAt(c, s.organizationPageURL(c))
		return next(c)
	}
}

// leadToOrganization answers a visit to the address of a form that has no page of its own.
func (s *server) leadToOrganization(c echo.Context) error {
	return seeOther(c, s.organizationPageURL(c))
}

// factorLinks returns the one of two links by which a session comes to have passed a second factor.
func (s *server) factorLinks(c echo.Context, current session.Session) (setUpURL, passURL string, err error) {
	user, _, err := s.userAndMembership(c, current)
	if !user.HasFactor {
		return s.accountURL(c) + "#factor-heading", "", err
	}
	return "", s.url(loginPath, "prompt", "login", "login_hint", current.Email, "return_to", s.organizationReturnTo(c)), err
}
