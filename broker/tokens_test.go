package broker_test

import (
	"encoding/json"
	"net/http"
	"net/url"
	"strings"
	"testing"
	"time"

	"github.com/go-jose/go-jose/v4"

	"github.com/qubital/qubital-auth/internal/config"
	"github.com/qubital/qubital-auth/internal/problem"
	"github.com/qubital/qubital-auth/internal/secret"
	"github.com/qubital/qubital-auth/internal/testkit/apptest"
	"github.com/qubital/qubital-auth/internal/testkit/expect"
)

const day = 24 * time.Hour

func refreshed(env *apptest.Env, token string) apptest.Tokens {
	env.T.Helper()
	return apptest.JSON[apptest.Tokens](env.Client().Refresh(token))
}

func publishedKeys(env *apptest.Env) *jose.JSONWebKeySet {
	env.T.Helper()
	return new(apptest.JSON[jose.JSONWebKeySet](env.Client().Get("/.well-known/jwks.json")))
}

func parseToken(t *testing.T, token string) (*jose.JSONWebSignature, jose.Header) {
	t.Helper()
	signed, err := jose.ParseSignedCompact(token, []jose.SignatureAlgorithm{jose.ES256})
	if err != nil {
		t.Fatal(err)
	}
	return signed, signed.Signatures[0].Protected
}

func TestAccessTokensFollowRFC9068(t *testing.T) {
	t.Parallel()
	env := apptest.New(t)
	result := env.SignIn(owner)
	signed, header := parseToken(t, result.AccessToken)
	expect.Equal(t, "typ", header.ExtraHeaders[jose.HeaderType], "at+jwt")
	keys := publishedKeys(env)
	expect.Equal(t, "the key is public", keys.Keys[0].IsPublic(), true)
	payload, err := signed.Verify(keys)
	var claims struct {
		Iss, Aud, Sub, Jti, Sid, Email string
		Iat, Exp                       int
		ClientID                       string `json:"client_id"`
		OrganizationID                 string `json:"org_id"`
		Roles                          []string
	}
	if err != nil || json.Unmarshal(payload, &claims) != nil || claims.Jti == "" {
		t.Fatalf("the token holds %s: %v", payload, err)
	}
	sessionID := apptest.JSON[apptest.Result](env.Client().Bearer(result.AccessToken).Get("/auth/session")).Session.ID
	expect.Equal(t, "claims",
		[...]string{claims.Iss, claims.Aud, claims.Sub, claims.Sid, claims.Email, claims.ClientID, claims.OrganizationID, strings.Join(claims.Roles, ",")},
		[...]string{env.URL, env.URL, result.User.ID, sessionID, owner, "desktop", result.Organization.ID, "owner"})
	expect.Equal(t, "lifetime", [2]int{claims.Exp - claims.Iat, result.ExpiresIn}, [2]int{3600, 3600})
}

func TestOnlyALiveAccessTokenOfOursPassesAsOne(t *testing.T) {
	t.Parallel()
	env := apptest.New(t)
	result, browser := env.SignIn(owner), env.SignedInBrowser(owner)
	browser.Get("/auth/check").Want(http.StatusOK)
	env.Client().Bearer(result.AccessToken).Get("/auth/check").Want(http.StatusOK)
	parts, others := strings.Split(result.AccessToken, "."), strings.Split(env.SignIn(member).AccessToken, ".")
	for _, token := range []string{
		parts[0] + "." + others[1] + "." + parts[2],
		secret.Encode([]byte(`{"alg":"none","typ":"at+jwt"}`)) + "." + parts[1] + ".",
		apptest.New(t).SignIn(owner).AccessToken,
		result.RefreshToken,
		browser.Cookie("qubital_session"),
	} {
		browser.Bearer(token).Get("/auth/session").WantRefusal(problem.InvalidToken)
		refused := env.Client().Bearer(token).Get("/auth/check").WantRefusal(problem.InvalidToken)
		expect.Equal(t, "the challenge", refused.Header.Get("WWW-Authenticate"), `Bearer error="invalid_token"`)
	}
	env.Client().With("Cookie", "qubital_session="+result.AccessToken).Get("/auth/check").WantRefusal(problem.Unauthenticated)
	env.Clock.Advance(time.Hour)
	env.Client().Bearer(result.AccessToken).Get("/auth/check").WantRefusal(problem.InvalidToken)
}

