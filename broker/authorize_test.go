package broker_test

import (
	"net/http"
	"net/url"
	"strings"
	"testing"
	"time"

	"github.com/qubital/qubital-auth/internal/config"
	"github.com/qubital/qubital-auth/internal/problem"
	"github.com/qubital/qubital-auth/internal/secret"
	"github.com/qubital/qubital-auth/internal/testkit/apptest"
	"github.com/qubital/qubital-auth/internal/testkit/expect"
)

// wantAppTold expects a redirect that gives the app an error, whose description has the word.
func wantAppTold(t *testing.T, response *apptest.Response, name, word string) {
	t.Helper()
	link := response.Want(http.StatusFound).Location()
	told := apptest.Query(link)
	if told.Get("error") != name || !strings.Contains(told.Get("error_description"), word) || told.Has("code") || !told.Has("state") || !told.Has("iss") {
		t.Errorf("want %s about %q, got %s", name, word, link)
	}
}

func TestABadAuthorizationRequestReachesItsApp(t *testing.T) {
	t.Parallel()
	client := apptest.New(t).Client()
	for _, c := range []struct {
		parameters []string
		name, word string
	}{
		{[]string{"response_type", "token"}, "unsupported_response_type", "response_type"},
		{[]string{"response_type", "code id_token"}, "unsupported_response_type", "response_type"},
		{[]string{"response_type", ""}, "invalid_request", "response_type"},
		{[]string{"code_challenge_method", "plain", "code_challenge", strings.Repeat("v", 60)}, "invalid_request", "code_challenge_method"},
		{[]string{"code_challenge_method", ""}, "invalid_request", "code_challenge_method"},
		{[]string{"code_challenge_method", "", "code_challenge", ""}, "invalid_request", "code_challenge must"},
		{[]string{"prompt", "none"}, "login_required", "prompt=none"},
		{[]string{"prompt", "none login"}, "invalid_request", "prompt"},
		{[]string{"prompt", "login,consent"}, "invalid_request", "prompt"},
		{[]string{"max_age", "-1"}, "invalid_request", "max_age"},
		{[]string{"max_age", "5m"}, "invalid_request", "max_age"},
		{[]string{"client_id", "web", "redirect_uri", apptest.WebRedirect}, "unauthorized_client", "cookie delivery"},
		{[]string{"redirect_uri", "http://127.0.0.1:53124/callback", "intent", "join"}, "invalid_request", "intent"},
	} {
		wantAppTold(t, client.Get(apptest.AuthorizePath(owner, "v", c.parameters...)), c.name, c.word)
	}
	wantAppTold(t, client.Get(apptest.AuthorizePath(owner, "v")+"&prompt=login&prompt=none"), "invalid_request", "once")
}

func TestNoErrorIsSentToAnAddressThatIsNotTheClients(t *testing.T) {
	t.Parallel()
	client := apptest.New(t).Client()
	bad := func(parameters ...string) string {
		return apptest.AuthorizePath(owner, "v", append(parameters, "response_type", "token", "prompt", "none")...)
	}
	for _, target := range []string{
		bad("redirect_uri", "https://elsewhere.test/"),
		bad("client_id", "nobody"),
		bad() + "&redirect_uri=https://elsewhere.test/",
		bad("state", strings.Repeat("s", 3000)),
	} {
		page := client.Get(target).Want(http.StatusBadRequest).WantText("start again in the app")
		expect.Equal(t, "links onward", page.Has("open") || page.Has("retry"), false)
	}
}

func TestPromptAndMaxAgeDecideWhetherASessionIsReused(t *testing.T) {
	t.Parallel()
	env := apptest.New(t)
	browser := env.SignedInBrowser(owner)
	env.Clock.Advance(time.Hour)
	for query, reused := range map[string]bool{
		"prompt=consent": true, "prompt=": true, "max_age=": true, "max_age=7200": true, "max_age=9999999999999999": true,
		"prompt=login": false, "prompt=consent+select_account": false, "prompt=+login++consent": false,
		"max_age=0": false, "max_age=3599": false, "max_age=7200&prompt=login": false,
	} {
		next := browser.Get(apptest.AuthorizePath(owner, "v") + "&" + query).Want(http.StatusFound).Location()
		expect.Equal(t, query+" reuses", strings.HasPrefix(next, env.URL), reused)
		expect.Equal(t, query+" has the provider ask", apptest.Query(next).Has("prompt"), !reused)
	}

	// The provider's own session may be of any age.
	next := env.Browser().Get(apptest.LoginPath(owner, "max_age", "7200")).Location()
	expect.Equal(t, "a hosted sign-in has the provider ask", apptest.Query(next).Has("prompt"), true)
	started := env.Client().Post("/auth/start", `{"clientId":"web","redirectUri":"`+apptest.WebRedirect+`","state":"s","maxAge":0,"codeChallenge":"`+secret.Digest("v")+`"}`)
	expect.Equal(t, "a relay has the provider ask", apptest.Query(apptest.JSON[struct{ AuthorizationURL string }](started).AuthorizationURL).Has("prompt"), true)
}

