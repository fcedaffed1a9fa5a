package session

import (
	"context"
	"sync"
	"time"

	"github.com/qubital/qubital-auth/internal/problem"
	"github.com/qubital/qubital-auth/internal/storage"
)

const (
	maxBatch      = 32
	batchReaders  = 2
	batchDeadline = 3 * time.Second
)

// fetcher returns the sessions that exist, by key.
type fetcher func(ctx context.Context, keys []string) (map[string]Standing, error)

// batcher reads sessions for checks that missed the cache. A lone check is read
// at once; those that arrive meanwhile share the next query. Only a full batch
// calls for a further reader, as small ones cost the database more for each row.
// A cold replica thus takes a few connections, whatever its load.
//
// No check joins a query that has begun, which could predate a revocation.
type batcher struct {
	fetch fetcher

	mu      sync.Mutex
	waiting []*batch
	readers int
}

type batch struct {
	keys []string
	// deadline counts the wait for a reader, so a hung database builds no backlog.
	deadline time.Time
	done     chan struct{}
	found    map[string]Standing
	err      error
}

// get returns storage.ErrNotFound for a session that does not exist.
func (b *batcher) get(ctx context.Context, key string) (Standing, error) {
	joined := b.join(context.WithoutCancel(ctx), key)
	select {
	case <-ctx.Done():
		return Standing{}, problem.StoreDown(ctx.Err())
	case <-joined.done:
	}
	found, ok := joined.found[key]
	if joined.err == nil && !ok {
		return Standing{}, storage.ErrNotFound
	}
	return found, joined.err
}

func (b *batcher) join(ctx context.Context, key string) *batch {
	b.mu.Lock()
	defer b.mu.Unlock()
	if len(b.waiting) == 0 || len(b.waiting[len(b.waiting)-1].keys) == maxBatch {
		b.waiting = append(b.waiting, &batch{deadline: time.Now().Add(batchDeadline), done: make(chan struct{})})
	}
	last := b.waiting[len(b.waiting)-1]
	last.keys = append(last.keys, key)
	if b.readers == 0 || len(last.keys) == maxBatch && b.readers < batchReaders {
		b.readers++
		go b.read(ctx)
	}
	return last
}

func (b *batcher) read(ctx context.Context) {
	for next := b.take(); next != nil; next = b.take() {
		ctx, cancel := context.WithDeadline(ctx, next.deadline)
		next.found, next.err = b.fetch(ctx, next.keys)
		cancel()
		close(next.done)
	}
}

// take returns nil, and retires the reader, when nothing waits.
func (b *batcher) take() *batch {
	b.mu.Lock()
	defer b.mu.Unlock()
	if len(b.waiting) == 0 {
		b.readers--
		return nil
	}
	next := b.waiting[0]
	b.waiting[0], b.waiting = nil, b.waiting[1:]
	return next
}
