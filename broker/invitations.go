package broker

import (
	"net/http"
	"slices"
	"time"

	"github.com/labstack/echo/v4"

	"github.com/qubital/qubital-auth/internal/account"
	"github.com/qubital/qubital-auth/internal/web"
	"github.com/qubital/qubital-auth/session"
)

type invitationView struct {
	ID        string       `json:"id"`
	Email     string       `json:"email"`
	Role      account.Role `json:"role"`
	CreatedAt time.Time    `json:"createdAt"`
	ExpiresAt time.Time    `json:"expiresAt"`
}

func viewInvitation(i account.Invitation) invitationView {
	return invitationView{ID: i.ID, Email: i.Email, Role: i.Role, CreatedAt: wireTime(i.CreatedAt), ExpiresAt: wireTime(i.ExpiresAt)}
}

type invitationDraft struct {
	Email string       `json:"email"`
	Role  account.Role `json:"role"`
}

// invite also takes an invitation as it was listed, to send it again.
func (s *server) invite(c echo.Context, current session.Session) error {
	body, err := web.ReadJSONOver(c, func(draft invitationDraft) (invitationView, error) {
		pending, err := s.Invitations.List(contextOf(c), actorOf(current), c.Param("id"))
		if i := slices.IndexFunc(pending, func(invitation account.Invitation) bool { return invitation.Email == draft.Email }); i >= 0 {
			return viewInvitation(pending[i]), nil
		}
		return invitationView{}, err
	})
	if err != nil {
		return err
	}
	sent, err := s.Invitations.Create(contextOf(c), actorOf(current), c.Param("id"), body.Email, body.Role)
	if err != nil {
		return err
	}
	return c.JSON(http.StatusCreated, struct {
		invitationView
		URL    string `json:"url"`
		Token  string `json:"token"`
		Mailed bool   `json:"mailed"`
		Queued bool   `json:"queued"`
	}{viewInvitation(sent.Invitation), sent.URL, sent.Token, sent.Mailed, sent.Queued})
}

func (s *server) listInvitations(c echo.Context, current session.Session) error {
	invitations, err := s.Invitations.List(contextOf(c), actorOf(current), c.Param("id"))
	if err == nil {
		invitations, err = limited(c, invitations)
	}
	if err != nil {
		return err
	}
	return c.JSON(http.StatusOK, struct {
		Invitations []invitationView `json:"invitations"`
	}{each(invitations, viewInvitation)})
}

func (s *server) revokeInvitation(c echo.Context, current session.Session) error {
	if err := (web.Fields{}).CheckAction(c); err != nil {
		return err
	}
	return noContent(c, s.Invitations.Revoke(contextOf(c), actorOf(current), c.Param("id"), c.Param("invitationId")))
}
