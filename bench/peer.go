package main

import (
	"context"
	"fmt"
	"net/http"

	"github.com/qubital/qubital-auth/internal/app"
	"github.com/qubital/qubital-auth/internal/dev/devidp"
	"github.com/qubital/qubital-auth/internal/secret"
	"github.com/qubital/qubital-auth/internal/testkit/testenv"
)

const (
	peerCallbackURL = publicURL + "/oauth2/callback"

	redisStore  = "redis"
	cookieStore = "cookie"
)

var peerFlow = signInFlow{start: "/oauth2/start?rd=%2Fapp", finalStatus: http.StatusFound, cookie: "_oauth2_proxy"}

// peer is a running oauth2-proxy.
type peer struct {
	server
	name string
}

func (l *lab) startPeer(ctx context.Context, store string) peer {
	standIn, err := newStandIn(l.standIn.addr)
	l.must(err)
	addr := testenv.FreeAddr(l.t)
	process := testenv.Start(l.t, testenv.Command{
		Path: testenv.OAuth2Proxy(ctx, l.t),
		Args: []string{
			"--http-address=" + addr, "--redirect-url=" + peerCallbackURL, "--email-domain=*", "--cookie-secret=" + secret.NewToken(),
			"--provider=oidc", "--oidc-issuer-url=" + standIn.GoogleIssuer(),
			"--client-id=" + devidp.GoogleClientID, "--client-secret=" + devidp.GoogleClientSecret,
			"--session-store-type=" + store, "--redis-connection-url=" + l.redis.URL,
			"--request-logging=false", "--upstream=static://202", "--set-xauthrequest", "--skip-provider-button", "--code-challenge-method=S256",
		},
		// The service's collector runs at this setting while its heap is small, and more often after that.
		Env:   []string{fmt.Sprint("GOGC=", app.SmallHeapGCPercent)},
		Ready: testenv.Listening(addr),
	})
	return peer{server{process, addr}, fmt.Sprintf("oauth2-proxy, %s store", store)}
}

// peerCheck signs in at the peer, and returns a check that sends the cookie.
func (l *lab) peerCheck(ctx context.Context, p peer) checkLoad {
	var browser client
	defer browser.close()
	cookie, err := peerFlow.run(ctx, &browser, p.addr, l.standIn.addr, seededEmail(0))
	l.must(err)
	return checkLoad{addr: p.addr, path: "/oauth2/auth", status: http.StatusAccepted, headers: []string{"Cookie: " + cookie}}
}
