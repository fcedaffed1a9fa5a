package events_test

import (
	"context"
	"log/slog"
	"path/filepath"
	"slices"
	"sync/atomic"
	"testing"
	"time"

	"github.com/qubital/qubital-auth/internal/jobs/events"
	"github.com/qubital/qubital-auth/internal/provider"
	"github.com/qubital/qubital-auth/internal/store/sqlstore"
	"github.com/qubital/qubital-auth/internal/testkit/expect"
	"github.com/qubital/qubital-auth/internal/testkit/testenv"
)

func TestMain(m *testing.M) { testenv.Main(m) }

const (
	interval = 15 * time.Second
	pageSize = 2
)

var epoch = time.Date(2026, time.March, 1, 0, 0, 0, 0, time.UTC)

// world is a provider's log, and a real database that any number of readers share.
type world struct {
	t       *testing.T
	db      *sqlstore.DB
	elapsed atomic.Int64

	environment string
	log         []provider.Event
	requests    int
	// down is the answer to every request while it is set.
	down error
	// failing holds what applying an event returns, by its id.
	failing map[string]error
	applied []string
}

func newWorld(t *testing.T, url string) *world {
	t.Helper()
	w := &world{t: t, environment: "staging", failing: map[string]error{}}
	var err error
	w.db, err = sqlstore.Open(sqlstore.Options{URL: url, MaxConnections: 4, Now: w.now})
	w.must(err)
	t.Cleanup(func() { w.must(w.db.Close()) })
	_, err = w.db.Migrate(t.Context())
	w.must(err)
	return w
}

func embedded(t *testing.T) *world {
	t.Helper()
	return newWorld(t, "sqlite:"+filepath.Join(t.TempDir(), "test.db"))
}

func eachDatabase(t *testing.T, test func(*testing.T, *world)) {
	t.Helper()
	t.Run("sqlite", func(t *testing.T) { test(t, embedded(t)) })
	t.Run("pgbouncer", func(t *testing.T) { test(t, newWorld(t, testenv.PgBouncer(t, testenv.Postgres(t)).NewDatabase(t))) })
}

func (w *world) must(err error) {
	w.t.Helper()
	if err != nil {
		w.t.Fatal(err)
	}
}

func (w *world) now() time.Time       { return epoch.Add(time.Duration(w.elapsed.Load())) }
func (w *world) pass(d time.Duration) { w.elapsed.Add(int64(d)) }

func (w *world) emit(ids ...string) {
	for _, id := range ids {
		w.log = append(w.log, provider.Event{ID: id, Kind: provider.EventUserUpdated, OccurredAt: w.now()})
	}
}

func (w *world) Events(_ context.Context, afterID string, since time.Time) ([]provider.Event, bool, error) {
	if w.requests++; w.down != nil {
		return nil, false, w.down
	}
	rest := slices.DeleteFunc(slices.Clone(w.log), func(e provider.Event) bool { return e.OccurredAt.Before(since) })
	if afterID != "" {
		i := slices.IndexFunc(w.log, func(e provider.Event) bool { return e.ID == afterID })
		if i < 0 {
			return nil, false, provider.ErrBadCursor
		}
		rest = w.log[i+1:]
	}
	return rest[:min(len(rest), pageSize)], len(rest) > pageSize, nil
}

// replica returns a reader that shares nothing with the others but the world.
func (w *world) replica() *events.Reader {
	return &events.Reader{
		Store:  sqlstore.As[events.Tx](w.db),
		Source: func() events.Source { return events.Source{Log: w, Environment: w.environment} },
		Apply: func(_ context.Context, event provider.Event) error {
			if w.failing[event.ID] == nil {
				w.applied = append(w.applied, event.ID)
			}
			return w.failing[event.ID]
		},
		Interval: interval,
		Observe:  func(events.Outcome) {},
		Now:      w.now,
		Log:      slog.New(slog.DiscardHandler),
	}
}

// after lets time pass, gives a new replica its chance, and checks what that applied.
func (w *world) after(d time.Duration, wantApplied ...string) {
	w.t.Helper()
	w.pass(d)
	w.applied = nil
	_, err := w.replica().ReadIfDue(w.t.Context())
	w.must(err)
	expect.Equal(w.t, "applied", w.applied, wantApplied)
}

func (w *world) lag() time.Duration {
	w.t.Helper()
	progress, err := w.replica().Progress(w.t.Context())
	w.must(err)
	return progress.Lag
}
