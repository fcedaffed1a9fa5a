package broker

import (
	"net/http"

	"github.com/labstack/echo/v4"

	"github.com/qubital/qubital-auth/internal/account"
	"github.com/qubital/qubital-auth/internal/problem"
	"github.com/qubital/qubital-auth/internal/web"
	"github.com/qubital/qubital-auth/session"
)

// userAndMembership returns an empty membership for a session that has none.
func (s *server) userAndMembership(c echo.Context, current session.Session) (account.User, account.Membership, error) {
	owner, err := s.Users.Find(contextOf(c), current.UserID)
	if err != nil || current.OrganizationID == "" {
		return owner.User, account.Membership{}, err
	}
	membership, err := s.Organizations.Get(contextOf(c), actorOf(current), current.OrganizationID)
	// A refusal means that the membership ended just now.
	return owner.User, membership, onlyFault(err)
}

func (s *server) showSession(c echo.Context, current session.Session) error {
	// Somebody may take this route for the check, and give it the check's options.
	if err := (web.Fields{}).CheckQuery(c); err != nil {
		return err
	}
	user, membership, err := s.userAndMembership(c, current)
	if err != nil {
		return err
	}
	return c.JSON(http.StatusOK, struct {
		User         userView          `json:"user"`
		Organization *organizationView `json:"organization"`
		Session      sessionView       `json:"session"`
	}{viewUser(user), viewOrganization(membership), viewSession(current, current, s.Login.Issuer)})
}

func (s *server) listSessions(c echo.Context, current session.Session) error {
	sessions, err := s.Sessions.List(contextOf(c), current.UserID)
	if err == nil {
		sessions, err = limited(c, sessions)
	}
	if err != nil {
		return err
	}
	return c.JSON(http.StatusOK, struct {
		Sessions []sessionView `json:"sessions"`
	}{each(sessions, func(other session.Session) sessionView { return viewSession(other, current, s.Login.Issuer) })})
}

func (s *server) endSession(c echo.Context, current session.Session) error {
	if err := (web.Fields{}).CheckAction(c); err != nil {
		return err
	}
	return noContent(c, s.endOwnSession(c, current, c.Param("id")))
}

var errNoSuchSession = problem.New(problem.NotFound, "You have no such session. It may have ended already.")

func (s *server) endOwnSession(c echo.Context, current session.Session, id string) error {
	// Without an id the selector would pick them all.
	if id == "" {
		return errNoSuchSession
	}
	if id == current.SessionID && current.CookieHash != nil {
		return s.Sessions.EndBrowser(contextOf(c), current, session.SignedOut)
	}
	ended, err := s.Sessions.End(contextOf(c), session.Selector{SessionID: id, UserID: current.UserID}, session.SignedOut)
	if err == nil && ended == 0 {
		return errNoSuchSession
	}
	return err
}

func noContent(c echo.Context, err error) error {
	if err != nil {
		return err
	}
	return c.NoContent(http.StatusNoContent)
}
