package main

import (
	"context"
	"fmt"
	"net/http"

	"github.com/qubital/qubital-auth/internal/testkit/testenv"
)

const (
	siteHost        = "wiki.other.test"
	siteOrigin      = "https://" + siteHost
	siteRule        = "staff"
	assertionHeader = "X-Auth-Assertion"
)

// siteCheck is what a proxy asks about a visitor to a site whose rule has an assertion.
func siteCheck(r replica, data *dataset) checkLoad {
	return checkLoad{
		addr: r.addr, path: checkPath + "/" + siteRule, status: http.StatusOK, headers: []string{data.siteCookieHeader(0)},
		always: []string{"X-Forwarded-Host: " + siteHost, "X-Forwarded-Proto: https", "X-Forwarded-Method: GET", "X-Forwarded-Uri: /page"},
	}
}

// startSiteFloor starts a floor that repeats one of the replica's assertions.
func (l *lab) startSiteFloor(ctx context.Context, load checkLoad) server {
	got, err := load.sendOne(ctx, load.headers[0])
	l.must(err)
	assertion := got.header.Get(assertionHeader)
	if assertion == "" {
		l.t.Fatalf("the check under a rule gave no assertion")
	}
	return l.startRole(floorRole, assertionVariable+"="+assertion)
}

func measureSite(ctx context.Context, l *lab) findings {
	const work = "Check, a site under a rule with an assertion"
	data := l.small(ctx)
	r := l.startReplica(data)
	defer r.Stop()
	load := siteCheck(r, data)
	floor := l.startSiteFloor(ctx, load)
	defer floor.Stop()
	all := l.compare(ctx, work, l.besideFloor(ctx, r, floor, "", load)...)
	return findings{figures: all, headlines: []headline{noted(work, "rate ÷ the floor's", asRatio, all[0].rate/all[1].rate)}}
}

// nginxFormat guards an app that nginx itself plays, so that the check is most of the work.
const nginxFormat = `
upstream checker { server %[1]s; keepalive 64; keepalive_requests 100000000; }
upstream app { server %[2]s; keepalive 64; keepalive_requests 100000000; }
keepalive_requests 100000000;
proxy_http_version 1.1;
server { listen %[2]s; return 200 "ok"; }
server {
	listen %[3]s;
	location / {
		auth_request /check;
		auth_request_set $assertion $upstream_http_x_auth_assertion;
		proxy_set_header Connection "";
		proxy_set_header X-Auth-Assertion $assertion;
		proxy_pass http://app;
	}
	location = /check {
		internal;
		proxy_pass_request_body off;
		proxy_set_header Connection "";
		proxy_set_header Content-Length "";
		proxy_set_header X-Forwarded-Host %[4]s;
		proxy_set_header X-Forwarded-Proto https;
		proxy_set_header X-Forwarded-Method $request_method;
		proxy_set_header X-Forwarded-Uri $request_uri;
		proxy_pass http://checker%[5]s;
	}
}`

func measureNginx(ctx context.Context, l *lab) findings {
	const work = "A site through nginx"
	data := l.small(ctx)
	r := l.startReplica(data)
	defer r.Stop()
	check := siteCheck(r, data)
	floor := l.startSiteFloor(ctx, check)
	defer floor.Stop()
	visitsThrough := func(checker server) (checkLoad, *testenv.Process) {
		addr := testenv.FreeAddr(l.t)
		proxy := testenv.Nginx(l.t, fmt.Sprintf(nginxFormat, checker.addr, testenv.FreeAddr(l.t), addr, siteHost, check.path))
		return checkLoad{addr: addr, path: "/page", status: http.StatusOK, headers: check.headers}, proxy
	}
	guarded, ourProxy := visitsThrough(r.server)
	defer ourProxy.Stop()
	unguarded, floorProxy := visitsThrough(floor)
	defer floorProxy.Stop()
	all := l.compare(ctx, work,
		// A proxy that asked nobody would be fastest of all.
		r.contender(ourName, l.hammer(ctx, guarded), cacheWitness(r, func(seen cacheCounts, visits float64) bool { return seen.hits+seen.misses >= visits })),
		contender{name: floorName, pid: floor.PID(), run: l.hammer(ctx, unguarded)},
	)
	return findings{figures: all, headlines: []headline{noted(work, "rate ÷ that with the floor as its checker", asRatio, all[0].rate/all[1].rate)}}
}