func TestRacingRefreshesConvergeOnOneSuccessor(t *testing.T) {
	t.Parallel()
	apptest.EachStore(t, func(t *testing.T, stores apptest.Option) {
		env := apptest.New(t, stores)
		replicas := []*apptest.Env{env, env.Replica()}
		token := env.SignIn(owner).RefreshToken
		for range 3 {
			successors := map[string]bool{}
			for _, answer := range atOnce(10, func(i int) *apptest.Response { return replicas[i%2].Client().Refresh(token) }) {
				successors[apptest.JSON[apptest.Tokens](answer).RefreshToken] = true
			}
			if len(successors) != 1 || successors[token] {
				t.Fatalf("the successors of %s are %v", token, successors)
			}
			for successor := range successors {
				token = successor
			}
		}
	})
}

func TestEachSpentTokenHasItsOwnGracePeriod(t *testing.T) {
	t.Parallel()
	apptest.EachStore(t, func(t *testing.T, stores apptest.Option) {
		env := apptest.New(t, stores, apptest.With(func(c *config.Config) { c.Session.RefreshGrace = 5 * time.Minute }))
		first := env.SignIn(owner).RefreshToken
		second := refreshed(env, first).RefreshToken
		env.Clock.Advance(3 * time.Minute)
		third := refreshed(env, second)
		expect.Equal(t, "a straggler gets the live token", refreshed(env, first).RefreshToken, third.RefreshToken)
		env.Clock.Advance(3 * time.Minute)
		expect.Equal(t, "the second is still in grace", refreshed(env, second).RefreshToken, third.RefreshToken)

		env.Client().Refresh(first).WantRefusal(problem.InvalidGrant, "already used")
		env.Client().Refresh(third.RefreshToken).WantRefusal(problem.InvalidGrant)
		env.Client().Bearer(third.AccessToken).Get("/auth/check").Want(http.StatusUnauthorized)
		expect.Equal(t, "audited reuses", env.Count("audit_events WHERE action = 'session.refresh_reused'"), 1)
	})
}

func TestAForgedOrMisdirectedRefreshEndsNothing(t *testing.T) {
	t.Parallel()
	env := apptest.New(t)
	first := env.SignIn(owner).RefreshToken
	second := refreshed(env, first).RefreshToken
	env.Clock.Advance(time.Minute)
	raw, _ := secret.Decode(first)
	raw[10] ^= 1
	env.Client().Refresh(secret.Encode(raw)).WantRefusal(problem.InvalidGrant)
	env.Client().Post("/auth/token", url.Values{"grant_type": {"refresh_token"}, "client_id": {"split"}, "refresh_token": {second}}).WantRefusal(problem.InvalidGrant)
	refreshed(env, second)
}

func TestASplitRefreshTokenNeverAppearsInABody(t *testing.T) {
	t.Parallel()
	env := apptest.New(t)
	browser := env.Browser()
	h := openHandoff(browser, "client_id", "split", "redirect_uri", apptest.WebRedirect)
	refresh := url.Values{"grant_type": {"refresh_token"}}
	seen := map[string]bool{}
	for _, request := range []func() *apptest.Response{
		func() *apptest.Response {
			return browser.Post("/auth/token", url.Values{
				"grant_type": {"authorization_code"}, "client_id": {"split"}, "code": {apptest.Query(h.link).Get("code")}, "code_verifier": {h.verifier},
			})
		},
		func() *apptest.Response { return browser.Post("/auth/token", refresh) },
		func() *apptest.Response {
			return browser.Post("/auth/token", url.Values{"grant_type": {"refresh_token"}, "refresh_token": {browser.Cookie("qubital_refresh")}})
		},
	} {
		response := request().Want(http.StatusOK)
		cookie := response.SetCookie("qubital_refresh")
		if cookie == nil || !cookie.HttpOnly || cookie.Path != "/auth" || seen[cookie.Value] || strings.Contains(response.Body, "refresh") {
			t.Fatalf("the cookie is %v, and the body %s", cookie, response.Body)
		}
		seen[cookie.Value] = true
	}
	browser.Post("/auth/logout", nil).Want(http.StatusNoContent)
	expect.Equal(t, "sessions and cookies after sign-out", env.Count("sessions")+len(browser.Cookie("qubital_refresh")), 0)
}

