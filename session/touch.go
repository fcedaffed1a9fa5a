package session

import (
	"context"
	"slices"
	"sync"
	"time"
)

// A session's last use is stored at most once per touchInterval, and in batches,
// so that checks do not write.
const (
	maxTouchInterval = 5 * time.Minute
	touchFlushEvery  = time.Second
	touchBatch       = 500
	maxQueuedTouches = 100_000
)

func (m *Manager) touchInterval() time.Duration { return min(maxTouchInterval, m.opts.Idle/20) }

// nearlyIdle is true once a use must be stored at once: were it lost from the
// queue, the session might expire although it is in use.
func (m *Manager) nearlyIdle(unused time.Duration) bool { return unused >= m.opts.Idle/2 }

// touch notes a use, and returns the last use that is stored or about to be.
func (m *Manager) touch(ctx context.Context, s Standing) (time.Time, error) {
	now := m.opts.Now()
	switch unused := now.Sub(s.LastUsedAt); {
	case m.nearlyIdle(unused):
		return now, m.writeTouches(ctx, []string{s.SessionID})
	case unused >= m.touchInterval():
		m.touches.add(s.SessionID)
		return now, nil
	default:
		return s.LastUsedAt, nil
	}
}

func (m *Manager) writeTouches(ctx context.Context, ids []string) error {
	return m.opts.Store.Direct(ctx, func(tx Tx) error { return tx.TouchSessions(ctx, ids, m.opts.Now()) })
}

func (m *Manager) storeTouches(ctx context.Context) {
	ticker := time.NewTicker(touchFlushEvery)
	defer ticker.Stop()
	for ctx.Err() == nil {
		select {
		case <-ctx.Done():
		case <-ticker.C:
		}
		m.flushTouches(context.WithoutCancel(ctx))
	}
}

func (m *Manager) flushTouches(ctx context.Context) {
	ids := m.touches.drain()
	// Ids rise with time, as rows do, so a sorted batch visits fewer pages.
	slices.Sort(ids)
	for batch := range slices.Chunk(ids, touchBatch) {
		if err := m.writeTouches(ctx, batch); err != nil {
			m.opts.Log.WarnContext(ctx, "cannot store the last use of sessions", "sessions", len(ids), "error", err)
			return
		}
	}
}

type touchQueue struct {
	mu  sync.Mutex
	ids []string
}

func (q *touchQueue) add(id string) {
	q.mu.Lock()
	defer q.mu.Unlock()
	if len(q.ids) < maxQueuedTouches {
		q.ids = append(q.ids, id)
	}
}

func (q *touchQueue) drain() []string {
	q.mu.Lock()
	defer q.mu.Unlock()
	ids := q.ids
	q.ids = nil
	return ids
}
