package session

import (
	"context"
	"slices"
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
	for range batchReaders {
		b.join(t.Context(), "same")
		if got := <-queries; !slices.Equal(got, []string{"same"}) {
			t.Fatalf("a lone check was read as %q", got)
		}
	}
	for i := range maxBatch + 1 {
		b.join(t.Context(), strconv.Itoa(i))
	}
	close(resume)
	sizes := []int{len(<-queries), len(<-queries)}
	if slices.Sort(sizes); !slices.Equal(sizes, []int{1, maxBatch}) {
		t.Errorf("the checks that waited were read in batches of %v", sizes)
	}
}
