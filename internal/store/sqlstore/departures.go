package sqlstore

import (
	"context"
	"time"

	"github.com/qubital/qubital-auth/internal/account"
)

func (tx *Tx) RecordDeparture(ctx context.Context, organizationID, userID string, reason account.DepartureReason) error {
	now := tx.db.now()
	if err := tx.exec(ctx, `DELETE FROM departures WHERE user_id = $1 AND (organization_id = $2 OR ended_at < $3)`,
		userID, organizationID, now.Add(-account.DepartureNotice)); err != nil {
		return err
	}
	return tx.exec(ctx, `
		INSERT INTO departures (user_id, organization_id, organization_name, reason, ended_at)
		VALUES ($1, $2, (SELECT name FROM organizations WHERE id = $2), $3, $4) ON CONFLICT DO NOTHING`, userID, organizationID, reason, now)
}

const fromDepartures = `
	FROM departures d WHERE d.user_id = $1
		AND NOT EXISTS (SELECT 1 FROM memberships m WHERE m.organization_id = d.organization_id AND m.user_id = $1)`

func (tx *Tx) DeparturesOf(ctx context.Context, userID string) ([]account.Departure, error) {
	return all[account.Departure](ctx, tx,
		`SELECT d.organization_id, d.organization_name, d.reason, d.ended_at`+fromDepartures+` ORDER BY d.ended_at DESC, d.organization_id`, userID)
}

func (tx *Tx) DeleteDeparture(ctx context.Context, organizationID, userID string) error {
	return tx.exec(ctx, `DELETE FROM departures WHERE user_id = $1 AND organization_id = $2`, userID, organizationID)
}

func (tx *Tx) HasOffersOrDepartures(ctx context.Context, user account.User, since time.Time) (bool, error) {
	keys, args := spellingsOf(user.Email, 3)
	return one[bool](ctx, tx,
		`SELECT EXISTS (SELECT 1 FROM invitations WHERE email_key IN `+keys+`) OR EXISTS (SELECT 1`+fromDepartures+` AND d.ended_at > $2)`,
		append([]any{user.ID, since}, args...)...)
}

func (tx *Tx) ChosenOrganization(ctx context.Context, sessionID string) (string, error) {
	return one[string](ctx, tx, `SELECT organization_id FROM sessions WHERE id = $1`, sessionID)
}
