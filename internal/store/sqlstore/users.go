package sqlstore

import (
	"context"
	"time"

	"github.com/qubital/qubital-auth/internal/account"
	"github.com/qubital/qubital-auth/internal/audit"
	"github.com/qubital/qubital-auth/internal/store"
	"github.com/qubital/qubital-auth/internal/text"
)

const userColumns = `
	u.id, u.email, u.name, u.first_name, u.last_name, u.picture_url, u.type, u.has_password_account, u.disabled, u.language, u.created_at,
	COALESCE((SELECT f.confirmed FROM factors f WHERE f.user_id = u.id), FALSE) AS has_factor`

const selectAccount = `
	SELECT ` + userColumns + `, u.signed_out_at,
		COALESCE(i.provider, '') AS provider, COALESCE(i.subject, '') AS subject, COALESCE(i.hosted_domain, '') AS hosted_domain,
		COALESCE(i.profile_version, 0) AS profile_version, COALESCE(i.deleted, FALSE) AS deleted
	FROM users u LEFT JOIN identities i ON i.user_id = u.id
	WHERE `

type accountRow struct {
	account.User
	account.Link
	SignedOutAt time.Time
}

func (tx *Tx) account(ctx context.Context, query string, args ...any) (account.Account, error) {
	rows, err := all[accountRow](ctx, tx, query, args...)
	if err != nil {
		return account.Account{}, err
	}
	if len(rows) == 0 {
		return account.Account{}, store.ErrNotFound
	}
	found := account.Account{User: rows[0].User, SignedOutAt: rows[0].SignedOutAt}
	for _, row := range rows {
		if row.Provider != "" {
			found.Links = append(found.Links, row.Link)
		}
	}
	return found, nil
}

func (tx *Tx) AccountByID(ctx context.Context, id string) (account.Account, error) {
	return tx.account(ctx, selectAccount+`u.id = $1`, id)
}

// LockAccountByLink takes two statements, since one that has waited for a lock
// still sees other tables as they were before.
func (tx *Tx) LockAccountByLink(ctx context.Context, provider, subject string) (account.Account, error) {
	const linked = `u.id = (SELECT user_id FROM identities WHERE provider = $1 AND subject = $2)`
	if _, err := one[string](ctx, tx, `SELECT u.id FROM users u WHERE `+linked+tx.db.dialect.forUpdate, provider, subject); err != nil {
		return account.Account{}, err
	}
	return tx.account(ctx, selectAccount+linked, provider, subject)
}

func (tx *Tx) LockUser(ctx context.Context, id string) error {
	_, err := all[string](ctx, tx, `SELECT id FROM users WHERE id = $1`+tx.db.dialect.forUpdate, id)
	return err
}

func (tx *Tx) InsertUser(ctx context.Context, user account.User) error {
	return tx.InsertUsers(ctx, []account.User{user})
}

func (tx *Tx) InsertUsers(ctx context.Context, users []account.User) error {
	rows := make([][]any, len(users))
	for i, u := range users {
		if err := tx.refuseOtherSpellings(ctx, u); err != nil {
			return err
		}
		rows[i] = []any{u.ID, u.Email, text.FoldCase(u.Email), u.Name, u.FirstName, u.LastName, u.PictureURL, u.Type, u.HasPasswordAccount, u.Disabled, u.CreatedAt}
	}
	return tx.insertAll(ctx, `
		INSERT INTO users (id, email, email_key, name, first_name, last_name, picture_url, type, has_password_account, disabled, created_at)
		VALUES `, rows)
}

func (tx *Tx) UpdateProfile(ctx context.Context, u account.User) error {
	if err := tx.refuseOtherSpellings(ctx, u); err != nil {
		return err
	}
	tx.announce(u.ID)
	return tx.exec(ctx, `
		UPDATE users SET email = $2, email_key = $3, name = $4, first_name = $5, last_name = $6, picture_url = $7,
			has_password_account = has_password_account OR $8
		WHERE id = $1`,
		u.ID, u.Email, text.FoldCase(u.Email), u.Name, u.FirstName, u.LastName, u.PictureURL, u.HasPasswordAccount)
}

func (tx *Tx) SetDisabled(ctx context.Context, id string, disabled bool) error {
	tx.announce(id)
	if err := tx.exec(ctx, `DELETE FROM reserved_emails WHERE user_id = $1`, id); err != nil {
		return err
	}
	// Proofs from before are void for good. Tokens tell the time in whole seconds,
	// and one from this second may be from after the user is enabled again.
	return tx.exec(ctx, `
		UPDATE users SET disabled = $2, signed_out_at = CASE WHEN $2 AND signed_out_at < $3 THEN $3 ELSE signed_out_at END WHERE id = $1`,
		id, disabled, tx.db.now().Truncate(time.Second))
}

// DisabledBy reads the audit log, which older binaries keep too. A column would
// go stale whenever one of them enabled or disabled a user.
func (tx *Tx) DisabledBy(ctx context.Context, id string) (string, error) {
	return one[string](ctx, tx, `
		SELECT COALESCE((
			SELECT CASE WHEN action = $2 THEN actor ELSE '' END FROM audit_events
			WHERE user_id = $1 AND action IN ($2, $3) ORDER BY id DESC LIMIT 1
		), '')`, id, audit.UserDisabled, audit.UserEnabled)
}

// HoldOffJoiners relies on the share lock that a membership's insert takes on the organization's row.
func (tx *Tx) HoldOffJoiners(ctx context.Context, organizationID string) error {
	_, err := all[string](ctx, tx, `SELECT id FROM organizations WHERE id = $1`+tx.db.dialect.exclusive, organizationID)
	return err
}

func (tx *Tx) DeleteUser(ctx context.Context, user account.User) error {
	tx.announce(user.ID)
	keys, args := spellingsOf(user.Email, 2)
	if err := tx.exec(ctx, `DELETE FROM invitations WHERE invited_by = $1 OR email_key IN `+keys, append([]any{user.ID}, args...)...); err != nil {
		return err
	}
	if err := tx.eraseFromAudit(ctx, user); err != nil {
		return err
	}
	return tx.exec(ctx, `DELETE FROM users WHERE id = $1`, user.ID)
}

func (tx *Tx) InsertLink(ctx context.Context, userID string, link account.Link) error {
	return tx.exec(ctx, `
		INSERT INTO identities (provider, subject, user_id, hosted_domain, profile_version, deleted) VALUES ($1, $2, $3, $4, $5, $6)`,
		link.Provider, link.Subject, userID, link.HostedDomain, link.ProfileVersion, link.Deleted)
}

func (tx *Tx) UpdateLink(ctx context.Context, link account.Link) error {
	return tx.exec(ctx, `
		UPDATE identities SET hosted_domain = $3, deleted = deleted OR $4,
			profile_version = CASE WHEN profile_version < $5 THEN $5 ELSE profile_version END
		WHERE provider = $1 AND subject = $2`,
		link.Provider, link.Subject, link.HostedDomain, link.Deleted, link.ProfileVersion)
}

func (tx *Tx) DeleteLink(ctx context.Context, userID, provider string) error {
	return tx.exec(ctx, `DELETE FROM identities WHERE user_id = $1 AND provider = $2`, userID, provider)
}
