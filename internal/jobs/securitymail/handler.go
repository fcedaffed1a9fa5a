package securitymail

import (
	"cmp"
	"context"
	"errors"

	"github.com/qubital/qubital-auth/internal/i18n"
	"github.com/qubital/qubital-auth/internal/jobs/outbox"
	"github.com/qubital/qubital-auth/internal/store"
)

// Mail is a Payload with all that its wording needs.
type Mail struct {
	Payload
	To         string
	Language   i18n.Language
	DevicesURL string
}

// Mailer delivers security mail, under the contract of outbox.Handler's Deliver.
type Mailer interface {
	SendSecurityMail(ctx context.Context, mail Mail) error
}

// Handler is the outbox.Handler of Payload.
type Handler struct {
	Store store.Store[RecipientTx]
	// Mailer is nil where security mail is off.
	Mailer Mailer
	// DevicesURL is the device list's.
	DevicesURL string
}

// CanDeliver implements outbox.Handler.
func (h Handler) CanDeliver() bool { return h.Mailer != nil }

// Deliver writes to the address that the user has now, since an earlier one may
// have passed to somebody else.
func (h Handler) Deliver(ctx context.Context, payload Payload) error {
	mail, err := store.Get(ctx, h.Store, func(tx RecipientTx) (Mail, error) {
		user, err := tx.AccountByID(ctx, payload.UserID)
		if err != nil {
			return Mail{}, err
		}
		// An intruder's device is the newest, and so does not pick the language of the warning.
		usual, err := tx.LanguageOfOldestDevice(ctx, user.ID)
		return Mail{Payload: payload, To: user.Email, Language: cmp.Or(user.Language, usual, payload.RequestLanguage), DevicesURL: h.DevicesURL}, err
	})
	if errors.Is(err, store.ErrNotFound) {
		return outbox.ErrObsolete
	} else if err != nil {
		return err
	}
	return h.Mailer.SendSecurityMail(ctx, mail)
}
