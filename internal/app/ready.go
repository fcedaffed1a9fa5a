package app

import (
	"context"
	"time"

	"github.com/qubital/qubital-auth/internal/problem"
)

// probeTimeout keeps /readyz within the second that probes usually allow.
const probeTimeout = 400 * time.Millisecond

// ready fails only for what stops checks. An outage of Redis or of a provider
// hits every replica alike, and taking them all out would stop checks too.
func (a *App) ready(ctx context.Context) (degraded []string, err error) {
	if a.draining.Load() {
		return nil, problem.New(problem.Unavailable, "This replica is shutting down.")
	}
	if !a.Sessions.Stats().CacheTrusted {
		if err := probe(ctx, a.DB.Ping); err != nil {
			return nil, problem.Wrap(err, problem.Unavailable, "The database does not answer.")
		}
	}
	if probe(ctx, a.redis.Ping) != nil {
		degraded = append(degraded, "redis")
	}
	return degraded, nil
}

func probe(ctx context.Context, ping func(context.Context) error) error {
	ctx, cancel := context.WithTimeout(ctx, probeTimeout)
	defer cancel()
	return ping(ctx)
}
