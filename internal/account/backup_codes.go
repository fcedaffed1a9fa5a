package account

import (
	"context"

	"github.com/qubital/qubital-auth/internal/audit"
	"github.com/qubital/qubital-auth/internal/problem"
	"github.com/qubital/qubital-auth/internal/store"
)

const backupCodeCount = 10

// ErrCodesReplaced refuses to replace backup codes that the caller did not know of.
var ErrCodesReplaced = problem.New(problem.Conflict, "Your backup codes have already been replaced.")

func (f *Factors) issueBackupCodes(ctx context.Context, tx EnrollTx, userID string) ([]string, error) {
	codes, hashes := make([]string, backupCodeCount), make([][]byte, backupCodeCount)
	for i := range codes {
		codes[i] = newBackupCode()
		hashes[i] = f.hashBackupCode(userID, codes[i])
	}
	return codes, tx.ReplaceBackupCodes(ctx, userID, hashes)
}

// RenewBackupCodes replaces all of the actor's backup codes. Unless replaces is empty,
// it is the FactorStatus.BackupCodesID of the only codes that may be replaced.
func (f *Factors) RenewBackupCodes(ctx context.Context, actor Actor, code, replaces string) ([]string, error) {
	areOthers := func(id string) bool { return replaces != "" && replaces != id }
	status, err := f.Status(ctx, actor)
	if err != nil {
		return nil, err
	}
	// First, since a repeated form brings a spent code, which would count as a guess.
	if status.Enabled && areOthers(status.BackupCodesID) {
		return nil, ErrCodesReplaced
	}
	if err := f.authorize(ctx, actor, status, code); err != nil {
		return nil, err
	}
	return store.Change(ctx, f.Store, func(tx FactorTx) ([]string, error) {
		switch factor, err := orNoFactor(tx.LockFactor(ctx, actor.UserID)); {
		case err != nil:
			return nil, err
		case !factor.Confirmed:
			return nil, errNoFactor
		case areOthers(factor.BackupCodesID):
			return nil, ErrCodesReplaced
		}
		tx.Record(audit.Event{Action: audit.BackupCodesRenewed, UserID: actor.UserID})
		return f.issueBackupCodes(ctx, tx, actor.UserID)
	})
}
