package securitymail

import (
	"context"
	"time"

	"github.com/qubital/qubital-auth/internal/account"
	"github.com/qubital/qubital-auth/internal/i18n"
	"github.com/qubital/qubital-auth/internal/jobs/outbox"
	"github.com/qubital/qubital-auth/session"
)

// KnownDevice is one on which a user has signed in. It is deleted with them.
type KnownDevice struct {
	// ID is a digest of the user's id and of what tells the device from others.
	ID     string
	UserID string
	// SessionID and Language are those of its latest sign-in.
	SessionID string
	Language  i18n.Language
	// Lookalike is set for a browser that has yet to be given its cookie. The
	// first that looks the same takes its place.
	Lookalike string
	ExpiresAt time.Time
}

// Tx is what a Watcher needs from the transaction that it watches. It and
// RecipientTx take a device that has expired for absent.
type Tx interface {
	outbox.Enqueuer
	// CountMail adds one to a count atomically and returns it. The count starts again after window.
	CountMail(ctx context.Context, id string, window time.Duration) (int, error)
	SessionByID(ctx context.Context, id string) (session.Session, error)
	SessionsOfUser(ctx context.Context, userID string, limit int) ([]session.Session, error)

	// RenewKnownDevice is one statement, and reports whether the device was known.
	// It keeps the earlier language in place of none.
	RenewKnownDevice(ctx context.Context, device KnownDevice) (bool, error)
	// BeginKnowingDevices reports true once in a user's life.
	BeginKnowingDevices(ctx context.Context, userID string) (bool, error)
	// SaveKnownDevice adds or replaces one.
	SaveKnownDevice(ctx context.Context, device KnownDevice) error
	// TrimKnownDevices keeps those of a user that expire last.
	TrimKnownDevices(ctx context.Context, userID string, keep int) error
	// TakeLookalike deletes one device that has this Lookalike, and reports whether there was one.
	TakeLookalike(ctx context.Context, userID, lookalike string) (bool, error)
	// ForgetDeviceOfSession deletes the one whose latest sign-in made that session, unless its id is spared.
	ForgetDeviceOfSession(ctx context.Context, userID, sessionID, spared string) error
}

// RecipientTx is what a Handler needs from the database.
type RecipientTx interface {
	AccountByID(ctx context.Context, id string) (account.Account, error)
	// LanguageOfOldestDevice passes over devices that named none, and may return "".
	LanguageOfOldestDevice(ctx context.Context, userID string) (i18n.Language, error)
}
