package signout

import (
	"context"
	"time"

	"github.com/qubital/qubital-auth/internal/jobs/poll"
	"github.com/qubital/qubital-auth/internal/store"
)

const (
	// Rows are adopted no faster than they are sent. An older replica's
	// housekeeping gives way by the length of that table, and must still see it.
	adoptionInterval = time.Second
	adoptionBatch    = 10
	// A row that has been due for this long is not being sent by any replica.
	abandonedAfter = time.Hour
)

// AdoptLegacy moves sign-outs from provider_signouts into the outbox until ctx
// ends. A replica of a version without the outbox may be using that table meanwhile.
func (h *Handler) AdoptLegacy(ctx context.Context) {
	poll.Every(ctx, adoptionInterval, h.adoptBatch, h.Log, "cannot move sign-outs from provider_signouts to the outbox")
}

// adoptBatch takes only rows that are due, since the older replica may be sending the others.
func (h *Handler) adoptBatch(ctx context.Context) error {
	dueBy := h.Now()
	if !h.CanDeliver() {
		// Abandoned rows are taken all the same, or no age limit would ever end them.
		dueBy = dueBy.Add(-abandonedAfter)
	}
	// The table is nearly always empty, and a look costs less than a transaction.
	found, err := store.Get(ctx, h.Store, func(tx Tx) (bool, error) { return tx.HasLegacySignOuts(ctx, dueBy) })
	if err != nil || !found {
		return err
	}
	return h.Store.Update(ctx, func(tx Tx) error { return tx.AdoptLegacySignOuts(ctx, dueBy, adoptionBatch) })
}
