package devices_test

import (
	"crypto/ed25519"
	"crypto/rand"
	"crypto/rsa"
	"net/http"
	"strings"
	"sync"
	"testing"
	"time"

	"github.com/go-jose/go-jose/v4"

	"github.com/qubital/qubital-auth/internal/config"
	"github.com/qubital/qubital-auth/internal/problem"
	"github.com/qubital/qubital-auth/internal/secret"
	"github.com/qubital/qubital-auth/internal/testkit/apptest"
	"github.com/qubital/qubital-auth/internal/testkit/expect"
	"github.com/qubital/qubital-auth/session"
)

type claims = apptest.ProofClaims

func signInBound(env *apptest.Env, key apptest.Key) (refreshToken string) {
	verifier := secret.NewToken()
	link := env.Browser().Visit(apptest.AuthorizePath(owner, verifier)).Link("open")
	return tokensOf(env.Client().Proving(key, tokenPath).Redeem(link, verifier)).RefreshToken
}

func refresh(env *apptest.Env, key apptest.Key, token string, edits ...func(*claims)) *apptest.Response {
	env.T.Helper()
	return env.Client().Proving(key, tokenPath, edits...).Refresh(token)
}

func thefts(env *apptest.Env) int {
	return env.Count("audit_events WHERE action = 'session.refresh_reused'")
}

func TestABoundTokenIsUselessWithoutItsKey(t *testing.T) {
	apptest.EachEnv(t, func(t *testing.T, env *apptest.Env) {
		key := env.NewKey()
		spent := signInBound(env, key)
		current := tokensOf(refresh(env, key, spent)).RefreshToken
		env.Clock.Advance(time.Hour)
		for _, stolen := range []string{spent, current} {
			env.Client().Refresh(stolen).WantRefusal(problem.InvalidGrant, "bound to a key")
			refresh(env, env.NewKey(), stolen).WantRefusal(problem.InvalidGrant, "bound to a key")
			env.Client().Refresh(strings.TrimPrefix(stolen, "bound.")).WantRefusal(problem.InvalidGrant)
			env.Client().With("Cookie", "qubital_refresh="+stolen).Post("/auth/logout", `{"all": true}`).WantRefusal(problem.Unauthenticated)
		}
		expect.Equal(t, "who the key's holder still is", whoIs(env, tokensOf(refresh(env, key, current))).User.Email, owner)
		expect.Equal(t, "thefts", thefts(env), 0)
	}, deviceFlow)
}

func TestARetryWithTheKeyIsNoTheftHoweverLate(t *testing.T) {
	apptest.EachEnv(t, func(t *testing.T, env *apptest.Env) {
		key := env.NewKey()
		first := signInBound(env, key)
		current := first
		// More than a session remembers the times of.
		for range 20 {
			current = tokensOf(refresh(env, key, current)).RefreshToken
		}
		// An app that can never save its token is still using its session.
		for range 3 {
			env.Clock.Advance(env.Config.Session.Idle * 3 / 4)
			expect.Equal(t, "the token for a late retry", tokensOf(refresh(env, key, first)).RefreshToken, current)
		}
		expect.Equal(t, "thefts", thefts(env), 0)

		env.Client().Post("/auth/revoke", form("token", first)).Want(http.StatusOK)
		if refresh(env, key, current).WantRefusal(problem.InvalidGrant).Header.Get("DPoP-Nonce") == "" {
			t.Error("the refusal cannot be told from that of a replica that knows no keys")
		}
	}, deviceFlow)
}

func TestProcessesThatShareAKeyAllGoOn(t *testing.T) {
	apptest.EachEnv(t, func(t *testing.T, env *apptest.Env) {
		key, replicas := env.NewKey(), []*apptest.Env{env, env.Replica()}
		first := signInBound(env, key)
		answers := make([]*apptest.Response, 8)
		var racers sync.WaitGroup
		for i := range answers {
			racers.Go(func() { answers[i] = refresh(replicas[i%2], key, first) })
		}
		racers.Wait()
		for _, answer := range answers {
			expect.Equal(t, "the successor", tokensOf(answer).RefreshToken, tokensOf(answers[0]).RefreshToken)
		}
	}, deviceFlow)
}

func TestABoundSessionOutlivesARotationThatTheDatabaseLost(t *testing.T) {
	env := embedded(t)
	key := env.NewKey()
	first := signInBound(env, key)
	later := tokensOf(refresh(env, key, first)).RefreshToken
	env.SQL().MustExec(`UPDATE sessions SET refresh_hash = $1, refresh_generation = 0, rotations = '' WHERE client_id = 'desktop'`, secret.Hash(first))
	refresh(env, key, tokensOf(refresh(env, key, later)).RefreshToken).Want(http.StatusOK)
}

