package account

import (
	"context"
	"slices"
	"time"

	"github.com/qubital/qubital-auth/internal/problem"
	"github.com/qubital/qubital-auth/internal/store"
	"github.com/qubital/qubital-auth/internal/text"
)

// repeatWindow is how long a second request for one name is taken for a double click.
const repeatWindow = time.Minute

// CheckCreation returns the refusal that Found would give the user, or nil.
func (o *Organizations) CheckCreation(ctx context.Context, userID string) error {
	return o.Store.Direct(ctx, func(tx OrganizationTx) error {
		owned, err := ownedBy(ctx, tx, userID)
		if err != nil {
			return err
		}
		return o.checkFounder(ctx, tx, userID, len(owned))
	})
}

// MayCreate reports whether to offer the user a new organization.
func (o *Organizations) MayCreate(ctx context.Context, userID string) (bool, error) {
	err := o.CheckCreation(ctx, userID)
	if problem.IsFault(err) {
		return false, err
	}
	return err == nil, nil
}

// Founding is a user's request for an organization of their own.
type Founding struct {
	Name string
	// Enter moves the actor's session into it.
	Enter bool
	// Once answers a repeat with the organization that the first request made.
	Once bool
}

// Found is Create at a user's own request, which the sign-up policy and the limit bind.
func (o *Organizations) Found(ctx context.Context, actor Actor, founding Founding) (Membership, error) {
	if err := checkOrganizationName(founding.Name); err != nil {
		return Membership{}, err
	}
	organization := Organization{ID: store.NewID(), Name: text.Tidy(founding.Name, text.MaxName), CreatedAt: o.Now()}
	isRepeated := func(m Membership) bool {
		return m.Name == organization.Name && organization.CreatedAt.Sub(m.CreatedAt) < repeatWindow
	}
	return store.Change(ctx, o.Store, func(tx OrganizationTx) (Membership, error) {
		// One user's requests take turns, or each would count without the others.
		if err := tx.LockUser(ctx, actor.UserID); err != nil {
			return Membership{}, err
		}
		owned, err := ownedBy(ctx, tx, actor.UserID)
		if err != nil {
			return Membership{}, err
		}
		founded := Membership{Organization: organization, Role: Owner, Source: SourceInvitation}
		if i := slices.IndexFunc(owned, isRepeated); i >= 0 && founding.Once {
			founded = owned[i]
		} else if err = o.checkFounder(ctx, tx, actor.UserID, len(owned)); err == nil {
			err = insertOwned(ctx, tx, organization, actor.UserID)
		}
		if err != nil || !founding.Enter {
			return founded, err
		}
		return founded, moveSession(ctx, tx, actor, founded.ID)
	})
}

// ownedBy leaves out WorkOS's organizations, which the user did not make and cannot be rid of.
func ownedBy(ctx context.Context, tx OrganizationTx, userID string) ([]Membership, error) {
	memberships, err := tx.MembershipsOfUser(ctx, userID)
	return slices.DeleteFunc(memberships, func(m Membership) bool { return m.Role != Owner || m.atWorkOS() }), err
}

// checkFounder refuses whoever could not get an organization by signing up today.
func (o *Organizations) checkFounder(ctx context.Context, tx OrganizationTx, userID string, owned int) error {
	founder, err := tx.AccountByID(ctx, userID)
	switch {
	case err != nil:
		return notFound(err, "user")
	case o.Policy.Mode != SignupOpen || o.MaxOwned == 0:
		return problem.New(problem.Forbidden, "Only an administrator can create organizations here. Ask for one, or for an invitation.")
	case !o.Policy.allowsDomainOf(founder.Email):
		return problem.New(problem.DomainNotAllowed, "Addresses at your domain cannot create organizations here. Ask for an invitation instead.")
	case owned >= o.MaxOwned:
		return problem.Newf(problem.Conflict, "You own as many organizations as one person may, which is %d. Hand one over first.", o.MaxOwned)
	default:
		return nil
	}
}

func (p Policy) allowsDomainOf(email string) bool {
	return len(p.AllowedDomains) == 0 || slices.Contains(p.AllowedDomains, text.EmailDomain(email))
}
