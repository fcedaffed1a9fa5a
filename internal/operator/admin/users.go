package admin

import (
	"errors"
	"strings"
	"time"

	"github.com/labstack/echo/v4"

	"github.com/qubital/qubital-auth/internal/account"
	"github.com/qubital/qubital-auth/internal/problem"
	"github.com/qubital/qubital-auth/internal/text"
	"github.com/qubital/qubital-auth/internal/web"
	"github.com/qubital/qubital-auth/session"
)

type userView struct {
	ID                 string    `json:"id"`
	Email              string    `json:"email"`
	Name               string    `json:"name"`
	FirstName          string    `json:"firstName"`
	LastName           string    `json:"lastName"`
	PictureURL         string    `json:"pictureUrl"`
	Type               string    `json:"type"`
	HasPasswordAccount bool      `json:"hasPasswordAccount"`
	Disabled           bool      `json:"disabled"`
	HasFactor          bool      `json:"hasFactor"`
	CreatedAt          time.Time `json:"createdAt"`
}

func viewUser(user account.User) userView {
	return userView{
		ID: user.ID, Email: user.Email, Name: user.Name, FirstName: user.FirstName, LastName: user.LastName, PictureURL: user.PictureURL,
		Type: user.Type, HasPasswordAccount: user.HasPasswordAccount, Disabled: user.Disabled, HasFactor: user.HasFactor,
		CreatedAt: wireTime(user.CreatedAt),
	}
}

type identityView struct {
	Provider string `json:"provider"`
	Subject  string `json:"subject"`
	Deleted  bool   `json:"deleted"`
}

type sessionView struct {
	ID           string    `json:"id"`
	ClientID     string    `json:"clientId"`
	Provider     string    `json:"provider"`
	SecondFactor bool      `json:"secondFactor"`
	UserAgent    string    `json:"userAgent"`
	DeviceName   string    `json:"deviceName"`
	Address      string    `json:"address"`
	CreatedAt    time.Time `json:"createdAt"`
	LastUsedAt   time.Time `json:"lastUsedAt"`
	ExpiresAt    time.Time `json:"expiresAt"`
}

func viewSession(s session.Session) sessionView {
	return sessionView{
		ID: s.SessionID, ClientID: s.ClientID, Provider: s.Provider, SecondFactor: s.SecondFactor, UserAgent: s.UserAgent, Address: s.Address,
		DeviceName: s.DeviceName, CreatedAt: wireTime(s.CreatedAt), LastUsedAt: wireTime(s.LastUsedAt), ExpiresAt: wireTime(s.ExpiresAt),
	}
}

type membershipView struct {
	Organization organizationView `json:"organization"`
	Role         account.Role     `json:"role"`
}

type userDetail struct {
	User        userView         `json:"user"`
	Identities  []identityView   `json:"identities"`
	Sessions    []sessionView    `json:"sessions"`
	Memberships []membershipView `json:"memberships"`
}

type userDraft struct {
	Email              string `json:"email"`
	Name               string `json:"name"`
	FirstName          string `json:"firstName"`
	LastName           string `json:"lastName"`
	Type               string `json:"type"`
	HasPasswordAccount bool   `json:"hasPasswordAccount"`
	Disabled           bool   `json:"disabled"`
}

type userEdit struct {
	Email string `json:"email"`
}

func (s *server) listUsers(c echo.Context) (list[userView], error) { return s.searchUsers(c, atStart) }

// findUser returns the user in the path. Only an id names one there.
func (s *server) findUser(c echo.Context) (account.Account, error) {
	if strings.Contains(c.Param("id"), "@") {
		return account.Account{}, problem.New(problem.NotFound, "There is no such user. Search for the address, and use the id.")
	}
	return s.Users.Find(contextOf(c), c.Param("id"))
}

