// Package listing is what the admin server asks of the database for its lists,
// which are paged by key so that a late page costs no more than the first.
package listing

import (
	"context"
	"time"

	"github.com/qubital/qubital-auth/internal/account"
	"github.com/qubital/qubital-auth/internal/audit"
)

// Tx reads the lists. Each method returns at most its query's Limit of rows.
type Tx interface {
	// SearchUsers and SearchOrganizations return rows in order of Position.
	SearchUsers(ctx context.Context, search Search) ([]User, error)
	SearchOrganizations(ctx context.Context, search Search) ([]Organization, error)
	// ScanUsers and ScanOrganizations find Text anywhere in a row. Those that start
	// with it come first, from an index. For the rest the table is read in order of
	// id, for ScanTime at most.
	ScanUsers(ctx context.Context, search Search) (Scan[User], error)
	ScanOrganizations(ctx context.Context, search Search) (Scan[Organization], error)
	// AuditEvents returns the newest first.
	AuditEvents(ctx context.Context, filter Filter) ([]Event, error)
	// AuditActions returns each action that the log holds, in order.
	AuditActions(ctx context.Context) ([]audit.Action, error)
}

// Position is a row's place in a search. The zero value precedes every row.
type Position struct {
	SortKey string
	SortID  string
}

// Search finds the row whose id is Text, or else those that start with it.
type Search struct {
	Text string
	// ByName matches users' names instead of their addresses.
	ByName bool
	// ByBoth has a scan match either.
	ByBoth bool
	After  Position
	Limit  int
}

// ScanTime is when a scan begins no further part of the table.
const ScanTime = 2 * time.Second

// Scan is what one has found.
type Scan[Row any] struct {
	Rows []Row
	// StoppedAt is where to go on if it ran out of time, and else zero.
	StoppedAt Position
}

// ShortIDLength is how much of its end stands for an organization's id. A scan finds it by that, too.
const ShortIDLength = 8

// User is one that a search found.
type User struct {
	account.User
	Position
}

// Organization is one that a search found.
type Organization struct {
	account.Organization
	// OwnerEmail is that of one owner, or empty.
	OwnerEmail string
	Position
}

// Filter picks audit events by each field that is not zero.
type Filter struct {
	UserID         string
	OrganizationID string
	Action         audit.Action
	// Since is inclusive, and Until is not.
	Since, Until time.Time
	// After is the id of the previous page's last event.
	After int64
	Limit int
}

// Event is a row of the audit log.
type Event struct {
	ID             int64        `json:"id"`
	CreatedAt      time.Time    `json:"createdAt"`
	Action         audit.Action `json:"action"`
	Actor          string       `json:"actor"`
	UserID         string       `json:"userId,omitzero"`
	OrganizationID string       `json:"organizationId,omitzero"`
	// ActorEmail, UserEmail and OrganizationName are today's, and empty after a deletion.
	ActorEmail       string       `json:"actorEmail,omitzero"`
	UserEmail        string       `json:"userEmail,omitzero"`
	OrganizationName string       `json:"organizationName,omitzero"`
	Address          string       `json:"address"`
	RequestID        string       `json:"requestId"`
	Detail           audit.Detail `json:"detail" db:"-"`
}
