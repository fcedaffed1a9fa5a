package accounts_test

import (
	"crypto/x509"
	"encoding/base64"
	"fmt"
	"net/http"
	"net/url"
	"strings"
	"testing"
	"time"

	"github.com/go-jose/go-jose/v4"
	"github.com/oauth2-proxy/mockoidc"

	"github.com/qubital/qubital-auth/internal/config"
	"github.com/qubital/qubital-auth/internal/problem"
	"github.com/qubital/qubital-auth/internal/testkit/apptest"
	"github.com/qubital/qubital-auth/internal/testkit/expect"
)

func TestEachClaimOfAnIDTokenIsChecked(t *testing.T) {
	const good, bad, unverified = "known", "invalid_token", "email_not_verified"
	issuer := startIssuer(t)
	env := embedded(t, issuer.use)
	newPerson(env, guestEmail)
	now := env.Clock.Now().Unix()
	for _, row := range []struct {
		change           fields
		google, firebase string
	}{
		{fields{}, good, good},
		{fields{"iss": "https://other.test"}, bad, bad},
		{fields{"iss": nil}, bad, bad},
		{fields{"aud": "other"}, bad, bad},
		{fields{"aud": nil}, bad, bad},
		{fields{"aud": "ios", "azp": "android"}, good, bad},
		{fields{"sub": ""}, bad, bad},
		{fields{"sub": 1234}, bad, bad},
		{fields{"exp": now - 5}, good, good},
		{fields{"exp": now - 120}, bad, bad},
		{fields{"exp": nil}, bad, bad},
		{fields{"iat": now + 30}, good, good},
		{fields{"iat": now + 600}, bad, bad},
		{fields{"iat": nil}, bad, bad},
		{fields{"nbf": now + 600}, bad, bad},
		{fields{"auth_time": now + 600}, good, bad},
		{fields{"auth_time": nil}, good, bad},
		{fields{"email": nil}, bad, unverified},
		{fields{"email_verified": "true"}, good, good},
		{fields{"email_verified": "false"}, unverified, unverified},
		{fields{"email_verified": false}, unverified, unverified},
		{fields{"email_verified": 1}, unverified, unverified},
		{fields{"email_verified": nil}, unverified, unverified},
		{fields{"firebase": fields{"sign_in_provider": "password"}}, good, "forbidden"},
		{fields{"firebase": fields{"sign_in_provider": "google.com", "tenant": "other"}}, good, "forbidden"},
	} {
		for name, want := range map[string]string{"google": row.google, "firebase": row.firebase} {
			expect.Equal(t, fmt.Sprint(name, row.change), outcome(sendToken(env, name, issuer.sign(issuer.claims(env, name, row.change)))), want)
		}
	}
	withNonce := issuer.sign(issuer.claims(env, "google", fields{"nonce": "mine"}))
	for nonce, want := range map[string]string{"": good, "mine": good, "other": bad} {
		expect.Equal(t, "nonce "+nonce, outcome(sendToken(env, "google", withNonce, fields{"nonce": nonce})), want)
	}
	sendToken(env, "google", issuer.sign(issuer.claims(env, "google", nil)), fields{"nonce": "mine"}).WantRefusal(problem.InvalidToken, "nonce")
}

