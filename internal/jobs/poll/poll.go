// Package poll repeats the background work that every replica does by the clock.
package poll

import (
	"context"
	"log/slog"
	"time"
)

// Every calls work at each interval until ctx ends. Of failures in a row it logs
// only the first, with the complaint, so that an outage does not flood the log.
func Every(ctx context.Context, interval time.Duration, work func(context.Context) error, log *slog.Logger, complaint string) {
	ticker := time.NewTicker(interval)
	defer ticker.Stop()
	for failing := false; ; {
		select {
		case <-ctx.Done():
			return
		case <-ticker.C:
		}
		err := work(ctx)
		if err != nil && !failing && ctx.Err() == nil {
			log.WarnContext(ctx, complaint, "error", err)
		}
		failing = err != nil
	}
}
