package main

import (
	"context"
	"errors"
	"slices"
	"time"
)

// coldPerSecond bounds the fresh cookies that a turn is given.
const coldPerSecond = 50_000

// firstInUse splits the sessions that the warm row leaves. The last use of those from
// here on stays recent for the whole run, as it would where other replicas serve them.
func (d *dataset) firstInUse() int { return (activeSessions(d) + d.sessions) / 2 }

// firstSights checks each of the sessions from unseen up to end once.
func (l *lab) firstSights(ctx context.Context, name string, r replica, data *dataset, unseen, end int) contender {
	size, err := checksAt(r.server).answerSize(ctx, data.cookieHeader(0))
	l.must(err)
	run := func(ctx context.Context, duration time.Duration) (tally, error) {
		headers := data.cookieHeaders(unseen, min(end-unseen, coldPerSecond*int(duration.Seconds())))
		result, err := l.runWrk(ctx, checksAt(r.server, headers...), size, duration)
		// wrk draws one request to inspect it, and leaves one on each connection unanswered.
		drawn := result.count + connections + 1
		if unseen += drawn; err == nil && drawn >= len(headers) {
			err = errors.New("ran out of unseen sessions: lower -rounds or -duration, or leave out -quick")
		}
		return result, err
	}
	cold := r.contender(name, run, cacheWitness(r, func(seen cacheCounts, checks float64) bool { return seen.hits == 0 && seen.misses >= checks }))
	cold.linger = touchDelay
	return cold
}

func measureCold(ctx context.Context, l *lab) findings {
	const work, stale, inUse = "Check, cache cold", ", sessions unused for an hour", ", sessions in use"
	data := l.large(ctx)
	writing, reading, p := l.startReplica(data), l.startReplica(data), l.startPeer(ctx, redisStore)
	defer writing.Stop()
	defer reading.Stop()
	defer p.Stop()
	// With a second line, wrk runs the same request hook for the peer as for us.
	peerLoad := l.peerCheck(ctx, p)
	peerLoad.headers = slices.Repeat(peerLoad.headers, 2)
	all := l.compare(ctx, work,
		l.firstSights(ctx, ourName+stale, writing, data, activeSessions(data), data.firstInUse()),
		l.firstSights(ctx, ourName+inUse, reading, data, data.firstInUse(), data.sessions),
		contender{name: p.name, pid: p.PID(), run: l.hammer(ctx, peerLoad)},
	)
	return findings{figures: all, headlines: []headline{
		noted(work+stale, "rate ÷ oauth2-proxy's, Redis store", asRatio, all[0].rate/all[2].rate),
		noted(work+inUse, "rate ÷ oauth2-proxy's, Redis store", asRatio, all[1].rate/all[2].rate),
	}}
}
