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

// Create makes an organization for an existing user to own.
func (o *Organizations) Create(ctx context.Context, name, ownerID string) (Organization, error) {
	organization, err := o.newOrganization(name)
	if err != nil {
		return Organization{}, err
	}
	return organization, o.Store.Update(ctx, func(tx OrganizationTx) error {
		if _, err := tx.AccountByID(ctx, ownerID); err != nil {
			return notFound(err, "user")
		}
		return insertOwned(ctx, tx, organization, ownerID)
	})
}

func (o *Organizations) newOrganization(name string) (Organization, error) {
	return Organization{ID: store.NewID(), Name: text.Tidy(name, text.MaxName), CreatedAt: o.Now()}, checkOrganizationName(name)
}

func insertOwned(ctx context.Context, tx joinTx, organization Organization, ownerID string) error {
	if err := createOrganization(ctx, tx, organization, ownerID); err != nil {
		return err
	}
	return addMember(ctx, tx, organization.ID, ownerID, Owner, organization.CreatedAt)
}

// CheckCreation returns the refusal that CreateOwn would give the user, or nil.
func (o *Organizations) CheckCreation(ctx context.Context, userID string) error {
	return o.Store.Direct(ctx, func(tx OrganizationTx) error {
		owned, err := ownedBy(ctx, tx, userID)
		if err != nil {
			return err
		}
		return o.checkCreator(ctx, tx, userID, len(owned))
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

// OrganizationDraft is a user's request for an organization of their own.
type OrganizationDraft struct {
	Name string
	// Enter moves the actor's session into it.
	Enter bool
	// Once answers a repeat with the organization that the first request made.
	Once bool
}

// CreateOwn is Create at a user's own request, which the sign-up policy and the limit bind.
func (o *Organizations) CreateOwn(ctx context.Context, actor Actor, draft OrganizationDraft) (Membership, error) {
	organization, err := o.newOrganization(draft.Name)
	if err != nil {
		return Membership{}, err
	}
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
		created := Membership{Organization: organization, Role: Owner, Source: SourceInvitation}
		if i := slices.IndexFunc(owned, isRepeated); i >= 0 && draft.Once {
			created = owned[i]
		} else if err = o.checkCreator(ctx, tx, actor.UserID, len(owned)); err == nil {
			err = insertOwned(ctx, tx, organization, actor.UserID)
		}
		if err != nil || !draft.Enter {
			return created, err
		}
		return created, moveSession(ctx, tx, actor, created.ID)
	})
}

// ownedBy leaves out WorkOS's organizations, which the user did not make and cannot be rid of.
func ownedBy(ctx context.Context, tx OrganizationTx, userID string) ([]Membership, error) {
	memberships, err := tx.MembershipsOfUser(ctx, userID)
	return slices.DeleteFunc(memberships, func(m Membership) bool { return m.Role != Owner || m.atWorkOS() }), err
}

// checkCreator refuses whoever could not get an organization by signing up today.
func (o *Organizations) checkCreator(ctx context.Context, tx OrganizationTx, userID string, owned int) error {
	creator, err := tx.AccountByID(ctx, userID)
	switch {
	case err != nil:
		return notFound(err, "user")
	case o.Policy.Mode != SignupOpen || o.MaxOwned == 0:
		return problem.New(problem.Forbidden, "Only an administrator can create organizations here. Ask for one, or for an invitation.")
	case !o.Policy.allowsDomainOf(creator.Email):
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