func TestSessionsEndWhenIdleAndWhenOld(t *testing.T) {
	t.Parallel()
	apptest.EachStore(t, func(t *testing.T, stores apptest.Option) {
		env := apptest.New(t, stores)
		idleBrowser, idleToken := env.SignedInBrowser(owner), env.SignIn(owner).RefreshToken
		busyBrowser, busyToken := env.SignedInBrowser(owner), env.SignIn(owner).RefreshToken
		idleBrowser.Get("/auth/check").Want(http.StatusOK)
		for elapsed := 11 * day; elapsed < 90*day; elapsed += 11 * day {
			env.Clock.Advance(11 * day)
			busyBrowser.Get("/auth/check").Want(http.StatusOK)
			busyToken = refreshed(env, busyToken).RefreshToken
			if elapsed == 22*day {
				idleBrowser.Get("/auth/check").Want(http.StatusUnauthorized)
				env.Client().Refresh(idleToken).WantRefusal(problem.InvalidGrant)
			}
		}
		// A handoff does not start the lifetime afresh.
		h := openHandoff(busyBrowser)
		copied := apptest.JSON[apptest.Tokens](env.Client().Redeem(h.link, h.verifier)).RefreshToken
		env.Clock.Advance(2*day - 20*time.Minute)
		last := refreshed(env, busyToken)
		expect.Equal(t, "the last access token outlives the session", last.ExpiresIn > 20*60, false)
		env.Clock.Advance(20 * time.Minute)
		busyBrowser.Get("/auth/check").Want(http.StatusUnauthorized)
		env.Client().Refresh(last.RefreshToken).WantRefusal(problem.InvalidGrant)
		env.Client().Refresh(copied).WantRefusal(problem.InvalidGrant)
	})
}

func TestRevokingEitherTokenEndsTheSession(t *testing.T) {
	t.Parallel()
	env := apptest.New(t)
	revoke := func(clientID, token string) *apptest.Response {
		return env.Client().Post("/auth/revoke", url.Values{"client_id": {clientID}, "token": {token}})
	}
	byAccess, byRefresh := env.SignIn(owner), env.SignIn(owner)
	revoke("split", byAccess.AccessToken).WantRefusal(problem.InvalidGrant, "another client")
	revoke("desktop", "").WantRefusal(problem.InvalidRequest, "token")
	revoke("desktop", "unknown").Want(http.StatusOK)
	expect.Equal(t, "sessions", env.Count("sessions"), 2)
	for _, token := range []string{byAccess.AccessToken, byRefresh.RefreshToken, byRefresh.RefreshToken} {
		revoke("desktop", token).Want(http.StatusOK)
	}
	expect.Equal(t, "sessions", env.Count("sessions"), 0)
}

func TestTheGracePeriodDoesNotRunWhileTheDatabaseIsDown(t *testing.T) {
	t.Parallel()
	var stores faultyStores
	env := apptest.New(t, stores.option, apptest.With(func(c *config.Config) { c.Session.RefreshGrace = 5 * time.Minute }))
	first := env.SignIn(owner).RefreshToken
	// As if this answer had been lost when the database went away.
	lost := refreshed(env, first).RefreshToken
	stores.postgres.Cut()
	apptest.Eventually(t, "the outage is noticed", func() bool { return strings.Contains(env.Logs.String(), "cannot read the change feed") })
	env.Clock.Advance(time.Hour)
	stores.postgres.Heal()
	apptest.Eventually(t, "the outage is over", func() bool { return strings.Contains(env.Logs.String(), "readable again") })

	expect.Equal(t, "the successor", refreshed(env, first).RefreshToken, lost)
	env.Clock.Advance(5 * time.Minute)
	env.Client().Refresh(first).WantRefusal(problem.InvalidGrant, "already used")
}
