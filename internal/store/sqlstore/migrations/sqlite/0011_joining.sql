-- +goose Up

-- What became of an invitation's link, for as long as the membership lasts.
CREATE TABLE accepted_invitations (
    id              TEXT PRIMARY KEY,
    token_hash      BLOB NOT NULL UNIQUE,
    organization_id TEXT NOT NULL,
    user_id         TEXT NOT NULL,
    FOREIGN KEY (organization_id, user_id) REFERENCES memberships (organization_id, user_id) ON DELETE CASCADE
);
CREATE INDEX accepted_invitations_by_member ON accepted_invitations (user_id, organization_id);

-- Memberships that have ended, to tell the user. The name is the one that they knew.
CREATE TABLE departures (
    user_id           TEXT NOT NULL REFERENCES users ON DELETE CASCADE,
    organization_id   TEXT NOT NULL,
    organization_name TEXT NOT NULL,
    reason            TEXT NOT NULL,
    ended_at          TIMESTAMP NOT NULL,
    PRIMARY KEY (user_id, organization_id)
);
