package broker

import (
	"net/http"
	"net/url"
	"strings"

	"github.com/labstack/echo/v4"

	"github.com/qubital/qubital-auth/finalpage"
	"github.com/qubital/qubital-auth/internal/account"
	"github.com/qubital/qubital-auth/internal/problem"
	"github.com/qubital/qubital-auth/internal/web"
	"github.com/qubital/qubital-auth/session"
)

func (s *server) render(c echo.Context, status int, page finalpage.Page) error {
	s.rememberChoice(c)
	return s.Pages.RenderIn(c.Response(), status, page, string(s.language(c)))
}

// complaintOf returns the status and the words of a page that shows a refusal, or none.
func (s *server) complaintOf(c echo.Context, cause error) (status int, complaint string) {
	if cause == nil {
		return http.StatusOK, ""
	}
	refusal := problem.From(cause)
	web.SetRefusalHeaders(c.Response().Header(), refusal)
	return refusal.Code.Status(), s.explain(c, refusal)
}

func seeOther(c echo.Context, location string) error {
	return c.Redirect(http.StatusSeeOther, location)
}

func isWebLink(link string) bool {
	scheme, _, _ := strings.Cut(link, ":")
	return strings.EqualFold(scheme, "https") || strings.EqualFold(scheme, "http")
}

// currentURL is the page's own address, under public_url.
func (s *server) currentURL(c echo.Context) string {
	return strings.TrimSuffix(s.url(c.Request().URL.EscapedPath())+"?"+c.QueryParams().Encode(), "?")
}

// withParameter sets a parameter in one of our own URLs, or removes it when empty.
func withParameter(link, name, value string) string {
	base, encoded, _ := strings.Cut(link, "?")
	query, _ := url.ParseQuery(encoded)
	if query.Set(name, value); value == "" {
		query.Del(name)
	}
	return strings.TrimSuffix(base+"?"+query.Encode(), "?")
}

// withViewer calls show with the browser's session, or nil. A Strict cookie is
// withheld when another site led here, so the page first loads itself again;
// that request is same-origin, so there is no loop.
func (s *server) withViewer(c echo.Context, show func(viewer *session.Session) error) error {
	viewer, err := s.browserSession(c)
	if err != nil {
		return err
	}
	if viewer == nil && s.mayWithholdCookie(c) {
		return s.render(c, http.StatusOK, finalpage.Continue{URL: s.currentURL(c)})
	}
	return show(viewer)
}

func (s *server) mayWithholdCookie(c echo.Context) bool {
	r := c.Request()
	return s.cookies.strict() && r.Method == http.MethodGet && r.Header.Get("Sec-Fetch-Site") == "cross-site"
}

func (s *server) pageAccount(c echo.Context, current session.Session) (finalpage.Account, error) {
	user, membership, err := s.userAndMembership(c, current)
	if err == nil {
		noteReader(c, &user)
	}
	return finalpage.Account{Name: user.Name, Email: user.Email, Organization: membership.Name}, err
}

func (s *server) pageOrganizations(c echo.Context, current session.Session) ([]finalpage.Organization, error) {
	memberships, err := s.Organizations.List(contextOf(c), current.UserID)
	return each(memberships, func(m account.Membership) finalpage.Organization { return pageOrganization(m, current) }), err
}
