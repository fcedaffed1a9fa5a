package sqlstore

import (
	"context"
	"errors"

	"github.com/qubital/qubital-auth/internal/store"
	"github.com/qubital/qubital-auth/internal/store/batch"
)

// errNeedsTransaction ends an optimistic try, which has then written nothing.
var errNeedsTransaction = errors.New("the work needs a transaction")

// Optimistic is As for the sign-in pipeline. On PostgreSQL its Update first tries
// to do with two statements: one reads an account, and the other stores a session
// on condition that the account is still as it was. Work that needs more, or finds
// the account changed, is run again in a transaction. The rules are the same code
// either way, and know nothing of this.
func Optimistic[T any](db *DB) store.Store[T] {
	plain := As[T](db)
	if db.dialect.inProcess {
		return plain
	}
	direct := &Tx{db: db, runner: db.pool}
	o := &optimistic[T]{Store: plain, db: db}
	o.snapshots.Run, o.commits.Run = direct.readSnapshots, direct.commitSignIns
	return o
}

type optimistic[T any] struct {
	store.Store[T]
	db *DB
	signInBatches
}

// signInBatches let sign-ins that arrive together share the two statements.
type signInBatches struct {
	snapshots batch.Batcher[linkKey, accountSnapshot]
	commits   batch.Batcher[*signInWrites, struct{}]
}

func (o *optimistic[T]) Update(ctx context.Context, fn func(T) error) error {
	draft := &signInDraft{Tx: &Tx{db: o.db}, batches: &o.signInBatches}
	err := fn(any(draft).(T))
	if err == nil && o.db.watcher != nil {
		err = o.db.watcher.Watch(ctx, draft, draft.events)
	}
	if err == nil {
		err = draft.commit(ctx)
	}
	// A refusal stands, since it was decided on one snapshot of the primary.
	if !draft.abandoned {
		return err
	}
	return o.Store.Update(ctx, fn)
}

// abandon is what a draft answers to all that it cannot do. Update goes by the
// flag, so it does not matter what the rules make of the error.
func (tx *Tx) abandon() error {
	tx.abandoned = true
	return errNeedsTransaction
}

// abandonUnlessDown leaves every failure but an outage to the transaction, which
// either succeeds or finds the exact cause.
func (tx *Tx) abandonUnlessDown(err error) error {
	if err == nil || isOutage(err) {
		return err
	}
	return tx.abandon()
}
