package main

import (
	"context"
	"fmt"
	"log"
	"os"
	"path/filepath"
	"regexp"
	"strings"
	"time"

	"golang.org/x/sync/errgroup"
)

const warmUp = time.Second

// contender is a workload, and the process that it measures.
type contender struct {
	name string
	// pid is zero when the work goes straight to a store.
	pid       int
	profiler  string
	run       workload
	witnesses []witness
	// linger is how long work goes on after the last answer. Its CPU counts.
	linger time.Duration
}

// witness looks at a contender before a turn, and returns the check to make
// after it. Neither is measured.
type witness func(context.Context) (verify func(tally) error, err error)

// turn is one measured run of a contender.
type turn struct {
	tally
	cpu    usage
	memory memory
}

// usage is CPU time by who spent it.
type usage struct{ own, postgres, redis time.Duration }

// compare gives the contenders their turns in rotation, so that a drift in the
// machine's speed reaches all alike. It returns their figures in the same order.
func (l *lab) compare(ctx context.Context, work string, contenders ...contender) []figures {
	log.Printf("measuring: %s", work)
	for _, c := range contenders {
		if _, err := c.run(ctx, warmUp); err != nil {
			l.t.Fatalf("%s: %s: %v", work, c.name, err)
		}
		l.must(pause(ctx, c.linger))
	}
	turns := make([][]turn, len(contenders))
	for round := range l.rounds {
		for place := range contenders {
			i := (place + round) % len(contenders)
			taken, err := l.takeTurn(ctx, contenders[i], fmt.Sprint(work, " ", contenders[i].name, " ", round+1))
			if err != nil {
				l.t.Fatalf("%s: %s: %v", work, contenders[i].name, err)
			}
			turns[i] = append(turns[i], taken)
		}
	}
	results := make([]figures, len(contenders))
	for i, c := range contenders {
		results[i] = summarize(work, c.name, turns[i])
	}
	return results
}

func (l *lab) takeTurn(ctx context.Context, c contender, label string) (taken turn, err error) {
	verifiers := make([]func(tally) error, len(c.witnesses))
	for i, watch := range c.witnesses {
		if verifiers[i], err = watch(ctx); err != nil {
			return taken, err
		}
	}
	l.settle(ctx)
	before := l.usage(c.pid)
	var profiling errgroup.Group
	if c.profiler != "" {
		profiling.Go(func() error { return l.saveProfile(ctx, c.profiler, "/cpu?seconds="+seconds(l.duration), label+" cpu") })
	}
	if taken.tally, err = c.run(ctx, l.duration); err != nil {
		return taken, err
	}
	l.must(pause(ctx, c.linger))
	after := l.usage(c.pid)
	taken.cpu = usage{after.own - before.own, after.postgres - before.postgres, after.redis - before.redis}
	if c.pid != 0 {
		taken.memory, err = readMemory(c.pid)
		l.must(err)
	}
	for _, verify := range verifiers {
		if err := verify(taken.tally); err != nil {
			return taken, err
		}
	}
	if c.profiler != "" {
		l.must(profiling.Wait())
		return taken, l.saveProfile(ctx, c.profiler, "/heap", label+" heap")
	}
	return taken, nil
}

func (l *lab) usage(pid int) usage {
	processes, err := readProcesses()
	l.must(err)
	u := usage{postgres: familyCPU(processes, l.postgres.PID()), redis: familyCPU(processes, l.redis.PID())}
	if pid != 0 {
		u.own = familyCPU(processes, pid)
	}
	return u
}

// settle waits, for a few seconds at most, until PostgreSQL has finished what
// the last turn left behind, which would otherwise slow the next contender.
func (l *lab) settle(ctx context.Context) {
	const interval, attempts = 100 * time.Millisecond, 50
	for range attempts {
		before := l.usage(0).postgres
		l.must(pause(ctx, interval))
		if l.usage(0).postgres-before <= clockTick {
			return
		}
	}
	log.Print("PostgreSQL is still busy; going on")
}

var notInFileName = regexp.MustCompile(`[^a-z0-9]+`)

func (l *lab) saveProfile(ctx context.Context, addr, target, label string) error {
	profile, err := fetch(ctx, addr, target)
	if err != nil {
		return err
	}
	name := notInFileName.ReplaceAllString(strings.ToLower(label), "-")
	return os.WriteFile(filepath.Join(l.profileDir, name+".pprof"), profile, 0o600)
}
