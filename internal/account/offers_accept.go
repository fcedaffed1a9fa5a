package account

import (
	"context"

	"github.com/qubital/qubital-auth/internal/provider"
	"github.com/qubital/qubital-auth/internal/store"
)

// Accept joins the organization of an invitation to the actor's address, moves their
// session there, and returns its id. It is an admission with the session for its
// proof, so it fails as a sign-in with that invitation would. A session without the
// factor that the organization requires gets no role there until it has passed one.
//
// Accepting again changes nothing, and leaves the session where it is.
func (d *Directory) Accept(ctx context.Context, actor Actor, key InvitationKey) (organizationID string, err error) {
	inquiry := d.NewInquiry(false)
	enter := func(id string) error { return d.enterAsSession(ctx, actor.ProviderSessionID, id) }
	for {
		organizationID, err = store.Change(ctx, d.Store, func(tx DirectoryTx) (string, error) { return d.accept(ctx, tx, actor, key, inquiry) })
		if err == nil {
			return organizationID, nil
		}
		if err = inquiry.ask(ctx, err, enter); err != nil {
			return "", err
		}
	}
}

func (d *Directory) accept(ctx context.Context, tx DirectoryTx, actor Actor, key InvitationKey, inquiry *Inquiry) (string, error) {
	// The second of two clicks waits here, and then finds the first one's work.
	if err := tx.LockUser(ctx, actor.UserID); err != nil {
		return "", err
	}
	if done, err := store.Optional(tx.AcceptanceByKey(ctx, key)); err != nil {
		return "", err
	} else if done != nil && done.UserID == actor.UserID {
		return done.OrganizationID, nil
	}
	a, err := d.admitSession(ctx, tx, actor.UserID, key, inquiry)
	if err != nil {
		return "", err
	}
	if err := a.join(ctx, tx); err != nil {
		return "", err
	}
	id := a.Membership.ID
	if id != actor.OrganizationID {
		tx.Record(sessionSwitched(actor, id))
	}
	return id, tx.MoveSession(ctx, actor.UserID, actor.SessionID, id)
}

// admitSession is Admit for a user who is signed in, and whose address is thus the one on file.
func (d *Directory) admitSession(ctx context.Context, tx DirectoryTx, userID string, key InvitationKey, inquiry *Inquiry) (*Admission, error) {
	invitee, err := tx.AccountByID(ctx, userID)
	if err != nil {
		return nil, notFound(err, "user")
	}
	if invitee.Disabled {
		return nil, errUserDisabled
	}
	a := &Admission{User: invitee.User, before: invitee, identity: provider.Identity{Email: invitee.Email}, inquiry: inquiry, now: d.Now()}
	offer, err := findOffer(ctx, tx, key, invitee.User, a.now)
	if err != nil {
		return nil, err
	}
	if a.invitation, err = a.invitationFor(ctx, tx, offer.TokenHash); err != nil {
		return nil, err
	}
	if a.memberships, err = tx.MembershipsOfUser(ctx, userID); err != nil {
		return nil, err
	}
	return a, d.Users.Policy.place(ctx, tx, a, AdmissionRequest{})
}