func TestAProofWorksOnceOnAllReplicasAlsoWithoutRedis(t *testing.T) {
	t.Parallel()
	env := apptest.New(t, apptest.RealStores)
	key, other := env.NewKey(), env.Replica()
	token := signInBound(env, key)
	env.Redis.Stop()
	recorded := env.Client().Proving(key, tokenPath)
	recorded.Refresh(token).Want(http.StatusOK)
	recorded.On(other).Refresh(token).WantRefusal(problem.InvalidDPoPProof, "already used")

	spent := env.Count("spent_proofs")
	refresh(env, key, "bound.forged").WantRefusal(problem.InvalidGrant)
	expect.Equal(t, "proofs stored after a forged token", env.Count("spent_proofs"), spent)
}

func TestAWrongClockCostsOneMoreRequest(t *testing.T) {
	env := embedded(t, apptest.With(func(c *config.Config) { c.RateLimit.AttemptsPerMinute = 1 }))
	key, verifier := env.NewKey(), secret.NewToken()
	for _, skew := range []time.Duration{5 * time.Hour, -5 * time.Hour, 90 * time.Second, -20 * 365 * 24 * time.Hour} {
		wrongClock := func(c *claims) { c.IssuedAt += int64(skew.Seconds()) }
		link := env.Browser().Visit(apptest.AuthorizePath(owner, verifier)).Link("open")
		nonce := env.Client().Proving(key, tokenPath, wrongClock).Redeem(link, verifier).WantRefusal(problem.UseDPoPNonce).Header.Get("DPoP-Nonce")
		withNonce := func(c *claims) { c.Nonce = nonce }
		token := tokensOf(env.Client().Proving(key, tokenPath, wrongClock, withNonce).Redeem(link, verifier)).RefreshToken
		token = tokensOf(refresh(env, key, token, wrongClock, withNonce)).RefreshToken

		refresh(env, key, token, func(c *claims) { c.Nonce = "made-up" }).WantRefusal(problem.UseDPoPNonce)
		if skew < -time.Hour*24 {
			env.Clock.Advance(5 * time.Minute)
			refresh(env, key, token, wrongClock, withNonce).WantRefusal(problem.UseDPoPNonce)
		}
	}
}

func TestABadProofNamesItsFlawAndSpendsNothing(t *testing.T) {
	env := embedded(t)
	key, token := env.NewKey(), env.SignIn(owner).RefreshToken
	edited := func(edit func(*claims)) string { return key.Proof(tokenPath, edit) }
	asJWT, weak := key, key
	asJWT.Type = "JWT"
	small, err := rsa.GenerateKey(rand.Reader, 1024)
	expect.NoError(t, err)
	weak.Signing = jose.SigningKey{Algorithm: jose.RS256, Key: small}
	own, foreign := strings.Split(key.Proof(tokenPath), "."), strings.Split(env.NewKey().Proof(tokenPath), ".")
	for _, bad := range []struct{ flaw, proof string }{
		{"one JWT", "nonsense"},
		{"one JWT", key.Proof(tokenPath) + ", " + key.Proof(tokenPath)},
		{"one JWT", secret.Encode([]byte(`{"alg":"none","typ":"dpop+jwt"}`)) + "." + own[1] + "."},
		{"one JWT", secret.Encode([]byte(`{"alg":"ES256","typ":"dpop+jwt"}`)) + "." + own[1] + "." + own[2]},
		{"not signed", own[0] + "." + foreign[1] + "." + foreign[2]},
		{"typ", asJWT.Proof(tokenPath)},
		{"2048", weak.Proof(tokenPath)},
		{"4096", edited(func(c *claims) { c.ID = strings.Repeat("j", 4096) })},
		{"jti", edited(func(c *claims) { c.ID = "" })},
		{"iat", edited(func(c *claims) { c.IssuedAt = 0 })},
		{"htm", edited(func(c *claims) { c.Method = "GET" })},
		{"htu", key.Proof("/auth/finish")},
		{"htu", edited(func(c *claims) { c.URL = "https://other.example.test" + tokenPath })},
	} {
		env.Client().With("DPoP", bad.proof).Refresh(token).WantRefusal(problem.InvalidDPoPProof, bad.flaw)
	}
	expect.Equal(t, "rotations", env.Count("sessions WHERE refresh_generation > 0"), 0)
}

