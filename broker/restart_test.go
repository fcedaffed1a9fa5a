package broker_test

import (
	"net/http"
	"net/url"
	"strings"
	"testing"
	"time"

	"github.com/redis/go-redis/v9"

	"github.com/qubital/qubital-auth/internal/config"
	"github.com/qubital/qubital-auth/internal/dev/devidp"
	"github.com/qubital/qubital-auth/internal/problem"
	"github.com/qubital/qubital-auth/internal/secret"
	"github.com/qubital/qubital-auth/internal/testkit/apptest"
	"github.com/qubital/qubital-auth/internal/testkit/expect"
	"github.com/qubital/qubital-auth/internal/testkit/testenv"
)

func flushRedis(env *apptest.Env) {
	env.T.Helper()
	options, err := redis.ParseURL(env.Config.RedisURL)
	if err != nil {
		env.T.Fatal(err)
	}
	client := redis.NewClient(options)
	defer client.Close()
	if err := client.FlushAll(env.T.Context()).Err(); err != nil {
		env.T.Fatal(err)
	}
}

func outwait(env *apptest.Env) { env.Clock.Advance(11 * time.Minute) }

// eachLoss runs a test for each way in which an attempt is lost.
func eachLoss(t *testing.T, test func(t *testing.T, env *apptest.Env, lose func())) {
	t.Helper()
	t.Parallel()
	for name, lose := range map[string]func(*apptest.Env){"expired": outwait, "flushed": flushRedis} {
		t.Run(name, func(t *testing.T) {
			apptest.EachStore(t, func(t *testing.T, stores apptest.Option) {
				env := apptest.New(t, stores)
				test(t, env, func() { lose(env) })
			})
		})
	}
}

// signInAs answers the stand-in's account chooser.
func signInAs(providerURL, email string) string {
	base, _, _ := strings.Cut(providerURL, "?")
	query := apptest.Query(providerURL)
	query.Del("prompt")
	query.Set("login_hint", email)
	return base + "?" + query.Encode()
}

func invite(env *apptest.Env, email string) (token, organizationID string) {
	inviter := env.SignIn(owner)
	sent := env.Client().Bearer(inviter.AccessToken).Post("/auth/organizations/"+inviter.Organization.ID+"/invitations", map[string]string{"email": email})
	return apptest.JSON[struct{ Token string }](sent).Token, inviter.Organization.ID
}

func sessionOf(client *apptest.Client) apptest.Result {
	return apptest.JSON[apptest.Result](client.Get("/auth/session"))
}

func TestAHostedRequestOutlivesItsAttempt(t *testing.T) {
	eachLoss(t, func(t *testing.T, env *apptest.Env, lose func()) {
		token, organizationID := invite(env, member)
		browser := env.Browser().With("Sec-Fetch-Site", "same-origin")
		const returnTo = apptest.AppURL + "/p?a=1&b=%26#top"
		atProvider := browser.Get(apptest.LoginPath(member, "return_to", returnTo, "invitation_token", token)).Location()
		lose()
		expired := browser.Visit(atProvider).WantRefusal(problem.InvalidGrant)
		expect.Equal(t, "where starting again ends", browser.Visit(expired.Link("retry")).Location(), returnTo)
		expect.Equal(t, "the organization", sessionOf(browser).Organization.ID, organizationID)
		expect.Equal(t, "organizations", env.Count("organizations"), 1)

		expect.Equal(t, "where a second click ends", browser.Visit(expired.Link("retry")).Location(), returnTo)
		expect.Equal(t, "the browser's sessions", env.Count("sessions WHERE client_id = ''"), 1)
	})
}

func TestAHandoffOutlivesItsAttemptAndItsCode(t *testing.T) {
	eachLoss(t, func(t *testing.T, env *apptest.Env, lose func()) {
		token, organizationID := invite(env, member)
		browser, verifier := env.Browser(), secret.NewToken()
		atProvider := browser.Get(apptest.AuthorizePath(member, verifier, "invitation_token", token, "intent", "register")).Location()
		lose()
		expired := browser.Visit(atProvider).WantRefusal(problem.InvalidGrant)
		expect.Equal(t, "the other way out", apptest.Query(expired.Link("open")).Get("error"), "access_denied")
		final := browser.Visit(expired.Link("retry")).WantText(success)

		lose()
		env.Client().Redeem(final.Link("open"), verifier).WantRefusal(problem.InvalidGrant)
		link := browser.Visit(browser.Get(final.URL.String()).WantRefusal(problem.InvalidGrant).Link("retry")).WantText(success).Link("open")
		expect.Equal(t, "the state", apptest.Query(link).Get("state"), "app-state")
		app := env.Client().Bearer(apptest.JSON[apptest.Tokens](env.Client().Redeem(link, verifier)).AccessToken)
		expect.Equal(t, "the organization", sessionOf(app).Organization.ID, organizationID)

		lose()
		expect.Equal(t, "an old link shows that it is done", browser.Visit(expired.Link("retry")).Has("done"), true)
	})
}

