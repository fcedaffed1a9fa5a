// Package securitymail tells people of what may mean that somebody else has their
// account. A Watcher reads each transaction's audit events and queues the mail in
// that transaction, so no service has to remember to. A Handler sends it.
package securitymail

import (
	"time"

	"github.com/qubital/qubital-auth/internal/i18n"
	"github.com/qubital/qubital-auth/internal/jobs/outbox"
)

// Topic is what a mail tells of. A new one needs a new outbox.Kind, since an
// older replica could not word it.
type Topic string

// The topics. FactorReset is an operator's doing.
const (
	NewDevice          Topic = "new_device"
	FactorAdded        Topic = "factor_added"
	FactorRemoved      Topic = "factor_removed"
	FactorReset        Topic = "factor_reset"
	BackupCodeUsed     Topic = "backup_code_used"
	BackupCodesRenewed Topic = "backup_codes_renewed"
	TokenReused        Topic = "token_reused"
)

// EveryMethod stands for several factors that were removed at once, which leaves none.
const EveryMethod = "all"

// Kind is security mail's in the outbox.
const Kind outbox.Kind = "security_mail"

// Payload is what happened. The recipient's address is read when it is sent.
type Payload struct {
	// ID is the same on every attempt.
	ID     string    `json:"id"`
	UserID string    `json:"userId"`
	Topic  Topic     `json:"topic"`
	At     time.Time `json:"at"`
	// Device is named as in the device list, and Address is the request's network
	// address. Both are empty when an operator acted.
	Device  string `json:"device,omitzero"`
	Address string `json:"address,omitzero"`
	// Method and FactorName are as in audit.Detail, but for EveryMethod.
	Method     string `json:"method,omitzero"`
	FactorName string `json:"factorName,omitzero"`
	// TurnedOff is set when the one factor that went was the last.
	TurnedOff bool `json:"turnedOff,omitzero"`
	// RequestLanguage may be an intruder's, and so is the last resort.
	RequestLanguage i18n.Language `json:"language,omitzero"`
	// Last marks the mail that uses up its topic's allowance.
	Last bool `json:"last,omitzero"`
}

// Kind implements outbox.Payload.
func (Payload) Kind() outbox.Kind { return Kind }
