package broker_test

import (
	"fmt"
	"net/http"
	"net/netip"
	"net/url"
	"testing"
	"time"

	"github.com/qubital/qubital-auth/internal/config"
	"github.com/qubital/qubital-auth/internal/problem"
	"github.com/qubital/qubital-auth/internal/testkit/apptest"
	"github.com/qubital/qubital-auth/internal/testkit/expect"
)

var trustLoopback = apptest.With(func(c *config.Config) { c.TrustedProxies = []netip.Prefix{netip.MustParsePrefix("127.0.0.0/8")} })

func fromElsewhere(browser *apptest.Client) []*apptest.Client {
	return []*apptest.Client{
		browser.With("Origin", "https://evil.test").With("Sec-Fetch-Site", "cross-site"),
		browser.With("Origin", "https://sibling.example.test").With("Sec-Fetch-Site", "same-site"),
		browser.With("Origin", "https://evil.test"),
		browser.With("Origin", "null"),
	}
}

func TestAForeignSiteCannotUseTheCookie(t *testing.T) {
	t.Parallel()
	env := apptest.New(t)
	browser := env.SignedInBrowser(owner)
	browser.Finish(apptest.Start{ClientID: "split", LoginHint: owner})
	current := apptest.JSON[apptest.Result](browser.Get("/auth/session"))
	for _, foreign := range fromElsewhere(browser) {
		foreign.Do(http.MethodDelete, "/auth/sessions/"+current.Session.ID, nil).WantRefusal(problem.CSRFFailed)
		foreign.Do(http.MethodPatch, "/auth/organizations/"+current.Organization.ID, `{"name":"x"}`).WantRefusal(problem.CSRFFailed)
		foreign.Post("/auth/token", url.Values{"grant_type": {"refresh_token"}}).WantRefusal(problem.CSRFFailed)
		foreign.Post("/auth/mfa/enroll", nil).WantRefusal(problem.CSRFFailed)
		for _, path := range []string{"/auth/logout", "/auth/cancel", "/auth/account/mfa/enroll", "/auth/account/sessions/end"} {
			expect.Equal(t, path+" sets cookies", foreign.Post(path, url.Values{}).WantRefusal(problem.CSRFFailed).Header.Get("Set-Cookie"), "")
		}
	}
	expect.Equal(t, "sessions", env.Count("sessions"), 2)
	// Our own pages send no referrer, and so no origin either.
	browser.With("Origin", "null").With("Sec-Fetch-Site", "same-origin").Post("/auth/mfa/enroll", nil).Want(http.StatusOK)
	browser.With("Origin", apptest.AppURL).With("Sec-Fetch-Site", "same-site").Post("/auth/logout", nil).Want(http.StatusNoContent)
}

func TestAForeignSiteCannotSignABrowserIn(t *testing.T) {
	t.Parallel()
	env := apptest.New(t, apptest.Google)
	idToken, err := env.IDP.Mint(env.IDP.GoogleClaims(owner))
	if err != nil {
		t.Fatal(err)
	}
	planter := env.Browser()
	planter.Finish(apptest.Start{ClientID: "split", LoginHint: member})
	planted := url.Values{"grant_type": {"refresh_token"}, "refresh_token": {planter.Cookie("qubital_refresh")}}

	for _, clientID := range []string{"web", "split"} {
		proof := env.Client().Relay(apptest.Start{ClientID: clientID, LoginHint: owner})
		for _, foreign := range fromElsewhere(env.Browser()) {
			foreign.Post("/auth/finish", proof).WantRefusal(problem.CSRFFailed)
			foreign.Post("/auth/id-token", map[string]string{"clientId": clientID, "provider": "google", "idToken": idToken}).WantRefusal(problem.CSRFFailed)
			foreign.Post("/auth/token", planted).WantRefusal(problem.CSRFFailed)
		}
		env.Browser().With("Origin", apptest.AppURL).Post("/auth/finish", proof).Want(http.StatusOK)
	}
	// A desktop shell has an odd origin, and gets no cookie.
	shell := env.Client().With("Origin", "null")
	shell.Bearer(apptest.JSON[apptest.Result](shell.Finish(apptest.Start{LoginHint: owner})).AccessToken).Post("/auth/mfa/enroll", nil).Want(http.StatusOK)
}

