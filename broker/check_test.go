package broker_test

import (
	"fmt"
	"net/http"
	"testing"
	"time"

	"github.com/qubital/qubital-auth/internal/config"
	"github.com/qubital/qubital-auth/internal/problem"
	"github.com/qubital/qubital-auth/internal/secret"
	"github.com/qubital/qubital-auth/internal/testkit/apptest"
	"github.com/qubital/qubital-auth/internal/testkit/expect"
)

func identityHeaders(t *testing.T, response *apptest.Response) (values [4]string) {
	t.Helper()
	for i, name := range []string{"X-Auth-User-Id", "X-Auth-Email", "X-Auth-Organization-Id", "X-Auth-Roles"} {
		expect.Equal(t, "how many "+name, len(response.Want(http.StatusOK).Header.Values(name)), 1)
		values[i] = response.Header.Get(name)
	}
	return values
}

func TestACheckNamesTheCallerForAnyMethod(t *testing.T) {
	t.Parallel()
	env := apptest.New(t)
	result := env.SignIn(owner)
	want := [4]string{result.User.ID, owner, result.Organization.ID, "owner"}
	for _, client := range []*apptest.Client{env.SignedInBrowser(owner), env.Client().Bearer(result.AccessToken)} {
		for _, method := range []string{http.MethodGet, http.MethodHead, http.MethodPost, http.MethodDelete, "PROPFIND"} {
			expect.Equal(t, method, identityHeaders(t, client.With("X-Auth-Roles", "forged").Do(method, "/auth/check", nil)), want)
		}
	}
}

func TestARoleThatIsUnmetOrUnreadableIsForbidden(t *testing.T) {
	t.Parallel()
	browser := apptest.New(t).SignedInBrowser(owner)
	for query, want := range map[string]int{
		"role=owner": 200, "role=member": 200, "role=root": 403, "role=": 403, "role=member&role=root": 403, "role=root;x": 403, "role=%zz": 403,
	} {
		expect.Equal(t, query, browser.Get("/auth/check?"+query).Status, want)
	}
}

func TestOnlyAPageLoadThatAsksIsRedirectedToSignIn(t *testing.T) {
	t.Parallel()
	const protected = "/p?a=1&b=x%26y"
	asProxy := func(env *apptest.Env, host string) *apptest.Client {
		return env.Client().With("X-Forwarded-Proto", "https").With("X-Forwarded-Host", host).With("X-Forwarded-Uri", protected).With("Accept", "text/html")
	}
	returnTo := func(client *apptest.Client) string {
		return apptest.Query(client.Get("/auth/check").Want(http.StatusUnauthorized).Header.Get("X-Auth-Login-Url")).Get("return_to")
	}
	env := apptest.New(t, trustLoopback)
	proxy := asProxy(env, "app.example.test")
	expect.Equal(t, "return_to", returnTo(proxy), apptest.AppURL+protected)
	expect.Equal(t, "return_to on a foreign host", returnTo(asProxy(env, "evil.test")), "")
	expect.Equal(t, "return_to from an untrusted peer", returnTo(asProxy(apptest.New(t), "app.example.test")), "")

	expect.Equal(t, "the redirect", apptest.Query(proxy.Get("/auth/check?redirect=true").Want(http.StatusFound).Location()).Get("return_to"), apptest.AppURL+protected)
	proxy.With("Sec-Fetch-Mode", "cors").Get("/auth/check?redirect=true").Want(http.StatusUnauthorized)
	proxy.With("X-Forwarded-Method", "POST").Get("/auth/check?redirect=true").Want(http.StatusUnauthorized)
}

func TestAPreflightPassesOnlyByOptionAndWithNoIdentity(t *testing.T) {
	t.Parallel()
	env := apptest.New(t, trustLoopback)
	preflight := func(client *apptest.Client, method string) *apptest.Client {
		return client.With("X-Forwarded-Method", method).With("Origin", apptest.AppURL).With("Access-Control-Request-Method", "PUT")
	}
	expect.Equal(t, "identity", identityHeaders(t, preflight(env.SignedInBrowser(owner), "OPTIONS").Get("/auth/check?preflight=true")), [4]string{})
	preflight(env.Client(), "OPTIONS").Get("/auth/check").Want(http.StatusUnauthorized)
	preflight(env.Client(), "OPTIONS").Get("/auth/check?preflight=false&preflight=true").Want(http.StatusUnauthorized)
	preflight(env.Client(), "PUT").Get("/auth/check?preflight=true").Want(http.StatusUnauthorized)
}

