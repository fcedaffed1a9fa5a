package broker_test

import (
	"html"
	"net/http"
	"net/url"
	"regexp"
	"strings"
	"testing"
	"time"

	"github.com/qubital/qubital-auth/internal/problem"
	"github.com/qubital/qubital-auth/internal/secret"
	"github.com/qubital/qubital-auth/internal/testkit/apptest"
	"github.com/qubital/qubital-auth/internal/testkit/expect"
)

func wantDone(t *testing.T, page *apptest.Response) {
	t.Helper()
	if !page.Want(http.StatusOK).Has("done") || page.Has("open") || page.Has("cancel") || page.Has("code") || page.Has("switch") {
		t.Errorf("want only #done, got %s", page.Text())
	}
}

func TestTheFinalPageSaysDoneEvenAfterItsAttemptIsLost(t *testing.T) {
	eachLoss(t, func(t *testing.T, env *apptest.Env, lose func()) {
		h := openHandoff(env.Browser())
		expect.Equal(t, "done before the app has its session", h.page.Has("done"), false)
		app := env.Client().Bearer(apptest.JSON[apptest.Tokens](env.Client().Redeem(h.link, h.verifier)).AccessToken)
		for range 2 {
			wantDone(t, h.browser.Get(h.page.URL.String()))
			// Without scripts, the page that was loaded before still has its Cancel.
			wantDone(t, h.browser.Post("/auth/cancel", h.cancelForm()))
			app.Get("/auth/check").Want(http.StatusOK)
			env.SignedInBrowser(member).Get(h.page.URL.String()).WantRefusal(problem.InvalidGrant)
			lose()
		}

		done := h.browser.Get(h.page.URL.String())
		form := url.Values{"id": {done.Field("id")}, "handoff": {done.Field("handoff")}, "from": {done.Field("from")}}
		h.browser.Follow(h.browser.Post("/auth/account/sessions/end", form)).WantText("The app is signed out")
		app.Get("/auth/check").Want(http.StatusUnauthorized)
		h.browser.Get("/auth/check").Want(http.StatusOK)
	})
}

var statusAttribute = regexp.MustCompile(`data-status="([^"]+)"`)

// status asks what the open final page asks.
func (h handoff) status() *apptest.Response {
	return h.browser.Get(html.UnescapeString(statusAttribute.FindStringSubmatch(h.page.Body)[1]))
}

func (h handoff) waits() bool { return apptest.JSON[struct{ Waiting bool }](h.status()).Waiting }

func TestAnOpenFinalPageLearnsOfEveryChange(t *testing.T) {
	t.Parallel()
	env := apptest.New(t)
	for name, change := range map[string]func(handoff){
		"redeemed":        func(h handoff) { env.Client().Redeem(h.link, h.verifier) },
		"cancelled":       func(h handoff) { h.browser.Post("/auth/cancel", h.cancelForm()) },
		"signed out":      func(h handoff) { h.browser.Post("/auth/logout", nil) },
		"another account": func(h handoff) { h.browser.Visit(apptest.LoginPath(member)) },
		"expired":         func(handoff) { outwait(env) },
		"lost":            func(handoff) { flushRedis(env) },
	} {
		h := openHandoff(env.Browser())
		expect.Equal(t, "waits before it is "+name, h.waits(), true)
		change(h)
		expect.Equal(t, "waits once it is "+name, h.waits(), false)
		expect.Equal(t, "the code is shown once it is "+name, h.browser.Get(h.page.URL.String()).Has("code"), false)
	}
}

func TestAWaitingFinalPageNeedsNoDatabaseConnection(t *testing.T) {
	t.Parallel()
	env := apptest.New(t, apptest.RealStores)
	h := openHandoff(env.Browser())
	// Any read for the page would wait on this, and end in a 503.
	blocker := env.SQL().MustBegin()
	defer blocker.Rollback() //nolint:errcheck // The database goes with the test.
	apptest.Eventually(t, "the cookie is checked from memory", func() bool {
		before := env.Sessions.Stats().CacheHits
		return h.waits() && env.Sessions.Stats().CacheHits > before
	})
	blocker.MustExec(`LOCK TABLE sessions, users, memberships, fulfilled_requests`)
	apptest.Eventually(t, "the page has its answer", func() bool { return h.status().Status == http.StatusOK })
	expect.Equal(t, "waits", h.waits(), true)
}