func TestCORSOpensTheAPIToAllowedOriginsOnly(t *testing.T) {
	t.Parallel()
	const shell = "tauri://localhost"
	env := apptest.New(t, apptest.With(func(c *config.Config) { c.AllowedOrigins = []string{shell} }))
	for origin, want := range map[string]string{apptest.AppURL: apptest.AppURL, shell: shell, apptest.AppURL + ".evil.test": "", "null": ""} {
		client := env.Client().With("Origin", origin)
		preflight := client.With("Access-Control-Request-Method", "POST").Do(http.MethodOptions, "/auth/finish", nil)
		expect.Equal(t, "preflight from "+origin, preflight.Header.Get("Access-Control-Allow-Origin"), want)
		refused := client.Get("/auth/session").Want(http.StatusUnauthorized)
		expect.Equal(t, "an error for "+origin, refused.Header.Get("Access-Control-Allow-Origin"), want)
		expect.Equal(t, "credentials for "+origin, refused.Header.Get("Access-Control-Allow-Credentials") == "true", want != "")
		expect.Equal(t, "a page for "+origin, client.Get("/").Header.Get("Access-Control-Allow-Origin"), "")
	}
}

func limits(l config.RateLimit) apptest.Option {
	return func(env *apptest.Env, c *config.Config) {
		apptest.StoppedClock(env, c)
		c.RateLimit = l
	}
}

func TestAnUntrustedPeerCannotVaryItsAddress(t *testing.T) {
	t.Parallel()
	env := apptest.New(t, limits(config.RateLimit{AttemptsPerMinute: 10}))
	replicas := []*apptest.Env{env, env.Replica()}
	attempt := func(i int) *apptest.Response {
		address := fmt.Sprintf("203.0.113.%d", i)
		return replicas[i%2].Client().With("X-Forwarded-For", address).With("X-Real-Ip", address).Post("/auth/finish", "{}")
	}
	for i := range 10 {
		attempt(i).Want(http.StatusBadRequest)
	}
	expect.Equal(t, "Retry-After", attempt(10).WantRefusal(problem.RateLimited).Header.Get("Retry-After"), "60")
	env.Clock.Advance(time.Minute)
	attempt(11).Want(http.StatusBadRequest)
}

func TestStartsAreLimitedByClientBehindATrustedProxy(t *testing.T) {
	t.Parallel()
	env := apptest.New(t, apptest.RealStores, trustLoopback, limits(config.RateLimit{StartsPerMinute: 1, ReplicaStartsPerMinute: 4}))
	for _, c := range []struct {
		forwardedFor string
		want         int
	}{
		{"203.0.113.1", http.StatusFound},
		{"198.51.100.9, 203.0.113.1", http.StatusTooManyRequests},
		{"203.0.113.2, 127.0.0.9", http.StatusFound},
		{"2001:db8:0:1::1", http.StatusFound},
		{"2001:db8:0:1::2", http.StatusTooManyRequests},
		{"2001:db8:0:2::1", http.StatusFound},
		{"203.0.113.3", http.StatusTooManyRequests}, // The replica's own budget is spent.
	} {
		expect.Equal(t, c.forwardedFor, env.Client().With("X-Forwarded-For", c.forwardedFor).Get(apptest.LoginPath(owner)).Status, c.want)
	}
}

func TestLinksNeverFollowTheHostHeader(t *testing.T) {
	t.Parallel()
	env := apptest.New(t, trustLoopback)
	started := env.Client().With("X-Forwarded-Host", "evil.test").With("X-Forwarded-Proto", "https").Get(apptest.LoginPath(owner))
	expect.Equal(t, "the callback", apptest.Query(started.Location()).Get("redirect_uri"), env.URL+"/auth/callback")
}

func TestNothingPrivateIsCachedFramedOrReferred(t *testing.T) {
	t.Parallel()
	env := apptest.New(t)
	browser := env.SignedInBrowser(owner)
	for _, path := range []string{"/", "/auth/account", "/auth/session", apptest.LoginPath(owner), "/auth/callback?code=a&state=b", "/nowhere"} {
		header := browser.Get(path).Header
		expect.Equal(t, path, header.Get("Cache-Control")+" "+header.Get("Referrer-Policy")+" "+header.Get("X-Content-Type-Options"), "no-store no-referrer nosniff")
	}
	expect.Equal(t, "framing", browser.Get("/").Header.Get("X-Frame-Options"), "DENY")
}

func TestReadinessFailsOnlyWhenChecksCannotWork(t *testing.T) {
	t.Parallel()
	var stores faultyStores
	env := apptest.New(t, stores.option)
	status := func() string { return apptest.JSON[struct{ Status string }](env.Client().Get("/readyz")).Status }
	apptest.Eventually(t, "the replica is ready", func() bool { return env.Client().Get("/readyz").Body == `{"status":"ok"}`+"\n" })
	stores.redis.Cut()
	expect.Equal(t, "without Redis", status(), "degraded")
	stores.postgres.Cut()
	apptest.Eventually(t, "readiness fails", func() bool { return env.Client().Get("/readyz").Status == http.StatusServiceUnavailable })
	env.Client().Get("/healthz").Want(http.StatusOK)
}