func TestEachKindOfKeyAndSpellingOfTheURLBinds(t *testing.T) {
	env := embedded(t, apptest.With(func(c *config.Config) { c.PublicURL = "https://auth.example.test/gateway" }))
	large, err := rsa.GenerateKey(rand.Reader, 2048)
	expect.NoError(t, err)
	_, edwards, err := ed25519.GenerateKey(rand.Reader)
	expect.NoError(t, err)
	for _, signing := range []jose.SigningKey{{Algorithm: jose.RS256, Key: large}, {Algorithm: jose.PS256, Key: large}, {Algorithm: jose.EdDSA, Key: edwards}} {
		key := env.NewKey()
		key.Signing = signing
		respelt := func(c *claims) { c.URL = "HTTPS://Auth.Example.Test:443/gateway/auth/token?a=b#c" }
		expect.Equal(t, string(signing.Algorithm), session.IsKeyBound(tokensOf(refresh(env, key, signInBound(env, key), respelt)).RefreshToken), true)
	}
}

func TestAnUnboundSessionIsBoundByItsFirstProof(t *testing.T) {
	env := embedded(t)
	key, unbound := env.NewKey(), env.SignIn(owner).RefreshToken
	bound := tokensOf(refresh(env, key, unbound)).RefreshToken
	env.Client().Refresh(bound).WantRefusal(problem.InvalidGrant, "bound to a key")
	bound = tokensOf(refresh(env, key, bound)).RefreshToken
	env.Clock.Advance(time.Hour)
	expect.Equal(t, "a late retry of the binding", tokensOf(refresh(env, key, unbound)).RefreshToken, bound)
}

func TestAThiefCannotKeepAnUnboundSessionByBindingIt(t *testing.T) {
	env := embedded(t)
	thief, victim := env.NewKey(), env.NewKey()
	for _, returns := range []func(token string) *apptest.Response{
		env.Client().Refresh,
		func(token string) *apptest.Response { return refresh(env, victim, token) },
	} {
		stolen := env.SignIn(owner).RefreshToken
		bound := tokensOf(refresh(env, thief, stolen)).RefreshToken
		returns(stolen).WantRefusal(problem.InvalidGrant, "already used")
		refresh(env, thief, bound).WantRefusal(problem.InvalidGrant)
	}
	// Nor does a key excuse the late use of a token that was never bound to it.
	stolen := env.SignIn(owner).RefreshToken
	env.Client().Refresh(stolen).Want(http.StatusOK)
	env.Clock.Advance(time.Minute)
	refresh(env, thief, stolen).WantRefusal(problem.InvalidGrant, "already used")
	expect.Equal(t, "thefts", thefts(env), 3)
}

func TestRequireDPoPHoldsOnEveryWayToTokensAndSpendsNothing(t *testing.T) {
	lenient := embedded(t, apptest.Google)
	earlier := lenient.SignIn(owner).RefreshToken
	env := lenient.Replica(requireDPoP)
	key, verifier, browser := env.NewKey(), secret.NewToken(), env.SignedInBrowser(owner)
	link, relayed, waiting := browser.Visit(apptest.AuthorizePath(owner, verifier)).Link("open"), env.Client().Relay(apptest.Start{LoginHint: owner}), newDevice(env)
	waiting.poll().WantRefusal(problem.InvalidDPoPProof, "require_dpop")
	approve(browser, browser.Visit(waiting.Link))
	idToken, err := env.IDP.Mint(env.IDP.GoogleClaims(owner))
	expect.NoError(t, err)

	for _, way := range []struct {
		path string
		send func(*apptest.Client) *apptest.Response
	}{
		{tokenPath, func(c *apptest.Client) *apptest.Response { return c.Refresh(earlier) }},
		{tokenPath, func(c *apptest.Client) *apptest.Response { return c.Redeem(link, verifier) }},
		{tokenPath, func(c *apptest.Client) *apptest.Response { return c.Post(tokenPath, waiting.grant()) }},
		{"/auth/finish", func(c *apptest.Client) *apptest.Response { return c.Post("/auth/finish", relayed) }},
		{"/auth/id-token", func(c *apptest.Client) *apptest.Response {
			return c.Post("/auth/id-token", fields{"clientId": "desktop", "provider": "google", "idToken": idToken})
		}},
	} {
		way.send(env.Client()).WantRefusal(problem.InvalidDPoPProof, "require_dpop")
		answer := way.send(env.Client().Proving(key, way.path))
		token := tokensOf(answer).RefreshToken + resultOf(answer).RefreshToken
		refresh(env, env.NewKey(), token).WantRefusal(problem.InvalidGrant, "bound to a key")
		refresh(env, key, token).Want(http.StatusOK)
	}
}

