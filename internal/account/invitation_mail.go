package account

import (
	"cmp"
	"context"
	"errors"
	"time"

	"github.com/qubital/qubital-auth/internal/i18n"
	"github.com/qubital/qubital-auth/internal/jobs/outbox"
	"github.com/qubital/qubital-auth/internal/problem"
	"github.com/qubital/qubital-auth/internal/secret"
	"github.com/qubital/qubital-auth/internal/store"
	"github.com/qubital/qubital-auth/internal/text"
)

// A recipient gets only so much mail in MailWindow. One organization cannot use it all up.
const (
	MailWindow              = 24 * time.Hour
	maxMailPerRecipient     = 10
	maxMailFromOrganization = 5
)

type mailCounter interface {
	// CountMail adds one to a count atomically and returns it. The count starts again after window.
	CountMail(ctx context.Context, id string, window time.Duration) (int, error)
}

// mayMail counts an invitation against its recipient. Past the limit it is still
// made, or a stranger could keep a person from being invited at all.
func mayMail(ctx context.Context, tx mailCounter, invitation Invitation) (bool, error) {
	recipient := text.MailboxKey(invitation.Email)
	sent, err := tx.CountMail(ctx, secret.Digest(invitation.OrganizationID+" "+recipient), MailWindow)
	if err != nil || sent > maxMailFromOrganization {
		return false, err
	}
	sent, err = tx.CountMail(ctx, secret.Digest(recipient), MailWindow)
	return err == nil && sent <= maxMailPerRecipient, err
}

// Mailer delivers an invitation's link, under the contract of outbox.Handler's Deliver.
type Mailer interface {
	SendInvitation(ctx context.Context, invitation SentInvitation, language i18n.Language) error
}

// InvitationMail is an invitation's message in the outbox. The address and the
// rest are read when it is sent, so no copy of them can outlive the invitation.
type InvitationMail struct {
	Token string `json:"token"`
	// SenderLanguage is the best guess at that of a recipient who has chosen none.
	SenderLanguage i18n.Language `json:"language,omitzero"`
}

// Kind implements outbox.Payload.
func (InvitationMail) Kind() outbox.Kind { return "invitation_mail" }

// mail is worth sending for as long as the link works.
func (i SentInvitation) mail(ctx context.Context) outbox.Draft {
	return outbox.Draft{
		ID: store.NewID(), Payload: InvitationMail{Token: i.Token, SenderLanguage: i18n.FromContext(ctx)},
		MaxAge: i.ExpiresAt.Sub(i.CreatedAt), Awaited: true, InvitationID: i.ID,
	}
}

// InviteeTx finds the user, if any, who has an invited address.
type InviteeTx interface {
	AccountByEmail(ctx context.Context, email string) (Account, error)
}

// InvitationMailHandler is the outbox.Handler of InvitationMail.
type InvitationMailHandler struct {
	Invitations *Invitations
	Invitees    store.Store[InviteeTx]
}

// CanDeliver is false on a replica that sends no mail.
func (h InvitationMailHandler) CanDeliver() bool { return h.Invitations.Mailer != nil }

// Deliver mails the link, if that still works.
func (h InvitationMailHandler) Deliver(ctx context.Context, mail InvitationMail) error {
	s := h.Invitations
	invitation, err := store.Get(ctx, s.Store, func(tx InvitationTx) (Invitation, error) {
		return findInvitation(ctx, tx, secret.Hash(mail.Token), s.Now())
	})
	if problem.Is(err, problem.InvitationInvalid) {
		return outbox.ErrObsolete
	} else if err != nil {
		return err
	}
	invitee, err := store.Get(ctx, h.Invitees, func(tx InviteeTx) (Account, error) { return tx.AccountByEmail(ctx, invitation.Email) })
	if err != nil && !errors.Is(err, store.ErrNotFound) {
		return err
	}
	return s.Mailer.SendInvitation(ctx, s.withLink(invitation, mail.Token), cmp.Or(invitee.Language, mail.SenderLanguage))
}
