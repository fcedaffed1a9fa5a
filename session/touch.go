package session

import (
	"cmp"
	"context"
	"slices"
	"strings"
	"sync"
	"time"

	"github.com/qubital/qubital-auth/internal/store"
)

// A session's last use is stored in batches, so that checks do not write, and at
// most once per touchInterval by all replicas together: one that finds another's
// write leaves the row alone, and counts its next interval from that write.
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

// touch notes the use of a session that is not to be cached.
func (m *Manager) touch(ctx context.Context, s Standing) error {
	return m.touchEntry(ctx, m.cache.newEntry(s, 0, s.ExpiresAt))
}

// touchEntry notes a use, and leaves in the entry the last use that is stored or about to be.
func (m *Manager) touchEntry(ctx context.Context, entry *cacheEntry) error {
	now := m.opts.Now()
	unused := time.Duration(now.UnixNano() - entry.lastUsed.Load())
	if unused < m.touchInterval() {
		return nil
	}
	entry.lastUsed.Store(now.UnixNano())
	if m.nearlyIdle(unused) {
		return m.opts.Store.Direct(ctx, func(tx Tx) error { return tx.TouchSessions(ctx, []string{entry.SessionID}, now) })
	}
	m.touches.add(entry)
	return nil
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
	used := m.touches.drain()
	// Ids rise with time, as rows do, so a sorted batch visits fewer pages.
	slices.SortFunc(used, func(a, b *cacheEntry) int { return strings.Compare(a.SessionID, b.SessionID) })
	for batch := range slices.Chunk(used, touchBatch) {
		if err := m.writeTouches(ctx, batch); err != nil {
			m.opts.Log.WarnContext(ctx, "cannot store the last use of sessions", "sessions", len(used), "error", err)
			return
		}
	}
}

func (m *Manager) writeTouches(ctx context.Context, used []*cacheEntry) error {
	now, ids := m.opts.Now(), make([]string, len(used))
	for i, entry := range used {
		ids[i] = entry.SessionID
	}
	untouched, err := store.Get(ctx, m.opts.Store, func(tx Tx) (map[string]time.Time, error) {
		return tx.TouchStaleSessions(ctx, slices.Compact(ids), now, now.Add(-m.touchInterval()))
	})
	if err != nil {
		return err
	}
	for _, entry := range used {
		entry.lastUsed.Store(cmp.Or(untouched[entry.SessionID], now).UnixNano())
	}
	return nil
}

type touchQueue struct {
	mu   sync.Mutex
	used []*cacheEntry
}

func (q *touchQueue) add(entry *cacheEntry) {
	q.mu.Lock()
	defer q.mu.Unlock()
	if len(q.used) < maxQueuedTouches {
		q.used = append(q.used, entry)
	}
}

func (q *touchQueue) drain() []*cacheEntry {
	q.mu.Lock()
	defer q.mu.Unlock()
	used := q.used
	q.used = nil
	return used
}
