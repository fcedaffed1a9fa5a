package sqlstore

import (
	"context"
	"database/sql"
	"time"

	"github.com/qubital/qubital-auth/session"
)

// Checks and refreshes are most of the database's work, so they read only these
// columns, and the user's row once. A disabled user should have no session left;
// if one has, the address comes back NULL and the row does not count.
const standingColumns = `
	id, user_id, client_id, organization_id, second_factor, superseded, scope, confidential, authenticated_at, last_used_at, expires_at,
	(SELECT u.email FROM users u WHERE u.id = sessions.user_id AND NOT u.disabled) AS email, ` + roleColumn

type standingRow struct {
	// Asked is the value by which the row was found.
	Asked                                  []byte
	ID, UserID, ClientID, OrganizationID   string
	Email                                  sql.NullString
	Role, Scope                            string
	SecondFactor, Superseded, Confidential bool
	AuthenticatedAt                        time.Time
	LastUsedAt                             time.Time
	ExpiresAt                              time.Time
}

func (r standingRow) standing() (s session.Standing, enabled bool) {
	return session.Standing{
		Principal: withoutLostOrganization(session.Principal{
			SessionID: r.ID, UserID: r.UserID, Email: r.Email.String, ClientID: r.ClientID, OrganizationID: r.OrganizationID, Role: r.Role,
		}),
		SecondFactor: r.SecondFactor, Superseded: r.Superseded, Scope: r.Scope, Confidential: r.Confidential,
		AuthenticatedAt: r.AuthenticatedAt, LastUsedAt: r.LastUsedAt, ExpiresAt: r.ExpiresAt,
	}, r.Email.Valid
}

func (tx *Tx) StandingsByID(ctx context.Context, ids []string) (map[string]session.Standing, error) {
	return standingsBy[string](ctx, tx, "id", ids)
}

func (tx *Tx) StandingsByCookie(ctx context.Context, hashes []string) (map[string]session.Standing, error) {
	return standingsBy[[]byte](ctx, tx, "cookie_hash", hashes)
}

func standingsBy[Column string | []byte](ctx context.Context, tx *Tx, column string, keys []string) (map[string]session.Standing, error) {
	args := make([]any, 0, len(keys))
	for _, key := range keys {
		// One key that no row can have must not hide the rows of the others.
		if arg := any(Column(key)); storable([]any{arg}) {
			args = append(args, arg)
		}
	}
	if len(args) == 0 {
		return nil, nil
	}
	args = padded(args)
	rows, err := all[standingRow](ctx, tx,
		`SELECT `+column+` AS asked, `+standingColumns+` FROM sessions WHERE `+column+` IN `+placeholders(1, len(args)), args...)
	found := make(map[string]session.Standing, len(rows))
	for _, row := range rows {
		if standing, enabled := row.standing(); enabled {
			found[string(row.Asked)] = standing
		}
	}
	return found, err
}