func TestARelayOutlivesItsAttempt(t *testing.T) {
	eachLoss(t, func(t *testing.T, env *apptest.Env, lose func()) {
		token, organizationID := invite(env, member)
		atProvider, verifier := env.Client().StartRelay(apptest.Start{LoginHint: member, InvitationToken: token})
		lose()
		// The system browser has a session of its own, which says nothing about the app.
		browser := env.SignedInBrowser(owner)
		expired := browser.Visit(atProvider).WantRefusal(problem.InvalidGrant)
		expect.Equal(t, "the other way out", apptest.Query(expired.Link("open")).Get("error"), "access_denied")
		finish := func(answer *apptest.Response) *apptest.Response {
			expect.Equal(t, "the state", apptest.Query(answer.Location()).Get("state"), "app-state")
			return env.Client().Post("/auth/finish", apptest.Proof{Code: apptest.Query(answer.Location()).Get("code"), CodeVerifier: verifier})
		}
		first, second := browser.Visit(expired.Link("retry")), browser.Visit(expired.Link("retry"))
		expect.Equal(t, "the organization", apptest.JSON[apptest.Result](finish(first)).Organization.ID, organizationID)
		expect.Equal(t, "a second code makes a session", finish(second).Status == http.StatusOK, false)
		for _, old := range []string{expired.Link("retry"), expired.URL.String()} {
			expect.Equal(t, "a finished request is offered again", browser.Get(old).WantText("already signed in").Has("retry"), false)
		}
	})
}

func TestALostAccountSwitchNeverShowsTheOldAccount(t *testing.T) {
	eachLoss(t, func(t *testing.T, env *apptest.Env, lose func()) {
		for _, start := range []string{"/", apptest.AuthorizePath("", "v")} {
			browser := env.SignedInBrowser(owner)
			chooser := browser.Get(browser.Visit(start).Link("switch")).Location()
			lose()
			again := browser.Get(browser.Visit(signInAs(chooser, member)).WantRefusal(problem.InvalidGrant).Link("retry")).Location()
			expect.Equal(t, "the chooser is asked for again", apptest.Query(again).Get("prompt"), "select_account")
			browser.Visit(signInAs(again, member)).WantText(success).WantText(member)
		}
	})
}

func TestGoingBackAndChoosingAnotherAccountNeverEndsInTheFirst(t *testing.T) {
	t.Parallel()
	env := apptest.New(t)
	for _, first := range []string{owner, stepper} {
		for _, start := range []string{apptest.LoginPath(""), apptest.AuthorizePath("", "v")} {
			browser := env.Browser()
			chooser := browser.Get(start).Location()
			browser.Visit(signInAs(chooser, first)).Want(http.StatusOK)
			again := browser.Get(browser.Visit(signInAs(chooser, member)).WantRefusal(problem.InvalidGrant).Link("retry")).Location()
			outwait(env)
			browser.Visit(signInAs(chooser, member)).WantRefusal(problem.InvalidGrant)
			again = browser.Get(browser.Visit(signInAs(again, member)).Link("retry")).Location()
			browser.Visit(signInAs(again, member)).WantText(success).WantText(member)
		}
	}
}

func TestAStepsPageCarriesItsRequest(t *testing.T) {
	eachLoss(t, func(t *testing.T, env *apptest.Env, lose func()) {
		browser := env.Browser()
		step := browser.Visit(apptest.AuthorizePath(stepper, "v")).Want(http.StatusOK)
		expect.Equal(t, "giving up", apptest.Query(step.Link("give-up")).Get("error"), "access_denied")
		lose()
		posted := browser.With("Accept", "text/html").Post("/auth/step", url.Values{"stepToken": {step.Field("stepToken")}, "code": {devidp.StepCode}})
		for _, page := range []*apptest.Response{posted, browser.Get(step.URL.String())} {
			expect.Equal(t, "the app's state", apptest.Query(page.WantRefusal(problem.InvalidGrant).Link("open")).Get("state"), "app-state")
		}
		again := browser.Visit(posted.Link("retry"))
		final := browser.Follow(browser.Post("/auth/step", url.Values{"stepToken": {again.Field("stepToken")}, "code": {devidp.StepCode}}))
		expect.Equal(t, "the app gets a code", apptest.Query(final.Link("open")).Has("code"), true)
	})
}

