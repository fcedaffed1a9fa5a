package account

import (
	"cmp"
	"context"
	"errors"
	"slices"
	"time"

	"github.com/qubital/qubital-auth/internal/audit"
	"github.com/qubital/qubital-auth/internal/jobs/outbox"
	"github.com/qubital/qubital-auth/internal/problem"
	"github.com/qubital/qubital-auth/internal/secret"
	"github.com/qubital/qubital-auth/internal/store"
	"github.com/qubital/qubital-auth/internal/text"
)

const maxPendingInvitations = 500

// Invitation offers a role to whoever signs in with its address and token.
type Invitation struct {
	ID             string
	OrganizationID string
	// OrganizationName is derived, and ignored on writes.
	OrganizationName string
	Email            string
	Role             Role
	TokenHash        []byte
	// InvitedBy is empty when an operator invited.
	InvitedBy string
	// SenderEmail is derived from it, and ignored on writes.
	SenderEmail string
	CreatedAt   time.Time
	ExpiresAt   time.Time
}

func (i Invitation) event(action audit.Action, userID string) audit.Event {
	return audit.Event{
		Action: action, UserID: userID, OrganizationID: i.OrganizationID,
		Detail: audit.Detail{InvitationID: i.ID, Email: i.Email, To: string(i.Role)},
	}
}

func (i Invitation) is(other Invitation) bool { return i.ID == other.ID }

// IsFor reports whether the invitation was sent to an address.
func (i Invitation) IsFor(email string) bool { return text.EmailKey(i.Email) == text.EmailKey(email) }

// SentInvitation is a new invitation, with the link that is shown this once.
type SentInvitation struct {
	Invitation
	Token string
	URL   string
	// Mailed says that the mail server has taken the message.
	Mailed bool
	// Queued says that it has not yet, and that the outbox keeps trying.
	Queued bool
}

type invitationFinder interface {
	InvitationByToken(ctx context.Context, hash []byte) (Invitation, error)
}

type invitationRevoker interface {
	audit.Recorder
	DeleteInvitation(ctx context.Context, organizationID, id string) error
}

// InvitationTx is what Invitations needs from the database.
type InvitationTx interface {
	roleTx
	invitationFinder
	invitationRevoker
	outbox.Enqueuer
	mailCounter
	HasMemberWithEmail(ctx context.Context, organizationID, email string) (bool, error)
	// InvitationsOf returns those that have not expired, newest first.
	InvitationsOf(ctx context.Context, organizationID string, now time.Time) ([]Invitation, error)
	InsertInvitation(ctx context.Context, invitation Invitation) error
}

// Invitations creates and withdraws invitations. Signing in accepts them, as does Directory.Accept.
type Invitations struct {
	Store    store.Store[InvitationTx]
	Lifetime time.Duration
	// LinkPrefix, followed by a token, is the invitation's page.
	LinkPrefix string
	// Mailer is nil when no mail is sent.
	Mailer Mailer
	Outbox *outbox.Outbox
	Now    func() time.Time
}

var errInvitationInvalid = problem.New(problem.InvitationInvalid, "This invitation has expired, was withdrawn or was already used. Ask for a new one.")

func findInvitation(ctx context.Context, tx invitationFinder, hash []byte, now time.Time) (Invitation, error) {
	invitation, err := tx.InvitationByToken(ctx, hash)
	if errors.Is(err, store.ErrNotFound) || err == nil && !now.Before(invitation.ExpiresAt) {
		return Invitation{}, errInvitationInvalid
	}
	return invitation, err
}

// Create invites an address, replacing any invitation that it already has. The
// link is returned whether or not its mail could be sent at once.
func (s *Invitations) Create(ctx context.Context, actor Actor, organizationID, email string, role Role) (SentInvitation, error) {
	issued, err := s.issue(ctx, actor, organizationID, email, role, secret.NewToken())
	if err != nil {
		return SentInvitation{}, err
	}
	return s.send(ctx, issued).SentInvitation, nil
}

func (s *Invitations) withLink(invitation Invitation, token string) SentInvitation {
	return SentInvitation{Invitation: invitation, Token: token, URL: s.LinkPrefix + token}
}

// issuedInvitation is committed, and so is its mail, unless that is nil.
type issuedInvitation struct {
	InvitationOutcome
	draft *outbox.Draft
}

