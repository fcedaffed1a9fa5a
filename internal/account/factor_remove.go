package account

import (
	"context"
	"errors"
	"slices"

	"github.com/qubital/qubital-auth/internal/audit"
	"github.com/qubital/qubital-auth/internal/problem"
	"github.com/qubital/qubital-auth/internal/store"
)

// FactorsTurnedOff is the reason in the audit event of a removal that leaves no factor.
const FactorsTurnedOff = "turned_off"

var errNoAuthenticator = problem.New(problem.Conflict, "No authenticator app is set up.")

// Removal is what goes when a user removes a factor.
type Removal struct {
	// Passkey is the one that goes. It is nil if the authenticator does, or everything.
	Passkey *Passkey
	// Last is set when two-step verification goes with it, backup codes and all.
	Last bool
}

// removalPlan chooses among a user's factors. It is asked again once they are locked.
type removalPlan func(hasAuthenticator bool, passkeys []Passkey) (Removal, error)

func planEverything(bool, []Passkey) (Removal, error) { return Removal{Last: true}, nil }

// planAuthenticator does not leave a user with only passkeys that no longer work.
func planAuthenticator(hasAuthenticator bool, passkeys []Passkey) (Removal, error) {
	if !hasAuthenticator {
		return Removal{}, errNoAuthenticator
	}
	return Removal{Last: len(working(passkeys)) == 0}, nil
}

func planPasskey(id string) removalPlan {
	return func(hasAuthenticator bool, passkeys []Passkey) (Removal, error) {
		passkey, err := findPasskey(passkeys, id)
		if err != nil {
			return Removal{}, err
		}
		if passkey.Works {
			passkeys = working(passkeys)
		}
		return Removal{Passkey: &passkey, Last: !hasAuthenticator && len(passkeys) == 1}, nil
	}
}

// sparing holds a plan to a page which said that another factor would stay.
func (plan removalPlan) sparing() removalPlan {
	return func(hasAuthenticator bool, passkeys []Passkey) (Removal, error) {
		removal, err := plan(hasAuthenticator, passkeys)
		if err == nil && removal.Last {
			err = problem.New(problem.Conflict, "Nothing was removed, because this has meanwhile become your last second factor.")
		}
		return removal, err
	}
}

// Disable removes all of the actor's factors, unless an organization of theirs requires one.
func (f *Factors) Disable(ctx context.Context, actor Actor, code string) error {
	_, err := f.remove(ctx, actor, code, planEverything)
	return err
}

// RemoveAuthenticator leaves the actor with their passkeys, and refuses if none of those works.
func (f *Factors) RemoveAuthenticator(ctx context.Context, actor Actor, code string) error {
	_, err := f.remove(ctx, actor, code, removalPlan(planAuthenticator).sparing())
	return err
}

// RemovePasskey is Disable for one passkey. With spare, it refuses to remove the last factor.
func (f *Factors) RemovePasskey(ctx context.Context, actor Actor, id, code string, spare bool) (Removal, error) {
	if spare {
		return f.remove(ctx, actor, code, planPasskey(id).sparing())
	}
	return f.remove(ctx, actor, code, planPasskey(id))
}

// PreviewPasskeyRemoval says what RemovePasskey would remove, also beside an organization's refusal.
func (f *Factors) PreviewPasskeyRemoval(ctx context.Context, actor Actor, status FactorStatus, id string) (Removal, error) {
	return f.previewRemoval(ctx, actor, status, planPasskey(id))
}

func (f *Factors) previewRemoval(ctx context.Context, actor Actor, status FactorStatus, plan removalPlan) (Removal, error) {
	removal, err := plan(status.Authenticator, status.Passkeys)
	if err != nil || !removal.Last {
		return removal, err
	}
	return removal, f.Store.Direct(ctx, func(tx FactorTx) error { return checkFactorUnneeded(ctx, tx, actor.UserID) })
}

func (f *Factors) remove(ctx context.Context, actor Actor, code string, plan removalPlan) (Removal, error) {
	status, err := f.Status(ctx, actor)
	if err != nil {
		return Removal{}, err
	}
	// First, so that no code is spent on a removal that will be refused.
	if _, err := f.previewRemoval(ctx, actor, status, plan); err != nil {
		return Removal{}, err
	}
	if err := f.authorize(ctx, actor, status, code); err != nil {
		return Removal{}, err
	}
	return store.Change(ctx, f.Store, func(tx FactorTx) (Removal, error) {
		factor, passkeys, err := f.lockFactors(ctx, tx, actor.UserID)
		if err != nil {
			return Removal{}, err
		}
		removal, err := plan(factor.hasAuthenticator(), passkeys)
		switch {
		case err != nil:
			return Removal{}, err
		case removal.Last:
			if err := checkFactorUnneeded(ctx, tx, actor.UserID); err != nil {
				return Removal{}, err
			}
			return removal, turnOff(ctx, tx, factor, passkeys)
		case removal.Passkey != nil:
			tx.Record(removal.Passkey.event(audit.FactorRemoved, actor.UserID))
			return removal, tx.DeletePasskey(ctx, removal.Passkey.ID)
		default:
			factor.Sealed, factor.LastStep, factor.SessionID = f.sealSeed(actor.UserID, NewSeed()), noAuthenticator, ""
			tx.Record(authenticatorEvent(audit.FactorRemoved, actor.UserID))
			return removal, tx.SaveFactor(ctx, factor)
		}
	})
}

func checkFactorUnneeded(ctx context.Context, tx FactorTx, userID string) error {
	memberships, err := tx.MembershipsOfUser(ctx, userID)
	if i := slices.IndexFunc(memberships, func(membership Membership) bool { return membership.RequireMFA }); i >= 0 {
		return problem.Newf(problem.MFARequired, "%s requires a second factor, so yours cannot be disabled.", memberships[i].Name)
	}
	return err
}

// Reset removes all of a user's factors with no proof asked. It is for operators.
func (f *Factors) Reset(ctx context.Context, userID string) error {
	return f.Store.Update(ctx, func(tx FactorTx) error {
		factor, passkeys, err := f.lockFactors(ctx, tx, userID)
		if err != nil {
			return err
		}
		return turnOff(ctx, tx, factor, passkeys)
	})
}

func (f *Factors) lockFactors(ctx context.Context, tx FactorTx, userID string) (Factor, []Passkey, error) {
	factor, err := tx.LockFactor(ctx, userID)
	if errors.Is(err, store.ErrNotFound) {
		return Factor{}, nil, errNoFactor
	} else if err != nil {
		return Factor{}, nil, err
	}
	passkeys, err := f.passkeysOf(ctx, tx, userID)
	return factor, passkeys, err
}

func turnOff(ctx context.Context, tx FactorTx, factor Factor, passkeys []Passkey) error {
	record := func(event audit.Event) {
		event.Detail.Reason = FactorsTurnedOff
		tx.Record(event)
	}
	if factor.hasAuthenticator() {
		record(authenticatorEvent(audit.FactorRemoved, factor.UserID))
	}
	for _, passkey := range passkeys {
		record(passkey.event(audit.FactorRemoved, factor.UserID))
	}
	return tx.DeleteFactor(ctx, factor.UserID)
}
