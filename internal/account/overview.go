package account

import (
	"context"
	"time"

	"github.com/qubital/qubital-auth/internal/store"
)

type overviewTx interface {
	// HasOffersOrDepartures may say yes where the lists turn out empty.
	HasOffersOrDepartures(ctx context.Context, user User, departedSince time.Time) (bool, error)
	// DeparturesOf returns the newest first, and none from an organization that the user is in again.
	DeparturesOf(ctx context.Context, userID string) ([]Departure, error)
	DeleteDeparture(ctx context.Context, organizationID, userID string) error
	// ChosenOrganization is the one that a session names, even if it has no role there.
	ChosenOrganization(ctx context.Context, sessionID string) (string, error)
}

// Overview is where a session's user belongs, could belong, and no longer does.
type Overview struct {
	User        User
	Memberships []Membership
	// Current is empty for a session without an organization. Withheld is then set
	// if all that it lacks is the second factor that its organization requires.
	Current, Withheld Membership
	// Offers has one more than MaxOffers if there are more.
	Offers     []Offer
	Departures []Departure
}

// Membership returns the user's in an organization.
func (o Overview) Membership(organizationID string) (Membership, bool) {
	return findMembership(o.Memberships, organizationID)
}

// Overview is read for each final page, so it takes three statements unless there is something to tell.
func (d *Directory) Overview(ctx context.Context, actor Actor) (Overview, error) {
	return store.Get(ctx, d.Store, func(tx DirectoryTx) (o Overview, err error) {
		owner, err := tx.AccountByID(ctx, actor.UserID)
		if err != nil {
			return o, notFound(err, "user")
		}
		o.User = owner.User
		if o.Memberships, err = tx.MembershipsOfUser(ctx, actor.UserID); err != nil {
			return o, err
		}
		current, inOrganization := o.Membership(actor.OrganizationID)
		if o.Current = current; !inOrganization {
			o.Withheld, err = withheldMembership(ctx, tx, actor, o.Memberships)
		} else if hasNews, err := tx.HasOffersOrDepartures(ctx, o.User, d.Now().Add(-DepartureNotice)); !hasNews {
			return o, err
		}
		if err != nil {
			return o, err
		}
		if o.Offers, err = offersTo(ctx, tx, o.User.Email, actor.UserID, d.Now()); err != nil {
			return o, err
		}
		departures, err := tx.DeparturesOf(ctx, actor.UserID)
		o.Departures = worthTelling(departures, inOrganization || o.Withheld.ID != "", d.Now())
		return o, err
	})
}

func withheldMembership(ctx context.Context, tx overviewTx, actor Actor, memberships []Membership) (Membership, error) {
	chosen, err := store.Optional(tx.ChosenOrganization(ctx, actor.SessionID))
	if chosen == nil {
		return Membership{}, err
	}
	if membership, _ := findMembership(memberships, *chosen); membership.RequireMFA && !actor.SecondFactor {
		return membership, nil
	}
	return Membership{}, nil
}