func TestEveryFailureOnTheWayLeadsBackToTheSameRequest(t *testing.T) {
	t.Parallel()
	var stores faultyStores
	env := apptest.New(t, stores.option)
	start := apptest.AuthorizePath(owner, "v")
	during := func(store *testenv.FaultProxy, browser *apptest.Client, target string) *apptest.Response {
		store.Cut()
		defer store.Heal()
		page := browser.Get(target).WantRefusal(problem.Unavailable)
		expect.Equal(t, "what the app can be told", apptest.Query(page.Link("open")).Get("error"), "temporarily_unavailable")
		return page
	}
	for name, fail := range map[string]func(*apptest.Client) *apptest.Response{
		"declined": func(b *apptest.Client) *apptest.Response {
			return b.Get(withError(toCallback(b, start), "access_denied"))
		},
		"provider failed": func(b *apptest.Client) *apptest.Response {
			return b.Get(withError(toCallback(b, start), "server_error"))
		},
		"another browser":         func(b *apptest.Client) *apptest.Response { return b.Get(toCallback(env.Browser(), start)) },
		"no Redis at start":       func(b *apptest.Client) *apptest.Response { return during(stores.redis, b, start) },
		"no Redis at callback":    func(b *apptest.Client) *apptest.Response { return during(stores.redis, b, toCallback(b, start)) },
		"no database at callback": func(b *apptest.Client) *apptest.Response { return during(stores.postgres, b, toCallback(b, start)) },
		"cancelled":               func(b *apptest.Client) *apptest.Response { return b.Post("/auth/cancel", openHandoff(b).cancelForm()) },
		"cancelled late": func(b *apptest.Client) *apptest.Response {
			h := openHandoff(b)
			outwait(env)
			return b.Post("/auth/cancel", h.cancelForm()).WantText("cancelled")
		},
		"signed out": func(b *apptest.Client) *apptest.Response {
			h := openHandoff(b)
			b.Post("/auth/logout", nil)
			return b.Get(h.page.URL.String())
		},
	} {
		browser := env.Browser()
		retry := fail(browser).Link("retry")
		var final *apptest.Response
		apptest.Eventually(t, "the stores are back", func() bool {
			final = browser.Visit(retry)
			return final.Status != http.StatusServiceUnavailable
		})
		told := apptest.Query(final.WantText(success).Link("open"))
		expect.Equal(t, name, told.Has("code") && told.Get("state") == "app-state", true)
	}
}

func TestALimitedStartKeepsItsRequest(t *testing.T) {
	t.Parallel()
	env := apptest.New(t, apptest.With(func(c *config.Config) { c.RateLimit.StartsPerMinute = 1 }))
	browser, start := env.Browser(), apptest.LoginPath(owner, "return_to", apptest.AppURL+"/p")
	browser.Get(start)
	retry := browser.Get(browser.Get(start).WantRefusal(problem.RateLimited).Link("retry")).WantRefusal(problem.RateLimited).Link("retry")
	env.Clock.Advance(time.Minute)
	expect.Equal(t, "where starting again ends", browser.Visit(retry).Location(), apptest.AppURL+"/p")
}

func TestACarriedRequestCannotBeForged(t *testing.T) {
	t.Parallel()
	env := apptest.New(t)
	browser := env.SignedInBrowser(owner)
	state := apptest.Query(browser.Get(apptest.AuthorizePath(owner, "v", "prompt", "login")).Location()).Get("state")
	flipped, _ := secret.Decode(state)
	flipped[len(flipped)/2] ^= 1
	other := apptest.New(t, apptest.With(func(c *config.Config) { c.Secret = []string{secret.NewToken()} }))
	foreign := apptest.Query(other.Browser().Get(apptest.AuthorizePath(owner, "v")).Location()).Get("state")

	for _, forged := range []string{secret.Encode(flipped), state[:len(state)-4], foreign, "x"} {
		for _, target := range []string{"/auth/restart?request=", "/auth/callback?code=c&state=", "/auth/step?token=", "/?handoff="} {
			page := browser.Get(target + forged).WantRefusal(problem.InvalidGrant).WantText("start again in the app")
			expect.Equal(t, target+" leads to an app", page.Has("open"), false)
			expect.Equal(t, target+" offers", page.TextOf("retry"), "Sign in on the web")
		}
	}
	// Nor can its link add to it.
	next := browser.Get("/auth/restart?request=" + state + "&redirect_uri=https://elsewhere.test&login_hint=" + member).Location()
	link := browser.Visit(signInAs(next, owner)).Link("open")
	expect.Equal(t, link, strings.HasPrefix(link, apptest.DeepRedirect), true)
}

