package sqlstore

import (
	"context"
	"errors"
	"fmt"
	"reflect"

	"github.com/jmoiron/sqlx"

	"github.com/qubital/qubital-auth/internal/audit"
	"github.com/qubital/qubital-auth/internal/store"
)

const maxTries = 4

// Tx runs statements, inside a transaction or each on its own.
type Tx struct {
	db *DB
	// runner is nil in a signInDraft, which a statement therefore leaves abandoned.
	runner    sqlx.ExtContext
	abandoned bool
	// events and changed are written just before the commit.
	events  []audit.Event
	changed []string
}

// Update implements store.Store.
func (db *DB) Update(ctx context.Context, fn func(*Tx) error) error {
	ctx, cancel := bounded(ctx)
	defer cancel()
	if db.writer != nil {
		select {
		case db.writer <- struct{}{}:
			defer func() { <-db.writer }()
		case <-ctx.Done():
			return classify(ctx.Err())
		}
	}
	for try := 1; ; try++ {
		err := db.transact(ctx, fn)
		if try == maxTries || !errors.Is(err, store.ErrDuplicate) && !errors.Is(err, errLostRace) {
			return err
		}
	}
}

func (db *DB) transact(ctx context.Context, fn func(*Tx) error) error {
	transaction, err := db.pool.BeginTxx(ctx, nil)
	if err != nil {
		return classify(err)
	}
	defer transaction.Rollback() //nolint:errcheck // It does nothing after a commit, and a failure closes the connection.
	tx := &Tx{db: db, runner: transaction}
	if err := fn(tx); err != nil {
		return err
	}
	if err := tx.endInadmissible(ctx); err != nil {
		return err
	}
	if db.watcher != nil {
		if err := db.watcher.Watch(ctx, tx, tx.events); err != nil {
			return err
		}
	}
	if err := tx.writeEvents(ctx); err != nil {
		return err
	}
	// The feed comes last: its lock is then held briefly, and can join no deadlock.
	if err := tx.writeChanges(ctx); err != nil {
		return err
	}
	if err := transaction.Commit(); err != nil {
		return classify(err)
	}
	if len(tx.changed) > 0 {
		db.onChange(tx.changed)
	}
	return nil
}

// Direct implements store.Store.
func (db *DB) Direct(_ context.Context, fn func(*Tx) error) error {
	tx := &Tx{db: db, runner: db.pool}
	if err := fn(tx); err != nil {
		return err
	}
	if len(tx.events) > 0 || len(tx.changed) > 0 {
		return errors.New("audit events and changes need a transaction")
	}
	return nil
}

// As presents the database as the store of a service that declares the
// interface T. It panics, at start-up, if Tx lacks one of T's methods.
func As[T any](db *DB) store.Store[T] {
	if !reflect.TypeFor[*Tx]().Implements(reflect.TypeFor[T]()) {
		panic(fmt.Sprintf("sqlstore.Tx does not implement %s", reflect.TypeFor[T]()))
	}
	return narrowed[T]{db}
}

type narrowed[T any] struct{ db *DB }

func (n narrowed[T]) Update(ctx context.Context, fn func(T) error) error {
	return n.db.Update(ctx, func(tx *Tx) error { return fn(any(tx).(T)) })
}

func (n narrowed[T]) Direct(ctx context.Context, fn func(T) error) error {
	return n.db.Direct(ctx, func(tx *Tx) error { return fn(any(tx).(T)) })
}
