package sqlstore

import (
	"cmp"
	"context"
	"time"

	"github.com/qubital/qubital-auth/session"
)

const (
	// The role is read rather than stored, so no session can keep one that was taken away.
	roleColumn = `
		COALESCE((
			SELECT m.role FROM memberships m JOIN organizations o ON o.id = m.organization_id
			WHERE m.organization_id = sessions.organization_id AND m.user_id = sessions.user_id
				AND (sessions.second_factor OR NOT o.require_mfa)
		), '') AS role`
	selectSessions = `
		SELECT id AS session_id, user_id, client_id, organization_id, second_factor, provider,
			COALESCE(provider_session_id, '') AS provider_session_id, sign_in_request_id, callback_digest, address, user_agent, device_name,
			browser_id, superseded, scope, confidential,
			created_at, authenticated_at, last_used_at, expires_at, cookie_hash, refresh_hash, refresh_generation, rotations,
			(SELECT u.email FROM users u WHERE u.id = sessions.user_id) AS email, ` + roleColumn + `
		FROM sessions WHERE (SELECT NOT u.disabled FROM users u WHERE u.id = sessions.user_id)`
)

// withoutLostOrganization clears an organization in which the session has no role.
func withoutLostOrganization(p session.Principal) session.Principal {
	if p.Role == "" {
		p.OrganizationID = ""
	}
	return p
}

func (tx *Tx) SessionByID(ctx context.Context, id string) (session.Session, error) {
	found, err := one[session.Session](ctx, tx, selectSessions+` AND id = $1`, id)
	found.Principal = withoutLostOrganization(found.Principal)
	return found, err
}

func (tx *Tx) SessionsOfUser(ctx context.Context, userID string, limit int) ([]session.Session, error) {
	found, err := all[session.Session](ctx, tx, selectSessions+` AND user_id = $1 ORDER BY last_used_at DESC, id DESC LIMIT $2`, userID, limit)
	for i, row := range found {
		found[i].Principal = withoutLostOrganization(row.Principal)
	}
	return found, err
}

const sessionColumns = `
	id, user_id, client_id, organization_id, second_factor, provider, provider_session_id, address, user_agent,
	created_at, authenticated_at, last_used_at, expires_at, cookie_hash, refresh_hash, sign_in_request_id, callback_digest, device_name,
	browser_id, scope, confidential`

// InsertSession's conditions stand again in lock_for_sign_in. A further one must be added to commitSignIns too.
func (tx *Tx) InsertSession(ctx context.Context, s session.Session, limit int) (tooMany bool, err error) {
	return one[bool](ctx, tx, `
		INSERT INTO sessions (`+sessionColumns+`)
		SELECT $1, $2, $3, $4, $5, $6, $7, $8, $9, $10, $11, $12, $13, $14, $15, $16, $17, $18, $21, $22, $23
		WHERE NOT EXISTS (SELECT 1 FROM barred_provider_sessions WHERE id = $7)
			AND NOT EXISTS (SELECT 1 FROM password_resets WHERE user_id = $2 AND reset_at > $11)
		ON CONFLICT DO NOTHING
		RETURNING $19 AND EXISTS (SELECT 1 FROM sessions others WHERE others.user_id = $2 AND others.id <> $1 LIMIT 1 OFFSET $20)`,
		s.SessionID, s.UserID, s.ClientID, s.OrganizationID, s.SecondFactor, s.Provider, orNull(s.ProviderSessionID), s.Address, s.UserAgent,
		s.CreatedAt, s.AuthenticatedAt, s.LastUsedAt, s.ExpiresAt, orNull(s.CookieHash), orNull(s.RefreshHash), s.SignInRequestID, s.CallbackDigest,
		s.DeviceName, limit > 0, max(0, limit-1), s.BrowserID, s.Scope, s.Confidential)
}

func (tx *Tx) RecordPasswordReset(ctx context.Context, userID, eventID string, at time.Time) (bool, error) {
	added, err := tx.count(ctx, `INSERT INTO password_resets (user_id, event_id, reset_at) VALUES ($1, $2, $3) ON CONFLICT DO NOTHING`, userID, eventID, at)
	return added > 0, err
}

func (tx *Tx) MoveSession(ctx context.Context, userID, sessionID, organizationID string) error {
	tx.announce(userID)
	return tx.exec(ctx, `UPDATE sessions SET organization_id = $1 WHERE id = $2 AND user_id = $3`, organizationID, sessionID, userID)
}

func (tx *Tx) MarkSecondFactor(ctx context.Context, userID, sessionID string) error {
	tx.announce(userID)
	return tx.exec(ctx, `UPDATE sessions SET second_factor = TRUE WHERE id = $1 AND user_id = $2`, sessionID, userID)
}

func (tx *Tx) LockBrowser(ctx context.Context, sessionID string) (browserID string, err error) {
	return one[string](ctx, tx, `UPDATE sessions SET browser_id = COALESCE(NULLIF(browser_id, ''), id) WHERE id = $1 RETURNING browser_id`, sessionID)
}

func (tx *Tx) MergeBrowsers(ctx context.Context, from session.Session, intoSessionID string) error {
	// As when a session is copied, so that no copy is left with the earlier id.
	if err := tx.LockUser(ctx, from.UserID); err != nil {
		return err
	}
	browserID, err := tx.LockBrowser(ctx, intoSessionID)
	if err != nil {
		return err
	}
	tx.announce(from.UserID)
	// A session that had no id when it was read may have been given its own since.
	return tx.exec(ctx, `UPDATE sessions SET browser_id = $1, superseded = superseded OR id = $3 WHERE user_id = $2 AND (id = $3 OR browser_id = $4)`,
		browserID, from.UserID, from.SessionID, cmp.Or(from.BrowserID, from.SessionID))
}
