package account

import (
	"context"
	"slices"
	"time"
)

type voidingTx interface {
	invitationRevoker
	InvitationsOf(ctx context.Context, organizationID string, now time.Time) ([]Invitation, error)
	// InvitationsTo returns the organization's invitations to the user's present address.
	InvitationsTo(ctx context.Context, organizationID, userID string) ([]Invitation, error)
}

// voidInvitations withdraws those that could undo a member's change to the role
// next, or to none: any to the member, and those from them that they could no
// longer issue, which may have gone to a second address of their own.
func voidInvitations(ctx context.Context, tx voidingTx, organizationID, userID string, next Role, now time.Time) error {
	void, err := tx.InvitationsTo(ctx, organizationID, userID)
	if err != nil {
		return err
	}
	pending, err := tx.InvitationsOf(ctx, organizationID, now)
	if err != nil {
		return err
	}
	for _, invitation := range pending {
		stillAllowed := next.Includes(Admin) && next.Includes(invitation.Role)
		if invitation.InvitedBy == userID && !stillAllowed && !slices.ContainsFunc(void, invitation.is) {
			void = append(void, invitation)
		}
	}
	for _, invitation := range void {
		if err := revokeInvitation(ctx, tx, invitation, userID); err != nil {
			return err
		}
	}
	return nil
}