func TestUnknownAndEndedCredentialsCostTheDatabaseAndTheCacheNothing(t *testing.T) {
	t.Parallel()
	env := apptest.New(t)
	browser, ended := env.SignedInBrowser(owner), env.SignIn(member)
	dead := env.Client().Bearer(ended.AccessToken)
	dead.Post("/auth/logout", nil).Want(http.StatusNoContent)
	dead.Get("/auth/check").Want(http.StatusUnauthorized)
	before := env.Sessions.Stats()
	for range 100 {
		forged := secret.Encode(append(secret.Random(), secret.Random()[:16]...))
		env.Client().With("Cookie", "qubital_session="+forged).Get("/auth/check").Want(http.StatusUnauthorized)
		env.Client().Bearer(forged).Get("/auth/check").Want(http.StatusUnauthorized)
		dead.Get("/auth/check").Want(http.StatusUnauthorized)
	}
	after := env.Sessions.Stats()
	expect.Equal(t, "database reads", after.CacheMisses, before.CacheMisses)
	expect.Equal(t, "cache entries", after.CacheEntries, before.CacheEntries)
	apptest.Eventually(t, "the live session is answered from memory", func() bool {
		browser.Get("/auth/check").Want(http.StatusOK)
		return env.Sessions.Stats().CacheHits > after.CacheHits
	})
}

func TestTheCacheKeepsToItsSize(t *testing.T) {
	t.Parallel()
	env := apptest.New(t, apptest.With(func(c *config.Config) { c.Session.CacheSize = 10 }))
	token := env.SignIn(owner).RefreshToken
	for range 40 {
		tokens := refreshed(env, token)
		token = tokens.RefreshToken
		env.Client().Bearer(tokens.AccessToken).Get("/auth/check").Want(http.StatusOK)
	}
	apptest.Eventually(t, "the cache has shrunk", func() bool { return env.Sessions.Stats().CacheEntries <= 10 })
}

func TestALastUseIsStoredOnlyNowAndThen(t *testing.T) {
	t.Parallel()
	env := apptest.New(t)
	browser := env.SignedInBrowser(owner)
	const touched = "sessions WHERE last_used_at > created_at"
	env.Clock.Advance(time.Minute)
	browser.Get("/auth/check").Want(http.StatusOK)
	// Stopping stores whatever is queued.
	replica := env.Replica()
	env.Stop()
	expect.Equal(t, "writes after a minute", env.Count(touched), 0)
	env.Clock.Advance(5 * time.Minute)
	browser.On(replica).Get("/auth/check").Want(http.StatusOK)
	apptest.Eventually(t, "the use is stored", func() bool { return env.Count(touched) == 1 })
}

// The bound is a promise about real time. Waiting it out asserts no speed: a
// slow machine can only make the replica distrust its cache sooner.
const revocationBound = time.Second

func TestASignOutReachesEveryReplicaWithinTheBoundWithoutRedis(t *testing.T) {
	t.Parallel()
	var stores faultyStores
	env := apptest.New(t, stores.option)
	other := env.Replica()
	browser, result := env.SignedInBrowser(owner), env.SignIn(owner)
	callers := []*apptest.Client{browser.On(other), other.Client().Bearer(result.AccessToken)}
	stores.redis.Hang()
	for _, caller := range callers {
		caller.Get("/auth/check").Want(http.StatusOK)
	}
	env.Client().Bearer(refreshed(env, result.RefreshToken).AccessToken).Post("/auth/logout", `{"all":true}`).Want(http.StatusNoContent)
	browser.Get("/auth/check").Want(http.StatusUnauthorized)
	time.Sleep(revocationBound)
	for _, caller := range callers {
		caller.Get("/auth/check").Want(http.StatusUnauthorized)
	}
	stores.redis.Cut()
}

