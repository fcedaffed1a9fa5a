package sqlstore

import (
	"context"
	"time"

	"github.com/qubital/qubital-auth/internal/account"
	"github.com/qubital/qubital-auth/internal/audit"
)

// As in InvitationByToken, one that was sent just as its sender was disabled is passed over.
const (
	offerColumns = invitationColumns + `, i.token_hash, COALESCE(s.name, '') AS inviter_name`
	fromOffers   = fromInvitations + `s.disabled IS NOT TRUE AND `
)

func (tx *Tx) OfferByKey(ctx context.Context, key account.InvitationKey) (account.Offer, error) {
	return one[account.Offer](ctx, tx, `SELECT `+offerColumns+fromOffers+`(i.id = $1 OR i.token_hash = $2)`, key.ID, orNull(key.TokenHash))
}

func (tx *Tx) OffersTo(ctx context.Context, email, userID string, now time.Time, limit int) ([]account.Offer, error) {
	keys, args := spellingsOf(email, 5)
	return all[account.Offer](ctx, tx, `
		SELECT `+offerColumns+`,
			EXISTS (SELECT 1 FROM audit_events e WHERE e.user_id = $1 AND e.organization_id = i.organization_id AND e.action = $2) AS declined_before
		`+fromOffers+`i.email_key IN `+keys+` AND i.expires_at > $3
			AND NOT EXISTS (SELECT 1 FROM memberships m WHERE m.organization_id = i.organization_id AND m.user_id = $1)
			AND NOT EXISTS (SELECT 1 FROM withdrawn_memberships w WHERE w.organization_id = i.organization_id AND w.user_id = $1)
		ORDER BY declined_before, ROW_NUMBER() OVER (PARTITION BY i.invited_by ORDER BY i.id DESC), i.id DESC LIMIT $4`,
		append([]any{userID, audit.InvitationDeclined, now, limit}, args...)...)
}

func (tx *Tx) InsertAcceptance(ctx context.Context, i account.Invitation, userID string) error {
	return tx.exec(ctx, `INSERT INTO accepted_invitations (id, token_hash, organization_id, user_id) VALUES ($1, $2, $3, $4)`,
		i.ID, i.TokenHash, i.OrganizationID, userID)
}

func (tx *Tx) AcceptanceByKey(ctx context.Context, key account.InvitationKey) (account.Acceptance, error) {
	return one[account.Acceptance](ctx, tx,
		`SELECT organization_id, user_id FROM accepted_invitations WHERE id = $1 OR token_hash = $2`, key.ID, orNull(key.TokenHash))
}
