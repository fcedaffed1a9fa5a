package account

import (
	"context"
	"errors"
	"strconv"
	"time"

	"github.com/qubital/qubital-auth/internal/audit"
	"github.com/qubital/qubital-auth/internal/problem"
	"github.com/qubital/qubital-auth/internal/provider"
	"github.com/qubital/qubital-auth/internal/store"
	"github.com/qubital/qubital-auth/internal/text"
)

type roleTx interface {
	// LockOrganization makes changes to one organization take turns, so that
	// the roles read after it still hold at the commit.
	LockOrganization(ctx context.Context, id string) (Organization, error)
	OrganizationByID(ctx context.Context, id string) (Organization, error)
	RoleOf(ctx context.Context, organizationID, userID string) (Role, error)
}

// OrganizationTx is what Organizations needs from the database.
type OrganizationTx interface {
	roleTx
	joinTx
	memberTx
	rosterTx
	activityTx
	LockUser(ctx context.Context, id string) error
	AccountByID(ctx context.Context, id string) (Account, error)
	MembershipsOfUser(ctx context.Context, userID string) ([]Membership, error)
	RenameOrganization(ctx context.Context, id, name string) error
	SetRequireMFA(ctx context.Context, id string, required bool) error
	// ChooseMembership writes nothing if the organization is the user's first choice already.
	ChooseMembership(ctx context.Context, organizationID, userID string) error
	MoveSession(ctx context.Context, userID, sessionID, organizationID string) error
}

// Organizations manages organizations and their members.
type Organizations struct {
	Store  store.Store[OrganizationTx]
	Policy Policy
	// MaxOwned is the number of organizations at which an owner can create no more.
	MaxOwned int
	// Providers is nil in a command, which takes WorkOS to be set up.
	Providers *provider.Registry
	Now       func() time.Time
}

var (
	// An outsider cannot tell a foreign organization from one that does not exist.
	errOutsider    = problem.New(problem.Forbidden, "You are not a member of this organization.")
	errMFARequired = problem.New(problem.MFARequired,
		"This organization requires a second factor. Set one up on your account page, or sign in again with it.")
)

// requireRole returns the actor's membership, provided that it includes the role needed.
func requireRole(ctx context.Context, tx roleTx, actor Actor, organizationID string, needed Role) (Membership, error) {
	organization, err := tx.OrganizationByID(ctx, organizationID)
	if actor.Operator {
		return Membership{Organization: organization, Role: Owner}, notFound(err, "organization")
	}
	var role Role
	if err == nil {
		role, err = tx.RoleOf(ctx, organizationID, actor.UserID)
	}
	switch {
	case errors.Is(err, store.ErrNotFound):
		return Membership{}, errOutsider
	case err != nil:
		return Membership{}, err
	case organization.RequireMFA && !actor.SecondFactor:
		return Membership{}, errMFARequired
	case !role.Includes(needed):
		return Membership{}, problem.Newf(problem.Forbidden, "This needs the %s role in the organization.", needed)
	default:
		return Membership{Organization: organization, Role: role}, nil
	}
}

// lockAndRequireRole is requireRole for a transaction that changes the organization.
func lockAndRequireRole(ctx context.Context, tx roleTx, actor Actor, organizationID string, needed Role) (Membership, error) {
	if _, err := store.Optional(tx.LockOrganization(ctx, organizationID)); err != nil {
		return Membership{}, err
	}
	return requireRole(ctx, tx, actor, organizationID, needed)
}

func notFound(err error, thing string) error {
	if errors.Is(err, store.ErrNotFound) {
		return problem.Newf(problem.NotFound, "There is no such %s.", thing)
	}
	return err
}

// List returns a user's organizations, the most recently chosen first.
func (o *Organizations) List(ctx context.Context, userID string) ([]Membership, error) {
	return store.Get(ctx, o.Store, func(tx OrganizationTx) ([]Membership, error) { return tx.MembershipsOfUser(ctx, userID) })
}

// Get returns one organization, with the actor's role in it.
func (o *Organizations) Get(ctx context.Context, actor Actor, id string) (Membership, error) {
	return store.Get(ctx, o.Store, func(tx OrganizationTx) (Membership, error) { return requireRole(ctx, tx, actor, id, Member) })
}

func checkOrganizationName(name string) error {
	if text.IsBlank(name) {
		return problem.Invalid("name", text.ErrMissing)
	}
	return problem.Invalid("name", text.CheckName(name))
}

// Switch moves the actor's session, and their next sign-in, to an organization.
// The caller has had the entry approved: see Directory.Approve.
func (o *Organizations) Switch(ctx context.Context, actor Actor, id string) (Membership, error) {
	return store.Change(ctx, o.Store, func(tx OrganizationTx) (Membership, error) {
		membership, err := requireRole(ctx, tx, actor, id, Member)
		if err != nil {
			return Membership{}, err
		}
		return membership, moveSession(ctx, tx, actor, id)
	})
}

func moveSession(ctx context.Context, tx OrganizationTx, actor Actor, id string) error {
	if err := tx.ChooseMembership(ctx, id, actor.UserID); err != nil || actor.OrganizationID == id {
		return err
	}
	tx.Record(sessionSwitched(actor, id))
	return tx.MoveSession(ctx, actor.UserID, actor.SessionID, id)
}

func sessionSwitched(actor Actor, organizationID string) audit.Event {
	return audit.Event{Action: audit.SessionSwitch, UserID: actor.UserID, OrganizationID: organizationID, Detail: audit.Detail{SessionID: actor.SessionID}}
}

// OrganizationEdit changes the fields that are not nil.
type OrganizationEdit struct {
	Name       *string
	RequireMFA *bool
}

// Edit lets an owner rename the organization or require a second factor.
func (o *Organizations) Edit(ctx context.Context, actor Actor, id string, edit OrganizationEdit) (Membership, error) {
	return store.Change(ctx, o.Store, func(tx OrganizationTx) (Membership, error) {
		membership, err := lockAndRequireRole(ctx, tx, actor, id, Owner)
		if err != nil {
			return Membership{}, err
		}
		if edit.Name != nil && *edit.Name != membership.Name {
			if membership.Name, err = rename(ctx, tx, membership.Organization, *edit.Name, actor.UserID); err != nil {
				return Membership{}, err
			}
		}
		if edit.RequireMFA == nil || *edit.RequireMFA == membership.RequireMFA {
			return membership, nil
		}
		if !actor.Operator && !actor.SecondFactor {
			return Membership{}, problem.New(problem.MFARequired, "Set up a second factor yourself before you require one of others.")
		}
		membership.RequireMFA = *edit.RequireMFA
		tx.Record(audit.Event{
			Action: audit.OrganizationUpdated, UserID: actor.UserID, OrganizationID: id,
			Detail: audit.Detail{Reason: "require_mfa", To: strconv.FormatBool(membership.RequireMFA)},
		})
		return membership, tx.SetRequireMFA(ctx, id, membership.RequireMFA)
	})
}

// rename returns the name as it is stored.
func rename(ctx context.Context, tx OrganizationTx, organization Organization, typed, userID string) (string, error) {
	name := text.Tidy(typed, text.MaxName)
	if err := checkOrganizationName(typed); err != nil || name == organization.Name {
		return name, err
	}
	tx.Record(renamed(organization, name, userID))
	return name, tx.RenameOrganization(ctx, organization.ID, name)
}

func renamed(organization Organization, name, userID string) audit.Event {
	return audit.Event{
		Action: audit.OrganizationUpdated, UserID: userID, OrganizationID: organization.ID,
		Detail: audit.Detail{Reason: "name", From: organization.Name, To: name},
	}
}
