package main

import (
	"context"
	"slices"
	"time"

	"golang.org/x/sync/errgroup"
)

// connections is the concurrency of a workload, unless it says otherwise.
const connections = 32

// workload runs for about as long as it is told, and fails on any wrong answer.
type workload func(context.Context, time.Duration) (tally, error)

// tally is one run of a workload, as its generator saw it.
type tally struct {
	count    int
	elapsed  time.Duration
	p50, p99 time.Duration
}

// operation is one unit of work. Workers are numbered from zero.
type operation func(ctx context.Context, c *client, worker int) error

// repeat returns the workload in which every worker does one operation after
// another. Those under way at the end are finished and counted.
func repeat(operate operation) workload { return repeatBy(connections, operate) }

func repeatBy(workers int, operate operation) workload {
	return func(ctx context.Context, duration time.Duration) (tally, error) {
		began := time.Now()
		latencies := make([][]time.Duration, workers)
		err := inParallel(ctx, workers, func(ctx context.Context, c *client, worker int) error {
			for last := time.Now(); ctx.Err() == nil; {
				if err := operate(ctx, c, worker); err != nil {
					return err
				}
				now := time.Now()
				latencies[worker], last = append(latencies[worker], now.Sub(last)), now
				if now.Sub(began) >= duration {
					return nil
				}
			}
			return ctx.Err()
		})
		if err != nil {
			return tally{}, err
		}
		elapsed, all := time.Since(began), slices.Concat(latencies...)
		return tally{count: len(all), elapsed: elapsed, p50: percentile(all, 50), p99: percentile(all, 99)}, nil
	}
}

// inParallel calls work once for each worker, with a client of its own.
func inParallel(ctx context.Context, count int, work operation) error {
	workers, ctx := errgroup.WithContext(ctx)
	for worker := range count {
		workers.Go(func() error {
			var c client
			defer c.close()
			return work(ctx, &c, worker)
		})
	}
	return workers.Wait()
}

func pause(ctx context.Context, duration time.Duration) error {
	select {
	case <-ctx.Done():
		return ctx.Err()
	case <-time.After(duration):
		return nil
	}
}
