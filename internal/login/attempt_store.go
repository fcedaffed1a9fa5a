package login

import (
	"context"
	"encoding/json"
	"errors"
	"fmt"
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

// AttemptStore holds attempts between HTTP requests. Absent and failed are different errors.
type AttemptStore interface {
	// Get returns store.ErrNotFound for a key that is absent or has expired.
	Get(ctx context.Context, key string) ([]byte, error)
	// Create returns store.ErrDuplicate when the key is taken.
	Create(ctx context.Context, key string, value []byte, ttl time.Duration) error
	// Swap is atomic, and returns store.ErrNotFound unless the key holds old.
	Swap(ctx context.Context, key string, old, value []byte, ttl time.Duration) error
	// Allow counts a use of key, and refuses one past the limit.
	Allow(ctx context.Context, key string, limit int, window time.Duration) error
}

// handle is the secret under which an attempt is stored, and which its next
// HTTP request will present.
type handle struct {
	kind  handleKind
	value string
}

type handleKind string

const (
	byState       handleKind = "flow:"
	byRelayedCode handleKind = "code:"
	byStepToken   handleKind = "step:"
	byHandoffCode handleKind = "handoff:"
	byUserCode    handleKind = "device:"
	bySiteCode    handleKind = "site:"
	// byRestrictedCode hides a code from a replica that would ask for no secret and apply no rule.
	byRestrictedCode handleKind = "client-code:"
)

// handsOff reports an app's own attempt, which ends in a copy of a browser's session, or a site's.
func (k handleKind) handsOff() bool {
	return k == byHandoffCode || k == byRestrictedCode || k == byUserCode || k == bySiteCode
}

func (h handle) key() string { return string(h.kind) + secret.Digest(h.value) }

var errAttemptOver = problem.New(problem.InvalidGrant, "This sign-in has expired or was already used. Start again.")

// IsOver reports the refusal of an attempt that has expired, is lost or was used, and no other.
func IsOver(err error) bool { return errors.Is(err, errAttemptOver) }

// record is an attempt as it was read, which a Swap must still find.
type record struct {
	*attempt
	key    string
	sealed []byte
	// lockedUntil is set while an HTTP request works on the attempt.
	lockedUntil time.Time
}

func (p *Pipeline) seal(r record) ([]byte, error) {
	stored := p.encodeAttempt(r.attempt)
	stored.BusyUntil = r.lockedUntil
	encoded, err := json.Marshal(stored)
	if err != nil {
		return nil, fmt.Errorf("encode attempt: %w", err)
	}
	return p.Keyring.Seal(r.key, encoded), nil
}

func (p *Pipeline) ttl(a *attempt) time.Duration { return max(time.Second, a.expiresAt.Sub(p.Now())) }

// create stores an attempt under a new handle.
func (p *Pipeline) create(ctx context.Context, h handle, a *attempt) error {
	r := record{attempt: a, key: h.key()}
	sealed, err := p.seal(r)
	if err != nil {
		return err
	}
	if err = p.Attempts.Create(ctx, r.key, sealed, p.ttl(a)); errors.Is(err, store.ErrDuplicate) {
		return errAttemptOver
	}
	return err
}

// load returns errAttemptOver for an attempt that has expired or is lost. One
// whose destination the settings no longer allow is refused too.
func (p *Pipeline) load(ctx context.Context, h handle) (r record, err error) {
	r.key = h.key()
	if r.sealed, err = p.Attempts.Get(ctx, r.key); errors.Is(err, store.ErrNotFound) {
		return record{}, errAttemptOver
	} else if err != nil {
		return record{}, err
	}
	var stored storedAttempt
	encoded, err := p.Keyring.Open(r.key, r.sealed)
	if err != nil || json.Unmarshal(encoded, &stored) != nil || !p.Now().Before(stored.ExpiresAt) {
		return record{}, errAttemptOver
	}
	if r.lockedUntil = stored.BusyUntil; !r.lockedUntil.IsZero() && p.Now().After(r.lockedUntil) {
		return record{}, errAttemptOver
	}
	if r.attempt, err = p.decodeAttempt(stored, h.kind); err != nil {
		return record{}, err
	}
	return r, p.checkDestination(r.request)
}

func (p *Pipeline) save(ctx context.Context, r *record) error {
	sealed, err := p.seal(*r)
	if err != nil {
		return err
	}
	if err = p.Attempts.Swap(ctx, r.key, r.sealed, sealed, p.ttl(r.attempt)); err == nil {
		r.sealed = sealed
	}
	return err
}

// lock returns an attempt that is either over, or now this caller's alone until
// unlock. A caller whom authorize refuses spends nothing, and one who finds
// another at work waits for the outcome.
func (p *Pipeline) lock(ctx context.Context, h handle, authorize func(*attempt) error) (record, error) {
	// Real time, which includes what a slow Redis takes over each read.
	began := time.Now()
	for pause := firstPoll; time.Since(began) < maxWait; pause = min(2*pause, slowestPoll) {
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
		if r.lockedUntil.IsZero() {
			r.lockedUntil = p.Now().Add(lockFor)
			// Were the caller to hang up now, the attempt would stay locked for nobody.
			if err := p.save(context.WithoutCancel(ctx), &r); !errors.Is(err, store.ErrNotFound) {
				return r, err
			}
		}
		select {
		case <-ctx.Done():
			return record{}, problem.StoreDown(ctx.Err())
		case <-time.After(pause):
		}
	}
	return record{}, problem.New(problem.Unavailable, "Another request is still completing this sign-in. Try again in a moment, or start again.")
}

// unlock stores the attempt as it now stands. If Redis fails here it stays
// locked, and so unusable, which is safe and no reason to fail a committed sign-in.
func (p *Pipeline) unlock(ctx context.Context, r *record) {
	r.lockedUntil = time.Time{}
	if err := p.save(ctx, r); err != nil {
		p.Log.WarnContext(ctx, "cannot store the outcome of a flow", "error", err)
	}
}
