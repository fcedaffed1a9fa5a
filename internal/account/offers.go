package account

import (
	"context"
	"errors"
	"slices"
	"time"

	"github.com/qubital/qubital-auth/internal/audit"
	"github.com/qubital/qubital-auth/internal/problem"
	"github.com/qubital/qubital-auth/internal/store"
)

// MaxOffers bounds what is read for one address, since anybody can invite it.
const MaxOffers = 20

// Offer is an invitation as the person invited sees it.
type Offer struct {
	Invitation
	// InviterName is the sender's own text, so it is never shown without SenderEmail.
	InviterName string
	// DeclinedBefore is set in a list, if the user has declined this organization once.
	DeclinedBefore bool
}

// InvitationKey names an invitation by one of its fields. The id is no secret, and
// only the user who has the invited address can do anything with it.
type InvitationKey struct {
	ID        string
	TokenHash []byte
}

// Acceptance is what is kept of an invitation while the membership that it gave lasts.
type Acceptance struct{ OrganizationID, UserID string }

type offerLister interface {
	// MembershipChangedSince reports whether the user was removed, or given another role.
	MembershipChangedSince(ctx context.Context, organizationID, userID string, since time.Time) (bool, error)
	// OffersTo leaves out the organizations that the user is in, or that WorkOS has
	// removed them from. Senders take turns, newest first, so that one cannot crowd
	// out another. userID is empty for somebody who has no account.
	OffersTo(ctx context.Context, email, userID string, now time.Time, limit int) ([]Offer, error)
}

type offerTx interface {
	AdmissionTx
	// OfferByKey also returns one that has expired.
	OfferByKey(ctx context.Context, key InvitationKey) (Offer, error)
	AcceptanceByKey(ctx context.Context, key InvitationKey) (Acceptance, error)
	MoveSession(ctx context.Context, userID, sessionID, organizationID string) error
}

// checkInvitee decides whether an invitation holds for the person with a verified
// address, wherever they accept it. userID is empty if they have no account.
func checkInvitee(ctx context.Context, tx offerLister, invitation Invitation, email, userID string) error {
	if !invitation.IsFor(email) {
		return problem.Newf(problem.InvitationEmailMismatch,
			"This invitation is for %s, but you signed in as %s. Switch account to accept it.", invitation.Email, email)
	}
	if userID == "" {
		return nil
	}
	// A later decision about the person stands, whichever address they had at the time.
	overruled, err := tx.MembershipChangedSince(ctx, invitation.OrganizationID, userID, invitation.CreatedAt)
	if overruled {
		return errInvitationInvalid
	}
	return err
}

// offersTo returns one more than MaxOffers if there are more.
func offersTo(ctx context.Context, tx offerLister, email, userID string, now time.Time) (valid []Offer, err error) {
	offers, err := tx.OffersTo(ctx, email, userID, now, MaxOffers+1)
	for _, offer := range offers {
		if refusal := checkInvitee(ctx, tx, offer.Invitation, email, userID); problem.IsFault(refusal) {
			return nil, refusal
		} else if refusal == nil {
			valid = append(valid, offer)
		}
	}
	return valid, err
}

// OffersTo returns the invitations that wait for an address, which the caller has
// seen verified. userID is empty for somebody who is not signed in.
func (d *Directory) OffersTo(ctx context.Context, email, userID string) ([]Offer, error) {
	return store.Get(ctx, d.Store, func(tx DirectoryTx) ([]Offer, error) { return offersTo(ctx, tx, email, userID, d.Now()) })
}

// ErrInvited is the cause of a refusal that accepting an invitation would put right.
var ErrInvited = errors.New("an invitation waits for this address")

// unlessInvited returns a refusal as it is, or one that points at a waiting invitation.
func (a *Admission) unlessInvited(ctx context.Context, tx offerLister, request AdmissionRequest, refusal, invited error) error {
	offers, err := offersTo(ctx, tx, a.identity.Email, a.before.ID, a.now)
	if err != nil {
		return err
	}
	if slices.ContainsFunc(offers, func(o Offer) bool { return request.OrganizationID == "" || o.OrganizationID == request.OrganizationID }) {
		return invited
	}
	return refusal
}

var (
	errInvitedToSignUp = problem.Wrap(ErrInvited, problem.UserNotFound,
		"There is no account for this e-mail address yet, but an invitation waits for it. Accept the invitation to sign up.")
	errInvitedOutsider = problem.Wrap(ErrInvited, problem.Forbidden,
		"You are not a member of this organization yet, but it has invited you. Accept the invitation to join.")
)

// findOffer tells a user who names somebody else's invitation by id nothing of it.
func findOffer(ctx context.Context, tx offerTx, key InvitationKey, user User, now time.Time) (Offer, error) {
	offer, err := store.Optional(tx.OfferByKey(ctx, key))
	switch {
	case err != nil:
		return Offer{}, err
	case offer == nil || key.TokenHash == nil && !offer.IsFor(user.Email):
		return Offer{}, errInvitationInvalid
	}
	if _, err := findInvitation(ctx, tx, offer.TokenHash, now); err != nil {
		return Offer{}, err
	}
	if !offer.IsFor(user.Email) {
		return *offer, nil
	}
	return *offer, checkInvitee(ctx, tx, offer.Invitation, user.Email, user.ID)
}

// FindOffer returns a valid invitation without spending it. viewer is empty for
// somebody who is not signed in.
func (d *Directory) FindOffer(ctx context.Context, key InvitationKey, viewer User) (Offer, error) {
	return store.Get(ctx, d.Store, func(tx DirectoryTx) (Offer, error) { return findOffer(ctx, tx, key, viewer, d.Now()) })
}

// FindAcceptance returns nil unless the invitation was accepted by somebody who is still a member.
func (d *Directory) FindAcceptance(ctx context.Context, key InvitationKey) (*Acceptance, error) {
	return store.Optional(store.Get(ctx, d.Store, func(tx DirectoryTx) (Acceptance, error) { return tx.AcceptanceByKey(ctx, key) }))
}

// Decline ends an invitation to the actor's address.
func (d *Directory) Decline(ctx context.Context, actor Actor, id string) error {
	return d.Store.Update(ctx, func(tx DirectoryTx) error {
		invitee, err := tx.AccountByID(ctx, actor.UserID)
		if err != nil {
			return err
		}
		offer, err := findOffer(ctx, tx, InvitationKey{ID: id}, invitee.User, d.Now())
		if err != nil {
			return err
		}
		return spendInvitation(ctx, tx, offer.Invitation, audit.InvitationDeclined, actor.UserID)
	})
}
