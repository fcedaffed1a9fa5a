-- +goose Up

-- A passkey hangs from its user's row in factors, which is all that an older binary
-- knows. That one thus asks for a second step, and its reset removes passkeys too.
CREATE TABLE passkeys (
    id            TEXT COLLATE "C" PRIMARY KEY,
    user_id       TEXT COLLATE "C" NOT NULL REFERENCES factors ON DELETE CASCADE,
    name          TEXT NOT NULL,
    host          TEXT NOT NULL,
    credential_id BYTEA NOT NULL UNIQUE,
    user_handle   TEXT NOT NULL,
    public_key    BYTEA NOT NULL,
    transports    TEXT NOT NULL,
    sign_count    BIGINT NOT NULL,
    synced        BOOLEAN NOT NULL,
    created_at    TIMESTAMPTZ NOT NULL,
    last_used_at  TIMESTAMPTZ NOT NULL
);
CREATE INDEX passkeys_by_user ON passkeys (user_id);

-- Changes with each set of backup codes, so that a repeated form replaces no newer set.
ALTER TABLE factors ADD COLUMN backup_codes_id TEXT NOT NULL DEFAULT 'first';