func TestOnlyTheIssuersSignatureCounts(t *testing.T) {
	issuer := startIssuer(t)
	env := embedded(t, issuer.use)
	publicKey, err := x509.MarshalPKIXPublicKey(issuer.key.Public())
	expect.NoError(t, err)
	for name, other := range map[string]string{"google": "firebase", "firebase": "google"} {
		claims := issuer.claims(env, name, nil)
		parts := strings.Split(issuer.sign(claims), ".")
		altered := strings.Split(issuer.sign(issuer.claims(env, name, fields{"email": ownerEmail})), ".")[1]
		for flaw, token := range map[string]string{
			"none":             base64.RawURLEncoding.EncodeToString([]byte(`{"alg":"none","kid":"first"}`)) + "." + parts[1] + ".",
			"HS256":            issuer.signWith(jose.SigningKey{Algorithm: jose.HS256, Key: publicKey}, "first", claims),
			"PS256":            issuer.signWith(jose.SigningKey{Algorithm: jose.PS256, Key: issuer.key}, "first", claims),
			"altered":          parts[0] + "." + altered + "." + parts[2],
			"the other issuer": issuer.sign(issuer.claims(env, other, nil)),
			"no JWT":           "a.b.c",
		} {
			expect.Equal(t, name+", "+flaw, outcome(sendToken(env, name, token)), "invalid_token")
		}
	}
	expect.Equal(t, "users", env.Count("users"), 0)
}

func TestSigningKeysAreFetchedSparingly(t *testing.T) {
	t.Parallel()
	for _, name := range []string{"google", "firebase"} {
		issuer := startIssuer(t)
		env := apptest.New(t, apptest.Google, issuer.use)
		send := func() *apptest.Response { return sendToken(env, name, issuer.sign(issuer.claims(env, name, nil))) }
		issuer.down.Store(true)
		expect.Equal(t, "has Retry-After", send().WantRefusal(problem.Unavailable).Header.Get("Retry-After") != "", true)
		issuer.down.Store(false)
		env.Clock.Advance(5 * time.Second)
		personOf(env, send())

		issuer.keyID.Store(new("second"))
		env.Clock.Advance(30 * time.Second)
		personOf(env, send())
		expect.Equal(t, "fetches", issuer.fetches.Load(), 2)

		env.Clock.Advance(30 * time.Second)
		_, rest, _ := strings.Cut(issuer.sign(issuer.claims(env, name, nil)), ".")
		began := env.Clock.Now()
		for i := range 1000 {
			header := base64.RawURLEncoding.EncodeToString(fmt.Appendf(nil, `{"alg":"RS256","kid":"unknown%d"}`, i))
			sendToken(env, name, header+"."+rest).WantRefusal(problem.InvalidToken)
		}
		if fetches, coolDowns := issuer.fetches.Load()-2, int32(env.Clock.Now().Sub(began)/(30*time.Second))+1; fetches > coolDowns {
			t.Errorf("%s: %d fetches in %d cool-downs", name, fetches, coolDowns)
		}

		issuer.down.Store(true)
		env.Clock.Advance(30 * time.Minute)
		personOf(env, send())
		env.Clock.Advance(time.Hour)
		send().WantRefusal(problem.Unavailable)
	}
}

func TestMalformedIDTokenRequestsAreRefused(t *testing.T) {
	env := embedded(t)
	sendToken(env, "google", "").WantRefusal(problem.InvalidRequest, "idToken")
	sendToken(env, "workos", "a.b.c").WantRefusal(problem.InvalidRequest, "provider")
	byGoogle(env, guestEmail, fields{"clientId": "other"}).WantRefusal(problem.UnknownClient)
	byFirebase(env.Replica(func(c *config.Config) { c.Firebase.ProjectID = "" }), guestEmail).WantRefusal(problem.InvalidRequest, "provider")

	limited := env.Replica(func(c *config.Config) { c.RateLimit.AttemptsPerMinute = 10 })
	for range 10 {
		sendToken(limited, "google", "a.b.c").WantRefusal(problem.InvalidToken)
	}
	expect.Equal(t, "has Retry-After", byGoogle(limited, guestEmail).WantRefusal(problem.RateLimited).Header.Get("Retry-After") != "", true)
	env.Clock.Advance(time.Minute)
	personOf(limited, byGoogle(limited, guestEmail))
}

