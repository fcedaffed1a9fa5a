package account

import (
	"context"
	"fmt"
	"math"
	"time"

	"github.com/go-webauthn/webauthn/protocol"

	"github.com/qubital/qubital-auth/internal/audit"
	"github.com/qubital/qubital-auth/internal/problem"
	"github.com/qubital/qubital-auth/internal/store"
)

// A user's wrong codes are counted in the database, so the limit holds across
// sign-ins, addresses and replicas, and survives the loss of Redis.
const (
	maxFactorFailures = 10
	factorWindow      = time.Hour
)

// Method is a kind of second factor.
type Method string

// The methods.
const (
	MethodTOTP       Method = "totp"
	MethodBackupCode Method = "backup_code"
	MethodPasskey    Method = "passkey"
)

// FactorOffer is how a user can pass a step.
type FactorOffer struct {
	// Codes are the kinds that Verify takes from them.
	Codes []Method
	// PasskeyOptions, for navigator.credentials.get, is empty unless they have a passkey that works here.
	PasskeyOptions string
}

// ErrFactorGone ends a step whose factor is no longer there to be passed.
var ErrFactorGone = problem.New(problem.InvalidGrant, "Your second factor was removed or reset meanwhile. Start again.")

func factorOfStep(factor Factor, err error) (Factor, error) {
	if factor, err = orNoFactor(factor, err); err == nil && !factor.Confirmed {
		err = ErrFactorGone
	}
	return factor, err
}

// Offer makes a new challenge, which VerifyPasskey takes for the same occasion only.
func (f *Factors) Offer(ctx context.Context, userID, occasion string) (FactorOffer, error) {
	return store.Get(ctx, f.Store, func(tx FactorTx) (offer FactorOffer, _ error) {
		factor, err := factorOfStep(tx.FactorOfUser(ctx, userID))
		if err != nil {
			return offer, err
		}
		if offer.Codes = []Method{MethodTOTP, MethodBackupCode}; factor.LastStep == noAuthenticator {
			offer.Codes = []Method{MethodBackupCode}
		}
		passkeys, err := f.passkeysOf(ctx, tx, userID)
		if passkeys = working(passkeys); err != nil || len(passkeys) == 0 {
			return offer, err
		}
		offer.PasskeyOptions, err = f.Party.requestOptions(f.newChallenge(ceremony{protocol.AssertCeremony, userID, occasion}), passkeys)
		return offer, err
	})
}

// ErrWrongCode refuses a second-factor code.
var ErrWrongCode = problem.New(problem.InvalidCode, "That code is wrong, or was already used. Enter a new one.")

// Verify spends one of a user's codes, whose length tells its kind. Each works once, also under a race.
func (f *Factors) Verify(ctx context.Context, userID, code string) error {
	accepted, err := store.Change(ctx, f.Store, func(tx FactorTx) (bool, error) {
		factor, err := factorOfStep(tx.LockFactor(ctx, userID))
		if err != nil {
			return false, err
		}
		now := f.Now()
		if now.Sub(factor.FailingSince) >= factorWindow || factor.Failures == 0 {
			factor.Failures, factor.FailingSince = 0, now
		}
		if factor.Failures >= maxFactorFailures {
			return false, lockedOut(factor.FailingSince.Add(factorWindow).Sub(now))
		}
		accepted, err := f.spend(ctx, tx, &factor, normalizeCode(code))
		if err != nil {
			return false, err
		}
		// A wrong code is not an error here, since its count must be committed.
		if factor.Failures++; accepted {
			factor.Failures = 0
		} else {
			tx.Record(audit.Event{Action: audit.FactorRefused, UserID: userID})
		}
		return accepted, tx.SaveFactor(ctx, factor)
	})
	if err == nil && !accepted {
		return ErrWrongCode
	}
	return err
}

func lockedOut(wait time.Duration) error {
	if wait <= time.Minute {
		return problem.Limited(wait)
	}
	refusal := problem.Newf(problem.RateLimited, "Too many wrong codes were entered for this account. Try again in %d minutes.", int(math.Ceil(wait.Minutes())))
	refusal.RetryAfter = wait
	return refusal
}

func (f *Factors) spend(ctx context.Context, tx FactorTx, factor *Factor, code string) (bool, error) {
	const totpDigits = 6
	if len(code) != totpDigits {
		spent, err := tx.SpendBackupCode(ctx, factor.UserID, f.hashBackupCode(factor.UserID, code))
		if spent {
			tx.Record(audit.Event{Action: audit.BackupCodeUsed, UserID: factor.UserID})
		}
		return spent, err
	}
	seed, err := f.openSeed(*factor)
	if err != nil {
		return false, err
	}
	step, ok := seed.Match(code, f.Now())
	if !ok || step <= factor.LastStep {
		return false, nil
	}
	factor.LastStep = step
	return true, nil
}

func (f *Factors) openSeed(factor Factor) (Seed, error) {
	seed, err := f.Keyring.Open(factor.UserID, factor.Sealed)
	if err != nil {
		return nil, fmt.Errorf("authenticator of user %s: %w", factor.UserID, err)
	}
	return seed, nil
}

// hashBackupCode is keyed, since a code is too short to survive a search by
// whoever holds a copy of the database.
func (f *Factors) hashBackupCode(userID, code string) []byte {
	return f.MAC.Sum("backup code", []byte(userID+" "+normalizeCode(code)))
}
