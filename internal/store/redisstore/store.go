// Package redisstore keeps what may be lost at the price of starting a sign-in
// again: flows, rate counters and notices. Every command keeps to one hash slot,
// so all of it works on a Redis Cluster.
package redisstore

import (
	"context"
	"errors"
	"fmt"
	"time"

	"github.com/redis/go-redis/v9"

	"github.com/qubital/qubital-auth/internal/problem"
	"github.com/qubital/qubital-auth/internal/store"
)

const (
	keyPrefix = "qubital:"
	// timeout bounds a command together with its dialling and redirections.
	timeout = 2 * time.Second
)

// ErrUnknownMaster is the cause of a failure when Sentinels answer, but watch no
// master of the name in the URL.
var ErrUnknownMaster = errors.New("redis: the Sentinels know no master of that name")

// Store is safe for concurrent use.
type Store struct {
	client redis.UniversalClient
}

// New returns a Store on client, which the caller closes.
func New(client redis.UniversalClient) *Store { return &Store{client: client} }

func classify(err error) error {
	switch {
	case err == nil:
		return nil
	case err == redis.Nil: //nolint:errorlint // A wrapped Nil says nothing of the key.
		return store.ErrNotFound
	case errors.Is(err, redis.Nil):
		return problem.StoreDown(ErrUnknownMaster)
	default:
		return problem.StoreDown(fmt.Errorf("redis: %w", err))
	}
}

// Get returns a value, or store.ErrNotFound.
func (s *Store) Get(ctx context.Context, key string) ([]byte, error) {
	ctx, cancel := context.WithTimeout(ctx, timeout)
	defer cancel()
	value, err := s.client.Get(ctx, keyPrefix+key).Bytes()
	return value, classify(err)
}

// Create stores a value that expires, or returns store.ErrDuplicate.
func (s *Store) Create(ctx context.Context, key string, value []byte, ttl time.Duration) error {
	ctx, cancel := context.WithTimeout(ctx, timeout)
	defer cancel()
	created, err := s.client.SetNX(ctx, keyPrefix+key, value, ttl).Result()
	if err == nil && !created {
		return store.ErrDuplicate
	}
	return classify(err)
}

var swapScript = redis.NewScript(`
if redis.call('GET', KEYS[1]) ~= ARGV[1] then return false end
return redis.call('SET', KEYS[1], ARGV[2], 'PX', ARGV[3])`)

// Swap replaces a value atomically. It returns store.ErrNotFound unless the
// key still holds old.
func (s *Store) Swap(ctx context.Context, key string, old, value []byte, ttl time.Duration) error {
	ctx, cancel := context.WithTimeout(ctx, timeout)
	defer cancel()
	return classify(swapScript.Run(ctx, s.client, []string{keyPrefix + key}, old, value, ttl.Milliseconds()).Err())
}