func TestFirebaseRegistration(t *testing.T) {
	env := embedded(t)
	form := fields{"intent": "register", "name": "Demo Founder", "organizationName": "Demo Studio", "email": ownerEmail}
	refusal := byFirebase(env, guestEmail, form, fields{"name": " ", "organizationName": "a\nb"}).WantRefusal(problem.ValidationFailed).Refusal()
	expect.Equal(t, "bad fields", len(refusal.Fields), 2)

	guest := personOf(env, byFirebase(env, guestEmail, form))
	expect.Equal(t, "registered", []string{guest.User.Email, guest.User.FirstName, guest.User.LastName, guest.Organization.Name},
		[]string{guestEmail, "Demo", "Founder", "Demo Studio"})
	byFirebase(env, guestEmail, form).WantRefusal(problem.EmailAlreadyExists)
}

func TestGoogleButton(t *testing.T) {
	env := embedded(t)
	credential, browser := mint(env, env.IDP.GoogleClaims(guestEmail)), env.Browser()
	for _, pair := range [][2]string{{"", ""}, {"", "sent"}, {"kept", ""}, {"kept", "sent"}} {
		asPage(env.Client()).With("Cookie", "g_csrf_token="+pair[0]).Post("/auth/id-token", url.Values{"credential": {credential}, "g_csrf_token": {pair[1]}}).
			WantRefusal(problem.CSRFFailed, "Allow cookies")
	}
	pressButton(env, browser, "", "").WantRefusal(problem.InvalidRequest, "Google sent no")
	pressButton(env, browser, "?return_to=https://other.test/", credential).Want(http.StatusBadRequest)
	query := "?return_to=" + apptest.AppURL + "/home"
	refused := pressButton(env, browser, query, "a.b.c").WantRefusal(problem.InvalidToken)
	again := env.Browser()
	expect.Equal(t, "where a new start returns", again.Visit(again.Get(refused.Link("retry")+"&provider=workos").Location()+"&login_hint="+ownerEmail).Location(), apptest.AppURL+"/home")
	browser.Get("/auth/check").Want(http.StatusUnauthorized)

	expect.Equal(t, "destination", pressButton(env, browser, query, credential).Want(http.StatusSeeOther).Location(), apptest.AppURL+"/home")
	expect.Equal(t, "signed in as", browser.Get("/auth/check").Header.Get("X-Auth-Email"), guestEmail)
}

func TestGoogleCodeFlowAgainstMockOIDC(t *testing.T) {
	mock, err := mockoidc.Run()
	expect.NoError(t, err)
	t.Cleanup(func() { _ = mock.Server.Close() })
	env := embedded(t, apptest.With(func(c *config.Config) {
		c.Google = config.Google{Issuer: mock.Issuer(), ClientIDs: []string{mock.ClientID}, ClientSecret: mock.ClientSecret}
	}))
	for _, verified := range []bool{true, true, true, false} {
		mock.QueueUser(&mockoidc.MockUser{Subject: "1234", Email: guestEmail, EmailVerified: verified})
	}
	relayed := personOf(env, env.Client().Finish(start{Provider: "google"}))

	hosted := env.Browser()
	hosted.Get("/auth/login").WantText("Continue with Google").WantText("Continue with Google (direct)")
	hosted.Visit("/auth/login?provider=google").WantText("authenticated successfully")

	verifier := strings.Repeat("v", 43)
	link := env.Browser().Visit(apptest.AuthorizePath("", verifier, "provider", "google")).Link("open")
	handedOff := env.Client().Bearer(apptest.JSON[apptest.Tokens](env.Client().Redeem(link, verifier)).AccessToken)

	for _, client := range []*apptest.Client{relayed.Client, hosted, handedOff} {
		expect.Equal(t, "user", apptest.JSON[result](client.Get("/auth/session")).User.ID, relayed.User.ID)
	}
	expect.Equal(t, "sessions from Google", env.Count("sessions WHERE provider = 'google'"), 4)
	env.Client().Finish(start{Provider: "google"}).WantRefusal(problem.EmailNotVerified)
}
