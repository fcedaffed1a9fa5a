package batch

import (
	"context"
	"strconv"
	"testing"
	"testing/synctest"
	"time"

	"github.com/qubital/qubital-auth/internal/problem"
)

// heldQueries is a batcher whose queries last until they are resumed.
type heldQueries struct {
	Batcher[string, int]
	t      *testing.T
	begun  chan []string
	resume chan struct{}
}

func withHeldQueries(t *testing.T, test func(*heldQueries)) {
	t.Helper()
	synctest.Test(t, func(t *testing.T) {
		t.Helper()
		h := &heldQueries{t: t, begun: make(chan []string, 16), resume: make(chan struct{})}
		defer close(h.resume)
		h.Run = func(_ context.Context, keys []string) (map[string]int, error) {
			h.begun <- keys
			<-h.resume
			return nil, nil
		}
		test(h)
	})
}

func (h *heldQueries) check(times int) {
	for i := range times {
		h.join(h.t.Context(), strconv.Itoa(i))
	}
}

func (h *heldQueries) wantQueries(what string, count, size int) {
	h.t.Helper()
	synctest.Wait()
	if len(h.begun) != count {
		h.t.Fatalf("%s: %d queries began, want %d", what, len(h.begun), count)
	}
	for range count {
		if keys := <-h.begun; len(keys) != size {
			h.t.Fatalf("%s: read %q, want %d keys", what, keys, size)
		}
	}
}

func TestACheckNeverJoinsAQueryThatHasBegun(t *testing.T) {
	withHeldQueries(t, func(h *heldQueries) {
		h.check(1)
		h.wantQueries("a lone check", 1, 1)
		h.check(3)
		h.wantQueries("while that is read", 0, 0)
		h.resume <- struct{}{}
		h.wantQueries("those that waited, one for the key that was being read", 1, 3)
	})
}

func TestAStalledQueryDoesNotHoldUpOtherChecks(t *testing.T) {
	withHeldQueries(t, func(h *heldQueries) {
		h.check(1)
		h.wantQueries("the query that stalls", 1, 1)
		h.check(2)
		time.Sleep(patience)
		h.wantQueries("those behind it", 1, 2)
	})
}

func TestABacklogTakesOnlyAFewConnections(t *testing.T) {
	withHeldQueries(t, func(h *heldQueries) {
		h.check(1)
		h.wantQueries("a lone check", 1, 1)
		h.check(10 * maxSize)
		h.wantQueries("full batches", maxRunners-1, maxSize)
		time.Sleep(patience)
		h.wantQueries("once they are overdue", 0, 0)
	})
}

func TestAPanicInAQueryFailsOnlyItsChecks(t *testing.T) {
	b := Batcher[string, int]{Run: func(_ context.Context, keys []string) (map[string]int, error) {
		if keys[0] == "cursed" {
			panic("in the driver")
		}
		return map[string]int{keys[0]: 1}, nil
	}}
	if _, err := b.Do(t.Context(), "cursed"); !problem.IsFault(err) {
		t.Errorf("got %v, want a fault", err)
	}
	if _, err := b.Do(t.Context(), "next"); err != nil {
		t.Errorf("the next check got %v", err)
	}
}
