package sqlstore

import (
	"context"
	"time"
)

func (tx *Tx) TouchSessions(ctx context.Context, ids []string, at time.Time) error {
	_, err := tx.touch(ctx, ids, at, at)
	return err
}

func (tx *Tx) touch(ctx context.Context, ids []string, at, staleAt time.Time) (touched int64, err error) {
	// A locked session is being used or ended. Passing it by loses nothing, and
	// keeps a batch from deadlocking with a revocation.
	stale := tx.db.dialect.rowsAmong(`FROM sessions WHERE last_used_at <= $2 AND id IN ` + placeholders(3, len(ids)) + tx.db.dialect.skipLocked)
	return tx.count(ctx, `UPDATE sessions SET last_used_at = $1 WHERE `+stale, append([]any{at, staleAt}, asArguments(ids)...)...)
}

func (tx *Tx) TouchStaleSessions(ctx context.Context, ids []string, at, staleAt time.Time) (map[string]time.Time, error) {
	if touched, err := tx.touch(ctx, ids, at, staleAt); err != nil || touched == int64(len(ids)) {
		return nil, err
	}
	rows, err := all[struct {
		ID         string
		LastUsedAt time.Time
	}](ctx, tx, `SELECT id, last_used_at FROM sessions WHERE last_used_at <> $1 AND id IN `+placeholders(2, len(ids)), append([]any{at}, asArguments(ids)...)...)
	untouched := make(map[string]time.Time, len(rows))
	for _, row := range rows {
		untouched[row.ID] = row.LastUsedAt
	}
	return untouched, err
}
