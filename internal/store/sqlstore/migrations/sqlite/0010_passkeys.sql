-- +goose Up

-- A passkey hangs from its user's row in factors, which is all that an older binary
-- knows. That one thus asks for a second step, and its reset removes passkeys too.
CREATE TABLE passkeys (
    id            TEXT PRIMARY KEY,
    user_id       TEXT NOT NULL REFERENCES factors ON DELETE CASCADE,
    name          TEXT NOT NULL,
    host          TEXT NOT NULL,
    credential_id BLOB NOT NULL UNIQUE,
    user_handle   TEXT NOT NULL,
    public_key    BLOB NOT NULL,
    transports    TEXT NOT NULL,
    sign_count    INTEGER NOT NULL,
    synced        BOOLEAN NOT NULL,
    created_at    TIMESTAMP NOT NULL,
    last_used_at  TIMESTAMP NOT NULL
);
CREATE INDEX passkeys_by_user ON passkeys (user_id);

-- Changes with each set of backup codes, so that a repeated form replaces no newer set.
ALTER TABLE factors ADD COLUMN backup_codes_id TEXT NOT NULL DEFAULT 'first';
