// Package audit names what is recorded about accounts, and carries who is acting.
// Events are written by the transaction that makes the change they describe.
package audit

import "context"

// Action is the kind of an event.
type Action string

// The actions. docs/accounts.md explains them.
const (
	SignedIn         Action = "signin.succeeded"
	SignInRefused    Action = "signin.refused"
	SessionRevoked   Action = "session.revoked"
	RefreshReused    Action = "session.refresh_reused"
	SessionSwitch    Action = "session.organization_switched"
	SessionSteppedUp Action = "session.stepped_up"

	DeviceApproved Action = "device.approved"

	UserCreated      Action = "user.created"
	UserEmailChanged Action = "user.email_changed"
	UserDisabled     Action = "user.disabled"
	UserEnabled      Action = "user.enabled"
	UserDeleted      Action = "user.deleted"
	IdentityLinked   Action = "identity.linked"
	IdentityUnlinked Action = "identity.unlinked"
	IdentityDeleted  Action = "identity.deleted"

	OrganizationCreated Action = "organization.created"
	OrganizationUpdated Action = "organization.updated"
	MemberAdded         Action = "member.added"
	MemberRoleChanged   Action = "member.role_changed"
	MemberRemoved       Action = "member.removed"
	InvitationCreated   Action = "invitation.created"
	InvitationAccepted  Action = "invitation.accepted"
	InvitationDeclined  Action = "invitation.declined"
	InvitationRevoked   Action = "invitation.revoked"

	FactorEnrolled     Action = "factor.enrolled"
	FactorRemoved      Action = "factor.removed"
	FactorRefused      Action = "factor.refused"
	BackupCodeUsed     Action = "factor.backup_code_used"
	BackupCodesRenewed Action = "factor.backup_codes_renewed"

	KeysRotated     Action = "keys.rotated"
	KeysReencrypted Action = "keys.reencrypted"
)

// Event is one change or refusal. The store adds its time and Origin.
type Event struct {
	Action Action
	// UserID is whom the event is about.
	UserID         string
	OrganizationID string
	Detail         Detail
	// Device is that of the session which the event begins or finds stolen. It is
	// for security mail, and is not stored.
	Device Device
}

// Device is what a session runs on, as it describes itself.
type Device struct {
	ClientID  string
	Name      string
	UserAgent string
	// KeepsCookies tells a browser from an app that holds tokens.
	KeepsCookies bool
	// HandedOff is set for an app that got its session from the browser beside it.
	HandedOff bool
}

// Detail holds whichever particulars an action has, and never a secret.
type Detail struct {
	Email        string `json:"email,omitzero"`
	Provider     string `json:"provider,omitzero"`
	ClientID     string `json:"clientId,omitzero"`
	SessionID    string `json:"sessionId,omitzero"`
	InvitationID string `json:"invitationId,omitzero"`
	KeyID        string `json:"keyId,omitzero"`
	// Method is a kind of second factor, and Name is what the user calls a passkey.
	Method string `json:"method,omitzero"`
	Name   string `json:"name,omitzero"`
	Reason string `json:"reason,omitzero"`
	From   string `json:"from,omitzero"`
	To     string `json:"to,omitzero"`
	// UserAgent, DeviceName and SecondFactor describe a sign-in, and outlast its session.
	UserAgent    string `json:"userAgent,omitzero"`
	DeviceName   string `json:"deviceName,omitzero"`
	SecondFactor bool   `json:"secondFactor,omitzero"`
	// Count is how many sessions an event stands for, if it names none.
	Count int `json:"count,omitzero"`
}

// Origin is where a request came from.
type Origin struct {
	// Actor is a user's id, or a word such as "admin" or "workos". When it is
	// empty, the user whom an event is about is taken to have acted.
	Actor     string
	Address   string
	UserAgent string
	RequestID string
	// SessionID is the session through which a user acts, if any.
	SessionID string
	// ClientID and DeviceName are those of an app that is yet to get its session.
	ClientID   string
	DeviceName string
}

type originKey struct{}

// WithOrigin returns a context whose events come from origin.
func WithOrigin(ctx context.Context, origin Origin) context.Context {
	return context.WithValue(ctx, originKey{}, origin)
}

// WithActor keeps the context's origin, and says who is acting.
func WithActor(ctx context.Context, actor string) context.Context {
	origin := OriginOf(ctx)
	origin.Actor = actor
	return WithOrigin(ctx, origin)
}

// WithSession is WithActor for a user who is signed in.
func WithSession(ctx context.Context, userID, sessionID string) context.Context {
	origin := OriginOf(ctx)
	origin.Actor, origin.SessionID = userID, sessionID
	return WithOrigin(ctx, origin)
}

// WithApp keeps the context's origin, and says which app is signing in.
func WithApp(ctx context.Context, clientID, deviceName string) context.Context {
	origin := OriginOf(ctx)
	origin.ClientID, origin.DeviceName = clientID, deviceName
	return WithOrigin(ctx, origin)
}

// OriginOf returns the context's origin, which is empty outside a request.
func OriginOf(ctx context.Context) Origin {
	origin, _ := ctx.Value(originKey{}).(Origin)
	return origin
}

// Recorder adds events to a transaction: both commit, or neither does.
type Recorder interface {
	Record(event Event)
}
