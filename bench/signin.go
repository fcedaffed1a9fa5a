package main

import (
	"context"
	"fmt"
	"net/http"
	"net/url"
	"slices"
	"strings"
	"sync/atomic"

	"github.com/qubital/qubital-auth/internal/audit"
)

// signInFlow is a browser's way through a gateway: start, the provider, callback.
type signInFlow struct {
	start       string
	finalStatus int
	cookie      string
}

var hostedFlow = signInFlow{start: "/auth/login?return_to=%2Fapp", finalStatus: http.StatusSeeOther, cookie: sessionCookie}

// run signs in with an empty cookie jar, and returns the session cookie as name=value.
func (f signInFlow) run(ctx context.Context, c *client, gateway, standIn, email string) (string, error) {
	const agent = "User-Agent: " + userAgent
	started, err := c.expect(ctx, http.StatusFound, gateway, getRequest(f.start, agent))
	if err != nil {
		return "", err
	}
	// The hint takes the place of the person choosing an account.
	granted, err := c.expect(ctx, http.StatusFound, standIn, getRequest(started.redirect()+"&login_hint="+url.QueryEscape(email), agent))
	if err != nil {
		return "", err
	}
	finished, err := c.expect(ctx, f.finalStatus, gateway, getRequest(granted.redirect(), agent, "Cookie: "+strings.Join(started.cookies(), "; ")))
	if err != nil {
		return "", err
	}
	for _, cookie := range finished.cookies() {
		if strings.HasPrefix(cookie, f.cookie+"=") {
			return cookie, nil
		}
	}
	return "", fmt.Errorf("the callback set no %s cookie", f.cookie)
}

// redirect returns Location without its origin.
func (a answer) redirect() string {
	_, rest, _ := strings.Cut(a.header.Get("Location"), "://")
	_, target, _ := strings.Cut(rest, "/")
	return "/" + target
}

// cookies returns as name=value those that are set, and not those that are cleared.
func (a answer) cookies() []string {
	var pairs []string
	for _, line := range a.header["Set-Cookie"] {
		pair, _, _ := strings.Cut(line, ";")
		if _, value, _ := strings.Cut(pair, "="); value != "" {
			pairs = append(pairs, pair)
		}
	}
	return pairs
}

// signIns returns the workload whose nth sign-in is that of email(n).
func (l *lab) signIns(workers int, flow signInFlow, gateway server, email func(n int) string) workload {
	var begun atomic.Int64
	return repeatBy(workers, func(ctx context.Context, c *client, _ int) error {
		_, err := flow.run(ctx, c, gateway.addr, l.standIn.addr, email(int(begun.Add(1))))
		return err
	})
}

func (d *dataset) returningEmail(n int) string { return seededEmail(scatter(n, d.users())) }

func newEmail(n int) string { return fmt.Sprintf("newcomer.%07d@example.test", scatter(n, 10_000_000)) }

// signInWitnesses confirm that each sign-in left a session, an audit row and newUsers users.
func (d *dataset) signInWitnesses(newUsers int) []witness {
	return []witness{
		d.grows("SELECT count(*) FROM sessions WHERE id > '"+d.lastSeededSession+"'", 1),
		d.grows("SELECT count(*) FROM audit_events WHERE action = '"+string(audit.SignedIn)+"'", 1),
		d.grows("SELECT count(*) FROM users", newUsers),
	}
}

func (l *lab) returningUsers(workers int, name string, r replica, data *dataset) contender {
	return r.contender(name, l.signIns(workers, hostedFlow, r.server, data.returningEmail), data.signInWitnesses(0)...)
}

func measureSignIn(ctx context.Context, l *lab) findings {
	const work, alone = "Sign-in", "Sign-in, one at a time"
	data := l.small(ctx)
	r := l.startReplica(data)
	defer r.Stop()
	withRedis, withCookies := l.startPeer(ctx, redisStore), l.startPeer(ctx, cookieStore)
	defer withRedis.Stop()
	defer withCookies.Stop()
	atPeer := func(workers int, p peer) contender {
		return contender{name: p.name, pid: p.PID(), run: l.signIns(workers, peerFlow, p.server, data.returningEmail)}
	}
	together := l.compare(ctx, work,
		atPeer(connections, withRedis), atPeer(connections, withCookies),
		l.returningUsers(connections, ourName+", returning user", r, data),
		r.contender(ourName+", new user", l.signIns(connections, hostedFlow, r.server, newEmail), data.signInWitnesses(1)...),
	)
	// Sign-ins that arrive together share statements, and a lone one shows its cost without that.
	singly := l.compare(ctx, alone, atPeer(1, withRedis), atPeer(1, withCookies), l.returningUsers(1, ourName+", returning user", r, data))
	besidePeer := func(work string, ours figures, peers []figures) []headline {
		return []headline{
			noted(work, "own CPU ÷ oauth2-proxy's, better store", asRatio, float64(ours.cpu.own)/float64(min(peers[0].cpu.own, peers[1].cpu.own))),
			noted(work, "CPU of PostgreSQL and Redis", "%.2f ms", milliseconds(ours.cpu.postgres+ours.cpu.redis)),
		}
	}
	return findings{figures: slices.Concat(together, singly), headlines: slices.Concat(
		besidePeer(work+", returning user", together[2], together),
		besidePeer(work+", returning user, one at a time", singly[2], singly),
		besidePeer(work+", new user", together[3], together),
	)}
}
