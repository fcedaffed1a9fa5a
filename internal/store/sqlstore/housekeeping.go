package sqlstore

import (
	"context"
	"fmt"

	"github.com/qubital/qubital-auth/internal/jobs/housekeeping"
)

// staleness is a rule in SQL. The condition's arguments count from $1.
type staleness struct {
	key, condition string
	args           []any
}

func stalenessOf(rule housekeeping.Rule) staleness {
	switch rule.Table {
	case housekeeping.Sessions:
		return staleness{"id", "(expires_at < $1 OR last_used_at < $2)", []any{rule.Before, rule.IdleBefore}}
	case housekeeping.Invitations, housekeeping.KnownDevices:
		return staleness{"id", "expires_at < $1", []any{rule.Before}}
	case housekeeping.Factors:
		// Until a factor is confirmed, failing_since is when its set-up began.
		return staleness{"user_id", "(NOT confirmed AND failing_since < $1)", []any{rule.Before}}
	case housekeeping.ProviderSessions:
		return staleness{"id", "(saved_at < $1 AND NOT EXISTS (SELECT 1 FROM sessions s WHERE s.provider_session_id = provider_sessions.id))", []any{rule.Before}}
	case housekeeping.Listings:
		return staleness{"id", "used_at < $1", []any{rule.Before}}
	default:
		return staleness{"id", "created_at < $1", []any{rule.Before}}
	}
}

func (tx *Tx) RowsAfter(ctx context.Context, rule housekeeping.Rule, id string, limit int) ([]housekeeping.Row, error) {
	stale := stalenessOf(rule)
	query := fmt.Sprintf(`SELECT %[1]s AS id, %[2]s AS stale FROM %[3]s WHERE %[1]s > $%[4]d ORDER BY %[1]s LIMIT $%[5]d`,
		stale.key, stale.condition, rule.Table, len(stale.args)+1, len(stale.args)+2)
	return all[housekeeping.Row](ctx, tx, query, append(stale.args, id, limit)...)
}

func (tx *Tx) DeleteStale(ctx context.Context, rule housekeeping.Rule, ids []string) (int, error) {
	stale := stalenessOf(rule)
	query := tx.deleteChosen(rule.Table, stale.key,
		fmt.Sprintf(`WHERE %s AND %s IN %s`, stale.condition, stale.key, placeholders(len(stale.args)+1, len(ids))))
	args := stale.args
	for _, id := range ids {
		args = append(args, id)
	}
	if rule.Table == housekeeping.Sessions {
		return tx.deleteExpiredSessions(ctx, rule, query, args)
	}
	deleted, err := tx.count(ctx, query, args...)
	return int(deleted), err
}

func (tx *Tx) deleteExpiredSessions(ctx context.Context, rule housekeeping.Rule, query string, args []any) (int, error) {
	query += fmt.Sprintf(` RETURNING id, user_id, client_id, CASE WHEN expires_at >= $%d AND last_used_at >= $%d
		THEN COALESCE(provider_session_id, '') ELSE '' END AS provider_session_id`, len(args)+1, len(args)+2)
	ended, err := all[endedSession](ctx, tx, query, append(args, rule.Before.Add(-rule.SignOutWithin), rule.IdleBefore.Add(-rule.SignOutWithin))...)
	if err != nil {
		return 0, err
	}
	// A client's own session may last longer, and nothing could end it after this.
	if err := tx.queueLogoutNotices(ctx, ended); err != nil {
		return 0, err
	}
	return len(ended), tx.queueSignOuts(ctx, ended)
}

func (tx *Tx) DeleteOldest(ctx context.Context, rule housekeeping.Rule, limit int) (int, error) {
	query := tx.deleteChosen(rule.Table, "id", `WHERE created_at < $1 ORDER BY created_at LIMIT $2`)
	if rule.Table == housekeeping.Changes {
		// The feed has no index on time, but its positions are in the order of commits.
		query = tx.deleteChosen(rule.Table, "position", `ORDER BY position LIMIT $2`) + ` AND created_at < $1`
	}
	deleted, err := tx.count(ctx, query, rule.Before, limit)
	return int(deleted), err
}

// deleteChosen materializes its choice, or the planner could make it more than
// once and so exceed a limit.
func (tx *Tx) deleteChosen(table housekeeping.Table, key, choice string) string {
	return fmt.Sprintf(`
		WITH chosen AS MATERIALIZED (SELECT %[1]s FROM %[2]s %[3]s%[4]s)
		DELETE FROM %[2]s WHERE %[1]s IN (SELECT %[1]s FROM chosen)`, key, table, choice, tx.db.dialect.skipLocked)
}
