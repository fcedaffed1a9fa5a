package housekeeping

import (
	"context"
	"time"
)

// Table is one whose rows grow stale.
type Table string

// The tables. Of Factors, only those that were never confirmed grow stale.
const (
	Sessions         Table = "sessions"
	Invitations      Table = "invitations"
	Factors          Table = "factors"
	BarredSessions   Table = "barred_provider_sessions"
	Requests         Table = "fulfilled_requests"
	ProviderSessions Table = "provider_sessions"
	Listings         Table = "directory_listings"
	MailCounts       Table = "mail_counts"
	KnownDevices     Table = "known_devices"
	Proofs           Table = "spent_proofs"
	Changes          Table = "changes"
	AuditEvents      Table = "audit_events"
)

// Rule says which rows of a table are stale.
type Rule struct {
	Table Table
	// Before is compared with a row's expiry, or else with its creation.
	Before time.Time
	// IdleBefore is compared with a session's last use.
	IdleBefore time.Time
	// A session that has been stale for less than SignOutWithin is signed out at its provider.
	SignOutWithin time.Duration
}

// Row is one step of a walk through a table.
type Row struct {
	ID    string
	Stale bool
}

// Tx is what a Keeper needs from the database. Deletes pass over a row that
// somebody else has locked, and write no audit event and no change.
type Tx interface {
	// RowsAfter walks by primary key, a table that has no index on its times.
	RowsAfter(ctx context.Context, rule Rule, id string, limit int) ([]Row, error)
	// DeleteStale deletes those of the rows that are stale still, atomically.
	DeleteStale(ctx context.Context, rule Rule, ids []string) (int, error)
	// DeleteOldest is for Requests, Proofs, Changes and AuditEvents, which can be read oldest first.
	DeleteOldest(ctx context.Context, rule Rule, limit int) (int, error)
	// CountDueSignOuts stops counting at limit.
	CountDueSignOuts(ctx context.Context, now time.Time, limit int) (int, error)
}
