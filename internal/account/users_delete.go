package account

import (
	"cmp"
	"context"
	"errors"
	"slices"
	"time"

	"github.com/qubital/qubital-auth/internal/audit"
	"github.com/qubital/qubital-auth/internal/problem"
	"github.com/qubital/qubital-auth/internal/store"
	"github.com/qubital/qubital-auth/session"
)

// DeletionPlan sorts a user's memberships by what their deletion does to each organization.
type DeletionPlan struct {
	// Dissolved go with the user, who is their owner and only member.
	Dissolved []Membership
	// Left go on without the user.
	Left []Membership
	// Blocking have other members and no other owner, and so prevent the deletion.
	Blocking []Membership
}

func (d DeletionPlan) check() error {
	if len(d.Blocking) == 0 {
		return nil
	}
	return problem.Newf(problem.LastOwner, "The user is the last owner of %s (%s). Make another member its owner first.", d.Blocking[0].Name, d.Blocking[0].ID)
}

func (d *DeletionPlan) add(ctx context.Context, tx UserTx, userID string, membership Membership) error {
	if membership.Role != Owner {
		d.Left = append(d.Left, membership)
		return nil
	}
	members, err := tx.Members(ctx, membership.ID, "", 2)
	if err != nil {
		return err
	}
	if len(members) == 1 {
		d.Dissolved = append(d.Dissolved, membership)
		return nil
	}
	spare, err := tx.HasOtherOwner(ctx, membership.ID, userID)
	if spare {
		d.Left = append(d.Left, membership)
	} else {
		d.Blocking = append(d.Blocking, membership)
	}
	return err
}

// PreviewDeletion tells what deleting a user would do as things stand.
func (s *Users) PreviewDeletion(ctx context.Context, id string) (DeletionPlan, error) {
	return store.Get(ctx, s.Store, func(tx UserTx) (plan DeletionPlan, err error) {
		memberships, err := tx.MembershipsOfUser(ctx, id)
		for _, membership := range memberships {
			if err := plan.add(ctx, tx, id, membership); err != nil {
				return plan, err
			}
		}
		return plan, err
	})
}

// lockDeletionPlan is PreviewDeletion with an answer that holds until the commit.
func lockDeletionPlan(ctx context.Context, tx UserTx, userID string) (plan DeletionPlan, err error) {
	memberships, err := tx.MembershipsOfUser(ctx, userID)
	if err != nil {
		return plan, err
	}
	// In one order for everybody, so that two who leave at once do not deadlock.
	slices.SortFunc(memberships, func(a, b Membership) int { return cmp.Compare(a.ID, b.ID) })
	for _, membership := range memberships {
		membership.Role, err = lockRole(ctx, tx, membership.ID, userID)
		if err == nil {
			err = plan.add(ctx, tx, userID, membership)
		}
		if err != nil && !errors.Is(err, store.ErrNotFound) {
			return plan, err
		}
	}
	return plan, nil
}

func lockRole(ctx context.Context, tx UserTx, organizationID, userID string) (Role, error) {
	if _, err := tx.LockOrganization(ctx, organizationID); err != nil {
		return "", err
	}
	role, err := tx.RoleOf(ctx, organizationID, userID)
	if err == nil && role == Owner {
		// Somebody who joined after the members were counted would be deleted with the organization.
		err = tx.HoldOffJoiners(ctx, organizationID)
	}
	return role, err
}

// Delete erases a user, and the organizations that only they belong to.
func (s *Users) Delete(ctx context.Context, id string) error {
	return s.change(ctx, id, func(ctx context.Context, tx UserTx, account Account) error {
		plan, err := lockDeletionPlan(ctx, tx, id)
		if err != nil {
			return err
		}
		return carryOutDeletion(ctx, tx, account.User, plan)
	})
}

func carryOutDeletion(ctx context.Context, tx UserTx, user User, plan DeletionPlan) error {
	if err := plan.check(); err != nil {
		return err
	}
	for _, membership := range plan.Dissolved {
		if err := tx.DeleteOrganization(ctx, membership.ID); err != nil {
			return err
		}
	}
	for _, membership := range plan.Left {
		tx.Record(memberRemoved(membership.ID, user.ID, membership.Role))
	}
	if _, err := tx.EndSessions(ctx, session.Selector{UserID: user.ID}, session.UserRemoved); err != nil {
		return err
	}
	tx.Record(audit.Event{Action: audit.UserDeleted, UserID: user.ID})
	return tx.DeleteUser(ctx, user)
}

var (
	errOwnDeletionOff   = problem.New(problem.Forbidden, "Accounts cannot be deleted here. Ask whoever runs this service.")
	errStaleForDeletion = problem.New(problem.ReauthenticationRequired, "Nothing was deleted, because your sign-in is no longer recent. Sign in again to go on.")
	errPlanChanged      = problem.New(problem.Conflict, "Nothing was deleted, because your organizations have changed. Check what would go, then confirm again.")
	errDisabledSince    = problem.New(problem.UserDisabled, "Your account was disabled just now, so nothing was deleted.")
)

// CheckOwnDeletion refuses where people may not delete their accounts.
func (s *Users) CheckOwnDeletion() error {
	if !s.AllowOwnDeletion {
		return errOwnDeletionOff
	}
	return nil
}

// SignedInFreshly reports whether the actor has just proved all that a sign-in as user takes.
func (s *Users) SignedInFreshly(actor Actor, user User) bool {
	return actor.signedInAfter(s.Now().Add(-RecentSignIn), user.HasFactor)
}

// signedInAfter is false for a sign-in that predates the user's factor, which has proved nothing about it.
func (a Actor) signedInAfter(moment time.Time, hasFactor bool) bool {
	return a.AuthenticatedAt.After(moment) && (a.SecondFactor || !hasFactor)
}

// DeleteOwn is Delete at the user's own wish. It takes no organization along
// but those that they have agreed to, by id.
func (s *Users) DeleteOwn(ctx context.Context, actor Actor, agreed []string) error {
	if err := s.CheckOwnDeletion(); err != nil {
		return err
	}
	// This transaction's events are written after the erasure, and would bring the network address back.
	origin := audit.OriginOf(ctx)
	origin.Address = ""
	return s.change(audit.WithOrigin(ctx, origin), actor.UserID, func(ctx context.Context, tx UserTx, account Account) error {
		if account.Disabled {
			return errDisabledSince
		}
		if !s.SignedInFreshly(actor, account.User) {
			return errStaleForDeletion
		}
		plan, err := lockDeletionPlan(ctx, tx, account.ID)
		if err != nil {
			return err
		}
		if slices.ContainsFunc(plan.Dissolved, func(m Membership) bool { return !slices.Contains(agreed, m.ID) }) {
			return errPlanChanged
		}
		return carryOutDeletion(ctx, tx, account.User, plan)
	})
}
