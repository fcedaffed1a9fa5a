package main

import (
	"context"
	"errors"
	"fmt"
	"net/http"
	"time"

	"golang.org/x/sync/errgroup"
)

const (
	revocationGap = 5 * time.Millisecond
	// revocationPatience is well beyond the second that the service promises.
	revocationPatience = 5 * time.Second
)

// revoker signs sessions out at one replica, and times their refusal at another.
type revoker struct {
	data           *dataset
	ending, asking replica
	// ended counts the sessions used up. Session zero carries the load.
	ended                    int
	sinceSent, sinceAnswered []time.Duration
}

func measureRevocation(ctx context.Context, l *lab) findings {
	const work = "Revocation across two replicas"
	data := l.small(ctx)
	r := &revoker{data: data, ending: l.startReplica(data), asking: l.startReplica(data)}
	defer r.ending.Stop()
	defer r.asking.Stop()
	checks := l.hammer(ctx, checksAt(r.asking.server, data.cookieHeader(0)))
	both := func(ctx context.Context, duration time.Duration) (result tally, err error) {
		running, ctx := errgroup.WithContext(ctx)
		running.Go(func() error { return r.revokeFor(ctx, duration) })
		running.Go(func() (err error) {
			result, err = checks(ctx, duration)
			return err
		})
		err = running.Wait()
		return result, err
	}
	all := l.compare(ctx, "Check during revocations", r.asking.contender(ourName, both))
	samples := fmt.Sprintf(" of %s", grouped(float64(len(r.sinceSent))))
	return findings{figures: all, verdicts: []verdict{
		noted(work, "p50"+samples+", from sending the sign-out", asMilliseconds, milliseconds(percentile(r.sinceSent, 50))),
		atMost(work, "p99"+samples+", from sending the sign-out", asMilliseconds, milliseconds(percentile(r.sinceSent, 99)), 50),
		noted(work, "p99"+samples+", from its answer", asMilliseconds, milliseconds(percentile(r.sinceAnswered, 99))),
	}}
}

func (r *revoker) revokeFor(ctx context.Context, duration time.Duration) error {
	var c client
	defer c.close()
	for began := time.Now(); time.Since(began) < duration; {
		if r.ended++; r.ended >= r.data.sessions {
			return errors.New("ran out of sessions to end: lower -rounds or -duration, or leave out -quick")
		}
		if err := errors.Join(pause(ctx, revocationGap), r.revoke(ctx, &c, r.data.cookieHeader(r.ended))); err != nil {
			return err
		}
	}
	return nil
}

func (r *revoker) revoke(ctx context.Context, c *client, cookie string) error {
	check := getRequest(checkPath, cookie)
	// This puts the session in the other replica's cache.
	if _, err := c.expect(ctx, http.StatusOK, r.asking.addr, check); err != nil {
		return err
	}
	sent := time.Now()
	if _, err := c.expect(ctx, http.StatusNoContent, r.ending.addr, formRequest("/auth/logout", "", cookie, "Origin: "+publicURL)); err != nil {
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
