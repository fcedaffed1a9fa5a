// Package batch lets requests that arrive together share one statement.
package batch

import (
	"context"
	"fmt"
	"runtime/debug"
	"sync"
	"time"

	"github.com/qubital/qubital-auth/internal/problem"
	"github.com/qubital/qubital-auth/internal/store"
)

const (
	maxSize    = 32
	maxRunners = 4
	timeout    = 3 * time.Second
	// patience is how long requests wait behind a runner that may be stalled.
	patience = 50 * time.Millisecond
)

// Batcher serves a lone request at once; those that arrive meanwhile share the next
// statement, and so its round trip and its commit. Small batches cost more for each
// row, so only one that is full or kept waiting calls for a further runner. A busy
// replica thus takes a few connections, whatever its load.
//
// No request joins a statement that has begun, which could predate a revocation.
type Batcher[Key comparable, Value any] struct {
	// Run returns a value for each key that has one. It should wait for no lock,
	// since all of a batch would wait with it.
	Run func(ctx context.Context, keys []Key) (map[Key]Value, error)

	mu      sync.Mutex
	waiting []*batch[Key, Value]
	runners int
}

type batch[Key comparable, Value any] struct {
	keys []Key
	// deadline counts the wait for a runner, so a hung database builds no backlog.
	deadline time.Time
	overdue  *time.Timer
	done     chan struct{}
	found    map[Key]Value
	err      error
}

// Do returns store.ErrNotFound for a key that Run left out. The statement goes
// ahead even if ctx ends.
func (b *Batcher[Key, Value]) Do(ctx context.Context, key Key) (none Value, _ error) {
	joined := b.join(context.WithoutCancel(ctx), key)
	select {
	case <-ctx.Done():
		return none, problem.StoreDown(ctx.Err())
	case <-joined.done:
	}
	found, ok := joined.found[key]
	if joined.err == nil && !ok {
		return none, store.ErrNotFound
	}
	return found, joined.err
}

func (b *Batcher[Key, Value]) join(ctx context.Context, key Key) *batch[Key, Value] {
	b.mu.Lock()
	defer b.mu.Unlock()
	if len(b.waiting) == 0 || len(b.waiting[len(b.waiting)-1].keys) == maxSize {
		overdue := time.AfterFunc(patience, func() {
			b.mu.Lock()
			defer b.mu.Unlock()
			b.addRunner(ctx)
		})
		b.waiting = append(b.waiting, &batch[Key, Value]{deadline: time.Now().Add(timeout), overdue: overdue, done: make(chan struct{})})
	}
	last := b.waiting[len(b.waiting)-1]
	last.keys = append(last.keys, key)
	if b.runners == 0 || len(last.keys) == maxSize {
		b.addRunner(ctx)
	}
	return last
}

// addRunner needs mu.
func (b *Batcher[Key, Value]) addRunner(ctx context.Context) {
	if b.runners == maxRunners {
		return
	}
	b.runners++
	go func() {
		for next := b.take(); next != nil; next = b.take() {
			b.run(ctx, next)
		}
	}()
}

func (b *Batcher[Key, Value]) run(ctx context.Context, next *batch[Key, Value]) {
	defer close(next.done)
	// This runs outside any request, where a panic would end the process.
	defer func() {
		if cause := recover(); cause != nil {
			next.err = fmt.Errorf("panic: %v\n%s", cause, debug.Stack())
		}
	}()
	ctx, cancel := context.WithDeadline(ctx, next.deadline)
	defer cancel()
	next.found, next.err = b.Run(ctx, next.keys)
}

// take returns nil, and retires the runner, when nothing waits.
func (b *Batcher[Key, Value]) take() *batch[Key, Value] {
	b.mu.Lock()
	defer b.mu.Unlock()
	if len(b.waiting) == 0 {
		b.runners--
		return nil
	}
	next := b.waiting[0]
	next.overdue.Stop()
	b.waiting[0], b.waiting = nil, b.waiting[1:]
	return next
}
