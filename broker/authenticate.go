package broker

import (
	"net/http"

	"github.com/labstack/echo/v4"

	"github.com/qubital/qubital-auth/internal/account"
	"github.com/qubital/qubital-auth/internal/audit"
	"github.com/qubital/qubital-auth/internal/login"
	"github.com/qubital/qubital-auth/internal/problem"
	"github.com/qubital/qubital-auth/internal/web"
	"github.com/qubital/qubital-auth/session"
)

// maxSessionCookies allows for a cookie that lingers under an earlier cookie.domain.
const maxSessionCookies = 3

var errNoCredential = problem.New(problem.Unauthenticated, "Sign in first: the request has neither a session cookie nor a bearer token.")

// identify checks the bearer token if there is one, and else the session cookie.
func (s *server) identify(r *http.Request) (session.Principal, error) {
	if token := web.BearerToken(r); token != "" {
		return s.Sessions.CheckAccessToken(r.Context(), token)
	}
	return s.identifyCookie(r)
}

func (s *server) identifyCookie(r *http.Request) (session.Principal, error) {
	access, err := s.sessionCookieAccess(r)
	return access.Principal, err
}

func (s *server) sessionCookieAccess(r *http.Request) (session.Access, error) {
	return firstLive(r, s.cookies.session.Name, func(cookie string) (session.Access, error) { return s.Sessions.AccessByCookie(r.Context(), cookie) })
}

func (s *server) siteCookieAccess(r *http.Request, at *site) (session.Access, error) {
	return firstLive(r, at.cookies.session.Name, func(cookie string) (session.Access, error) {
		return s.Sessions.AccessBySiteCookie(r.Context(), cookie, at.origin)
	})
}

// firstLive tries the cookies of one name in turn.
func firstLive(r *http.Request, name string, check func(cookie string) (session.Access, error)) (access session.Access, err error) {
	err = errNoCredential
	cookies := r.CookiesNamed(name)
	for _, cookie := range cookies[:min(len(cookies), maxSessionCookies)] {
		if access, err = check(cookie.Value); err == nil || problem.IsFault(err) {
			break
		}
	}
	return access, err
}

// browserSession returns the cookie's session, or nil when there is none.
func (s *server) browserSession(c echo.Context) (*session.Session, error) {
	principal, err := s.identifyCookie(c.Request())
	var current session.Session
	if err == nil {
		current, err = s.Sessions.Get(contextOf(c), principal.SessionID)
	}
	if err != nil {
		return nil, onlyFault(err)
	}
	return &current, nil
}

// caller is identify for a route that acts, which another site may not ask of a cookie.
func (s *server) caller(c echo.Context) (session.Principal, error) {
	if web.BearerToken(c.Request()) == "" && s.crossSite(c) {
		return session.Principal{}, errCrossSite
	}
	return s.identify(c.Request())
}

// withSession is the door to every route that acts for a user. It reads the
// session from the database, so these routes never act on a cached one.
func (s *server) withSession(handler func(echo.Context, session.Session) error) echo.HandlerFunc {
	return func(c echo.Context) error {
		principal, err := s.caller(c)
		if err != nil {
			return err
		}
		current, err := s.Sessions.Get(contextOf(c), principal.SessionID)
		if err != nil {
			return err
		}
		c.SetRequest(c.Request().WithContext(audit.WithSession(contextOf(c), current.UserID, current.SessionID)))
		return handler(c, current)
	}
}

// inOrganization is withSession for a route that works in the organization of its
// path. From a session in another that is an entry too, and needs approval.
func (s *server) inOrganization(handler func(echo.Context, session.Session) error) echo.HandlerFunc {
	return s.withSession(func(c echo.Context, current session.Session) error {
		leaving := c.Request().Method == http.MethodDelete && c.Param("userId") == current.UserID
		// Leaving reveals nothing, so it needs nobody's leave.
		if id := c.Param("id"); id != current.OrganizationID && !leaving {
			if err := s.approveEntry(c, current, ""); err != nil {
				return err
			}
		}
		return handler(c, current)
	})
}

// approveEntry asks about the organization of the route's path. A sign-in that WorkOS demands ends at returnTo.
func (s *server) approveEntry(c echo.Context, current session.Session, returnTo string) error {
	id := c.Param("id")
	return withLoginURL(s.Directory.ApproveIfMember(contextOf(c), actorOf(current), id), s.organizationLoginURL(current, id, returnTo))
}

func actorOf(current session.Session) account.Actor { return login.ActorOf(current) }
