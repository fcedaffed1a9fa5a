package account

import (
	"context"
	"errors"
	"slices"
	"sync"

	"github.com/qubital/qubital-auth/internal/problem"
	"github.com/qubital/qubital-auth/internal/secret"
	"github.com/qubital/qubital-auth/internal/store"
	"github.com/qubital/qubital-auth/internal/text"
)

// MaxBatch is how many addresses one request invites.
const MaxBatch = 100

// ErrAlreadyInvited leaves alone a link that its recipient may hold by now.
var ErrAlreadyInvited = problem.New(problem.Conflict, "This address is already invited. You can resend its invitation.")

// Dispatch is what one submission of a form brings to each of its invitations.
type Dispatch struct {
	// Seed is a random value in the form. Tokens are derived from it, so a form that
	// is sent twice, by a reload or a double click, gets the same links and no more mail.
	Seed string
	// Charge is asked before each invitation, and can refuse it.
	Charge func() error
}

func (d Dispatch) token(actor Actor, organizationID, subject string) string {
	if !secret.IsToken(d.Seed) {
		return secret.NewToken()
	}
	return secret.Digest(d.Seed + " " + actor.SessionID + " " + organizationID + " " + subject)
}

// InvitationOutcome is what became of one address. With Err, only Email is set.
type InvitationOutcome struct {
	SentInvitation
	// Repeated says that an earlier request made it, so that nothing is known of its mail.
	Repeated bool
	Err      error
}

// CreateEach invites up to MaxBatch addresses, each by itself, and waits for all
// their mail at once. An address that is invited to the role already is left alone.
func (s *Invitations) CreateEach(ctx context.Context, actor Actor, organizationID string, emails []string, role Role, dispatch Dispatch) ([]InvitationOutcome, error) {
	pending, err := s.List(ctx, actor, organizationID)
	if err != nil {
		return nil, err
	}
	issued := make([]issuedInvitation, min(len(emails), MaxBatch))
	// What stops one address for no fault of its own would stop the rest.
	var halt error
	for i, email := range emails[:len(issued)] {
		token := dispatch.token(actor, organizationID, string(role)+" "+text.EmailKey(email))
		if err = halt; err == nil {
			issued[i], err = s.issueOnce(ctx, organizationID, token, func(token string) (issuedInvitation, error) {
				if err := problem.Invalid("email", text.CheckPastedEmail(email)); err != nil {
					return issuedInvitation{}, err
				}
				if slices.ContainsFunc(pending, func(p Invitation) bool { return p.Role == role && p.IsFor(email) }) {
					return issuedInvitation{}, ErrAlreadyInvited
				}
				if err := dispatch.Charge(); err != nil {
					return issuedInvitation{}, err
				}
				return s.issue(ctx, actor, organizationID, email, role, token)
			})
		}
		if err != nil {
			issued[i] = issuedInvitation{}
			issued[i].Email, issued[i].Err = email, err
		}
		if problem.IsFault(err) {
			halt = err
		}
	}
	outcomes := make([]InvitationOutcome, len(issued))
	var sending sync.WaitGroup
	for i, invitation := range issued {
		sending.Go(func() { outcomes[i] = s.send(ctx, invitation) })
	}
	sending.Wait()
	return outcomes, nil
}

// CreateOnce is Create for a form, whose seed is as in Dispatch.
func (s *Invitations) CreateOnce(ctx context.Context, actor Actor, organizationID, email string, role Role, seed string) (InvitationOutcome, error) {
	if _, err := s.List(ctx, actor, organizationID); err != nil {
		return InvitationOutcome{}, err
	}
	token := Dispatch{Seed: seed}.token(actor, organizationID, string(role)+" "+text.EmailKey(email))
	issued, err := s.issueOnce(ctx, organizationID, token, func(token string) (issuedInvitation, error) {
		return s.issue(ctx, actor, organizationID, email, role, token)
	})
	if err != nil {
		return InvitationOutcome{}, err
	}
	return s.send(ctx, issued), nil
}

// Resend replaces a pending invitation with one that has a new link and a full lifetime.
func (s *Invitations) Resend(ctx context.Context, actor Actor, organizationID, id string, dispatch Dispatch) (InvitationOutcome, error) {
	pending, err := s.Pending(ctx, actor, organizationID, id)
	if err != nil && !errors.Is(err, errInvitationGone) {
		return InvitationOutcome{}, err
	}
	issued, err := s.issueOnce(ctx, organizationID, dispatch.token(actor, organizationID, id), func(token string) (issuedInvitation, error) {
		if err != nil {
			return issuedInvitation{}, err
		}
		if err := dispatch.Charge(); err != nil {
			return issuedInvitation{}, err
		}
		return s.issue(ctx, actor, organizationID, pending.Email, pending.Role, token)
	})
	if err != nil {
		return InvitationOutcome{}, err
	}
	return s.send(ctx, issued), nil
}

// issueOnce returns the invitation that has the token, and calls issue if there is none.
func (s *Invitations) issueOnce(ctx context.Context, organizationID, token string, issue func(token string) (issuedInvitation, error)) (issuedInvitation, error) {
	earlier, err := store.Optional(store.Get(ctx, s.Store, func(tx InvitationTx) (Invitation, error) { return tx.InvitationByToken(ctx, secret.Hash(token)) }))
	switch {
	case err != nil:
		return issuedInvitation{}, err
	case earlier == nil:
		return issue(token)
	case earlier.OrganizationID == organizationID && s.Now().Before(earlier.ExpiresAt):
		return s.repeated(*earlier, token), nil
	default:
		return issue(secret.NewToken())
	}
}

func (s *Invitations) repeated(invitation Invitation, token string) issuedInvitation {
	return issuedInvitation{InvitationOutcome: InvitationOutcome{SentInvitation: s.withLink(invitation, token), Repeated: true}}
}
