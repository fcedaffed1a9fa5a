package broker_test

import (
	"net/http"
	"net/url"
	"strings"
	"testing"
	"time"

	"github.com/qubital/qubital-auth/internal/problem"
	"github.com/qubital/qubital-auth/internal/secret"
	"github.com/qubital/qubital-auth/internal/testkit/apptest"
	"github.com/qubital/qubital-auth/internal/testkit/expect"
)

func TestWorkOSGetsTheAppsChallengeButNotItsState(t *testing.T) {
	t.Parallel()
	env := apptest.New(t)
	const state = "a b&c=ü"
	authorizationURL, verifier := env.Client().StartRelay(apptest.Start{State: state, LoginHint: owner})
	sent := apptest.Query(authorizationURL)
	expect.Equal(t, "the challenge", sent.Get("code_challenge"), secret.Digest(verifier))
	sealed, _ := secret.Decode(sent.Get("state"))
	expect.Equal(t, "the state is our own, and opaque", len(sealed) > secret.Size && !strings.Contains(string(sealed), "a b&c"), true)

	// The system browser that continues the flow has none of the app's cookies.
	back := apptest.Query(env.Client().Visit(authorizationURL).Want(http.StatusFound).Location())
	expect.Equal(t, "the state that returns", back.Get("state"), state)
	expect.Equal(t, "the issuer", back.Get("iss"), env.Config.PublicURL)
}

func TestACustomSchemeGetsAPageThatClaimsNoSuccess(t *testing.T) {
	t.Parallel()
	env := apptest.New(t)
	authorizationURL, verifier := env.Client().StartRelay(apptest.Start{RedirectURI: apptest.DeepRedirect, LoginHint: owner})
	page := env.Client().Visit(authorizationURL).Want(http.StatusOK).WantText("Continue")
	expect.Equal(t, "claims success", strings.Contains(page.Text(), "successfully"), false)
	link := page.Link("open")
	expect.Equal(t, link, strings.HasPrefix(link, "qubital://auth/callback?code="), true)
	env.Client().Post("/auth/finish", apptest.Proof{Code: apptest.Query(link).Get("code"), CodeVerifier: verifier}).Want(http.StatusOK)
}

func TestEachDeliveryPutsItsSecretsOnlyWhereItShould(t *testing.T) {
	t.Parallel()
	type places struct{ sessionCookie, refreshCookie, accessInBody, refreshInBody bool }
	env := apptest.New(t)
	for clientID, want := range map[string]places{
		"web":     {sessionCookie: true},
		"desktop": {accessInBody: true, refreshInBody: true},
		"split":   {accessInBody: true, refreshCookie: true},
	} {
		browser := env.Browser()
		response := browser.Finish(apptest.Start{ClientID: clientID, LoginHint: owner})
		result := apptest.JSON[apptest.Result](response)
		expect.Equal(t, clientID, places{
			response.SetCookie("qubital_session") != nil, response.SetCookie("qubital_refresh") != nil, result.AccessToken != "", result.RefreshToken != "",
		}, want)
		final := browser.Get(result.FinalPageURL).WantText(success).WantText(owner)
		expect.Equal(t, "where Open leads", final.Link("open"), apptest.AppURL)
	}
}

func TestTheFinalPageClaimsSuccessOnlyWhileItIsTrue(t *testing.T) {
	t.Parallel()
	env := apptest.New(t)
	stale, ended := env.SignIn(owner), env.SignIn(owner)
	env.Client().Bearer(ended.AccessToken).Post("/auth/logout", nil).Want(http.StatusNoContent)
	deny := func(target string) {
		t.Helper()
		expect.Equal(t, target, strings.Contains(env.Client().Get(target).Text(), "successfully"), false)
	}
	for _, target := range []string{"/", "/?receipt=", "/?receipt=forged", "/?handoff=forged", "/?code=a&state=b", ended.FinalPageURL} {
		deny(target)
	}
	env.Client().Get(stale.FinalPageURL).WantText(success)
	env.Clock.Advance(11 * time.Minute)
	deny(stale.FinalPageURL)
}

func TestAWrongVerifierReachesNoProviderAndSpendsNothing(t *testing.T) {
	t.Parallel()
	var tap exchangeTap
	env := apptest.New(t, tap.option)
	proof := env.Client().Relay(apptest.Start{LoginHint: owner})
	env.Client().Post("/auth/finish", apptest.Proof{Code: proof.Code, CodeVerifier: secret.NewToken()}).WantRefusal(problem.InvalidGrant, "codeVerifier")
	expect.Equal(t, "exchanges", tap.count.Load(), 0)
	expect.Equal(t, "audited refusals", env.Count("audit_events WHERE action = 'signin.refused'"), 1)
	env.Client().Post("/auth/finish", proof).Want(http.StatusOK)
}

func TestARepeatedFinishMakesNoSecondSession(t *testing.T) {
	t.Parallel()
	apptest.EachStore(t, func(t *testing.T, stores apptest.Option) {
		var tap exchangeTap
		env := apptest.New(t, stores, tap.option)
		replicas := []*apptest.Env{env, env.Replica()}
		proof := env.Client().Relay(apptest.Start{LoginHint: owner})
		answers := atOnce(8, func(i int) *apptest.Response { return replicas[i%2].Client().Post("/auth/finish", proof) })
		expect.Equal(t, "successes", len(withStatus(answers, http.StatusOK)), 1)
		expect.Equal(t, "refusals", len(withStatus(answers, http.StatusBadRequest)), 7)
		env.Client().Post("/auth/finish", proof).WantRefusal(problem.InvalidGrant, "already used")
		expect.Equal(t, "exchanges", tap.count.Load(), 1)
		expect.Equal(t, "sessions", env.Count("sessions"), 1)
	})
}