func TestAReplicaCutOffFromTheDatabaseStopsTrustingItsCache(t *testing.T) {
	t.Parallel()
	var stores faultyStores
	env := apptest.New(t, stores.option)
	browser := env.SignedInBrowser(owner)
	browser.Get("/auth/check").Want(http.StatusOK)
	stores.postgres.Hang()
	time.Sleep(revocationBound)
	for _, answer := range atOnce(3, func(i int) *apptest.Response {
		return browser.Do([]string{"GET", "GET", "POST"}[i], []string{"/auth/check", "/auth/session", "/auth/logout"}[i], nil)
	}) {
		expect.Equal(t, "cookies set", answer.WantRefusal(problem.Unavailable).Header.Get("Set-Cookie"), "")
	}
	stores.postgres.Heal()
	apptest.Eventually(t, "the same cookie works again", func() bool { return browser.Get("/auth/check").Status == http.StatusOK })
}

func TestAReplicaThatMissedChangesForgetsEverything(t *testing.T) {
	t.Parallel()
	env := apptest.New(t)
	browser := env.SignedInBrowser(owner)
	browser.Get("/auth/check").Want(http.StatusOK)
	// As if a revocation had been pruned from the feed before it was read.
	env.SQL().MustExec(`BEGIN; DELETE FROM sessions; UPDATE change_counter SET position = position + 1; COMMIT`)
	time.Sleep(revocationBound)
	browser.Get("/auth/check").Want(http.StatusUnauthorized)
}

func TestFlushingRedisSignsNobodyOutOrIn(t *testing.T) {
	t.Parallel()
	env := apptest.New(t, apptest.RealStores)
	live, ended := env.SignIn(owner), env.SignIn(owner)
	env.Client().Bearer(ended.AccessToken).Post("/auth/logout", nil).Want(http.StatusNoContent)
	env.Redis.Client.FlushAll(t.Context())
	fresh := env.Replica()
	fresh.Client().Bearer(refreshed(fresh, live.RefreshToken).AccessToken).Get("/auth/check").Want(http.StatusOK)
	fresh.Client().Bearer(ended.AccessToken).Get("/auth/check").Want(http.StatusUnauthorized)
}

func TestACheckCanDemandAnOrganization(t *testing.T) {
	t.Parallel()
	env := apptest.New(t)
	result := env.SignIn(owner)
	own := "organization=" + result.Organization.ID
	for query, want := range map[string]int{own: 200, "organization=other&" + own: 200, "organization=other&role=owner": 403, "organization=": 403} {
		expect.Equal(t, query, env.Client().Bearer(result.AccessToken).Get("/auth/check?"+query).Status, want)
	}
}

func TestChecksThatShareAQueryEachGetTheirOwnAnswer(t *testing.T) {
	t.Parallel()
	apptest.EachStore(t, func(t *testing.T, stores apptest.Option) {
		env := apptest.New(t, stores)
		var callers []*apptest.Client
		var want []string
		for i := range 12 {
			email := fmt.Sprintf("user%d@example.test", i)
			cookie := env.Client().With("Cookie", "qubital_session="+env.SignedInBrowser(email).Cookie("qubital_session"))
			callers, want = append(callers, cookie, env.Client().Bearer(env.SignIn(email).AccessToken)), append(want, email, email)
			if i%3 == 0 {
				cookie.Post("/auth/logout", `{"all":true}`).Want(http.StatusNoContent)
				want[2*i], want[2*i+1] = "", ""
			}
		}
		cold := env.Replica()
		for i, answer := range atOnce(4*len(callers), func(i int) *apptest.Response { return callers[i%len(callers)].On(cold).Get("/auth/check") }) {
			expect.Equal(t, "who is calling", answer.Header.Get("X-Auth-Email"), want[i%len(want)])
			expect.Equal(t, "refused", answer.Status == http.StatusUnauthorized, want[i%len(want)] == "")
		}
	})
}
