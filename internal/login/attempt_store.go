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

// AttemptStore holds attempts between HTTP requests. Absent and failed are different errors.
type AttemptStore interface {
	// Get returns store.ErrNotFound for a key that is absent or has expired.
	Get(ctx context.Context, key string) ([]byte, error)
	// Create returns store.ErrDuplicate when the key is taken.
	Create(ctx context.Context, key string, value []byte, ttl time.Duration) error
	// Swap is atomic, and returns store.ErrNotFound unless the key holds old.
	Swap(ctx context.Context, key string, old, value []byte, ttl time.Duration) error
	// Claim is Swap for a value that begins with one of marks, and returns that value.
	Claim(ctx context.Context, key string, marks []string, placeholder []byte, ttl time.Duration) ([]byte, error)
	// Release is the Swap that ends a Claim. With a nil value it puts back what that took.
	Release(ctx context.Context, key string, placeholder, value []byte, ttl time.Duration) error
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
	// claimed is set while sealed is the placeholder of a claim.
	claimed bool
}

func (p *Pipeline) seal(mark, key string, stored storedAttempt) ([]byte, error) {
	encoded, err := json.Marshal(stored)
	if err != nil {
		return nil, fmt.Errorf("encode attempt: %w", err)
	}
	return p.Keyring.SealMarked(mark, key, encoded), nil
}

func (p *Pipeline) ttl(a *attempt) time.Duration { return max(time.Second, a.expiresAt.Sub(p.Now())) }

// create stores an attempt under a new handle.
func (p *Pipeline) create(ctx context.Context, h handle, a *attempt) error {
	key := h.key()
	sealed, err := p.seal(markOf(a.browserDigest), key, p.encodeAttempt(a))
	if err != nil {
		return err
	}
	if err = p.Attempts.Create(ctx, key, sealed, p.ttl(a)); errors.Is(err, store.ErrDuplicate) {
		return errAttemptOver
	}
	return err
}

// load returns errAttemptOver for an attempt that has expired or is lost. One
// whose destination the settings no longer allow is refused too.
func (p *Pipeline) load(ctx context.Context, h handle) (record, error) {
	key := h.key()
	sealed, err := p.Attempts.Get(ctx, key)
	if errors.Is(err, store.ErrNotFound) {
		return record{}, errAttemptOver
	} else if err != nil {
		return record{}, err
	}
	return p.open(h.kind, key, sealed)
}

func (p *Pipeline) open(kind handleKind, key string, sealed []byte) (record, error) {
	r := record{key: key, sealed: sealed}
	var stored storedAttempt
	encoded, err := p.Keyring.Open(r.key, r.sealed)
	if err != nil || json.Unmarshal(encoded, &stored) != nil || !p.Now().Before(stored.ExpiresAt) {
		return record{}, errAttemptOver
	}
	if r.lockedUntil = stored.BusyUntil; !r.lockedUntil.IsZero() && p.Now().After(r.lockedUntil) {
		return record{}, errAttemptOver
	}
	if stored.isPlaceholder() {
		return record{}, errClaimed
	}
	if r.attempt, err = p.decodeAttempt(stored, kind); err != nil {
		return record{}, err
	}
	return r, p.checkDestination(r.request)
}

func (p *Pipeline) sealRecord(r record) ([]byte, error) {
	stored := p.encodeAttempt(r.attempt)
	stored.BusyUntil = r.lockedUntil
	return p.seal("", r.key, stored)
}

func (p *Pipeline) save(ctx context.Context, r *record) error {
	sealed, err := p.sealRecord(*r)
	if err != nil {
		return err
	}
	swap := p.Attempts.Swap
	if r.claimed {
		swap = p.Attempts.Release
	}
	if err = swap(ctx, r.key, r.sealed, sealed, p.ttl(r.attempt)); err == nil {
		r.sealed, r.claimed = sealed, false
	}
	return err
}
