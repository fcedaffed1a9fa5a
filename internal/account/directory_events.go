package account

import (
	"context"
	"slices"

	"github.com/qubital/qubital-auth/internal/audit"
	"github.com/qubital/qubital-auth/internal/problem"
	"github.com/qubital/qubital-auth/internal/provider"
	"github.com/qubital/qubital-auth/internal/store"
)

const (
	membersAtOnce = 200
	// sweptAtOnce keeps the sweep to a small part of WorkOS's rate limit, and
	// from delaying the next read of events.
	sweptAtOnce = 20
)

// ApplyEvent is the one handler of WorkOS's events, whether they come by webhook
// or from its Events API. For memberships and organizations it stores what holds
// at WorkOS now and not what the event says, so repeats and order do not matter.
func (d *Directory) ApplyEvent(ctx context.Context, event provider.Event) error {
	if err := d.Users.ApplyEvent(ctx, event); err != nil || d.remote() == nil {
		return err
	}
	err := d.follow(audit.WithActor(ctx, provider.WorkOS), event)
	if err != nil && !problem.IsFault(err) && !problem.Is(err, problem.RateLimited) {
		// A refusal to answer says nothing of the event, which may be somebody's removal.
		return problem.Wrap(err, problem.ProviderError, "WorkOS did not say what holds now. Send the event again.")
	}
	return err
}

func (d *Directory) follow(ctx context.Context, event provider.Event) error {
	switch event.Kind {
	case provider.EventMembershipChanged, provider.EventUserDeleted:
		if err := d.followSubject(ctx, event); err != nil {
			return err
		}
		return d.followAddress(ctx, event)
	case provider.EventOrganizationChanged:
		return d.followOrganization(ctx, event.OrganizationID)
	default:
		return nil
	}
}

// followSubject outdates the listings under way even for a stranger, since one
// of them may be about to make a user.
func (d *Directory) followSubject(ctx context.Context, event provider.Event) error {
	var account *Account
	var held []Membership
	err := d.Store.Direct(ctx, func(tx DirectoryTx) (err error) {
		if _, err = tx.BeginListing(ctx, event.Identity.Subject, true); err != nil {
			return err
		}
		if account, err = store.Optional(tx.LockAccountByLink(ctx, provider.WorkOS, event.Identity.Subject)); account != nil {
			held, err = tx.MembershipsOfUser(ctx, account.ID)
		}
		return err
	})
	if err != nil || account == nil || event.Kind == provider.EventUserDeleted && !slices.ContainsFunc(held, Membership.atWorkOS) {
		return err
	}
	_, err = d.refresh(ctx, *account)
	return err
}

func (d *Directory) followOrganization(ctx context.Context, id string) error {
	stored, err := store.Optional(store.Get(ctx, d.Store, func(tx DirectoryTx) (Organization, error) { return tx.OrganizationByID(ctx, id) }))
	if stored == nil || !AtWorkOS(id) {
		return err
	}
	remote, err := d.remote().Organization(ctx, id)
	if err != nil {
		return err
	}
	if remote == nil {
		return d.withdrawOrganization(ctx, id)
	}
	return d.Store.Update(ctx, func(tx DirectoryTx) error {
		organization, err := mirroredOrganization(ctx, tx, *remote, d.Now())
		if err != nil {
			return err
		}
		return saveMirroredOrganization(ctx, tx, organization, "")
	})
}

// withdrawOrganization takes one member at a time, so that it holds no long lock
// and a repeat goes on where it stopped.
func (d *Directory) withdrawOrganization(ctx context.Context, id string) error {
	for after := ""; ; {
		members, err := store.Get(ctx, d.Store, func(tx DirectoryTx) ([]Colleague, error) { return tx.Members(ctx, id, after, membersAtOnce) })
		if err != nil || len(members) == 0 {
			return err
		}
		for _, member := range members {
			after = member.UserID
			if err := d.Store.Update(ctx, func(tx DirectoryTx) error { return d.withdrawMember(ctx, tx, id, member.UserID) }); err != nil {
				return err
			}
		}
	}
}

func (d *Directory) withdrawMember(ctx context.Context, tx DirectoryTx, organizationID, userID string) error {
	if err := tx.LockUser(ctx, userID); err != nil {
		return err
	}
	held, err := tx.MembershipsOfUser(ctx, userID)
	membership, isMember := findMembership(held, organizationID)
	if !isMember {
		return err
	}
	if source, err := sourceOf(ctx, tx, userID, membership); err != nil || source != SourceWorkOS {
		return err
	}
	account, err := tx.AccountByID(ctx, userID)
	if err != nil {
		return err
	}
	if subject := personOf(account).subject; subject != "" {
		if _, err := tx.BeginListing(ctx, subject, true); err != nil {
			return err
		}
	}
	return withdrawMembership(ctx, tx, userID, membership, DepartureDeleted, d.Now())
}

type sweepTx interface {
	// UsersWithoutSource returns some who are in one of WorkOS's organizations by a row that has none.
	UsersWithoutSource(ctx context.Context, limit int) ([]string, error)
}

// Sweep checks a few of the first release's memberships against WorkOS. That
// finds whoever was removed before any event was read, and gives each row its
// source, so the work ends once an upgrade is through.
func (d *Directory) Sweep(ctx context.Context) error {
	userIDs, err := store.Get(ctx, d.Store, func(tx DirectoryTx) ([]string, error) { return tx.UsersWithoutSource(ctx, sweptAtOnce) })
	if err != nil || d.remote() == nil {
		return err
	}
	for _, id := range userIDs {
		account, err := store.Optional(store.Get(ctx, d.Store, func(tx DirectoryTx) (Account, error) { return tx.AccountByID(ctx, id) }))
		if account != nil {
			_, err = d.refresh(ctx, *account)
		}
		if err != nil {
			return err
		}
	}
	return nil
}
