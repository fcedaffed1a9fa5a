package account

import (
	"context"

	"github.com/qubital/qubital-auth/internal/audit"
	"github.com/qubital/qubital-auth/internal/problem"
	"github.com/qubital/qubital-auth/internal/store"
)

var (
	errNoPending      = problem.New(problem.Conflict, "No authenticator is waiting to be confirmed. Start the set-up again.")
	errBegunElsewhere = problem.New(problem.InvalidCode, "That code is wrong, and the set-up was begun on another device. Finish it there, or start it again here.")
)

// Describe returns what an authenticator app needs to hold the seed.
func (f *Factors) Describe(seed Seed, email string) (Enrollment, error) {
	return seed.enrollment(f.Issuer, email)
}

// Begin stores a new seed, which has no effect until it is confirmed.
func (f *Factors) Begin(ctx context.Context, actor Actor, email string) (Enrollment, error) {
	seed := NewSeed()
	err := f.Store.Update(ctx, func(tx FactorTx) error {
		factor, err := orNoFactor(tx.LockFactor(ctx, actor.UserID))
		switch {
		case err != nil:
			return err
		case factor.hasAuthenticator():
			return ErrHasFactor
		case !f.signedInWithin(RecentSignIn, actor, factor):
			return errStale
		case !factor.Confirmed:
			factor = Factor{UserID: actor.UserID, FailingSince: f.Now()}
		}
		factor.SessionID, factor.Sealed = actor.SessionID, f.sealSeed(actor.UserID, seed)
		return tx.SaveFactor(ctx, factor)
	})
	if err != nil {
		return Enrollment{}, err
	}
	return f.Describe(seed, email)
}

// Pending shows the seed that awaits confirmation again, after a mistyped code or a reload. Any
// session but the one that began could otherwise copy the factor that is about to guard it.
func (f *Factors) Pending(ctx context.Context, actor Actor, email string) (Enrollment, error) {
	seed, err := store.Change(ctx, f.Store, func(tx FactorTx) (Seed, error) {
		factor, err := f.pendingFactor(ctx, tx, actor)
		if err != nil {
			return nil, err
		}
		if factor.SessionID != actor.SessionID {
			return nil, errBegunElsewhere
		}
		return f.openSeed(factor)
	})
	if err != nil {
		return Enrollment{}, err
	}
	return f.Describe(seed, email)
}

// pendingFactor gives the sign-in that may begin a set-up as long again to end it.
func (f *Factors) pendingFactor(ctx context.Context, tx FactorTx, actor Actor) (Factor, error) {
	factor, err := orNoFactor(tx.LockFactor(ctx, actor.UserID))
	switch {
	case err != nil:
		return Factor{}, err
	case factor.hasAuthenticator():
		return Factor{}, ErrHasFactor
	case factor.Sealed == nil || factor.Confirmed && factor.SessionID == "":
		return Factor{}, errNoPending
	case !f.signedInWithin(2*RecentSignIn, actor, factor):
		return Factor{}, errStale
	default:
		return factor, nil
	}
}

// Confirm turns the pending authenticator on. It returns backup codes, unless a passkey has already given some.
func (f *Factors) Confirm(ctx context.Context, actor Actor, code string) ([]string, error) {
	return store.Change(ctx, f.Store, func(tx FactorTx) ([]string, error) {
		factor, err := f.pendingFactor(ctx, tx, actor)
		if err != nil {
			return nil, err
		}
		seed, err := f.openSeed(factor)
		if err != nil {
			return nil, err
		}
		step, ok := seed.Match(code, f.Now())
		if !ok {
			return nil, ErrWrongCode
		}
		if factor.Confirmed {
			factor.SessionID, factor.LastStep = "", step
			tx.Record(authenticatorEvent(audit.FactorEnrolled, actor.UserID))
			return nil, tx.SaveFactor(ctx, factor)
		}
		if err := tx.MarkSecondFactor(ctx, actor.UserID, actor.SessionID); err != nil {
			return nil, err
		}
		return f.Enroll(ctx, tx, actor.UserID, seed, step)
	})
}

// Enroll stores, as a user's first factor, a seed whose code for the given step they
// have just entered. It returns the backup codes, and never joins a confirmed factor.
func (f *Factors) Enroll(ctx context.Context, tx EnrollTx, userID string, seed Seed, step int64) ([]string, error) {
	codes, err := f.turnOn(ctx, tx, userID, seed, step)
	if err == nil {
		tx.Record(authenticatorEvent(audit.FactorEnrolled, userID))
	}
	return codes, err
}

func (f *Factors) turnOn(ctx context.Context, tx EnrollTx, userID string, seed Seed, step int64) ([]string, error) {
	if err := lockUnenrolled(ctx, tx, userID); err != nil {
		return nil, err
	}
	factor := Factor{UserID: userID, Sealed: f.sealSeed(userID, seed), Confirmed: true, LastStep: step, FailingSince: f.Now()}
	if err := tx.SaveFactor(ctx, factor); err != nil {
		return nil, err
	}
	return f.issueBackupCodes(ctx, tx, userID)
}

func (f *Factors) sealSeed(userID string, seed Seed) []byte { return f.Keyring.Seal(userID, seed) }

func authenticatorEvent(action audit.Action, userID string) audit.Event {
	return audit.Event{Action: action, UserID: userID, Detail: audit.Detail{Method: string(MethodTOTP)}}
}
