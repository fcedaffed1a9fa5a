package sqlstore

import (
	"context"
	"slices"
	"time"

	"github.com/qubital/qubital-auth/internal/account"
	"github.com/qubital/qubital-auth/internal/audit"
	"github.com/qubital/qubital-auth/internal/store"
	"github.com/qubital/qubital-auth/internal/text"
)

const (
	invitationColumns = `
		i.id, i.organization_id, o.name AS organization_name, i.email, i.role, i.invited_by, i.created_at, i.expires_at,
		COALESCE(s.email, '') AS sender_email`
	fromInvitations = `
		FROM invitations i JOIN organizations o ON o.id = i.organization_id LEFT JOIN users s ON s.id = i.invited_by
		WHERE `
	selectInvitations = `SELECT ` + invitationColumns + fromInvitations
)

// InvitationByToken passes over one that was sent just as its sender was disabled.
func (tx *Tx) InvitationByToken(ctx context.Context, hash []byte) (account.Invitation, error) {
	return one[account.Invitation](ctx, tx, selectInvitations+`i.token_hash = $1 AND s.disabled IS NOT TRUE`, hash)
}

func (tx *Tx) InvitationsOf(ctx context.Context, organizationID string, now time.Time) ([]account.Invitation, error) {
	return all[account.Invitation](ctx, tx, selectInvitations+`i.organization_id = $1 AND i.expires_at > $2 ORDER BY i.id DESC`, organizationID, now)
}

func (tx *Tx) InvitationsByEmail(ctx context.Context, email string) ([]account.Invitation, error) {
	keys, args := spellingsOf(email, 1)
	return all[account.Invitation](ctx, tx, selectInvitations+`i.email_key IN `+keys, args...)
}

func (tx *Tx) InvitationsTo(ctx context.Context, organizationID, userID string) ([]account.Invitation, error) {
	email, err := store.Optional(one[string](ctx, tx, `SELECT email FROM users WHERE id = $1`, userID))
	if email == nil {
		return nil, err
	}
	found, err := tx.InvitationsByEmail(ctx, *email)
	return slices.DeleteFunc(found, func(i account.Invitation) bool { return i.OrganizationID != organizationID }), err
}

// MembershipChangedSince reads the audit log, which older binaries keep too.
func (tx *Tx) MembershipChangedSince(ctx context.Context, organizationID, userID string, since time.Time) (bool, error) {
	return one[bool](ctx, tx, `
		SELECT EXISTS (SELECT 1 FROM audit_events WHERE user_id = $2 AND organization_id = $1 AND action IN ($3, $4) AND created_at > $5)`,
		organizationID, userID, audit.MemberRemoved, audit.MemberRoleChanged, since)
}

func (tx *Tx) CountMail(ctx context.Context, id string, window time.Duration) (int, error) {
	now := tx.db.now()
	return one[int](ctx, tx, `
		INSERT INTO mail_counts (id, sent, created_at) VALUES ($1, 1, $2)
		ON CONFLICT (id) DO UPDATE SET
			sent = CASE WHEN mail_counts.created_at > $3 THEN mail_counts.sent + 1 ELSE 1 END,
			created_at = CASE WHEN mail_counts.created_at > $3 THEN mail_counts.created_at ELSE $2 END
		RETURNING sent`, id, now, now.Add(-window))
}

func (tx *Tx) InvitationsFrom(ctx context.Context, userID string) ([]account.Invitation, error) {
	return all[account.Invitation](ctx, tx, selectInvitations+`i.invited_by = $1`, userID)
}

func (tx *Tx) InsertInvitation(ctx context.Context, i account.Invitation) error {
	return tx.exec(ctx, `
		INSERT INTO invitations (id, organization_id, email, email_key, role, token_hash, invited_by, created_at, expires_at)
		VALUES ($1, $2, $3, $4, $5, $6, $7, $8, $9)`,
		i.ID, i.OrganizationID, i.Email, text.FoldCase(i.Email), i.Role, i.TokenHash, i.InvitedBy, i.CreatedAt, i.ExpiresAt)
}

func (tx *Tx) DeleteInvitation(ctx context.Context, organizationID, id string) error {
	return tx.execOne(ctx, `DELETE FROM invitations WHERE organization_id = $1 AND id = $2`, organizationID, id)
}
