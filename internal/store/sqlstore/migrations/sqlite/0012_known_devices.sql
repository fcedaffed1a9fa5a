-- +goose Up

-- Tells a user whose devices have all expired from one who has yet to have any.
ALTER TABLE users ADD COLUMN devices_known BOOLEAN NOT NULL DEFAULT FALSE;

-- The devices on which a user has signed in while security mail was on. The id and
-- lookalike are digests. The session is the latest there, and may have ended.
CREATE TABLE known_devices (
    id         TEXT PRIMARY KEY,
    user_id    TEXT NOT NULL REFERENCES users ON DELETE CASCADE,
    session_id TEXT NOT NULL,
    language   TEXT NOT NULL,
    lookalike  TEXT NOT NULL,
    created_at TIMESTAMP NOT NULL,
    expires_at TIMESTAMP NOT NULL
);
CREATE INDEX known_devices_by_user ON known_devices (user_id);
