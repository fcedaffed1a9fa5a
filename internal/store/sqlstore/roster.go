package sqlstore

import (
	"context"
	"encoding/json"
	"fmt"

	"github.com/qubital/qubital-auth/internal/account"
	"github.com/qubital/qubital-auth/internal/audit"
)

const selectSeats = `
	SELECT m.user_id, u.email, u.name, m.role, m.joined_at, m.source, u.disabled
	FROM memberships m JOIN users u ON u.id = m.user_id WHERE m.organization_id = $1`

func (tx *Tx) Seats(ctx context.Context, organizationID string) ([]account.Seat, error) {
	return all[account.Seat](ctx, tx, selectSeats, organizationID)
}

func (tx *Tx) Seat(ctx context.Context, organizationID, userID string) (account.Seat, error) {
	return one[account.Seat](ctx, tx, selectSeats+` AND m.user_id = $2`, organizationID, userID)
}

func (tx *Tx) CountMembersWithoutFactor(ctx context.Context, organizationID string) (int, error) {
	return one[int](ctx, tx, `
		SELECT COUNT(*) FROM (SELECT `+userColumns+` FROM memberships m JOIN users u ON u.id = m.user_id WHERE m.organization_id = $1) members
		WHERE NOT members.has_factor AND NOT members.disabled`, organizationID)
}

// OrganizationActivity asks for a range of organizations, for the reason that eventsQuery gives.
func (tx *Tx) OrganizationActivity(ctx context.Context, organizationID string, actions []audit.Action, depth, limit int) ([]account.Activity, error) {
	args := []any{organizationID, depth, limit}
	for _, action := range actions {
		args = append(args, action)
	}
	rows, err := all[struct {
		account.Activity
		Encoded string
	}](ctx, tx, `
		SELECT e.action, e.created_at, e.actor, e.user_id, e.detail AS encoded,
			COALESCE((SELECT u.email FROM users u WHERE u.id = e.actor), '') AS actor_email,
			COALESCE((SELECT u.email FROM users u WHERE u.id = e.user_id), '') AS user_email
		FROM (
			SELECT * FROM audit_events WHERE organization_id >= $1 AND organization_id <= $1 ORDER BY organization_id DESC, id DESC LIMIT $2) e
		WHERE e.action IN `+placeholders(4, len(actions))+` ORDER BY e.organization_id DESC, e.id DESC LIMIT $3`, args...)
	events := make([]account.Activity, len(rows))
	for i, row := range rows {
		events[i] = row.Activity
		if err := json.Unmarshal([]byte(row.Encoded), &events[i].Detail); err != nil {
			return nil, fmt.Errorf("decode an audit event: %w", err)
		}
	}
	return events, err
}