func (s *server) getUser(c echo.Context) (userDetail, error) {
	found, err := s.findUser(c)
	if err != nil {
		return userDetail{}, err
	}
	sessions, err := s.Sessions.List(contextOf(c), found.ID)
	if err != nil {
		return userDetail{}, err
	}
	memberships, err := s.Organizations.List(contextOf(c), found.ID)
	return userDetail{
		User:     viewUser(found.User),
		Sessions: each(sessions, viewSession),
		Identities: each(found.Links, func(link account.Link) identityView {
			return identityView{Provider: link.Provider, Subject: link.Subject, Deleted: link.Deleted}
		}),
		Memberships: each(memberships, func(membership account.Membership) membershipView {
			return membershipView{Organization: viewOrganization(membership.Organization), Role: membership.Role}
		}),
	}, err
}

func (s *server) createUser(c echo.Context, draft userDraft) (userView, error) {
	user, err := s.Users.Create(contextOf(c), account.Draft(draft))
	return viewUser(user), err
}

func (s *server) getProfile(c echo.Context) (userView, error) {
	found, err := s.findUser(c)
	return viewUser(found.User), err
}

func (s *server) editUser(c echo.Context, edit userEdit) (userView, error) {
	user, err := s.Users.ChangeEmail(contextOf(c), c.Param("id"), edit.Email)
	return viewUser(user), err
}

func (s *server) disableUser(c echo.Context) error {
	return s.Users.SetDisabled(contextOf(c), c.Param("id"), true)
}

func (s *server) enableUser(c echo.Context) error {
	return s.Users.SetDisabled(contextOf(c), c.Param("id"), false)
}

func (s *server) deleteUser(c echo.Context) error { return s.Users.Delete(contextOf(c), c.Param("id")) }

func (s *server) unlinkIdentity(c echo.Context) error {
	return s.Users.Unlink(contextOf(c), c.Param("id"), c.Param("provider"))
}

func (s *server) resetFactor(c echo.Context) error {
	found, err := s.findUser(c)
	if err != nil {
		return err
	}
	return s.Factors.Reset(contextOf(c), found.ID)
}

// sessionFilters would narrow the end of all sessions, which takes none.
var sessionFilters = web.Fields{Harmless: []string{"all"}, Demands: append([]string{"id", "session", "device"}, web.ListFilters...)}

func (s *server) endSessions(c echo.Context) error {
	if err := sessionFilters.CheckQuery(c); err != nil {
		return err
	}
	found, err := s.findUser(c)
	if err == nil {
		_, err = s.Sessions.End(contextOf(c), session.Selector{UserID: found.ID}, session.EndedByOperator)
	}
	return err
}

var errNoSuchSession = problem.New(problem.NotFound, "The user has no such session.")

func (s *server) endSession(c echo.Context) error {
	which := session.Selector{UserID: c.Param("id"), SessionID: c.Param("sessionId")}
	// An empty id would select every session.
	if which.UserID != "" && which.SessionID != "" {
		if ended, err := s.Sessions.End(contextOf(c), which, session.EndedByOperator); err != nil || ended > 0 {
			return err
		}
	}
	return errNoSuchSession
}

func (s *server) usersPage(c echo.Context) error {
	users, err := s.searchUsers(c, anywhere)
	return s.renderList(c, "users", err, struct {
		Users list[userView]
		Types []string
	}{users, s.Users.Policy.UserTypes})
}

func (s *server) userPage(c echo.Context) error {
	detail, err := s.getUser(c)
	if err != nil {
		return err
	}
	return s.render(c, "user", detail)
}

func (s *server) submitUser(c echo.Context) error {
	form := formOf(c)
	user, err := s.createUser(c, userDraft{Email: form.Get("email"), Name: form.Get("name"), Type: form.Get("type")})
	if err != nil {
		return err
	}
	return redirectDone(c, usersPath+"/"+user.ID, "user-created")
}

func (s *server) submitEmail(c echo.Context) error {
	_, err := s.editUser(c, userEdit{Email: formOf(c).Get("email")})
	return err
}

func (s *server) deleteConfirmedUser(c echo.Context) error {
	found, err := s.findUser(c)
	if err != nil {
		return err
	}
	if text.EmailKey(strings.TrimSpace(formOf(c).Get("confirmation"))) != text.EmailKey(found.Email) {
		return problem.Invalid("confirmation", errors.New("must be the user's address"))
	}
	return s.deleteUser(c)
}
