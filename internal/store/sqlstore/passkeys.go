package sqlstore

import (
	"context"

	"github.com/qubital/qubital-auth/internal/account"
)

func (tx *Tx) PasskeysOfUser(ctx context.Context, userID string) ([]account.Passkey, error) {
	return all[account.Passkey](ctx, tx, `
		SELECT id, name, host, credential_id, user_handle, public_key, transports, sign_count, synced, created_at, last_used_at
		FROM passkeys WHERE user_id = $1 ORDER BY id`, userID)
}

func (tx *Tx) InsertPasskey(ctx context.Context, userID string, p account.Passkey) error {
	return tx.execOne(ctx, `
		INSERT INTO passkeys (id, user_id, name, host, credential_id, user_handle, public_key, transports, sign_count, synced, created_at, last_used_at)
		VALUES ($1, $2, $3, $4, $5, $6, $7, $8, $9, $10, $11, $12) ON CONFLICT DO NOTHING`,
		p.ID, userID, p.Name, p.Host, p.CredentialID, p.UserHandle, p.PublicKey, p.Transports, p.SignCount, p.Synced, p.CreatedAt, p.LastUsedAt)
}

func (tx *Tx) SavePasskeyUse(ctx context.Context, p account.Passkey) error {
	return tx.exec(ctx, `UPDATE passkeys SET sign_count = $1, synced = $2, last_used_at = $3 WHERE id = $4`, p.SignCount, p.Synced, p.LastUsedAt, p.ID)
}

func (tx *Tx) RenamePasskey(ctx context.Context, id, name string) error {
	return tx.exec(ctx, `UPDATE passkeys SET name = $1 WHERE id = $2`, name, id)
}

func (tx *Tx) DeletePasskey(ctx context.Context, id string) error {
	return tx.exec(ctx, `DELETE FROM passkeys WHERE id = $1`, id)
}

// PasskeyHost is a host for which passkeys were made, and how many.
type PasskeyHost struct {
	Host     string
	Passkeys int
}

// PasskeyHosts lists every such host.
func (tx *Tx) PasskeyHosts(ctx context.Context) ([]PasskeyHost, error) {
	return all[PasskeyHost](ctx, tx, `SELECT host, COUNT(*) AS passkeys FROM passkeys GROUP BY host ORDER BY host`)
}
