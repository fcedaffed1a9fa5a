package events

import (
	"context"
	"errors"
	"fmt"
	"time"

	"github.com/qubital/qubital-auth/internal/problem"
	"github.com/qubital/qubital-auth/internal/provider"
)

const (
	// history is as far back as WorkOS can be asked, less a margin for clocks.
	history = 30*24*time.Hour - 10*time.Minute
	// applyTimeout leaves room for an event that concerns a whole organization.
	applyTimeout = 2 * time.Minute
	// maxFaultsAhead keeps a read in an outage from waiting on event after event.
	maxFaultsAhead = 3
)

// read is one turn's walk through the log.
type read struct {
	*Reader
	log   provider.EventLog
	lease Lease
	at    Position
}

// eventFault is the failure of one event, and not of the log.
type eventFault struct {
	id    string
	cause error
}

func (f eventFault) Error() string { return fmt.Sprintf("event %s: %v", f.id, f.cause) }
func (f eventFault) Unwrap() error { return f.cause }

// catchUp returns nil when no event is left to apply.
func (r *read) catchUp(ctx context.Context) error {
	err := r.applyInOrder(ctx)
	if errors.Is(err, provider.ErrBadCursor) {
		r.Log.WarnContext(ctx, "the provider does not know the last event read; reading all that it keeps")
		r.at = Position{}
		err = r.applyInOrder(ctx)
	}
	fault, blocked := errors.AsType[eventFault](err)
	if !blocked || retryAfter(err) > 0 || ctx.Err() != nil {
		return err
	}
	if r.at.AheadID == "" {
		r.at.AheadID = fault.id
	}
	switch ahead := r.workAhead(ctx); {
	case errors.Is(ahead, provider.ErrBadCursor):
		r.at.AheadID = ""
	case retryAfter(ahead) > 0:
		return ahead
	}
	return err
}

// applyInOrder applies events in order, and never passes one that meets a fault.
func (r *read) applyInOrder(ctx context.Context) error {
	err := r.walk(ctx, r.at.SettledID, func(event provider.Event) error {
		if err := r.apply(ctx, event); err != nil {
			return err
		}
		if event.ID != "" {
			r.at.SettledID = event.ID
		}
		if r.at.AheadID == r.at.SettledID {
			r.at.AheadID = ""
		}
		return nil
	})
	if err == nil {
		r.at.AheadID = ""
	}
	return err
}

// workAhead tries once each event beyond one that fails, since no fault says
// whether it will ever pass. applyInOrder comes to them all again.
func (r *read) workAhead(ctx context.Context) error {
	faults := 0
	return r.walk(ctx, r.at.AheadID, func(event provider.Event) error {
		err := r.apply(ctx, event)
		if err != nil && (retryAfter(err) > 0 || ctx.Err() != nil) {
			return err
		}
		if event.ID != "" {
			r.at.AheadID = event.ID
		}
		if err != nil {
			if faults++; faults == maxFaultsAhead {
				return err
			}
		}
		return nil
	})
}

var errNoProgress = errors.New("the provider has more events, but its page leads no further")

// walk visits the events after one, or all that the provider keeps, and stores
// the position between pages.
func (r *read) walk(ctx context.Context, afterID string, visit func(provider.Event) error) error {
	for {
		page, more, err := r.log.Events(ctx, afterID, r.Now().Add(-history))
		if err != nil {
			return err
		}
		lastID := afterID
		for _, event := range page {
			if err := visit(event); err != nil {
				return err
			}
			if event.ID != "" {
				lastID = event.ID
			}
		}
		if !more {
			return nil
		}
		if lastID == afterID {
			return errNoProgress
		}
		afterID = lastID
		if err := r.Store.Direct(ctx, func(tx Tx) error { return tx.MoveEventCursor(ctx, r.lease, r.at) }); err != nil {
			return fmt.Errorf("store the cursor: %w", err)
		}
	}
}

// apply returns an eventFault, or nil for an event that needs no other try.
func (r *read) apply(ctx context.Context, event provider.Event) error {
	if event.Kind == provider.EventIgnored {
		return nil
	}
	bounded, cancel := context.WithTimeout(ctx, applyTimeout)
	defer cancel()
	switch err := r.Apply(bounded, event); {
	case err == nil:
		r.Observe(Applied)
	case problem.IsFault(err), problem.Is(err, problem.RateLimited), bounded.Err() != nil:
		r.Observe(Failed)
		return eventFault{id: event.ID, cause: err}
	default:
		r.Observe(Skipped)
		r.Log.ErrorContext(ctx, "skipped an event that cannot be applied", "event", event.ID, "kind", event.Kind, "error", err)
	}
	return nil
}
