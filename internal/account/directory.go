package account

import (
	"context"
	"errors"
	"time"

	"github.com/qubital/qubital-auth/internal/audit"
	"github.com/qubital/qubital-auth/internal/problem"
	"github.com/qubital/qubital-auth/internal/provider"
	"github.com/qubital/qubital-auth/internal/secret"
	"github.com/qubital/qubital-auth/internal/store"
)

// maxListings bounds how often one request reads memberships that keep changing.
const maxListings = 4

// DirectoryTx is what Directory needs from the database.
type DirectoryTx interface {
	offerTx
	overviewTx
	providerSessionTx
	sweepTx
	guestTx
	AccountByID(ctx context.Context, id string) (Account, error)
	Members(ctx context.Context, organizationID, after string, limit int) ([]Colleague, error)
	// BeginListing returns a subject's version, after raising it if outdate is set.
	BeginListing(ctx context.Context, subject string, outdate bool) (int64, error)
}

// Directory lets WorkOS decide who is in its organizations. It mirrors their
// memberships, so that a check never has to ask, and asks at every entry.
type Directory struct {
	Store     store.Store[DirectoryTx]
	Users     *Users
	Providers *provider.Registry
	Keyring   *secret.Keyring
	Now       func() time.Time
}

// remote is nil while WorkOS is not set up.
func (d *Directory) remote() provider.Directory { return d.Providers.Load().Directory }

// Listing is all of one person's memberships, as WorkOS gave them at one moment.
type Listing struct {
	subject string
	// version was read before WorkOS was. Every event raises it, so a listing that
	// an event has overtaken is never stored.
	version int64
	// byEmail is set for a person with no WorkOS identity here. Their address is
	// enough to refuse them, but grants nothing.
	byEmail     bool
	memberships []provider.Membership
}

func (l *Listing) find(organizationID string) (provider.Membership, bool) {
	var found provider.Membership
	for _, membership := range l.memberships {
		if membership.Organization.ID == organizationID && !found.Active {
			found = membership
		}
	}
	return found, found.Organization.ID != ""
}

// person is whom to ask WorkOS about. subject is empty without a WorkOS identity.
type person struct{ subject, email string }

func personOf(account Account) person {
	if link, linked := account.linkAt(provider.WorkOS); linked && !link.Deleted {
		return person{subject: link.Subject}
	}
	return person{email: account.Email}
}

func (d *Directory) list(ctx context.Context, who person) (listing *Listing, err error) {
	remote := d.remote()
	if remote == nil {
		return nil, errDirectoryGone
	}
	listing = &Listing{subject: who.subject, byEmail: who.subject == ""}
	if listing.byEmail {
		// Even an unverified holder counts, since this can only refuse.
		holder, err := remote.HolderOf(ctx, who.email)
		if listing.subject = holder.Subject; listing.subject == "" {
			return listing, err
		}
	}
	if listing.version, err = store.Get(ctx, d.Store, func(tx DirectoryTx) (int64, error) { return tx.BeginListing(ctx, listing.subject, false) }); err != nil {
		return nil, err
	}
	listing.memberships, err = remote.Memberships(ctx, listing.subject)
	return listing, err
}

var (
	errOvertaken     = problem.New(problem.Unavailable, "Your organizations are being changed at WorkOS just now. Try again in a moment.")
	errDirectoryGone = problem.New(problem.Unavailable, "The settings for WorkOS have just changed. Try again in a moment.")
)

// refresh makes a user's memberships what WorkOS says that they are now, and returns them.
func (d *Directory) refresh(ctx context.Context, account Account) (memberships []Membership, err error) {
	for range maxListings {
		var listing *Listing
		if listing, err = d.list(ctx, personOf(account)); err != nil {
			return nil, err
		}
		memberships, err = store.Change(ctx, d.Store, func(tx DirectoryTx) ([]Membership, error) {
			if err := tx.LockUser(ctx, account.ID); err != nil {
				return nil, err
			}
			held, err := tx.MembershipsOfUser(ctx, account.ID)
			if err != nil {
				return nil, err
			}
			mirror, err := d.Users.Policy.planMirror(ctx, tx, account.ID, held, listing, d.Now())
			if err != nil {
				return nil, err
			}
			return mirror.memberships, mirror.apply(audit.WithActor(ctx, provider.WorkOS), tx)
		})
		if !errors.Is(err, errOvertaken) {
			break
		}
	}
	return memberships, err
}

// Approve asks WorkOS whether the actor's session may work in an organization.
// One of our own needs no approval. It fails with an SSORequired, with a Forbidden
// for somebody who is not a member, or with a fault when WorkOS cannot say.
func (d *Directory) Approve(ctx context.Context, actor Actor, organizationID string) error {
	if !AtWorkOS(organizationID) || d.remote() == nil {
		return nil
	}
	account, err := store.Get(ctx, d.Store, func(tx DirectoryTx) (Account, error) { return tx.AccountByID(ctx, actor.UserID) })
	if err != nil {
		return err
	}
	memberships, err := d.refresh(ctx, account)
	if err != nil {
		return err
	}
	membership, isMember := findMembership(memberships, organizationID)
	if !isMember {
		return errOutsider
	}
	return verdict(membership, d.enterAsSession(ctx, actor.ProviderSessionID, organizationID))
}

// ApproveIfMember is Approve for a request that only members may make anyway,
// and on which an outsider is thus refused without a call to WorkOS.
func (d *Directory) ApproveIfMember(ctx context.Context, actor Actor, organizationID string) error {
	if !AtWorkOS(organizationID) {
		return nil
	}
	role, err := store.Optional(store.Get(ctx, d.Store, func(tx DirectoryTx) (Role, error) { return tx.RoleOf(ctx, organizationID, actor.UserID) }))
	if role == nil {
		return err
	}
	return d.Approve(ctx, actor, organizationID)
}

// verdict turns WorkOS's answer to an entry into ours. A guest is unknown there,
// and gets in unless WorkOS demands more. Its own member needs its yes.
func verdict(membership Membership, answer error) error {
	switch unknown, noSession := errors.Is(answer, provider.ErrNotMember), errors.Is(answer, provider.ErrSessionOver); {
	case (unknown || noSession) && membership.isGuest():
		return nil
	case unknown:
		return errOutsider
	case noSession:
		return problem.Wrap(&provider.SSORequiredError{SSO: provider.SSO{OrganizationID: membership.ID}}, problem.SSORequired,
			"The way you signed in cannot open this organization. Go through the organization's own sign-in.")
	case problem.Is(answer, problem.SSORequired):
		// Whatever else WorkOS names, this is the organization to sign in to.
		required := &provider.SSORequiredError{SSO: provider.SSO{OrganizationID: membership.ID}}
		if named, ok := errors.AsType[*provider.SSORequiredError](answer); ok {
			required.ConnectionID = named.ConnectionID
		}
		return problem.Wrap(required, problem.SSORequired, problem.From(answer).Detail)
	default:
		return answer
	}
}