func TestAStolenCodeCannotBeTiedToAnotherFlow(t *testing.T) {
	t.Parallel()
	env := apptest.New(t)
	victim := env.Client().Relay(apptest.Start{LoginHint: owner})
	authorizationURL, verifier := env.Client().StartRelay(apptest.Start{})
	env.Client().Get("/auth/callback?code=" + victim.Code + "&state=" + apptest.Query(authorizationURL).Get("state")).WantRefusal(problem.InvalidGrant)
	env.Client().Post("/auth/finish", apptest.Proof{Code: victim.Code, CodeVerifier: verifier}).WantRefusal(problem.InvalidGrant)

	browser := env.Browser()
	state := apptest.Query(browser.Get(apptest.LoginPath(member)).Location()).Get("state")
	browser.Get("/auth/callback?code=" + victim.Code + "&state=" + state).WantRefusal(problem.InvalidGrant)
	expect.Equal(t, "sessions", env.Count("sessions"), 0)
}

func TestFlowsExpireAfterTenMinutes(t *testing.T) {
	t.Parallel()
	apptest.EachStore(t, func(t *testing.T, stores apptest.Option) {
		env := apptest.New(t, stores)
		early, late := env.Client().Relay(apptest.Start{LoginHint: owner}), env.Client().Relay(apptest.Start{LoginHint: owner})
		browser, verifier := env.Browser(), secret.NewToken()
		callback := toCallback(browser, apptest.LoginPath(owner))
		link := env.Browser().Visit(apptest.AuthorizePath(owner, verifier)).Link("open")
		env.Clock.Advance(5 * time.Minute)
		env.Client().Post("/auth/finish", early).Want(http.StatusOK)
		env.Clock.Advance(5*time.Minute + time.Second)
		env.Client().Post("/auth/finish", late).WantRefusal(problem.InvalidGrant, "expired")
		browser.Get(callback).WantRefusal(problem.InvalidGrant).Link("retry")
		env.Client().Redeem(link, verifier).WantRefusal(problem.InvalidGrant)
	})
}

func TestARefusalAtTheProviderReachesTheApp(t *testing.T) {
	t.Parallel()
	env := apptest.New(t)
	for sent, want := range map[string]string{"access_denied": "access_denied", "<b>\r\nodd": "server_error"} {
		authorizationURL, _ := env.Client().StartRelay(apptest.Start{LoginHint: owner})
		back := apptest.Query(env.Client().Get(withError(env.Client().Get(authorizationURL).Location(), sent)).Want(http.StatusFound).Location())
		expect.Equal(t, "error", back.Get("error"), want)
		expect.Equal(t, "state", back.Get("state"), "app-state")
		expect.Equal(t, "code", back.Has("code"), false)
	}
}

func TestAFormFinishSignsTheBrowserIn(t *testing.T) {
	t.Parallel()
	env := apptest.New(t)
	proof := env.Client().Relay(apptest.Start{ClientID: "web", LoginHint: owner})
	form := url.Values{"code": {proof.Code}, "codeVerifier": {proof.CodeVerifier}}
	browser := env.Browser()
	browser.Post("/auth/finish", form).WantRefusal(problem.CSRFFailed)
	browser.With("Origin", "https://evil.test").Post("/auth/finish", form).WantRefusal(problem.CSRFFailed)
	browser.Follow(browser.With("Origin", apptest.AppURL).Post("/auth/finish", form).Want(http.StatusSeeOther)).WantText(success)
}

func TestAnExchangeIsRepeatedOnlyWhenTheCodeIsCertainlyUnspent(t *testing.T) {
	t.Parallel()
	var tap exchangeTap
	env := apptest.New(t, tap.option)
	failOnce := func(status int) apptest.Proof {
		tap.intercept.Store(new(func(w http.ResponseWriter) bool {
			tap.intercept.Store(nil)
			w.WriteHeader(status)
			return true
		}))
		return env.Client().Relay(apptest.Start{LoginHint: owner})
	}
	throttled := failOnce(http.StatusTooManyRequests)
	env.Client().Post("/auth/finish", throttled).WantRefusal(problem.Unavailable)
	env.Client().Post("/auth/finish", throttled).Want(http.StatusOK)

	unknown := failOnce(http.StatusInternalServerError)
	env.Client().Post("/auth/finish", unknown).WantRefusal(problem.ProviderError)
	env.Client().Post("/auth/finish", unknown).WantRefusal(problem.InvalidGrant, "Start again")
	expect.Equal(t, "exchanges", tap.count.Load(), 3)
}

func TestASignInSurvivesADatabaseOutageAfterTheExchange(t *testing.T) {
	t.Parallel()
	var tap exchangeTap
	var stores faultyStores
	env := apptest.New(t, stores.option, tap.option)
	proof := env.Client().Relay(apptest.Start{LoginHint: owner})
	stores.postgres.Cut()
	expect.Equal(t, "Retry-After", env.Client().Post("/auth/finish", proof).WantRefusal(problem.Unavailable).Header.Get("Retry-After"), "2")
	stores.postgres.Heal()
	env.Client().Post("/auth/finish", proof).Want(http.StatusOK)
	expect.Equal(t, "exchanges", tap.count.Load(), 1)
}
