-- +goose Up

-- What became of an invitation's link, for as long as the membership lasts.
CREATE TABLE accepted_invitations (
    id              TEXT COLLATE "C" PRIMARY KEY,
    token_hash      BYTEA NOT NULL UNIQUE,
    organization_id TEXT COLLATE "C" NOT NULL,
    user_id         TEXT COLLATE "C" NOT NULL,
    FOREIGN KEY (organization_id, user_id) REFERENCES memberships (organization_id, user_id) ON DELETE CASCADE
);
CREATE INDEX accepted_invitations_by_member ON accepted_invitations (user_id, organization_id);

-- Memberships that have ended, to tell the user. The name is the one that they knew.
CREATE TABLE departures (
    user_id           TEXT COLLATE "C" NOT NULL REFERENCES users ON DELETE CASCADE,
    organization_id   TEXT COLLATE "C" NOT NULL,
    organization_name TEXT NOT NULL,
    reason            TEXT NOT NULL,
    ended_at          TIMESTAMPTZ NOT NULL,
    PRIMARY KEY (user_id, organization_id)
);
