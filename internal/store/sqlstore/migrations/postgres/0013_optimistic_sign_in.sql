-- +goose Up

-- Changes whenever a row that an admission reads does, whichever binary writes it.
-- +goose StatementBegin
CREATE FUNCTION account_version(account_id TEXT) RETURNS TEXT LANGUAGE plpgsql STABLE AS $$
BEGIN
    RETURN (
        SELECT concat(u.xmin, ' ',
            (SELECT f.xmin FROM factors f WHERE f.user_id = account_id),
            ARRAY(
                SELECT concat(i.xmin, ' ', (SELECT l.version FROM directory_listings l WHERE l.id = i.subject))
                FROM identities i WHERE i.user_id = account_id ORDER BY i.provider),
            ARRAY(
                SELECT concat(m.xmin, ' ', (SELECT o.xmin FROM organizations o WHERE o.id = m.organization_id))
                FROM memberships m WHERE m.user_id = account_id ORDER BY m.organization_id))
        FROM users u WHERE u.id = account_id);
END
$$;
-- +goose StatementEnd

-- Locks a user until the commit, and says whether a session may be added for an
-- account that was read at that version. It is a function because a statement
-- sees other tables as they were before it got its lock, while each statement of
-- a volatile function sees the latest commits. It never waits.
-- +goose StatementBegin
CREATE FUNCTION lock_for_sign_in(account_id TEXT, version TEXT, provider_session TEXT, authenticated TIMESTAMPTZ, max_sessions BIGINT)
RETURNS BOOLEAN LANGUAGE plpgsql VOLATILE AS $$
BEGIN
    IF current_setting('transaction_isolation') <> 'read committed' THEN
        RETURN FALSE;
    END IF;
    PERFORM FROM users WHERE id = account_id FOR NO KEY UPDATE SKIP LOCKED;
    IF NOT FOUND THEN
        RETURN FALSE;
    END IF;
    RETURN account_version(account_id) = version
        AND NOT EXISTS (SELECT FROM barred_provider_sessions WHERE id = provider_session)
        AND NOT EXISTS (SELECT FROM password_resets WHERE user_id = account_id AND reset_at > authenticated)
        AND (max_sessions = 0 OR (SELECT count(*) FROM (SELECT FROM sessions WHERE user_id = account_id LIMIT max_sessions) held) < max_sessions);
END
$$;
-- +goose StatementEnd
