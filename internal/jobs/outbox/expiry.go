package outbox

import (
	"context"
	"errors"

	"github.com/qubital/qubital-auth/internal/jobs/poll"
	"github.com/qubital/qubital-auth/internal/store"
)

const expiryBatch = 500

var errTooOld = errors.New("not delivered within its age limit")

// runExpiry gives up on old messages of every kind, including those that no
// replica can deliver any more.
func (o *Outbox) runExpiry(ctx context.Context) {
	poll.Every(ctx, pollInterval, o.expireBatch, o.opts.Log, "cannot remove old messages from the outbox")
}

func (o *Outbox) expireBatch(ctx context.Context) error {
	expired, err := store.Get(ctx, o.opts.Store, func(tx Tx) ([]Message, error) {
		return tx.DeleteExpiredMessages(ctx, o.opts.Now(), expiryBatch)
	})
	for _, message := range expired {
		o.report(ctx, message, Expired, errTooOld)
	}
	return err
}
