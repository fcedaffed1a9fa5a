package login

import (
	"context"
	"errors"
	"time"

	"github.com/qubital/qubital-auth/internal/problem"
	"github.com/qubital/qubital-auth/internal/secret"
	"github.com/qubital/qubital-auth/internal/store"
)

const (
	// lockFor outlasts the time-outs of the provider and the database together.
	// An attempt that is locked for longer was on a replica that died.
	lockFor     = 30 * time.Second
	maxWait     = 8 * time.Second
	firstPoll   = 10 * time.Millisecond
	slowestPoll = 200 * time.Millisecond
)

var errClaimed = problem.New(problem.Unavailable, "Another request is still completing this sign-in. Try again in a moment, or start again.")

// lock returns an attempt that is either over, or now this caller's alone until
// unlock. A caller whom authorize refuses spends nothing, and one who finds
// another at work waits for the outcome.
func (p *Pipeline) lock(ctx context.Context, h handle, authorize func(*attempt) error) (record, error) {
	// Real time, which includes what a slow Redis takes over each read.
	began := time.Now()
	for pause := firstPoll; time.Since(began) < maxWait; pause = min(2*pause, slowestPoll) {
		if r, err := p.tryLock(ctx, h, authorize); !errors.Is(err, errClaimed) {
			return r, err
		}
		select {
		case <-ctx.Done():
			return record{}, problem.StoreDown(ctx.Err())
		case <-time.After(pause):
		}
	}
	return record{}, errClaimed
}

func (p *Pipeline) tryLock(ctx context.Context, h handle, authorize func(*attempt) error) (record, error) {
	r, err := p.load(ctx, h)
	if err != nil {
		return record{}, err
	}
	if err := authorize(r.attempt); err != nil {
		if !r.isOver() && !problem.Is(err, problem.InvalidRequest) {
			p.reportRefusal(ctx, r.attempt, err)
		}
		return record{}, err
	}
	if r.isOver() {
		return r, nil
	}
	if !r.lockedUntil.IsZero() {
		return record{}, errClaimed
	}
	r.lockedUntil = p.Now().Add(lockFor)
	// Were the caller to hang up now, the attempt would stay locked for nobody.
	if err = p.save(context.WithoutCancel(ctx), &r); errors.Is(err, store.ErrNotFound) {
		return record{}, errClaimed
	}
	return r, err
}

// markOf is how the stored attempt of a browser begins, until it is first saved again.
func markOf(browserDigest string) string {
	return browserDigest[:min(secret.MarkSize, len(browserDigest))]
}

// claim is lock in one round trip instead of two, for the browser that is first
// to come back to an attempt of its own. Redis swaps the attempt, unread, for a
// placeholder on which any other request waits. Everybody else is left to lock.
func (p *Pipeline) claim(ctx context.Context, h handle, browser Browser, authorize func(*attempt) error) (record, error) {
	var marks []string
	for _, flowSecret := range browser.FlowSecrets {
		marks = append(marks, markOf(secret.Digest(flowSecret)))
	}
	if len(marks) == 0 {
		return p.lock(ctx, h, authorize)
	}
	key, lockedUntil := h.key(), p.Now().Add(lockFor)
	placeholder, err := p.seal("", key, placeholderUntil(lockedUntil))
	if err != nil {
		return record{}, err
	}
	detached := context.WithoutCancel(ctx)
	taken, err := p.Attempts.SwapMarked(detached, key, marks, placeholder, lockFor)
	if errors.Is(err, store.ErrNotFound) {
		return p.lock(ctx, h, authorize)
	} else if err != nil {
		return record{}, err
	}
	if r, err := p.open(h, taken); err == nil && authorize(r.attempt) == nil {
		r.sealed, r.lockedUntil = placeholder, lockedUntil
		return r, nil
	}
	// A refusal spends nothing. The attempt knows its own expiry, whatever Redis is told here.
	if err := p.Attempts.Swap(detached, key, placeholder, taken, AttemptTTL); err != nil && !errors.Is(err, store.ErrNotFound) {
		return record{}, err
	}
	return p.lock(ctx, h, authorize)
}

// unlock stores the attempt as it now stands. If Redis fails here it stays
// locked, and so unusable, which is safe and no reason to fail a committed sign-in.
func (p *Pipeline) unlock(ctx context.Context, r *record) {
	r.lockedUntil = time.Time{}
	if err := p.save(ctx, r); err != nil {
		p.Log.WarnContext(ctx, "cannot store the outcome of a flow", "error", err)
	}
}
