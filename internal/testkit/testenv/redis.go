package testenv

import (
	"context"
	"fmt"
	"strings"
	"time"

	"github.com/redis/go-redis/v9"
)

// RedisServer is one redis-server. It persists nothing, so a restart empties it.
type RedisServer struct {
	*Process
	Addr string
	URL  string
	// Client is connected with all rights, for arranging and inspecting.
	Client RedisCommands
}

// RedisCommands are those of a redis.Client that tests use; add any that you need. A field of
// that type would have thousands of methods compiled anew in every package of tests.
type RedisCommands interface {
	ClusterAddSlotsRange(ctx context.Context, first, last int) *redis.StatusCmd
	ClusterInfo(ctx context.Context) *redis.StringCmd
	ConfigGet(ctx context.Context, parameter string) *redis.MapStringStringCmd
	ConfigResetStat(ctx context.Context) *redis.StatusCmd
	ConfigSet(ctx context.Context, parameter, value string) *redis.StatusCmd
	DBSize(ctx context.Context) *redis.IntCmd
	Do(ctx context.Context, args ...any) *redis.Cmd
	FlushAll(ctx context.Context) *redis.StatusCmd
	Get(ctx context.Context, key string) *redis.StringCmd
	Info(ctx context.Context, sections ...string) *redis.StringCmd
	Keys(ctx context.Context, pattern string) *redis.StringSliceCmd
	Ping(ctx context.Context) *redis.StatusCmd
	PTTL(ctx context.Context, key string) *redis.DurationCmd
	PubSubNumSub(ctx context.Context, channels ...string) *redis.MapStringIntCmd
	Set(ctx context.Context, key string, value any, expiration time.Duration) *redis.StatusCmd
	StrLen(ctx context.Context, key string) *redis.IntCmd
	TTL(ctx context.Context, key string) *redis.DurationCmd
}

// Redis starts a server without a password. Each of settings is a line of redis.conf.
func Redis(t T, settings ...string) *RedisServer {
	t.Helper()
	return startRedis(t, redis.Options{}, settings)
}

func startRedis(t T, options redis.Options, settings []string, args ...string) *RedisServer {
	t.Helper()
	binary, dir, port := Need(t, "redis-server"), tempDir(t), FreePort(t)
	scheme, listener := "redis", "port"
	if options.TLSConfig != nil {
		scheme, listener = "rediss", "port 0\ntls-port"
	}
	conf := fmt.Sprintf("bind 127.0.0.1\n%s %d\nsave \"\"\n%s\n", listener, port, strings.Join(settings, "\n"))

	options.Addr = loopback(port)
	client := redis.NewClient(&options)
	t.Cleanup(func() { _ = client.Close() })
	process := Start(t, Command{
		Path: binary,
		Args: append([]string{writeFile(t, dir, "redis.conf", conf)}, args...),
		Dir:  dir,
		Ready: func(ctx context.Context) error {
			// The client logs each failed dial and then backs off.
			if err := Listening(options.Addr)(ctx); err != nil {
				return err
			}
			return client.Ping(ctx).Err()
		},
	})
	return &RedisServer{Process: process, Addr: options.Addr, URL: scheme + "://" + options.Addr, Client: client}
}
