package provider

import (
	"context"
	"time"
)

// EventKind is a change at a provider that takes effect here.
type EventKind string

// The kinds of event.
const (
	// EventIgnored is an authentic event that is no concern of ours.
	EventIgnored        EventKind = ""
	EventSessionRevoked EventKind = "session.revoked"
	EventUserUpdated    EventKind = "user.updated"
	EventUserDeleted    EventKind = "user.deleted"
)

// Event is a webhook whose signature held. It may arrive twice, or late.
type Event struct {
	Kind EventKind
	// Identity has Provider and Subject; also SessionID for a revoked session,
	// and the profile with UpdatedAt for an updated user.
	Identity Identity
}

// EventSource authenticates a provider's webhooks.
type EventSource interface {
	// ParseEvent fails with InvalidToken when the signature is bad or stale.
	ParseEvent(signature string, body []byte, now time.Time) (Event, error)
}

// SessionEnder signs a person out at the provider.
type SessionEnder interface {
	// EndSession succeeds also when the session has already ended.
	EndSession(ctx context.Context, sessionID string) error
}
