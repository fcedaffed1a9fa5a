package account

import (
	"context"
	"errors"
	"time"

	"github.com/qubital/qubital-auth/internal/audit"
	"github.com/qubital/qubital-auth/internal/problem"
	"github.com/qubital/qubital-auth/internal/store"
)

// Colleague is a member as the rest of the organization sees them.
type Colleague struct {
	UserID   string
	Email    string
	Name     string
	Role     Role
	JoinedAt time.Time
}

type memberTx interface {
	// Members returns up to limit of them whose user id follows after.
	Members(ctx context.Context, organizationID, after string, limit int) ([]Colleague, error)
	HasOtherOwner(ctx context.Context, organizationID, userID string) (bool, error)
	SetRole(ctx context.Context, organizationID, userID string, role Role) error
	DeleteMembership(ctx context.Context, organizationID, userID string) error
	SourceOf(ctx context.Context, organizationID, userID string) (Source, error)
	voidingTx
	departureRecorder
}

var (
	errAboveOwnRole = problem.New(problem.Forbidden, "You cannot grant or take away a role above your own.")
	errRoleChanged  = problem.New(problem.Conflict, "This member’s role has changed in the meantime, so nothing was done. Look at it again first.")
)

// Members returns one page of an organization's members, in order of user id.
func (o *Organizations) Members(ctx context.Context, actor Actor, id, after string, limit int) ([]Colleague, error) {
	return store.Get(ctx, o.Store, func(tx OrganizationTx) ([]Colleague, error) {
		if _, err := requireRole(ctx, tx, actor, id, Member); err != nil {
			return nil, err
		}
		return tx.Members(ctx, id, after, limit)
	})
}

// SetRole changes a member's role.
func (o *Organizations) SetRole(ctx context.Context, actor Actor, id, userID string, role Role) error {
	return o.ChangeRole(ctx, actor, id, userID, "", role)
}

// ChangeRole is SetRole for an actor who saw the member in a role, and whose
// decision holds only while that is so. An empty seen sets no such condition.
func (o *Organizations) ChangeRole(ctx context.Context, actor Actor, id, userID string, seen, role Role) error {
	return o.Store.Update(ctx, func(tx OrganizationTx) error {
		own, err := lockAndRequireRole(ctx, tx, actor, id, Admin)
		if err != nil {
			return err
		}
		if seen != "" {
			if seat, err := seatOf(ctx, tx, id, userID); err != nil {
				return err
			} else if seat.Role != seen && seat.Role != role {
				return errRoleChanged
			}
		}
		return o.setRole(ctx, tx, own, userID, role)
	})
}

func (o *Organizations) setRole(ctx context.Context, tx OrganizationTx, own Membership, userID string, role Role) error {
	if err := problem.Invalid("role", role.Check()); err != nil {
		return err
	}
	if !own.Role.Includes(role) {
		return errAboveOwnRole
	}
	held, err := o.relinquish(ctx, tx, own, userID, role)
	if err != nil || held == role {
		return err
	}
	if source, err := tx.SourceOf(ctx, own.ID, userID); err != nil {
		return err
	} else if o.Policy.leavesRoleToWorkOS(source) {
		return problem.New(problem.Conflict, "This member's role comes from WorkOS. Change it there.")
	}
	tx.Record(roleChanged(own.ID, userID, held, role))
	return tx.SetRole(ctx, own.ID, userID, role)
}

// Remove takes a member out of the organization. Anyone may remove themselves.
func (o *Organizations) Remove(ctx context.Context, actor Actor, id, userID string) error {
	return o.remove(ctx, actor, id, userID, func(OrganizationTx) error { return nil })
}

// RemoveUnmanaged is Remove, but refuses a removal that WorkOS would undo. It takes seen as ChangeRole does.
func (o *Organizations) RemoveUnmanaged(ctx context.Context, actor Actor, id, userID string, seen Role) error {
	return o.remove(ctx, actor, id, userID, func(tx OrganizationTx) error {
		switch seat, err := seatOf(ctx, tx, id, userID); {
		case err != nil:
			return err
		case o.isManaged(id, seat):
			return errManagedMember
		case seen != "" && seat.Role != seen:
			return errRoleChanged
		default:
			return nil
		}
	})
}

func (o *Organizations) remove(ctx context.Context, actor Actor, id, userID string, precondition func(OrganizationTx) error) error {
	needed := Admin
	if userID == actor.UserID {
		// Leaving reveals nothing, and is the way out for whoever wants no factor.
		needed, actor.SecondFactor = Member, true
	}
	return o.Store.Update(ctx, func(tx OrganizationTx) error {
		own, err := lockAndRequireRole(ctx, tx, actor, id, needed)
		if err != nil {
			return err
		}
		if err := precondition(tx); err != nil {
			return err
		}
		held, err := o.relinquish(ctx, tx, own, userID, "")
		if err != nil {
			return err
		}
		if err := tx.RecordDeparture(ctx, id, userID, departureBy(actor, userID)); err != nil {
			return err
		}
		tx.Record(memberRemoved(id, userID, held))
		return tx.DeleteMembership(ctx, id, userID)
	})
}

func seatOf(ctx context.Context, tx rosterTx, organizationID, userID string) (Seat, error) {
	seat, err := tx.Seat(ctx, organizationID, userID)
	if errors.Is(err, store.ErrNotFound) {
		return Seat{}, problem.New(problem.NotFound, "This person is no longer a member of the organization.")
	}
	return seat, err
}

// relinquish prepares for a member to have the role next, or none, and returns
// the one that they hold now.
func (o *Organizations) relinquish(ctx context.Context, tx OrganizationTx, own Membership, userID string, next Role) (Role, error) {
	held, err := tx.RoleOf(ctx, own.ID, userID)
	if err != nil {
		return "", notFound(err, "member")
	}
	if !own.Role.Includes(held) {
		return "", errAboveOwnRole
	}
	if held == Owner && next != Owner {
		if spare, err := tx.HasOtherOwner(ctx, own.ID, userID); err != nil {
			return "", err
		} else if !spare {
			return "", problem.New(problem.LastOwner, "This is the organization's last owner. Make another member an owner first.")
		}
	}
	if held == next {
		return held, nil
	}
	return held, voidInvitations(ctx, tx, own.ID, userID, next, o.Now())
}

func memberAdded(organizationID, userID string, role Role) audit.Event {
	return audit.Event{Action: audit.MemberAdded, UserID: userID, OrganizationID: organizationID, Detail: audit.Detail{To: string(role)}}
}

func memberRemoved(organizationID, userID string, role Role) audit.Event {
	return audit.Event{Action: audit.MemberRemoved, UserID: userID, OrganizationID: organizationID, Detail: audit.Detail{From: string(role)}}
}

func roleChanged(organizationID, userID string, from, to Role) audit.Event {
	return audit.Event{
		Action: audit.MemberRoleChanged, UserID: userID, OrganizationID: organizationID,
		Detail: audit.Detail{From: string(from), To: string(to)},
	}
}
