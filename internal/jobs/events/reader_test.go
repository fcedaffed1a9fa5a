package events_test

import (
	"context"
	"errors"
	"testing"
	"time"

	"github.com/qubital/qubital-auth/internal/jobs/events"
	"github.com/qubital/qubital-auth/internal/problem"
	"github.com/qubital/qubital-auth/internal/provider"
	"github.com/qubital/qubital-auth/internal/store"
	"github.com/qubital/qubital-auth/internal/store/sqlstore"
	"github.com/qubital/qubital-auth/internal/testkit/expect"
)

var errOutage = problem.New(problem.Unavailable, "It is away.")

func TestAFirstReadTakesAllThatTheProviderKeeps(t *testing.T) {
	w := embedded(t)
	w.emit("old")
	w.pass(29 * 24 * time.Hour)
	w.emit("a", "b", "c", "d")
	w.after(0, "old", "a", "b", "c", "d")
	expect.Equal(t, "lag", w.lag(), 0)
}

func TestReplicasReadOnceInAnInterval(t *testing.T) {
	eachDatabase(t, func(t *testing.T, w *world) {
		w.emit("a")
		w.after(0, "a")
		w.emit("b")
		w.after(0)
		w.after(interval - time.Millisecond)
		wait, err := w.replica().ReadIfDue(t.Context())
		w.must(err)
		expect.Equal(t, "wait", wait, time.Millisecond)
		w.after(wait, "b")
		expect.Equal(t, "requests", w.requests, 2)
	})
}

func TestALeaseExcludesOthersUntilItRunsOut(t *testing.T) {
	eachDatabase(t, func(t *testing.T, w *world) {
		w.emit("a", "b", "c", "d", "e")
		stalled := w.replica()
		stalled.Apply = func(_ context.Context, event provider.Event) error {
			switch event.ID {
			case "c":
				w.after(9 * time.Second)
				w.after(time.Second, "c", "d", "e")
			case "e":
				t.Error("it read on without its lease")
			}
			return nil
		}
		_, err := stalled.ReadIfDue(t.Context())
		w.must(err)
		// The replica that lost its lease has not moved the cursor back.
		w.emit("f")
		w.after(interval, "f")
	})
}

func TestALongReadRenewsItsLease(t *testing.T) {
	w := embedded(t)
	w.emit("a")
	slow, renewed := w.replica(), make(chan struct{}, 1)
	slow.Store = renewalWatch{slow.Store, renewed}
	slow.Apply = func(context.Context, provider.Event) error {
		w.pass(9 * time.Second)
		<-renewed
		w.after(9 * time.Second)
		return nil
	}
	_, err := slow.ReadIfDue(t.Context())
	w.must(err)
	expect.Equal(t, "requests", w.requests, 1)
}

type renewalWatch struct {
	store.Store[events.Tx]
	renewed chan struct{}
}

func (s renewalWatch) Direct(ctx context.Context, fn func(events.Tx) error) error {
	return s.Store.Direct(ctx, func(tx events.Tx) error { return fn(renewalWatchTx{tx, s.renewed}) })
}

type renewalWatchTx struct {
	events.Tx
	renewed chan struct{}
}

func (tx renewalWatchTx) RenewEventCursor(ctx context.Context, lease events.Lease, until time.Time) error {
	err := tx.Tx.RenewEventCursor(ctx, lease, until)
	select {
	case tx.renewed <- struct{}{}:
	default:
	}
	return err
}

func TestAReplicaThatStopsHandsOverAtOnce(t *testing.T) {
	w := embedded(t)
	w.emit("a", "b", "c")
	ctx, stop := context.WithCancel(t.Context())
	defer stop()
	stopping := w.replica()
	stopping.Apply = func(ctx context.Context, event provider.Event) error {
		if event.ID == "b" {
			stop()
		}
		return ctx.Err()
	}
	stopping.Run(ctx)
	w.after(0, "b", "c")
}

func TestAFaultKeepsTheCursorAndHoldsUpNoOtherEvent(t *testing.T) {
	eachDatabase(t, func(t *testing.T, w *world) {
		w.emit("a", "b", "c")
		w.failing["b"] = errOutage
		w.after(0, "a", "c")
		w.emit("d", "e", "f", "g", "h")
		w.failing["d"], w.failing["e"], w.failing["f"] = errOutage, errors.New("a mistake of ours"), errOutage
		w.after(interval)
		w.after(interval, "g", "h")
		w.after(interval)
		expect.Equal(t, "lag", w.lag(), 3*interval)

		clear(w.failing)
		w.after(interval, "b", "c", "d", "e", "f", "g", "h")
		expect.Equal(t, "lag", w.lag(), 0)
		w.after(interval)
		cursor, err := store.Get(t.Context(), w.db, func(tx *sqlstore.Tx) (events.Cursor, error) { return tx.EventCursor(t.Context(), w.environment) })
		w.must(err)
		expect.Equal(t, "position", cursor.Position, events.Position{SettledID: "h"})
	})
}

func TestARefusedEventIsSkipped(t *testing.T) {
	w := embedded(t)
	w.emit("a", "b")
	w.failing["a"] = problem.New(problem.InvalidRequest, "It holds a NUL.")
	w.after(0, "b")
	clear(w.failing)
	w.after(interval)
	expect.Equal(t, "lag", w.lag(), 0)
}

func TestRetryAfterHoldsBackEveryReplica(t *testing.T) {
	w := embedded(t)
	w.emit("a", "b")
	w.down = problem.Limited(10 * time.Minute)
	w.after(0)
	w.down, w.failing["a"] = nil, problem.Limited(24*time.Hour)
	w.after(10*time.Minute - time.Second)
	expect.Equal(t, "requests", w.requests, 1)
	w.after(time.Second)
	clear(w.failing)
	w.after(time.Hour - time.Second)
	expect.Equal(t, "requests", w.requests, 2)
	w.after(time.Second, "a", "b")
}

func TestAForgottenCursorStartsAgainFromATime(t *testing.T) {
	w := embedded(t)
	w.emit("a")
	w.after(0, "a")
	w.log = nil
	w.emit("b", "c")
	w.after(interval, "b", "c")
	w.after(interval)
}

func TestEachEnvironmentHasItsOwnCursor(t *testing.T) {
	w := embedded(t)
	w.emit("a", "b")
	w.after(0, "a", "b")
	w.environment = "production"
	w.after(0, "a", "b")
	w.environment = "staging"
	w.after(interval)
}

func TestAfterCatchUpFollowsOnlyACompleteReadAndHoldsTheLease(t *testing.T) {
	w, runs := embedded(t), 0
	reader := w.replica()
	reader.AfterCatchUp = func(context.Context) error {
		runs++
		w.emit("late")
		w.after(0)
		return errOutage
	}
	read := func(wantRuns int) {
		t.Helper()
		w.pass(interval)
		_, err := reader.ReadIfDue(t.Context())
		w.must(err)
		expect.Equal(t, "runs", runs, wantRuns)
	}
	w.emit("a")
	w.down = errOutage
	read(0)
	w.down, w.failing["a"] = nil, errOutage
	read(0)
	clear(w.failing)
	read(1)
	expect.Equal(t, "lag", w.lag(), 0)
}
