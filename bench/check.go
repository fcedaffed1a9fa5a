package main

import (
	"context"
	"fmt"
	"net/http"
	"slices"
	"time"
)

const (
	checkPath = "/auth/check"
	ourName   = "qubital-auth"
	floorName = "net/http floor"

	// touchDelay covers the wait before a replica stores the last use of sessions.
	touchDelay = 1500 * time.Millisecond
)

func checksAt(s server, headers ...string) checkLoad {
	return checkLoad{addr: s.addr, path: checkPath, status: http.StatusOK, headers: headers}
}

// besideFloor returns a replica and the floor as contenders that get the same requests.
func (l *lab) besideFloor(ctx context.Context, r replica, floor server, suffix string, load checkLoad) []contender {
	ourSize, err := load.answerSize(ctx, load.headers[0])
	l.must(err)
	floorSize, err := load.at(floor).answerSize(ctx, load.headers[0])
	l.must(err)
	if ourSize != floorSize {
		l.t.Fatalf("a check answers with %d bytes and the floor with %d: give serveFloor the same headers", ourSize, floorSize)
	}
	return []contender{
		r.contender(ourName+suffix, l.hammer(ctx, load)),
		{name: floorName + suffix, pid: floor.PID(), run: l.hammer(ctx, load.at(floor))},
	}
}

func measureCheck(ctx context.Context, l *lab) findings {
	const work = "Check, one session"
	data := l.small(ctx)
	r, floor := l.startReplica(data), l.startRole(floorRole)
	defer r.Stop()
	defer floor.Stop()
	contenders := slices.Concat(
		l.besideFloor(ctx, r, floor, ", cookie", checksAt(r.server, data.cookieHeader(0))),
		l.besideFloor(ctx, r, floor, ", bearer", checksAt(r.server, bearerHeader(data.accessTokens[0]))),
	)
	for _, store := range []string{redisStore, cookieStore} {
		p := l.startPeer(ctx, store)
		defer p.Stop()
		contenders = append(contenders, contender{name: p.name, pid: p.PID(), run: l.hammer(ctx, l.peerCheck(ctx, p))})
	}
	all := l.compare(ctx, work, contenders...)
	cookie, cookieFloor, bearer, bearerFloor, peerRate := all[0], all[1], all[2], all[3], max(all[4].rate, all[5].rate)
	return findings{figures: all, headlines: []headline{
		noted(work+", cookie", "rate ÷ the floor's", asRatio, cookie.rate/cookieFloor.rate),
		noted(work+", cookie", "rate ÷ oauth2-proxy's, better store", asRatio, cookie.rate/peerRate),
		noted(work+", bearer", "rate ÷ the floor's", asRatio, bearer.rate/bearerFloor.rate),
		noted(work+", bearer", "rate ÷ oauth2-proxy's, better store", asRatio, bearer.rate/peerRate),
	}}
}

// showEach sends every credential once, so that none is new in a turn.
func (l *lab) showEach(ctx context.Context, to server, headers []string) {
	l.must(inParallel(ctx, connections, func(ctx context.Context, c *client, worker int) error {
		for i := worker; i < len(headers) && ctx.Err() == nil; i += connections {
			if _, err := c.expect(ctx, http.StatusOK, to.addr, getRequest(checkPath, headers[i])); err != nil {
				return err
			}
		}
		return ctx.Err()
	}))
}

func activeSessions(data *dataset) int { return data.sessions / 10 }

func measureWarm(ctx context.Context, l *lab) findings {
	data := l.large(ctx)
	r, floor := l.startReplica(data), l.startRole(floorRole)
	defer r.Stop()
	defer floor.Stop()
	headers := data.cookieHeaders(0, activeSessions(data))
	l.showEach(ctx, r.server, headers)
	l.must(pause(ctx, touchDelay))

	contenders := l.besideFloor(ctx, r, floor, "", checksAt(r.server, headers...))
	contenders[0].witnesses = []witness{cacheWitness(r, func(seen cacheCounts, checks float64) bool { return seen.hits >= 0.99*checks })}
	all := l.compare(ctx, "Check, warm", contenders...)
	work := fmt.Sprintf("Check, warm, %s active of %s stored", grouped(float64(len(headers))), grouped(float64(data.sessions)))
	return findings{figures: all, headlines: []headline{
		noted(work, "rate ÷ the floor's", asRatio, all[0].rate/all[1].rate),
		noted(work, "peak RSS", asMebibytes, all[0].memory.peak),
	}}
}

// cacheWitness confirms from the replica's metrics that its cache was as warm
// or as cold as the row claims.
func cacheWitness(r replica, asClaimed func(seen cacheCounts, checks float64) bool) witness {
	return func(ctx context.Context) (func(tally) error, error) {
		before, err := r.cacheCounts(ctx)
		return func(result tally) error {
			after, err := r.cacheCounts(ctx)
			seen := cacheCounts{after.hits - before.hits, after.misses - before.misses}
			if err == nil && !asClaimed(seen, float64(result.count)) {
				err = fmt.Errorf("%d checks made %.0f cache hits and %.0f misses, which does not fit this row", result.count, seen.hits, seen.misses)
			}
			return err
		}, err
	}
}
