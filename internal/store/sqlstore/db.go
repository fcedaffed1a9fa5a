// Package sqlstore keeps the service's lasting state in PostgreSQL or SQLite.
// Both run the same statements; a dialect holds the little that differs.
//
// Tx's methods implement the interfaces of the packages that use them, and
// their contracts are stated there.
package sqlstore

import (
	"context"
	"database/sql"
	"errors"
	"strings"
	"time"

	"github.com/jmoiron/sqlx"
	"github.com/pressly/goose/v3"

	"github.com/qubital/qubital-auth/internal/jobs/securitymail"
	"github.com/qubital/qubital-auth/internal/secret"
	"github.com/qubital/qubital-auth/internal/text"
)

// defaultTimeout bounds an operation whose caller set no deadline of its own.
const defaultTimeout = 3 * time.Second

type dialect struct {
	goose      goose.Dialect
	migrations string
	// The locking clauses are empty in SQLite, where a transaction holds the
	// only write lock from its start. Unlike forUpdate, exclusive also blocks
	// the insert of a row that refers to the locked one.
	exclusive  string
	forUpdate  string
	skipLocked string
	// rowsAmong is the condition for the rows that a SELECT without its columns finds.
	// It goes by their place on disk, which saves a second descent of the index.
	rowsAmong func(from string) string
	// advanceCounter takes $1 positions of the change feed, and returns the last.
	advanceCounter string
	// instance is the expression, over the row "counter", for session.Changes.Instance.
	instance string
	// fromPrimary makes a query fail on a server that takes no writes.
	fromPrimary func(query string) string
	tableExists string
	// insertBatch is the most rows in one INSERT. PostgreSQL pays for each round
	// trip, whereas SQLite's cost for each argument grows with their number.
	insertBatch int
	// inProcess is set where a statement costs no round trip, so that saving one gains nothing.
	inProcess bool
}

// Options configures a DB.
type Options struct {
	// URL is postgres://… or sqlite:PATH.
	URL            string
	MaxConnections int
	// Keyring seals queued messages. Without one, a change that queues any fails.
	Keyring *secret.Keyring
	Clients Clients
	// Watcher queues security mail in the transaction that causes it. It is nil where that is off.
	Watcher *securitymail.Watcher
	Now     func() time.Time
}

// DB is a pool of connections, safe for concurrent use.
type DB struct {
	pool *sqlx.DB
	// feed is apart from pool. Were it to queue behind a busy pool, the cache
	// would lose its trust and send yet more work there.
	feed    *sqlx.DB
	dialect dialect
	keyring *secret.Keyring
	clients Clients
	watcher *securitymail.Watcher
	now     func() time.Time
	// writer lines up SQLite's transactions, which would otherwise poll for the lock.
	writer   chan struct{}
	onChange func(userIDs []string)
}

// Open prepares a pool. It does not connect, and does not migrate.
func Open(opts Options) (*DB, error) {
	db := &DB{keyring: opts.Keyring, clients: opts.Clients, watcher: opts.Watcher, now: opts.Now, dialect: postgres, onChange: func([]string) {}}
	open := openPostgresPools
	if strings.HasPrefix(opts.URL, sqliteScheme) {
		open, db.dialect, db.writer = openSQLitePools, sqlite, make(chan struct{}, 1)
	}
	var err error
	if db.pool, db.feed, err = open(opts.URL); err != nil {
		return nil, err
	}
	configurePool(db.pool, opts.MaxConnections)
	configurePool(db.feed, 1)
	return db, nil
}

func configurePool(pool *sqlx.DB, size int) {
	// Columns are named after fields, which keeps tags out of the domain's types.
	pool.MapperFunc(text.SnakeCase)
	pool.SetMaxOpenConns(size)
	pool.SetMaxIdleConns(size)
	pool.SetConnMaxIdleTime(5 * time.Minute)
	// Connections are renewed so that they follow a change of address.
	pool.SetConnMaxLifetime(30 * time.Minute)
}

// OnChange registers fn to run after each commit that added to the change feed.
// Call it before the DB is shared.
func (db *DB) OnChange(fn func(userIDs []string)) { db.onChange = fn }

// Ping reports whether the database answers, and fails with ErrNotWritable if it
// is a standby or read-only.
func (db *DB) Ping(ctx context.Context) error {
	_, err := one[int](ctx, &Tx{db: db, runner: db.pool}, `SELECT 1`)
	return err
}

// PrepareFeed opens the change feed's connection ahead of its first read, which
// reports any failure. SQLite has no handshake to save.
func (db *DB) PrepareFeed(ctx context.Context) {
	if db.dialect.goose == goose.DialectPostgres {
		ctx, cancel := bounded(ctx)
		defer cancel()
		_ = db.feed.PingContext(ctx)
	}
}

// Stats describes the pool.
func (db *DB) Stats() sql.DBStats { return db.pool.Stats() }

// Close ends all connections.
func (db *DB) Close() error { return errors.Join(db.pool.Close(), db.feed.Close()) }

func bounded(ctx context.Context) (context.Context, context.CancelFunc) {
	if _, ok := ctx.Deadline(); ok {
		return ctx, func() {}
	}
	return context.WithTimeout(ctx, defaultTimeout)
}
