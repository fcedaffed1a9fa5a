package sqlstore

import (
	"context"
	"encoding/json"
	"fmt"
	"math"
	"time"

	"github.com/qubital/qubital-auth/internal/account"
	"github.com/qubital/qubital-auth/internal/audit"
)

const (
	selectPersonalEvents = `SELECT id, created_at, action, actor, user_id, organization_id, address, detail AS encoded FROM `
	// As in eventsQuery, a range and not an equality holds PostgreSQL to the right index.
	eventsOfUserBefore = `audit_events WHERE user_id >= $1 AND (user_id, id) < ($1, $2) ORDER BY user_id DESC, id DESC LIMIT $3`
)

func (tx *Tx) LatestEvents(ctx context.Context, userID string, actions []audit.Action, horizon, limit int) ([]account.PersonalEvent, error) {
	return tx.personalEvents(ctx,
		`(SELECT * FROM `+eventsOfUserBefore+`) latest WHERE action IN `+placeholders(5, len(actions))+` ORDER BY user_id DESC, id DESC LIMIT $4`,
		append([]any{userID, int64(math.MaxInt64), horizon, limit}, asArguments(actions)...)...)
}

func (tx *Tx) EventsAbout(ctx context.Context, userID string, before int64, limit int) ([]account.PersonalEvent, error) {
	return tx.personalEvents(ctx, eventsOfUserBefore, userID, before, limit)
}

// EventsOnOthers passes over everybody's events of one action, since no index has the actor.
func (tx *Tx) EventsOnOthers(ctx context.Context, actorID string, action audit.Action, before int64, limit int) ([]account.PersonalEvent, error) {
	return tx.personalEvents(ctx,
		`audit_events WHERE action >= $1 AND (action, id) < ($1, $2) AND actor = $3 AND user_id <> $3 ORDER BY action DESC, id DESC LIMIT $4`,
		action, before, actorID, limit)
}

func (tx *Tx) personalEvents(ctx context.Context, from string, args ...any) ([]account.PersonalEvent, error) {
	rows, err := all[struct {
		account.PersonalEvent
		Encoded string
	}](ctx, tx, selectPersonalEvents+from, args...)
	events := make([]account.PersonalEvent, len(rows))
	for i, row := range rows {
		events[i] = row.PersonalEvent
		if err := json.Unmarshal([]byte(row.Encoded), &events[i].Detail); err != nil {
			return nil, fmt.Errorf("decode audit event %d: %w", row.ID, err)
		}
	}
	return events, err
}

func (tx *Tx) SessionRecords(ctx context.Context, userID, after string, limit int) ([]account.SessionRecord, error) {
	return all[account.SessionRecord](ctx, tx, `
		SELECT id, client_id, organization_id, provider, second_factor, scope, user_agent, device_name, address,
			created_at, authenticated_at, last_used_at, expires_at
		FROM sessions WHERE user_id = $1 AND id > $2 ORDER BY id LIMIT $3`, userID, after, limit)
}

func (tx *Tx) MembershipRecords(ctx context.Context, userID string) ([]account.MembershipRecord, error) {
	return all[account.MembershipRecord](ctx, tx, `
		SELECT o.id, o.name, o.require_mfa, o.created_at, m.role, m.source, m.joined_at
		FROM memberships m JOIN organizations o ON o.id = m.organization_id
		WHERE m.user_id = $1 ORDER BY m.joined_at, o.id`, userID)
}

func (tx *Tx) WithdrawnFrom(ctx context.Context, userID string) ([]string, error) {
	return all[string](ctx, tx, `SELECT organization_id FROM withdrawn_memberships WHERE user_id = $1 ORDER BY organization_id`, userID)
}

func (tx *Tx) PasswordResetTimes(ctx context.Context, userID string) ([]time.Time, error) {
	return all[time.Time](ctx, tx, `SELECT reset_at FROM password_resets WHERE user_id = $1 ORDER BY reset_at`, userID)
}

func (tx *Tx) DeviceRecords(ctx context.Context, userID string) ([]account.DeviceRecord, error) {
	return all[account.DeviceRecord](ctx, tx, `SELECT session_id, language, created_at, expires_at FROM known_devices WHERE user_id = $1 ORDER BY created_at`, userID)
}
