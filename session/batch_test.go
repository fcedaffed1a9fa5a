package session

import (
	"context"
	"strconv"
	"testing"
)

func TestACheckNeverJoinsAQueryThatHasBegun(t *testing.T) {
	queries, resume := make(chan []string, 8), make(chan struct{})
	b := batcher{fetch: func(_ context.Context, keys []string) (map[string]Standing, error) {
		queries <- keys
		<-resume
		return nil, nil
	}}
	defer close(resume)
	join := func(checks int) {
		for i := range checks {
			b.join(t.Context(), strconv.Itoa(i))
		}
	}
	wantQuery := func(what string, size int) {
		t.Helper()
		if got := <-queries; len(got) != size {
			t.Fatalf("%s: read %q, want %d keys", what, got, size)
		}
	}
	join(1)
	wantQuery("a lone check", 1)
	join(3)
	resume <- struct{}{}
	wantQuery("those that waited, one with the key that was being read", 3)

	join(maxBatch)
	wantQuery("a full batch, while the first reader is busy", maxBatch)
	join(2 * maxBatch)
	if b.readers != batchReaders {
		t.Errorf("a backlog has %d readers", b.readers)
	}
}