func TestACarriedRequestIsHeldToTodaysSettings(t *testing.T) {
	t.Parallel()
	const elsewhere = "https://wiki.example.test"
	env := apptest.New(t, apptest.Google, apptest.With(func(c *config.Config) {
		c.AllowedOrigins, c.Signup.UserTypes = []string{elsewhere}, []string{"standard", "partner"}
	}))
	later := env.Replica(func(c *config.Config) {
		c.AllowedOrigins, c.Signup.UserTypes, c.Google.ClientSecret = nil, []string{"standard"}, ""
		c.Clients = []config.Client{{ID: "desktop", Delivery: config.DeliveryTokens, RedirectURIs: []string{apptest.DeepRedirect}}}
	})
	for _, c := range []struct {
		start   string
		refusal problem.Code
		appTold bool
	}{
		{apptest.LoginPath(owner, "return_to", elsewhere), problem.RedirectNotAllowed, false},
		{apptest.AuthorizePath(owner, "v", "redirect_uri", apptest.LoopbackRedirect), problem.RedirectNotAllowed, false},
		{apptest.AuthorizePath(owner, "v", "client_id", "split", "redirect_uri", apptest.WebRedirect), problem.UnknownClient, false},
		{apptest.AuthorizePath(owner, "v", "user_type", "partner"), problem.ValidationFailed, true},
		{apptest.AuthorizePath(owner, "v", "provider", "google"), problem.InvalidRequest, true},
	} {
		browser := env.Browser()
		callback := toCallback(browser, c.start)
		page := browser.On(later).Get("/auth/restart?request=" + apptest.Query(callback).Get("state")).WantRefusal(c.refusal).WantText("start again in the app")
		expect.Equal(t, c.start+" tells the app", page.Has("open"), c.appTold)
		if !c.appTold {
			browser.On(later).Get(callback).WantRefusal(c.refusal)
		}
	}
	expect.Equal(t, "sessions", env.Count("sessions"), 0)
}

func TestAnAppIsNotTakenToWaitLongerThanADay(t *testing.T) {
	t.Parallel()
	env := apptest.New(t)
	browser := env.Browser()
	handoff, hosted := toCallback(browser, apptest.AuthorizePath(owner, "v")), toCallback(browser, apptest.LoginPath(owner, "return_to", apptest.AppURL))
	env.Clock.Advance(23 * time.Hour)
	retry := browser.Get(handoff).Link("retry")
	env.Clock.Advance(time.Hour)
	for _, target := range []string{handoff, retry} {
		page := browser.Get(target).WantRefusal(problem.InvalidGrant).WantText("start again in the app")
		expect.Equal(t, "only the way back is offered", page.Has("open") && !page.Has("retry"), true)
	}
	expect.Equal(t, "where a hosted one still ends", browser.Visit(browser.Get(hosted).Link("retry")).Location(), apptest.AppURL)
}

func TestStartingAgainAcceptsNoInvitationThatThisBrowserHasNotSeen(t *testing.T) {
	t.Parallel()
	env := apptest.New(t)
	token, organizationID := invite(env, member)
	// The inviter begins a sign-in, and sends its callback to somebody else.
	planted := toCallback(env.Browser(), apptest.LoginPath(member, "invitation_token", token))
	browser := env.Browser()
	clicked, linked := browser.With("Sec-Fetch-Site", "same-origin"), browser.With("Sec-Fetch-Site", "cross-site")
	accept := clicked.Get(linked.Get(planted).Link("retry")).WantText("You’re invited").Link("accept")
	linked.Get(accept).WantText("You’re invited")
	linked.Get(apptest.LoginPath(member, "return_to", accept)).WantRefusal(problem.RedirectNotAllowed, "invitation")

	clicked.Visit(accept).WantText(success)
	expect.Equal(t, "the organization", sessionOf(browser).Organization.ID, organizationID)
}

func TestTheLongestRequestFitsAProxysBuffers(t *testing.T) {
	t.Parallel()
	browser := apptest.New(t).Browser()
	returnTo := apptest.AppURL + "/?" + strings.Repeat("a=&", 650)
	started := browser.Get(apptest.LoginPath(owner, "return_to", returnTo))
	var header strings.Builder
	if err := started.Header.Write(&header); err != nil || header.Len() > 4000 {
		t.Errorf("the headers have %d bytes, and nginx allows 4 KiB unless told otherwise (%v)", header.Len(), err)
	}
	expect.Equal(t, "where it ends", browser.Follow(started).Location(), returnTo)
}
