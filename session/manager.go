package session

import (
	"context"
	"errors"
	"fmt"
	"log/slog"
	"sync"
	"sync/atomic"
	"time"

	"golang.org/x/sync/singleflight"

	"github.com/qubital/qubital-auth/internal/problem"
	"github.com/qubital/qubital-auth/internal/secret"
	"github.com/qubital/qubital-auth/internal/store"
	"github.com/qubital/qubital-auth/internal/store/batch"
)

// Options configures a Manager. Every field is required.
type Options struct {
	Store   store.Store[Tx]
	Keyring *secret.Keyring
	// Issuer is both the issuer and the audience of access tokens.
	Issuer         string
	Idle           time.Duration
	Lifetime       time.Duration
	AccessTokenTTL time.Duration
	RefreshGrace   time.Duration
	CacheSize      int
	// MaxPerUser may be zero, for no limit.
	MaxPerUser int
	Now        func() time.Time
	Log        *slog.Logger
}

// Manager is safe for concurrent use. Its cache is trusted only while Run runs.
type Manager struct {
	opts      Options
	mac       secret.MAC
	keys      atomic.Pointer[keySet]
	cache     *cache
	feed      feed
	touches   touchQueue
	byCookie  batch.Batcher[string, Standing]
	byID      batch.Batcher[string, Standing]
	rotations batch.Batcher[*Rotation, Standing]
	outage    outage
	// reloading keeps an older read of the keys from overwriting a newer one.
	reloading sync.Mutex

	openIDKeys     atomic.Pointer[keySet]
	firstOpenIDKey singleflight.Group
}

// New loads the keys, creating them in an empty database.
func New(ctx context.Context, opts Options) (*Manager, error) {
	m := &Manager{opts: opts, cache: newCache(opts.CacheSize)}
	m.byCookie.Run, m.byID.Run = directly(opts.Store, Tx.StandingsByCookie), directly(opts.Store, Tx.StandingsByID)
	m.rotations.Run = directly(opts.Store, Tx.RotateRefreshTokens)
	m.feed.wake = make(chan struct{}, 1)
	m.feed.position = positionUnknown
	m.feed.observeLag = func(time.Duration) {}
	if err := m.ensureKeys(ctx); err != nil {
		return nil, fmt.Errorf("load keys: %w", err)
	}
	if err := m.catchUp(ctx); err != nil {
		return nil, fmt.Errorf("read the change feed: %w", err)
	}
	return m, nil
}

// Run keeps the cache current and stores last uses, until ctx ends.
func (m *Manager) Run(ctx context.Context) {
	var workers sync.WaitGroup
	workers.Go(func() { m.followChanges(ctx) })
	workers.Go(func() { m.storeTouches(ctx) })
	workers.Wait()
}

// MAC returns the key that authenticates this deployment's tokens. It lives in
// the database, so it outlasts a change of the secret setting.
func (m *Manager) MAC() secret.MAC { return m.mac }

var errNoSession = problem.New(problem.Unauthenticated, "There is no session, or it has ended. Sign in again.")

// Get returns a live session, read from the database.
func (m *Manager) Get(ctx context.Context, id string) (Session, error) {
	found, err := store.Get(ctx, m.opts.Store, func(tx Tx) (Session, error) { return tx.SessionByID(ctx, id) })
	if _, err := m.live(found.standing(), err); err != nil {
		return Session{}, err
	}
	return found, nil
}

// directly binds a statement for many sessions to the store, outside any transaction.
func directly[Keys, Found any](db store.Store[Tx], statement func(Tx, context.Context, Keys) (Found, error)) func(context.Context, Keys) (Found, error) {
	return func(ctx context.Context, keys Keys) (Found, error) {
		return store.Get(ctx, db, func(tx Tx) (Found, error) { return statement(tx, ctx, keys) })
	}
}

// live turns a read of a session that is absent or has expired into errNoSession.
func (m *Manager) live(found Standing, err error) (Standing, error) {
	if errors.Is(err, store.ErrNotFound) || err == nil && m.expired(found) {
		return Standing{}, errNoSession
	}
	return found, err
}

func (m *Manager) expired(s Standing) bool {
	now := m.opts.Now()
	return !now.Before(s.ExpiresAt) || now.Sub(s.LastUsedAt) >= m.opts.Idle
}

const maxListed = 200

// List returns a user's live sessions, the most recently used first.
func (m *Manager) List(ctx context.Context, userID string) ([]Session, error) {
	stored, err := store.Get(ctx, m.opts.Store, func(tx Tx) ([]Session, error) {
		return tx.SessionsOfUser(ctx, userID, maxListed)
	})
	live := make([]Session, 0, len(stored))
	for _, s := range stored {
		if !m.expired(s.standing()) {
			live = append(live, s)
		}
	}
	return live, err
}

// Stats are a Manager's counters since it started.
type Stats struct {
	CacheHits    uint64
	CacheMisses  uint64
	CacheEntries int
	// CacheTrusted is false while the change feed cannot be read from the writable primary.
	CacheTrusted bool
}

// Stats reads the counters.
func (m *Manager) Stats() Stats {
	return Stats{
		CacheHits:    m.cache.hits.Load(),
		CacheMisses:  m.cache.misses.Load(),
		CacheEntries: m.cache.live.EstimatedSize(),
		CacheTrusted: m.feed.current(),
	}
}
