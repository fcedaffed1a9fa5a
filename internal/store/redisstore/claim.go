package redisstore

import (
	"context"
	"time"

	"github.com/redis/go-redis/v9"
)

// claimKeys adds the key that keeps a value while it is claimed. Its hash tag puts both in one slot of a cluster.
func claimKeys(key string) []string {
	return []string{keyPrefix + key, keyPrefix + "claimed:{" + keyPrefix + key + "}"}
}

var claimScript = redis.NewScript(`
local value = redis.call('GET', KEYS[1])
for i = 3, value and #ARGV or 0 do
	if value:sub(1, #ARGV[i]) == ARGV[i] then
		redis.call('SET', KEYS[2], value, 'PX', ARGV[2])
		redis.call('SET', KEYS[1], ARGV[1], 'PX', ARGV[2])
		return value
	end
end
return false`)

// Claim returns a value and leaves a placeholder in its stead, atomically. It returns
// store.ErrNotFound, and changes nothing, unless the value begins with one of marks.
func (s *Store) Claim(ctx context.Context, key string, marks []string, placeholder []byte, ttl time.Duration) ([]byte, error) {
	ctx, cancel := context.WithTimeout(ctx, timeout)
	defer cancel()
	args := []any{placeholder, ttl.Milliseconds()}
	for _, mark := range marks {
		args = append(args, mark)
	}
	value, err := claimScript.Run(ctx, s.client, claimKeys(key), args...).Text()
	return []byte(value), classify(err)
}

var releaseScript = redis.NewScript(`
if redis.call('GET', KEYS[1]) ~= ARGV[1] then return false end
local value = ARGV[2] ~= '' and ARGV[2] or redis.call('GET', KEYS[2])
redis.call('PEXPIRE', KEYS[2], 0)
return value and redis.call('SET', KEYS[1], value, 'PX', ARGV[3])`)

// Release ends a claim with a new value. With none it puts back what Claim took, even if the
// answer to Claim was lost. It returns store.ErrNotFound unless the key holds that placeholder.
func (s *Store) Release(ctx context.Context, key string, placeholder, value []byte, ttl time.Duration) error {
	ctx, cancel := context.WithTimeout(ctx, timeout)
	defer cancel()
	return classify(releaseScript.Run(ctx, s.client, claimKeys(key), placeholder, value, ttl.Milliseconds()).Err())
}
