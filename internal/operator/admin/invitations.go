package admin

import (
	"net/http"
	"slices"
	"time"

	"github.com/labstack/echo/v4"

	"github.com/qubital/qubital-auth/internal/account"
	"github.com/qubital/qubital-auth/internal/web"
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

type sentInvitationView struct {
	Invitation invitationView `json:"invitation"`
	Token      string         `json:"token"`
	URL        string         `json:"url"`
	Mailed     bool           `json:"mailed"`
	Queued     bool           `json:"queued"`
	// Repeated is for the page, whose form can be sent twice.
	Repeated bool `json:"-"`
}

type invitationDraft struct {
	Email string       `json:"email"`
	Role  account.Role `json:"role"`
}

func (s *server) pendingInvitations(c echo.Context) ([]invitationView, error) {
	pending, err := s.Invitations.List(contextOf(c), operator, c.Param("id"))
	return each(pending, viewInvitation), err
}

// listInvitations reads them all, since an organization's invitations are capped.
func (s *server) listInvitations(c echo.Context) (list[invitationView], error) {
	pending, err := s.pendingInvitations(c)
	if err != nil {
		return list[invitationView]{}, err
	}
	return pageOfAll(c, pending, descending, func(invitation invitationView) string { return invitation.ID })
}

// postInvitation also takes an invitation as it was listed, to send it again.
func (s *server) postInvitation(c echo.Context) error {
	draft, err := web.ReadJSONOver(c, func(draft invitationDraft) (invitationView, error) {
		pending, err := s.pendingInvitations(c)
		if i := slices.IndexFunc(pending, func(invitation invitationView) bool { return invitation.Email == draft.Email }); i >= 0 {
			return pending[i], nil
		}
		return invitationView{}, err
	})
	if err != nil {
		return err
	}
	sent, err := s.Invitations.Create(contextOf(c), operator, c.Param("id"), draft.Email, draft.Role)
	return send(c, http.StatusCreated, viewSent(sent), err)
}

func viewSent(sent account.SentInvitation) sentInvitationView {
	return sentInvitationView{Invitation: viewInvitation(sent.Invitation), Token: sent.Token, URL: sent.URL, Mailed: sent.Mailed, Queued: sent.Queued}
}

func (s *server) revokeInvitation(c echo.Context) error {
	return s.Invitations.Revoke(contextOf(c), operator, c.Param("id"), c.Param("invitationId"))
}

// submitInvitation does not redirect: the link cannot be looked up again, and must not enter a URL.
func (s *server) submitInvitation(c echo.Context) error {
	form := formOf(c)
	outcome, err := s.Invitations.CreateOnce(contextOf(c), operator, c.Param("id"), form.Get("email"), account.Role(form.Get("invitedRole")), form.Get("seed"))
	if err != nil {
		return err
	}
	sent := viewSent(outcome.SentInvitation)
	sent.Repeated = outcome.Repeated
	return s.showOrganization(c, &sent)
}