func TestKeyAndNameLastThroughAStep(t *testing.T) {
	env := embedded(t)
	key, next := env.NewKey(), enroll(env, env.SignedInBrowser(owner))
	relayed := env.Client().Relay(apptest.Start{LoginHint: owner})
	step := resultOf(env.Client().Proving(key, "/auth/finish").Post("/auth/finish", fields{"code": relayed.Code, "codeVerifier": relayed.CodeVerifier, "deviceName": "studio-pc"}))
	token := resultOf(env.Client().Post("/auth/step", fields{"stepToken": step.StepToken, "code": next()})).RefreshToken
	env.Client().Refresh(token).WantRefusal(problem.InvalidGrant, "bound to a key")
	expect.Equal(t, "the device", describe(env.Client().Bearer(tokensOf(refresh(env, key, token)).AccessToken)), "Example CLI on studio-pc")
}

func TestOnlyTheKeyOfDPoPJKTRedeemsTheCode(t *testing.T) {
	env := embedded(t)
	key, verifier := env.NewKey(), secret.NewToken()
	link := env.Browser().Visit(apptest.AuthorizePath(owner, verifier, "dpop_jkt", key.Thumbprint())).Link("open")
	env.Client().Redeem(link, verifier).WantRefusal(problem.InvalidGrant, "dpop_jkt")
	env.Client().Proving(env.NewKey(), tokenPath).Redeem(link, verifier).WantRefusal(problem.InvalidGrant, "dpop_jkt")
	env.Client().Proving(key, tokenPath).Redeem(link, verifier).Want(http.StatusOK)

	refusal := apptest.Query(env.Browser().Get(apptest.AuthorizePath(owner, verifier, "dpop_jkt", "short")).Location())
	expect.Equal(t, "a malformed one is named", strings.HasPrefix(refusal.Get("error_description"), "dpop_jkt must"), true)
}

func TestASignInWhoseLastAnswerWasLostIsRepeatedWithItsKey(t *testing.T) {
	apptest.EachEnv(t, func(t *testing.T, env *apptest.Env) {
		key, verifier, browser := env.NewKey(), secret.NewToken(), env.SignedInBrowser(owner)
		next := enroll(env, env.SignedInBrowser(colleague))
		link, relayed, waiting := browser.Visit(apptest.AuthorizePath(owner, verifier)).Link("open"), env.Client().Relay(apptest.Start{LoginHint: owner}), newDevice(env)
		approve(browser, browser.Visit(waiting.Link))
		step := fields{"stepToken": env.SignIn(colleague).StepToken, "code": next()}

		for _, way := range []struct {
			path string
			send func(*apptest.Client) *apptest.Response
		}{
			{"/auth/step", func(c *apptest.Client) *apptest.Response { return c.Post("/auth/step", step) }},
			{"/auth/finish", func(c *apptest.Client) *apptest.Response { return c.Post("/auth/finish", relayed) }},
			{tokenPath, func(c *apptest.Client) *apptest.Response { return c.Redeem(link, verifier) }},
			{tokenPath, func(c *apptest.Client) *apptest.Response { return c.Post(tokenPath, waiting.grant()) }},
		} {
			lost, sessions := way.send(env.Client().Proving(key, way.path)), env.Count("sessions")
			way.send(env.Client()).WantRefusal(problem.InvalidGrant)
			way.send(env.Client().Proving(env.NewKey(), way.path)).WantRefusal(problem.InvalidGrant)
			env.Clock.Advance(env.Config.Session.RefreshGrace + time.Second)
			again := way.send(env.Client().Proving(key, way.path))
			expect.Equal(t, "the user", resultOf(again).User, resultOf(lost).User)
			expect.Equal(t, "the organization", resultOf(again).Organization, resultOf(lost).Organization)
			expect.Equal(t, "sessions", env.Count("sessions"), sessions)

			token := tokensOf(again).RefreshToken + resultOf(again).RefreshToken
			refresh(env, key, token).Want(http.StatusOK)
			env.Client().Post("/auth/revoke", form("token", token)).Want(http.StatusOK)
			way.send(env.Client().Proving(key, way.path)).WantRefusal(problem.InvalidGrant)
		}
	}, deviceFlow)
}
