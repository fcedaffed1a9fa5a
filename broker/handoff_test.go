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

// handoff is one that has reached its final page.
type handoff struct {
	browser        *apptest.Client
	page           *apptest.Response
	link, verifier string
}

func openHandoff(browser *apptest.Client, parameters ...string) handoff {
	h := handoff{browser: browser, verifier: secret.NewToken()}
	h.page = browser.Visit(apptest.AuthorizePath(owner, h.verifier, parameters...)).WantText(success)
	h.link = h.page.Link("open")
	return h
}

func (h handoff) cancelForm() url.Values { return url.Values{"handoff": {h.page.Field("handoff")}} }

func TestTheAppGetsASessionOfItsOwn(t *testing.T) {
	t.Parallel()
	env := apptest.New(t)
	h := openHandoff(env.Browser())
	sent := apptest.Query(h.link)
	expect.Equal(t, "the link", h.link, "qubital://auth/callback?code="+sent.Get("code")+"&state=app-state&iss="+url.QueryEscape(env.URL))
	expect.Equal(t, "the code to copy", h.page.TextOf("code"), sent.Get("code"))
	expect.Equal(t, "the link after a reload", h.browser.Get(h.page.URL.String()).Link("open"), h.link)

	app := env.Client().Bearer(apptest.JSON[apptest.Tokens](env.Client().Redeem(h.link, h.verifier)).AccessToken)
	expect.Equal(t, "a spent code is shown", h.browser.Get(h.page.URL.String()).WantText(success).Has("code"), false)
	h.browser.Post("/auth/logout", nil).Want(http.StatusNoContent)
	expect.Equal(t, "the app's client", apptest.JSON[apptest.Result](app.Get("/auth/session")).Session.ClientID, "desktop")
}

func TestWhoeverCatchesTheLinkGainsNothing(t *testing.T) {
	t.Parallel()
	env := apptest.New(t)
	h := openHandoff(env.Browser())
	grant := func(name, value string) *apptest.Response {
		form := url.Values{"grant_type": {"authorization_code"}, "client_id": {"desktop"}, "code": {apptest.Query(h.link).Get("code")}, "code_verifier": {h.verifier}}
		form.Set(name, value)
		return env.Client().Post("/auth/token", form)
	}
	grant("code_verifier", secret.NewToken()).WantRefusal(problem.InvalidGrant, "code_verifier")
	grant("code_verifier", "").WantRefusal(problem.InvalidRequest, "code_verifier")
	grant("client_id", "split").WantRefusal(problem.InvalidGrant, "client_id")
	grant("redirect_uri", apptest.LoopbackRedirect).WantRefusal(problem.InvalidGrant, "redirect_uri")
	grant("code", h.page.Field("handoff")).WantRefusal(problem.InvalidGrant)
	env.Client().Post("/auth/finish", apptest.Proof{Code: apptest.Query(h.link).Get("code"), CodeVerifier: h.verifier}).WantRefusal(problem.InvalidGrant)
	for _, stranger := range []*apptest.Client{env.Browser(), env.SignedInBrowser(member)} {
		stranger.Get(h.page.URL.String()).WantRefusal(problem.InvalidGrant)
		stranger.Post("/auth/cancel", h.cancelForm())
	}
	grant("redirect_uri", apptest.DeepRedirect).Want(http.StatusOK)
}

func TestAHandoffCodeWorksOnceAndALateReplayEndsItsSession(t *testing.T) {
	t.Parallel()
	apptest.EachStore(t, func(t *testing.T, stores apptest.Option) {
		env := apptest.New(t, stores)
		replicas := []*apptest.Env{env, env.Replica()}
		h := openHandoff(env.Browser())
		won := withStatus(atOnce(8, func(i int) *apptest.Response { return replicas[i%2].Client().Redeem(h.link, h.verifier) }), http.StatusOK)
		if len(won) != 1 {
			t.Fatalf("%d redemptions succeeded", len(won))
		}
		app := env.Client().Bearer(apptest.JSON[apptest.Tokens](won[0]).AccessToken)
		app.Get("/auth/check").Want(http.StatusOK)
		env.Clock.Advance(time.Minute)
		env.Client().Redeem(h.link, h.verifier).WantRefusal(problem.InvalidGrant)
		app.Get("/auth/check").Want(http.StatusUnauthorized)
	})
}

