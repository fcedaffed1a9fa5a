package account

import (
	"cmp"
	"context"
	"errors"
	"time"

	"github.com/qubital/qubital-auth/internal/provider"
	"github.com/qubital/qubital-auth/internal/store"
)

// AdmissionTx is what admitting a person needs from the database.
type AdmissionTx interface {
	profileTx
	mirrorTx
	invitationFinder
	offerLister
	AccountByEmail(ctx context.Context, email string) (Account, error)
	// AccountThatClaims is AccountByEmail, or else a disabled user for whom the address is reserved.
	AccountThatClaims(ctx context.Context, email string) (Account, error)
	InsertUser(ctx context.Context, user User) error
	InsertLink(ctx context.Context, userID string, link Link) error
	// MembershipsOfUser returns the most recently chosen first.
	MembershipsOfUser(ctx context.Context, userID string) ([]Membership, error)
	ChooseMembership(ctx context.Context, organizationID, userID string) error
	// DeleteInvitation is what spends one: of two callers, one gets store.ErrNotFound.
	DeleteInvitation(ctx context.Context, organizationID, id string) error
	// InsertAcceptance follows the membership, and ends with it.
	InsertAcceptance(ctx context.Context, invitation Invitation, userID string) error
}

// Admission is the decision to let a person in. Making it writes nothing, so a
// sign-in that stops at its second factor links and joins nothing.
type Admission struct {
	User  User
	IsNew bool
	// Membership is where the session starts, and is empty for a user with none.
	Membership Membership

	identity provider.Identity
	now      time.Time
	// before is empty for a new user.
	before      Account
	memberships []Membership
	invitation  *Invitation
	inquiry     *Inquiry
	// mirror is nil unless WorkOS was asked for the person's memberships.
	mirror             *mirror
	foundsOrganization bool
}

// Admit decides whether the identity logs in, links, signs up or is refused.
// With a refusal it still returns the user concerned, if there is one. It may
// also fail with a question for WorkOS: see Inquiry.
func (p Policy) Admit(ctx context.Context, tx AdmissionTx, identity provider.Identity, request AdmissionRequest, inquiry *Inquiry, now time.Time) (*Admission, error) {
	a := &Admission{identity: identity, inquiry: inquiry, now: now}
	if err := checkIdentity(identity); err != nil {
		return a, err
	}
	existing, err := findAccount(ctx, tx, identity)
	if err != nil {
		return a, err
	}
	if existing != nil {
		a.before, a.User = *existing, existing.signedInAs(identity)
		if a.User.Email, err = availableEmail(ctx, tx, existing.User, a.User.Email); err != nil {
			return a, err
		}
	}
	if err := p.checkHostedDomain(identity, existing); err != nil {
		return a, err
	}
	if a.invitation, err = a.invitationFor(ctx, tx, request.InvitationHash); err != nil {
		return a, err
	}
	if existing == nil {
		err = p.admitNew(ctx, tx, a, request)
	} else if err = p.checkExisting(identity, request, existing); err == nil {
		a.memberships, err = tx.MembershipsOfUser(ctx, existing.ID)
	}
	if err != nil {
		return a, err
	}
	if err = p.place(ctx, tx, a, request); errors.Is(err, errOutsider) && a.invitation == nil && a.Membership.ID == "" {
		err = a.unlessInvited(ctx, tx, request, err, errInvitedOutsider)
	}
	return a, err
}

func findAccount(ctx context.Context, tx AdmissionTx, identity provider.Identity) (*Account, error) {
	for _, link := range linksOf(identity) {
		if found, err := store.Optional(tx.LockAccountByLink(ctx, link.Provider, link.Subject)); found != nil || err != nil {
			return found, err
		}
	}
	holder, err := store.Optional(tx.AccountThatClaims(ctx, identity.Email))
	if holder == nil {
		return nil, err
	}
	if err := tx.LockUser(ctx, holder.ID); err != nil {
		return nil, err
	}
	return store.Optional(tx.AccountThatClaims(ctx, identity.Email))
}

type emailFinder interface {
	AccountByEmail(ctx context.Context, email string) (Account, error)
}

// availableEmail returns the address that a provider now reports for a user, or
// their old one while the new one is another user's.
func availableEmail(ctx context.Context, tx emailFinder, user User, reported string) (string, error) {
	if reported == user.Email {
		return reported, nil
	}
	holder, err := store.Optional(tx.AccountByEmail(ctx, reported))
	if holder != nil || err != nil {
		return user.Email, err
	}
	return reported, nil
}

func (a *Admission) invitationFor(ctx context.Context, tx AdmissionTx, hash []byte) (*Invitation, error) {
	if hash == nil {
		return nil, nil
	}
	invitation, err := findInvitation(ctx, tx, hash, a.now)
	if err != nil {
		return nil, err
	}
	invitation.TokenHash = hash
	return &invitation, checkInvitee(ctx, tx, invitation, a.identity.Email, a.before.ID)
}

func (p Policy) admitNew(ctx context.Context, tx AdmissionTx, a *Admission, request AdmissionRequest) error {
	if err := p.checkSignup(a.identity, request, a.invitation != nil); err != nil {
		if p.checkSignup(a.identity, request, true) == nil {
			return a.unlessInvited(ctx, tx, request, err, errInvitedToSignUp)
		}
		return err
	}
	blank := User{ID: store.NewID(), Type: cmp.Or(request.UserType, p.UserTypes[0]), CreatedAt: a.now}
	a.User, a.IsNew = blank.withProfile(a.identity).Named(request.Name, "", ""), true
	return nil
}
