package app

import (
	"context"
	"fmt"

	"github.com/qubital/qubital-auth/broker"
	"github.com/qubital/qubital-auth/internal/jobs/backchannel"
	"github.com/qubital/qubital-auth/internal/login"
	"github.com/qubital/qubital-auth/internal/store/redisstore"
)

// redisStore is a redisstore.Store. A field of that type would have thousands of the
// Redis client's methods compiled anew in every package that can reach an App.
type redisStore interface {
	login.AttemptStore
	broker.Tallies
	Probe(ctx context.Context) error
}

// connectRedis refuses to start on a wrong password or certificate. A Redis that
// is away or cannot do the work is only reported: checks and refreshes do not
// need it, and a replica that restarts meanwhile should go on serving them.
func (a *App) connectRedis(ctx context.Context) error {
	client, err := redisstore.Connect(a.Config.RedisURL)
	if err != nil {
		return err
	}
	a.closers = append(a.closers, client.Close)
	store := redisstore.New(client)
	a.redis, a.redisPool = store, client.PoolStats
	if err := a.redis.Probe(ctx); redisstore.Misconfigured(err) {
		return fmt.Errorf("redis_url: %w", err)
	} else if err != nil {
		a.Log.WarnContext(ctx, "redis_url cannot be used; sign-ins may fail until it can", "error", err)
	}
	notices := store.Notices()
	a.DB.OnChange(func(userIDs []string) {
		a.Sessions.Forget(userIDs)
		notices.Send()
		a.Outbox.Wake(backchannel.Kind)
	})
	a.workers = append(a.workers, func(ctx context.Context) { notices.Run(ctx, a.Sessions.Nudge) })
	return nil
}
