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

	// maxLostLocks bounds the work that an outage of Redis leaves behind. Any more wait out lockFor.
	maxLostLocks = 256
	undoPause    = 500 * time.Millisecond
	undoRepeats  = 4
)

var errClaimed = problem.Wrap(errors.New("the attempt is locked"), problem.Unavailable,
	"Another request is still completing this sign-in. Try again in a moment, or start again.")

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
	unlocked := r.sealed
	if r.sealed, err = p.sealRecord(r); err != nil {
		return record{}, err
	}
	// Were the caller to hang up now, the attempt would stay locked for nobody.
	ctx = context.WithoutCancel(ctx)
	switch err := p.Attempts.Swap(ctx, r.key, unlocked, r.sealed, p.ttl(r.attempt)); {
	case errors.Is(err, store.ErrNotFound):
		return record{}, errClaimed
	case err != nil:
		p.undoLostLock(func() error { return p.Attempts.Swap(ctx, r.key, r.sealed, unlocked, p.ttl(r.attempt)) })
		return record{}, err
	default:
		return r, nil
	}
}

// undoLostLock is for a lock to which Redis gave no answer. A Redis that was only
// paused still takes it, and the person's reload would then wait on nobody. It may
// even take it after the first undo, so one that finds nothing is repeated.
func (p *Pipeline) undoLostLock(undo func() error) {
	select {
	case p.lostLocks <- struct{}{}:
	default:
		return
	}
	go func() {
		defer func() { <-p.lostLocks }()
		for began, unneeded := time.Now(), 0; time.Since(began) < lockFor && unneeded < undoRepeats; time.Sleep(undoPause) {
			if err := undo(); err == nil {
				return
			} else if errors.Is(err, store.ErrNotFound) {
				unneeded++
			}
		}
	}()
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
	// The attempt knows its own expiry, whatever Redis is told here.
	unclaim := func() error { return p.Attempts.Release(detached, key, placeholder, nil, AttemptTTL) }
	taken, err := p.Attempts.Claim(detached, key, marks, placeholder, lockFor)
	if errors.Is(err, store.ErrNotFound) {
		return p.lock(ctx, h, authorize)
	} else if err != nil {
		p.undoLostLock(unclaim)
		return record{}, err
	}
	if r, err := p.open(h.kind, key, taken); err == nil && authorize(r.attempt) == nil {
		r.sealed, r.lockedUntil, r.claimed = placeholder, lockedUntil, true
		return r, nil
	}
	// A refusal spends nothing.
	if err := unclaim(); err != nil && !errors.Is(err, store.ErrNotFound) {
		p.undoLostLock(unclaim)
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
