package session

import (
	"sync"
	"time"
)

// outage is the latest spell in which this replica could not reach the database.
//
// A refresh that was answered 503 may have been committed all the same, and its
// client can only repeat it once the database is back. So the grace period does
// not run during an outage, or a long one would sign such clients out.
type outage struct {
	mu sync.Mutex
	// reachable is when the last successful read of the feed began.
	reachable time.Time
	// until is zero while the outage lasts.
	from, until time.Time
}

func (o *outage) noteSuccess(began, now time.Time) {
	o.mu.Lock()
	defer o.mu.Unlock()
	if o.reachable = began; !o.from.IsZero() && o.until.IsZero() {
		o.until = now
	}
}

// noteFailure continues the previous outage if that ended less than grace ago.
func (o *outage) noteFailure(grace time.Duration) {
	o.mu.Lock()
	defer o.mu.Unlock()
	if o.from.IsZero() || !o.until.IsZero() && o.reachable.Sub(o.until) >= grace {
		o.from = o.reachable
	}
	o.until = time.Time{}
}

// uptimeSince returns how much of the time from then to now was no outage.
func (o *outage) uptimeSince(then, now time.Time) time.Duration {
	o.mu.Lock()
	defer o.mu.Unlock()
	if o.from.IsZero() {
		return now.Sub(then)
	}
	uptime := max(0, o.from.Sub(then))
	if !o.until.IsZero() {
		uptime += min(now.Sub(o.until), now.Sub(then))
	}
	return uptime
}
