package sqlstore

import (
	"context"

	"github.com/qubital/qubital-auth/internal/account"
	"github.com/qubital/qubital-auth/internal/store"
)

const selectFactor = `SELECT user_id, sealed, confirmed, last_step, failures, failing_since, session_id, backup_codes_id FROM factors WHERE user_id = $1`

// LockFactor locks the user's row, which exists when the factor's does not.
func (tx *Tx) LockFactor(ctx context.Context, userID string) (account.Factor, error) {
	if err := tx.LockUser(ctx, userID); err != nil {
		return account.Factor{}, err
	}
	return one[account.Factor](ctx, tx, selectFactor+tx.db.dialect.forUpdate, userID)
}

func (tx *Tx) FactorOfUser(ctx context.Context, userID string) (account.Factor, error) {
	return one[account.Factor](ctx, tx, selectFactor, userID)
}

func (tx *Tx) SaveFactor(ctx context.Context, f account.Factor) error {
	return tx.exec(ctx, `
		INSERT INTO factors (user_id, sealed, confirmed, last_step, failures, failing_since, session_id) VALUES ($1, $2, $3, $4, $5, $6, $7)
		ON CONFLICT (user_id) DO UPDATE SET sealed = $2, confirmed = $3, last_step = $4, failures = $5, failing_since = $6, session_id = $7`,
		f.UserID, f.Sealed, f.Confirmed, f.LastStep, f.Failures, f.FailingSince, f.SessionID)
}

func (tx *Tx) DeleteFactor(ctx context.Context, userID string) error {
	tx.announce(userID)
	if err := tx.exec(ctx, `UPDATE sessions SET second_factor = FALSE WHERE user_id = $1`, userID); err != nil {
		return err
	}
	return tx.exec(ctx, `DELETE FROM factors WHERE user_id = $1`, userID)
}

func (tx *Tx) ReplaceBackupCodes(ctx context.Context, userID string, hashes [][]byte) error {
	if err := tx.exec(ctx, `UPDATE factors SET backup_codes_id = $1 WHERE user_id = $2`, store.NewID(), userID); err != nil {
		return err
	}
	if err := tx.exec(ctx, `DELETE FROM backup_codes WHERE user_id = $1`, userID); err != nil {
		return err
	}
	rows := make([][]any, len(hashes))
	for i, hash := range hashes {
		rows[i] = []any{userID, hash}
	}
	return tx.insertAll(ctx, `INSERT INTO backup_codes (user_id, hash) VALUES `, rows)
}

func (tx *Tx) SpendBackupCode(ctx context.Context, userID string, hash []byte) (bool, error) {
	spent, err := tx.count(ctx, `DELETE FROM backup_codes WHERE user_id = $1 AND hash = $2`, userID, hash)
	return spent == 1, err
}

func (tx *Tx) CountBackupCodes(ctx context.Context, userID string) (int, error) {
	return one[int](ctx, tx, `SELECT COUNT(*) FROM backup_codes WHERE user_id = $1`, userID)
}