func TestAPersonInTwoOrganizationsChoosesOneForTheApp(t *testing.T) {
	t.Parallel()
	env := apptest.New(t)
	own := env.SignIn(member).Organization.ID
	token, joined := invite(env, member)
	browser := env.Browser()
	browser.Visit(apptest.LoginPath(member, "invitation_token", token)).WantText(success)
	switchTo := func(page *apptest.Response, id string) *apptest.Response {
		form := url.Values{"organizationId": {id}, "handoff": {page.Field("handoff")}, "from": {page.Field("from")}}
		expect.Equal(t, "the offer", page.Field("organizationId"), id)
		return browser.Follow(browser.Post("/auth/account/organization", form))
	}
	organizationOfApp := func(final *apptest.Response, verifier string) string {
		tokens := apptest.JSON[apptest.Tokens](env.Client().Redeem(final.Link("open"), verifier))
		return sessionOf(env.Client().Bearer(tokens.AccessToken)).Organization.ID
	}

	verifier := secret.NewToken()
	fresh := env.Browser().Visit(apptest.AuthorizePath(member, verifier))
	expect.Equal(t, "the app opens before there is a choice", strings.Contains(fresh.Body, " data-follow"), false)
	expect.Equal(t, "chosen on the final page", organizationOfApp(switchTo(browser.Visit(apptest.AuthorizePath(member, verifier)), own), verifier), own)

	accountPage := browser.Get(browser.Visit(apptest.AuthorizePath(member, verifier)).Link("account"))
	expect.Equal(t, "chosen on the account page", organizationOfApp(browser.Get(switchTo(accountPage, joined).Link("open")), verifier), joined)
}

func TestTheAccountPageKeepsAWaitingHandoff(t *testing.T) {
	t.Parallel()
	env := apptest.New(t)
	h := openHandoff(env.Browser())
	id := h.page.Field("handoff")
	accountPage := h.browser.Get(h.page.Link("account"))
	for _, rest := range strings.Split(accountPage.Body, "<form")[1:] {
		if form, _, _ := strings.Cut(rest, "</form>"); !strings.Contains(form, id) {
			t.Errorf("a form loses it: %s", form)
		}
	}
	for _, link := range []string{"open", "delete-account"} {
		expect.Equal(t, "#"+link+" keeps it", apptest.Query(accountPage.Link(link)).Get("handoff"), id)
	}
	enroll := h.browser.Post("/auth/account/mfa/enroll", url.Values{"handoff": {id}})
	expect.Equal(t, "enrolment keeps it", enroll.Field("handoff")+" "+enroll.Link("account"), id+" "+h.page.Link("account"))

	signedOut := h.browser.Follow(h.browser.With("Accept", "text/html").Post("/auth/logout?handoff="+id, url.Values{})).WantText("signed out")
	choice := regexp.MustCompile(`href="([^"]+provider=[^"]+)"`).FindStringSubmatch(signedOut.Body)[1]
	env.Client().Redeem(h.browser.Visit(html.UnescapeString(choice)).Link("open"), h.verifier).Want(http.StatusOK)
}

func TestSigningOutAfterCancelKeepsTheAppsRequest(t *testing.T) {
	t.Parallel()
	h := openHandoff(apptest.New(t).Browser())
	expect.Equal(t, "the form keeps it", strings.Contains(h.browser.Post("/auth/cancel", h.cancelForm()).Body, "/auth/logout?handoff="+h.page.Field("handoff")), true)
}

func TestAPastedCodeMayHaveItsLineEnd(t *testing.T) {
	t.Parallel()
	env := apptest.New(t)
	h := openHandoff(env.Browser())
	env.Client().Redeem("?code="+url.QueryEscape(" "+h.page.TextOf("code")+"\r\n"), h.verifier).Want(http.StatusOK)
}

func TestARelaysPagesFollowTheApp(t *testing.T) {
	t.Parallel()
	env := apptest.New(t)
	atProvider, verifier := env.Client().StartRelay(apptest.Start{RedirectURI: apptest.DeepRedirect, LoginHint: owner})
	h := handoff{browser: env.Browser()}
	h.page = h.browser.Visit(atProvider)
	env.Clock.Advance(2 * time.Minute)
	expect.Equal(t, "the link after a reload", h.browser.Get(h.page.URL.String()).Link("open"), h.page.Link("open"))
	expect.Equal(t, "waits at first", h.waits(), true)

	finished := env.Client().Post("/auth/finish", apptest.Proof{Code: apptest.Query(h.page.Link("open")).Get("code"), CodeVerifier: verifier})
	expect.Equal(t, "waits after finish", h.waits(), false)
	wantDone(t, h.browser.Get(h.page.URL.String()))
	final := h.browser.Get(apptest.JSON[apptest.Result](finished).FinalPageURL)
	expect.Equal(t, "the final page says done, and offers no Cancel", final.Has("done") && !final.Has("cancel"), true)
}