func (s *Invitations) issue(ctx context.Context, actor Actor, organizationID, email string, role Role, token string) (issuedInvitation, error) {
	sent := s.withLink(Invitation{
		ID:             store.NewID(),
		OrganizationID: organizationID,
		Email:          text.TypedEmail(email),
		Role:           cmp.Or(role, Member),
		TokenHash:      secret.Hash(token),
		InvitedBy:      actor.UserID,
		CreatedAt:      s.Now(),
		ExpiresAt:      s.Now().Add(s.Lifetime),
	}, token)
	mail := sent.mail(ctx)
	return store.Change(ctx, s.Store, func(tx InvitationTx) (issued issuedInvitation, err error) {
		own, err := lockAndRequireRole(ctx, tx, actor, organizationID, Admin)
		if err != nil {
			return issued, err
		}
		// The other half of a double click may have had the lock first.
		if twin, err := tx.InvitationByToken(ctx, sent.TokenHash); !errors.Is(err, store.ErrNotFound) {
			return s.repeated(twin, token), err
		}
		issued.SentInvitation = sent
		issued.OrganizationName = own.Name
		if err := s.makeRoom(ctx, tx, own.Role, sent.Invitation); err != nil {
			return issued, err
		}
		tx.Record(sent.event(audit.InvitationCreated, actor.UserID))
		if err := tx.InsertInvitation(ctx, sent.Invitation); err != nil || s.Mailer == nil {
			return issued, err
		}
		if queued, err := mayMail(ctx, tx, sent.Invitation); !queued {
			return issued, err
		}
		issued.draft = &mail
		return issued, tx.Enqueue(ctx, mail)
	})
}

// send makes the first attempt at an invitation's mail.
func (s *Invitations) send(ctx context.Context, issued issuedInvitation) InvitationOutcome {
	if issued.draft != nil {
		status := s.Outbox.SendNow(ctx, *issued.draft)
		issued.Mailed, issued.Queued = status.Delivered, status.Queued
	}
	return issued.InvitationOutcome
}

// ErrAlreadyMember is the cause of the Conflict for an address that needs no invitation.
var ErrAlreadyMember = errors.New("the address is a member's")

// makeRoom checks a new invitation, and withdraws the one that it replaces.
func (s *Invitations) makeRoom(ctx context.Context, tx InvitationTx, own Role, invitation Invitation) error {
	var fields problem.Validation
	fields.Check("email", text.CheckEmail(invitation.Email))
	fields.Check("role", invitation.Role.Check())
	if err := fields.Err(); err != nil {
		return err
	}
	if !own.Includes(invitation.Role) {
		return errAboveOwnRole
	}
	if member, err := tx.HasMemberWithEmail(ctx, invitation.OrganizationID, invitation.Email); err != nil {
		return err
	} else if member {
		refusal := problem.Newf(problem.Conflict, "%s is already a member. Change their role instead.", invitation.Email)
		refusal.Cause = ErrAlreadyMember
		return refusal
	}
	pending, err := tx.InvitationsOf(ctx, invitation.OrganizationID, s.Now())
	if err != nil {
		return err
	}
	switch i := slices.IndexFunc(pending, func(other Invitation) bool { return other.IsFor(invitation.Email) }); {
	case i >= 0 && !own.Includes(pending[i].Role):
		return errAboveOwnRole
	case i >= 0:
		return revokeInvitation(ctx, tx, pending[i], invitation.InvitedBy)
	case len(pending) >= maxPendingInvitations:
		return problem.Newf(problem.Conflict, "The organization has %d pending invitations. Revoke some first.", len(pending))
	default:
		return nil
	}
}

// List returns an organization's pending invitations, newest first.
func (s *Invitations) List(ctx context.Context, actor Actor, organizationID string) ([]Invitation, error) {
	return store.Get(ctx, s.Store, func(tx InvitationTx) ([]Invitation, error) {
		if _, err := requireRole(ctx, tx, actor, organizationID, Admin); err != nil {
			return nil, err
		}
		return tx.InvitationsOf(ctx, organizationID, s.Now())
	})
}

var errInvitationGone = problem.New(problem.NotFound, "This invitation is no longer pending. It was accepted, revoked or replaced, or it has expired.")

// Pending returns one of those that List would.
func (s *Invitations) Pending(ctx context.Context, actor Actor, organizationID, id string) (Invitation, error) {
	pending, err := s.List(ctx, actor, organizationID)
	if i := slices.IndexFunc(pending, Invitation{ID: id}.is); i >= 0 {
		return pending[i], nil
	}
	return Invitation{}, cmp.Or[error](err, errInvitationGone)
}

// Revoke withdraws a pending invitation.
func (s *Invitations) Revoke(ctx context.Context, actor Actor, organizationID, id string) error {
	return s.Store.Update(ctx, func(tx InvitationTx) error {
		own, err := lockAndRequireRole(ctx, tx, actor, organizationID, Admin)
		if err != nil {
			return err
		}
		pending, err := tx.InvitationsOf(ctx, organizationID, s.Now())
		if err != nil {
			return err
		}
		switch i := slices.IndexFunc(pending, Invitation{ID: id}.is); {
		case i < 0:
			return notFound(store.ErrNotFound, "invitation")
		case !own.Role.Includes(pending[i].Role):
			return errAboveOwnRole
		default:
			return revokeInvitation(ctx, tx, pending[i], actor.UserID)
		}
	})
}

func revokeInvitation(ctx context.Context, tx invitationRevoker, invitation Invitation, userID string) error {
	err := tx.DeleteInvitation(ctx, invitation.OrganizationID, invitation.ID)
	if errors.Is(err, store.ErrNotFound) {
		return problem.New(problem.Conflict, "An invitation was accepted at this very moment. Look at the members, then try again.")
	}
	tx.Record(invitation.event(audit.InvitationRevoked, userID))
	return err
}
