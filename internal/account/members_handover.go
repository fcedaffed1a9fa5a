package account

import (
	"context"

	"github.com/qubital/qubital-auth/internal/problem"
)

// HandOver makes a member an owner and the actor an admin, both or neither.
func (o *Organizations) HandOver(ctx context.Context, actor Actor, id, userID string) error {
	return o.Store.Update(ctx, func(tx OrganizationTx) error {
		own, err := lockAndRequireRole(ctx, tx, actor, id, Owner)
		if err != nil {
			return err
		}
		owner, err := seatOf(ctx, tx, id, actor.UserID)
		if err != nil {
			return err
		}
		successor, err := seatOf(ctx, tx, id, userID)
		if err != nil {
			return err
		}
		if err := o.checkSuccessor(owner, successor); err != nil {
			return err
		}
		if err := o.setRole(ctx, tx, own, userID, Owner); err != nil {
			return err
		}
		return o.setRole(ctx, tx, own, actor.UserID, Admin)
	})
}

func (o *Organizations) checkSuccessor(owner, successor Seat) error {
	switch {
	case successor.UserID == owner.UserID:
		return problem.New(problem.Conflict, "Choose another member to hand the organization over to.")
	case successor.Disabled:
		return problem.New(problem.Conflict, "This member’s account is disabled. Choose another member.")
	case o.Policy.leavesRoleToWorkOS(owner.Source) || o.Policy.leavesRoleToWorkOS(successor.Source):
		return problem.New(problem.Conflict, "Roles in this organization come from WorkOS. Change them there.")
	default:
		return nil
	}
}
