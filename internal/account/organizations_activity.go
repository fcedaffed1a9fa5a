package account

import (
	"context"
	"time"

	"github.com/qubital/qubital-auth/internal/audit"
	"github.com/qubital/qubital-auth/internal/store"
	"github.com/qubital/qubital-auth/internal/text"
)

const (
	maxActivity = 50
	// activityDepth bounds the search among an organization's events, most of which are sign-ins.
	activityDepth = 20_000
)

// activityActions leave out sign-ins, which are each member's own affair, and
// the acceptance of an invitation, which the new membership tells.
var activityActions = []audit.Action{
	audit.OrganizationCreated, audit.OrganizationUpdated, audit.MemberAdded, audit.MemberRoleChanged, audit.MemberRemoved,
	audit.InvitationCreated, audit.InvitationDeclined, audit.InvitationRevoked,
}

// Activity is an audit event as an organization's admins may see it: with no network address.
type Activity struct {
	Action    audit.Action
	CreatedAt time.Time
	// Actor is a user's id or a word, as in audit.Origin.
	Actor  string
	UserID string
	// ActorEmail and UserEmail are empty where there is no such user, or no longer.
	ActorEmail, UserEmail string
	Detail                audit.Detail
}

type activityTx interface {
	// OrganizationActivity returns up to limit events with one of the actions, newest
	// first, from among the organization's last depth events.
	OrganizationActivity(ctx context.Context, organizationID string, actions []audit.Action, depth, limit int) ([]Activity, error)
}

// Activity returns the latest changes to an organization, newest first.
func (o *Organizations) Activity(ctx context.Context, actor Actor, id string) ([]Activity, error) {
	events, err := store.Get(ctx, o.Store, func(tx OrganizationTx) ([]Activity, error) {
		if _, err := requireRole(ctx, tx, actor, id, Admin); err != nil {
			return nil, err
		}
		return tx.OrganizationActivity(ctx, id, activityActions, activityDepth, maxActivity)
	})
	var shown []Activity
	for i, event := range events {
		if i == 0 || !events[i-1].replaces(event) {
			shown = append(shown, event)
		}
	}
	return shown, err
}

// replaces recognizes the two events of an invitation that was sent again, which nobody thinks of as revoked.
func (a Activity) replaces(earlier Activity) bool {
	return a.Action == audit.InvitationCreated && earlier.Action == audit.InvitationRevoked &&
		a.CreatedAt.Equal(earlier.CreatedAt) && text.EmailKey(a.Detail.Email) == text.EmailKey(earlier.Detail.Email)
}
