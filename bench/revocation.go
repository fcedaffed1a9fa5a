package main

import (
	"context"
	"errors"
	"fmt"
	"net/http"
	"time"

	"golang.org/x/sync/errgroup"
)

// revocationPatience is well beyond the second that the service promises.
const revocationPatience = 5 * time.Second

// revoker signs sessions out at one replica, and times their refusal at another server.
type revoker struct {
	ending, asking server
	// credential returns the header of the nth of so many sessions.
	credential func(n int) string
	sessions   int
	gap        time.Duration
	// ended counts the sessions used up. Session zero carries the load.
	ended                    int
	sinceSent, sinceAnswered []time.Duration
}

func measureRevocation(ctx context.Context, l *lab) findings {
	data := l.small(ctx)
	ending, asking := l.startReplica(data), l.startReplica(data)
	defer ending.Stop()
	defer asking.Stop()
	r := &revoker{ending: ending.server, asking: asking.server, credential: data.cookieHeader, sessions: data.sessions, gap: 5 * time.Millisecond}
	all := l.compare(ctx, "Check during revocations", asking.contender(ourName, r.underLoad(ctx, l)))
	return findings{figures: all, headlines: r.headlines("Revocation across two replicas")}
}

// measureFeed adds one more step: a service that follows the second replica.
func measureFeed(ctx context.Context, l *lab) findings {
	data := l.small(ctx)
	ending, followed := l.startReplica(data), l.startReplica(data)
	defer ending.Stop()
	defer followed.Stop()
	service := l.startService(live, followed)
	defer service.Stop()
	r := &revoker{
		ending: ending.server, asking: service,
		credential: func(n int) string { return bearerHeader(data.accessTokens[n]) }, sessions: len(data.accessTokens),
		gap: 20 * time.Millisecond, // Few sessions hold tokens.
	}
	all := l.compare(ctx, "Go middleware during revocations", contender{
		name: live, pid: service.PID(), run: r.underLoad(ctx, l),
		// A service that asked about every request would see a sign-out soonest.
		witnesses: []witness{cacheWitness(followed, func(seen cacheCounts, checks float64) bool { return seen.hits+seen.misses < checks/20 })},
	})
	return findings{figures: all, headlines: r.headlines("Revocation at a Live service")}
}

func (r *revoker) underLoad(ctx context.Context, l *lab) workload {
	checks := l.hammer(ctx, checksAt(r.asking, r.credential(0)))
	return func(ctx context.Context, duration time.Duration) (result tally, err error) {
		running, ctx := errgroup.WithContext(ctx)
		running.Go(func() error { return r.revokeFor(ctx, duration) })
		running.Go(func() (err error) {
			result, err = checks(ctx, duration)
			return err
		})
		err = running.Wait()
		return result, err
	}
}

func (r *revoker) headlines(work string) []headline {
	samples := fmt.Sprintf(" of %s", grouped(float64(len(r.sinceSent))))
	return []headline{
		noted(work, "p50"+samples+", from sending the sign-out", asMilliseconds, milliseconds(percentile(r.sinceSent, 50))),
		noted(work, "p99"+samples+", from sending the sign-out", asMilliseconds, milliseconds(percentile(r.sinceSent, 99))),
		noted(work, "p99"+samples+", from its answer", asMilliseconds, milliseconds(percentile(r.sinceAnswered, 99))),
	}
}

func (r *revoker) revokeFor(ctx context.Context, duration time.Duration) error {
	var c client
	defer c.close()
	for began := time.Now(); time.Since(began) < duration; {
		if r.ended++; r.ended >= r.sessions {
			return errors.New("ran out of sessions to end: lower -rounds or -duration, or leave out -quick")
		}
		if err := errors.Join(pause(ctx, r.gap), r.revoke(ctx, &c, r.credential(r.ended))); err != nil {
			return err
		}
	}
	return nil
}

func (r *revoker) revoke(ctx context.Context, c *client, credential string) error {
	check := getRequest(checkPath, credential)
	// This puts the session in the other server's memory.
	if _, err := c.expect(ctx, http.StatusOK, r.asking.addr, check); err != nil {
		return err
	}
	sent := time.Now()
	if _, err := c.expect(ctx, http.StatusNoContent, r.ending.addr, formRequest("/auth/logout", "", credential, "Origin: "+publicURL)); err != nil {
		return err
	}
	for answered := time.Now(); time.Since(answered) < revocationPatience; {
		switch got, err := c.do(ctx, r.asking.addr, check); {
		case err != nil:
			return err
		case got.status == http.StatusUnauthorized:
			r.sinceSent, r.sinceAnswered = append(r.sinceSent, time.Since(sent)), append(r.sinceAnswered, time.Since(answered))
			return nil
		case got.status != http.StatusOK:
			return fmt.Errorf("the check of an ended session answered %d", got.status)
		}
	}
	return fmt.Errorf("an ended session was still accepted after %s", revocationPatience)
}