func TestABrowserSessionIsReusedUnlessTheRequestNeedsASignIn(t *testing.T) {
	t.Parallel()
	env := apptest.New(t, apptest.With(func(c *config.Config) { c.Signup.UserTypes = []string{"standard", "partner"} }))
	browser := env.SignedInBrowser(owner)
	reused := func(parameters ...string) bool {
		return strings.HasPrefix(browser.Get(apptest.AuthorizePath(owner, secret.NewToken(), parameters...)).Want(http.StatusFound).Location(), env.URL)
	}
	expect.Equal(t, "plain", reused(), true)
	for _, needs := range [][]string{{"prompt", "login"}, {"login_hint", member}, {"intent", "register"}, {"invitation_token", "x"}, {"user_type", "partner"}} {
		expect.Equal(t, needs[0], reused(needs...), false)
	}
}

func TestOnlyAFreshSignInOpensTheAppByItself(t *testing.T) {
	t.Parallel()
	browser := apptest.New(t).Browser()
	opens := func() bool { return strings.Contains(openHandoff(browser).page.Body, ` data-follow`) }
	expect.Equal(t, "fresh", opens(), true)
	expect.Equal(t, "reused", opens(), false)
}

func TestCancelVoidsTheCodeTellsTheAppAndOffersSignOut(t *testing.T) {
	t.Parallel()
	env := apptest.New(t)
	h := openHandoff(env.Browser())
	h.browser.With("Origin", "https://evil.test").Post("/auth/cancel", h.cancelForm()).WantRefusal(problem.CSRFFailed)
	for _, page := range []*apptest.Response{h.browser.Post("/auth/cancel", h.cancelForm()), h.browser.Get(h.page.URL.String())} {
		expect.Equal(t, "the link", page.Want(http.StatusOK).Link("open"), "qubital://auth/callback?error=access_denied&state=app-state&iss="+url.QueryEscape(env.URL))
		expect.Equal(t, "sign-out is offered", page.Has("sign-out"), true)
	}
	env.Client().Redeem(h.link, h.verifier).WantRefusal(problem.InvalidGrant)
}

func TestSigningOutVoidsAWaitingCode(t *testing.T) {
	t.Parallel()
	env := apptest.New(t)
	h := openHandoff(env.Browser())
	h.browser.Post("/auth/logout", nil).Want(http.StatusNoContent)
	env.Client().Redeem(h.link, h.verifier).WantRefusal(problem.InvalidGrant)
}

func TestAnotherAccountServesTheSameApp(t *testing.T) {
	t.Parallel()
	env := apptest.New(t)
	h := openHandoff(env.Browser())
	picker := h.browser.Get(h.page.Link("switch")).Want(http.StatusFound).Location()
	expect.Equal(t, "the chooser is asked for", strings.Contains(picker, "select_account"), true)
	link := h.browser.Visit(strings.ReplaceAll(picker, "select_account", "") + "&login_hint=" + member).WantText(member).Link("open")
	env.Client().Redeem(h.link, h.verifier).WantRefusal(problem.InvalidGrant)
	app := env.Client().Bearer(apptest.JSON[apptest.Tokens](env.Client().Redeem(link, h.verifier)).AccessToken)
	expect.Equal(t, "who the app is", apptest.JSON[apptest.Result](app.Get("/auth/session")).User.Email, member)
}

func TestTheLongestInputsMakeALinkThatWindowsOpens(t *testing.T) {
	t.Parallel()
	redirect := "qubital://auth/" + strings.Repeat("x", 285)
	env := apptest.New(t, apptest.With(func(c *config.Config) { c.Clients[1].RedirectURIs = []string{redirect} }))
	state := strings.Repeat("%", 512)
	h := openHandoff(env.Browser(), "redirect_uri", redirect, "state", state, "organization_name", strings.Repeat("界", 200))
	expect.Equal(t, "the state", apptest.Query(h.link).Get("state"), state)
	if len(h.link) >= 2000 {
		t.Errorf("the link has %d characters", len(h.link))
	}
}

func TestAReusedSessionStoresNoUncheckedParameter(t *testing.T) {
	t.Parallel()
	browser := apptest.New(t).SignedInBrowser(owner)
	wantAppTold(t, browser.Get(apptest.AuthorizePath(owner, secret.NewToken(), "provider", strings.Repeat("x", 9000))), "invalid_request", "provider")
}
