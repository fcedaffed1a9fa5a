package sqlstore

import (
	"context"

	"github.com/qubital/qubital-auth/internal/i18n"
	"github.com/qubital/qubital-auth/internal/jobs/securitymail"
)

func (tx *Tx) RenewKnownDevice(ctx context.Context, d securitymail.KnownDevice) (bool, error) {
	renewed, err := tx.count(ctx, `
		UPDATE known_devices SET session_id = $2, language = COALESCE(NULLIF($3, ''), language), expires_at = $4 WHERE id = $1 AND expires_at > $5`,
		d.ID, d.SessionID, d.Language, d.ExpiresAt, tx.db.now())
	return renewed > 0, err
}

func (tx *Tx) BeginKnowingDevices(ctx context.Context, userID string) (bool, error) {
	begun, err := tx.count(ctx, `UPDATE users SET devices_known = TRUE WHERE id = $1 AND NOT devices_known`, userID)
	return begun > 0, err
}

func (tx *Tx) SaveKnownDevice(ctx context.Context, d securitymail.KnownDevice) error {
	return tx.exec(ctx, `
		INSERT INTO known_devices (id, user_id, session_id, language, lookalike, created_at, expires_at) VALUES ($1, $2, $3, $4, $5, $6, $7)
		ON CONFLICT (id) DO UPDATE SET session_id = $3, language = $4, lookalike = $5, created_at = $6, expires_at = $7`,
		d.ID, d.UserID, d.SessionID, d.Language, d.Lookalike, tx.db.now(), d.ExpiresAt)
}

func (tx *Tx) TrimKnownDevices(ctx context.Context, userID string, keep int) error {
	return tx.exec(ctx, `
		DELETE FROM known_devices WHERE user_id = $1 AND id NOT IN (
			SELECT id FROM known_devices WHERE user_id = $1 ORDER BY expires_at DESC, id LIMIT $2)`, userID, keep)
}

func (tx *Tx) TakeLookalike(ctx context.Context, userID, lookalike string) (bool, error) {
	taken, err := tx.count(ctx, `
		DELETE FROM known_devices WHERE id = (SELECT id FROM known_devices WHERE user_id = $1 AND lookalike = $2 AND expires_at > $3 LIMIT 1)`,
		userID, lookalike, tx.db.now())
	return taken > 0, err
}

func (tx *Tx) ForgetDeviceOfSession(ctx context.Context, userID, sessionID, spared string) error {
	return tx.exec(ctx, `DELETE FROM known_devices WHERE user_id = $1 AND session_id = $2 AND id <> $3`, userID, sessionID, spared)
}

func (tx *Tx) LanguageOfOldestDevice(ctx context.Context, userID string) (i18n.Language, error) {
	return one[i18n.Language](ctx, tx, `
		SELECT COALESCE((
			SELECT language FROM known_devices WHERE user_id = $1 AND language <> '' AND expires_at > $2 ORDER BY created_at, session_id LIMIT 1
		), '')`, userID, tx.db.now())
}
