package main

import (
	"context"
	"fmt"
	"net/http"
	"net/url"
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
func (l *lab) signIns(flow signInFlow, gateway server, email func(n int) string) workload {
	var begun atomic.Int64
	return repeat(func(ctx context.Context, c *client, _ int) error {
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

func (l *lab) returningUsers(name string, r replica, data *dataset) contender {
	return r.contender(name, l.signIns(hostedFlow, r.server, data.returningEmail), data.signInWitnesses(0)...)
}

func measureSignIn(ctx context.Context, l *lab) findings {
	const work = "Sign-in"
	data := l.small(ctx)
	r := l.startReplica(data)
	defer r.Stop()
	contenders := []contender{
		l.returningUsers(ourName+", returning user", r, data),
		r.contender(ourName+", new user", l.signIns(hostedFlow, r.server, newEmail), data.signInWitnesses(1)...),
	}
	for _, store := range []string{redisStore, cookieStore} {
		p := l.startPeer(ctx, store)
		defer p.Stop()
		contenders = append(contenders, contender{name: p.name, pid: p.PID(), run: l.signIns(peerFlow, p.server, data.returningEmail)})
	}
	all := l.compare(ctx, work, contenders...)
	peerCPU := float64(min(all[2].cpu.own, all[3].cpu.own))
	found := findings{figures: all}
	for i, who := range []string{", returning user", ", new user"} {
		cpu := all[i].cpu
		found.headlines = append(found.headlines,
			noted(work+who, "own CPU ÷ oauth2-proxy's, better store", asRatio, float64(cpu.own)/peerCPU),
			noted(work+who, "CPU of PostgreSQL and Redis", "%.2f ms", milliseconds(cpu.postgres+cpu.redis)))
	}
	return found
}
