package account

import (
	"context"
	"errors"
	"math"
	"time"

	"github.com/qubital/qubital-auth/internal/audit"
	"github.com/qubital/qubital-auth/internal/problem"
	"github.com/qubital/qubital-auth/internal/secret"
	"github.com/qubital/qubital-auth/internal/store"
)

const (
	// RecentSignIn is how long a sign-in may change factors without a code.
	RecentSignIn = 10 * time.Minute
	// noAuthenticator, as Factor.LastStep, has every code of the seed spent. A release
	// that knows no passkeys thus asks for a second step, and takes only a backup code.
	noAuthenticator = math.MaxInt64
)

// Factor is a user's two-step verification: it holds their authenticator, if
// any, and their passkeys and backup codes go with it.
type Factor struct {
	UserID string
	// Sealed is the encrypted Seed.
	Sealed []byte
	// Confirmed is false, and the factor without effect, until a first code or passkey.
	Confirmed bool
	// SessionID is the session that began an authenticator's set-up, while that lasts.
	SessionID string
	// LastStep is the time step of the last code accepted, or noAuthenticator.
	LastStep     int64
	Failures     int
	FailingSince time.Time
	// BackupCodesID changes whenever the codes are replaced, and SaveFactor leaves it alone.
	BackupCodesID string
}

func (f Factor) hasAuthenticator() bool { return f.Confirmed && f.LastStep != noAuthenticator }

// EnrollTx is what storing a confirmed factor needs from the database.
type EnrollTx interface {
	audit.Recorder
	// LockFactor makes all uses of one user's factor take turns, also while
	// there is none and it returns store.ErrNotFound.
	LockFactor(ctx context.Context, userID string) (Factor, error)
	SaveFactor(ctx context.Context, factor Factor) error
	ReplaceBackupCodes(ctx context.Context, userID string, hashes [][]byte) error
	// InsertPasskey returns store.ErrNotFound, and stores nothing, when any user has the credential.
	InsertPasskey(ctx context.Context, userID string, passkey Passkey) error
}

// FactorTx is what Factors needs from the database.
type FactorTx interface {
	EnrollTx
	PasskeyTx
	FactorOfUser(ctx context.Context, userID string) (Factor, error)
	// DeleteFactor takes the passkeys and backup codes with it, and the mark from the user's sessions.
	DeleteFactor(ctx context.Context, userID string) error
	// SpendBackupCode deletes a code, and reports whether there was one.
	SpendBackupCode(ctx context.Context, userID string, hash []byte) (bool, error)
	CountBackupCodes(ctx context.Context, userID string) (int, error)
	MarkSecondFactor(ctx context.Context, userID, sessionID string) error
	MembershipsOfUser(ctx context.Context, userID string) ([]Membership, error)
}

// Factors manages authenticators, passkeys and backup codes.
type Factors struct {
	Store   store.Store[FactorTx]
	Keyring *secret.Keyring
	MAC     secret.MAC
	// Issuer is the name under which authenticator apps list the account.
	Issuer string
	// Party is nil where public_url cannot have passkeys.
	Party *RelyingParty
	Now   func() time.Time
}

var (
	// ErrHasFactor refuses a set-up that has already been done.
	ErrHasFactor = problem.New(problem.Conflict, "A second factor is already set up. Disable it before you set up another.")
	errNoFactor  = problem.New(problem.Conflict, "No second factor is set up.")
	errStale     = problem.New(problem.ReauthenticationRequired, "Sign in again to change your second factor.")
)

// FactorStatus is what a user may know about their factors.
type FactorStatus struct {
	Enabled         bool
	Authenticator   bool
	Passkeys        []Passkey
	BackupCodesLeft int
	// BackupCodesID is for RenewBackupCodes.
	BackupCodesID string
	// Recent is set while the session may change factors without a code.
	Recent bool
}

// Status describes the actor's factors.
func (f *Factors) Status(ctx context.Context, actor Actor) (FactorStatus, error) {
	return store.Get(ctx, f.Store, func(tx FactorTx) (FactorStatus, error) {
		factor, err := orNoFactor(tx.FactorOfUser(ctx, actor.UserID))
		if err != nil {
			return FactorStatus{}, err
		}
		status := FactorStatus{
			Enabled: factor.Confirmed, Authenticator: factor.hasAuthenticator(),
			BackupCodesID: factor.BackupCodesID, Recent: f.signedInWithin(RecentSignIn, actor, factor),
		}
		if !status.Enabled {
			return status, nil
		}
		if status.Passkeys, err = f.passkeysOf(ctx, tx, actor.UserID); err != nil {
			return FactorStatus{}, err
		}
		status.BackupCodesLeft, err = tx.CountBackupCodes(ctx, actor.UserID)
		return status, err
	})
}

// orNoFactor gives an absent factor as one that is not confirmed.
func orNoFactor(factor Factor, err error) (Factor, error) {
	if errors.Is(err, store.ErrNotFound) {
		return Factor{}, nil
	}
	return factor, err
}

// signedInWithin is false for a sign-in that predates the factor, which has proved nothing about it.
func (f *Factors) signedInWithin(age time.Duration, actor Actor, factor Factor) bool {
	return actor.signedInAfter(f.Now().Add(-age), factor.Confirmed)
}

// authorize admits a change to an existing factor: by a code if one is given,
// or else by a recent sign-in.
func (f *Factors) authorize(ctx context.Context, actor Actor, status FactorStatus, code string) error {
	switch {
	case !status.Enabled:
		return errNoFactor
	case code != "":
		return f.Verify(ctx, actor.UserID, code)
	case status.Recent:
		return nil
	case !status.Authenticator:
		return problem.New(problem.ReauthenticationRequired, "Enter a backup code, or sign in again, to change your second factor.")
	default:
		return problem.New(problem.ReauthenticationRequired, "Enter a code from your authenticator, or sign in again, to change your second factor.")
	}
}

func lockUnenrolled(ctx context.Context, tx EnrollTx, userID string) error {
	factor, err := store.Optional(tx.LockFactor(ctx, userID))
	if factor != nil && factor.Confirmed {
		return ErrHasFactor
	}
	return err
}
