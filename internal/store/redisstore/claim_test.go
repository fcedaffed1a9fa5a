package redisstore

import (
	"errors"
	"strconv"
	"testing"
	"time"

	"github.com/qubital/qubital-auth/internal/store"
	"github.com/qubital/qubital-auth/internal/testkit/expect"
	"github.com/qubital/qubital-auth/internal/testkit/testenv"
)

func TestAClaimTakesOnlyAMarkedValueAndCanBeReversedOnEveryNodeOfACluster(t *testing.T) {
	t.Parallel()
	client, err := Connect(testenv.RedisCluster(t).URL)
	expect.NoError(t, err)
	defer client.Close()
	ctx, redis := t.Context(), New(client)
	const value, placeholder = "mark\x00\xff value", "placeholder"
	for i := range 20 {
		key := "flow:" + strconv.Itoa(i)
		claim := func(marks ...string) (taken string, found bool) {
			got, err := redis.Claim(ctx, key, marks, []byte(placeholder), time.Minute)
			if !errors.Is(err, store.ErrNotFound) {
				expect.NoError(t, err)
			}
			return string(got), err == nil
		}
		_, found := claim("mark")
		expect.Equal(t, "a key that is absent", found, false)
		expect.NoError(t, redis.Create(ctx, key, []byte(value), time.Minute))
		_, found = claim("other")
		expect.Equal(t, "another browser's mark", found, false)
		taken, _ := claim("other", "mark")
		expect.Equal(t, "the first claim", taken, value)
		_, found = claim("mark")
		expect.Equal(t, "a second claim", found, false)

		err := redis.Release(ctx, key, []byte("another's placeholder"), nil, time.Minute)
		expect.Equal(t, "another's claim is not reversed", errors.Is(err, store.ErrNotFound), true)
		expect.NoError(t, redis.Release(ctx, key, []byte(placeholder), nil, time.Minute))
		taken, _ = claim("mark")
		expect.Equal(t, "a claim after that", taken, value)

		expect.NoError(t, redis.Release(ctx, key, []byte(placeholder), []byte("outcome"), time.Minute))
		expect.Equal(t, "the value after its release", client.Get(ctx, claimKeys(key)[0]).Val(), "outcome")
		expect.Equal(t, "copies of the earlier one", client.Exists(ctx, claimKeys(key)[1]).Val(), 0)
	}
}