func TestPromptConsentWaitsForTheClickEvenAfterAFreshSignIn(t *testing.T) {
	t.Parallel()
	env := apptest.New(t)
	h := openHandoff(env.Browser(), "prompt", "consent")
	expect.Equal(t, "opens by itself", strings.Contains(h.page.Body, " data-follow"), false)
	env.Client().Redeem(h.link, h.verifier).Want(http.StatusOK)
}

func TestPromptNoneShowsNoPage(t *testing.T) {
	t.Parallel()
	var stores faultyStores
	env := apptest.New(t, stores.option, apptest.With(func(c *config.Config) {
		c.Clients[1].RedirectURIs = append(c.Clients[1].RedirectURIs, apptest.WebRedirect)
	}))
	browser, verifier := env.SignedInBrowser(owner), secret.NewToken()
	silently := func(parameters ...string) *apptest.Response {
		return browser.Get(apptest.AuthorizePath(owner, verifier, append([]string{"prompt", "none", "redirect_uri", apptest.WebRedirect}, parameters...)...))
	}
	env.Client().Redeem(silently().Want(http.StatusFound).Location(), verifier).Want(http.StatusOK)
	for _, unmet := range [][]string{{"login_hint", member}, {"max_age", "0"}, {"invitation_token", "t"}, {"intent", "register"}} {
		wantAppTold(t, silently(unmet...), "login_required", "")
	}
	for _, imitable := range []string{apptest.DeepRedirect, apptest.LoopbackRedirect} {
		wantAppTold(t, silently("redirect_uri", imitable), "interaction_required", "click")
	}

	hosted := apptest.LoginPath(owner, "prompt", "none", "return_to", apptest.AppURL+"/p")
	expect.Equal(t, "where a hosted one leads", browser.Get(hosted).Location(), apptest.AppURL+"/p")
	stranger := env.Browser()
	expect.Equal(t, "where starting again leads", stranger.Visit(stranger.Get(hosted).WantRefusal(problem.LoginRequired).Link("retry")).Location(), apptest.AppURL+"/p")

	stores.redis.Cut()
	wantAppTold(t, silently(), "temporarily_unavailable", "")
}

func TestARedirectURIMayBeRespeltOnItsWayToTheApp(t *testing.T) {
	t.Parallel()
	cases := []struct {
		registered, sent string
		redeemed         bool
	}{
		{"qubital://callback", "qubital://callback/", true},
		{"qubital://Callback/", "qubital://callback", true},
		{"space.qubital.app:/callback", "space.qubital.app:/callback/", true},
		{"https://app.example.test", "https://app.example.test/", true},
		{"https://app.example.test:443/callback?tenant=1", "https://app.example.test/callback", true},
		{"qubital://callback", "qubital://callback/other", false},
		{"qubital://callback", "other://callback", false},
		{"qubital://callback", "qubital://callback?tenant=2", false},
		{"https://app.example.test/callback", "https://app.example.test/callback/", false},
		{"http://127.0.0.1:5000/callback", "http://127.0.0.1:5001/callback", false},
	}
	env := apptest.New(t, apptest.With(func(settings *config.Config) {
		for _, c := range cases {
			settings.Clients[1].RedirectURIs = append(settings.Clients[1].RedirectURIs, c.registered)
		}
	}))
	browser := env.SignedInBrowser(owner)
	for _, c := range cases {
		h := openHandoff(browser, "redirect_uri", c.registered)
		answer := env.Client().Post("/auth/token", url.Values{
			"grant_type": {"authorization_code"}, "client_id": {"desktop"}, "redirect_uri": {c.sent},
			"code": {apptest.Query(h.link).Get("code")}, "code_verifier": {h.verifier},
		})
		expect.Equal(t, c.sent+" for "+c.registered, answer.Status == http.StatusOK, c.redeemed)
	}
}

func TestAStartUnderAnotherLoopbackNameMovesToPublicURL(t *testing.T) {
	t.Parallel()
	env := apptest.New(t)
	alias := strings.Replace(env.URL, "127.0.0.1", "localhost", 1)
	for _, path := range []string{apptest.LoginPath(owner), apptest.AuthorizePath(owner, "v")} {
		env.Browser().Visit(alias + path).WantText(success)
	}
}
