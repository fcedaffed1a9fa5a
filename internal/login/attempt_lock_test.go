package login

import (
	"context"
	"errors"
	"testing"
	"testing/synctest"
	"time"

	"github.com/qubital/qubital-auth/internal/problem"
	"github.com/qubital/qubital-auth/internal/secret"
	"github.com/qubital/qubital-auth/internal/store"
	"github.com/qubital/qubital-auth/internal/testkit/expect"
)

// lateRedis holds one value. Its first Swap gets no answer, and takes effect a second later.
type lateRedis struct {
	AttemptStore
	value chan string
	late  bool
}

func (r *lateRedis) Get(context.Context, string) ([]byte, error) {
	value := <-r.value
	r.value <- value
	return []byte(value), nil
}

func (r *lateRedis) Swap(ctx context.Context, key string, old, value []byte, ttl time.Duration) error {
	held := <-r.value
	defer func() { r.value <- held }()
	switch {
	case !r.late:
		r.late = true
		time.AfterFunc(time.Second, func() { _ = r.Swap(ctx, key, old, value, ttl) })
		return problem.StoreDown(errors.New("i/o timeout"))
	case held != string(old):
		return store.ErrNotFound
	default:
		held = string(value)
		return nil
	}
}

func TestALockThatRedisTakesTooLateIsUndone(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		keyring, err := secret.NewKeyring([]string{secret.NewToken()})
		expect.NoError(t, err)
		redis, h := &lateRedis{value: make(chan string, 1)}, handle{byStepToken, "token"}
		p := &Pipeline{Options: Options{Attempts: redis, Keyring: keyring, Now: time.Now}, lostLocks: make(chan struct{}, 1)}
		sealed, err := p.sealRecord(record{attempt: &attempt{stage: atProvider{verifier: "v"}, sessionID: "id", expiresAt: time.Now().Add(AttemptTTL)}, key: h.key()})
		expect.NoError(t, err)
		redis.value <- string(sealed)
		anybody := func(*attempt) error { return nil }

		_, err = p.lock(t.Context(), h, anybody)
		expect.Equal(t, "the first try is an outage", problem.IsFault(err), true)
		time.Sleep(time.Second + time.Millisecond)
		_, err = p.lock(t.Context(), h, anybody)
		expect.NoError(t, err)
		time.Sleep(lockFor)
	})
}
