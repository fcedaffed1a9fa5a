package broker_test

import (
	"context"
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

func TestAHostedSignInReturnsWhereItWasAskedTo(t *testing.T) {
	t.Parallel()
	env := apptest.New(t)
	for returnTo, want := range map[string]string{
		apptest.AppURL + "/p?a=1&b=x%26y#top": apptest.AppURL + "/p?a=1&b=x%26y#top",
		"/auth/account":                       env.URL + "/auth/account",
		"":                                    env.URL + "/",
	} {
		browser := env.Browser()
		expect.Equal(t, "destination", browser.Get(toCallback(browser, apptest.LoginPath(owner, "return_to", returnTo))).Want(http.StatusSeeOther).Location(), want)
	}
}

func TestReturnToLeadsNowhereElse(t *testing.T) {
	t.Parallel()
	env := apptest.New(t)
	for _, returnTo := range []string{
		"//x.test", "///x.test", `/\x.test`, "/%09/x.test", "/\t/x.test", "/%2F/x.test", "/%5Cx.test", "x.test", "https:x.test", "https:///x.test",
		apptest.AppURL + ".x.test", apptest.AppURL + "@x.test", apptest.AppURL + `\@x.test`, apptest.AppURL + ":8443", "https://x.test#@app.example.test",
		"http://app.example.test", "javascript:alert(1)", "qubital://open", apptest.AppURL + "/\r\nSet-Cookie: a=b",
		"/auth/login?invitation_token=t", env.URL + "/auth/login?invitation%5Ftoken=t",
	} {
		response := env.Client().Get(apptest.LoginPath(owner, "return_to", returnTo))
		if refusal := response.Refusal(); refusal.Code != problem.RedirectNotAllowed || !strings.Contains(refusal.Detail, "return_to") {
			t.Errorf("%q: got %d %+v", returnTo, response.Status, refusal)
		}
	}
}

func TestACallbackInAnotherBrowserIsRefusedAndSpendsNothing(t *testing.T) {
	t.Parallel()
	env := apptest.New(t)
	browser, other := env.Browser(), env.Browser()
	callback := toCallback(browser, apptest.LoginPath(owner))
	other.Get(apptest.LoginPath(member))
	other.Get(callback).WantRefusal(problem.CSRFFailed).Link("retry")
	browser.Visit(callback).WantText(success)
}

func TestTwoTabsFinishInEitherOrder(t *testing.T) {
	t.Parallel()
	env := apptest.New(t)
	for _, order := range [][2]int{{0, 1}, {1, 0}} {
		browser := env.Browser()
		verifiers := [2]string{secret.NewToken(), secret.NewToken()}
		var callbacks, pages [2]string
		for tab, verifier := range verifiers {
			callbacks[tab] = toCallback(browser, apptest.AuthorizePath(owner, verifier))
		}
		for _, tab := range order {
			pages[tab] = browser.Get(callbacks[tab]).Want(http.StatusSeeOther).Location()
		}
		for tab, verifier := range verifiers {
			env.Client().Redeem(browser.Get(pages[tab]).WantText(success).Link("open"), verifier).Want(http.StatusOK)
		}
	}
}

func TestAbandonedSignInsDoNotGrowTheCookieHeader(t *testing.T) {
	t.Parallel()
	env := apptest.New(t)
	browser := env.Browser()
	for range 200 {
		browser.Get(apptest.LoginPath(owner)).Want(http.StatusFound)
	}
	origin, _ := url.Parse(env.URL)
	expect.Equal(t, "cookies", len(browser.Jar.Cookies(origin)), 10)
	browser.Visit(apptest.LoginPath(owner)).WantText(success)
}

func TestAUsedCallbackIsNeverExchangedAgain(t *testing.T) {
	t.Parallel()
	var tap exchangeTap
	env := apptest.New(t, tap.option)
	browser := env.Browser()
	callback := toCallback(browser, apptest.LoginPath(owner))
	browser.Visit(callback).WantText(success)
	for range 2 {
		browser.Visit(callback).WantText(success)
		env.Browser().Visit(callback).WantRefusal(problem.InvalidGrant).Link("retry")
		env.Clock.Advance(time.Hour)
	}
	expect.Equal(t, "exchanges", tap.count.Load(), 1)
	expect.Equal(t, "sessions", env.Count("sessions"), 1)
}

func TestACallbackThatIsAbortedAndRepeatedEndsSignedIn(t *testing.T) {
	t.Parallel()
	apptest.EachStore(t, func(t *testing.T, stores apptest.Option) {
		var tap exchangeTap
		env := apptest.New(t, stores, tap.option)
		browser := env.Browser()
		callback := toCallback(browser, apptest.LoginPath(owner))

		ctx, abort := context.WithCancel(t.Context())
		resume := make(chan struct{})
		tap.intercept.Store(new(func(http.ResponseWriter) bool {
			abort()
			<-resume
			return false
		}))
		request, _ := http.NewRequestWithContext(ctx, http.MethodGet, callback, nil)
		if response, err := (&http.Client{Jar: browser.Jar}).Do(request); err == nil {
			response.Body.Close()
			t.Fatal("the first request was answered")
		}
		replica := env.Replica()
		time.AfterFunc(100*time.Millisecond, func() { close(resume) })
		browser.On(replica).Visit(callback).WantText(success)
		expect.Equal(t, "exchanges", tap.count.Load(), 1)
		expect.Equal(t, "sessions", env.Count("sessions"), 1)
	})
}

func TestAKeptFlowCookieCannotReviveASessionThatEnded(t *testing.T) {
	t.Parallel()
	env := apptest.New(t)
	browser := env.Browser()
	started := browser.Get(apptest.LoginPath(owner))
	flowCookie, _, _ := strings.Cut(started.Header.Get("Set-Cookie"), ";")
	callback := browser.Get(started.Location()).Location()
	browser.Visit(callback).WantText(success)
	browser.Post("/auth/logout", nil).Want(http.StatusNoContent)
	env.Client().With("Cookie", flowCookie).Get(callback).WantRefusal(problem.InvalidGrant)
}

func TestDecliningShowsACalmPage(t *testing.T) {
	t.Parallel()
	env := apptest.New(t)
	browser := env.Browser()
	page := browser.Get(withError(toCallback(browser, apptest.LoginPath(owner, "return_to", "/auth/account")), "access_denied")).Want(http.StatusOK)
	expect.Equal(t, "an error code is shown", page.Has("error-code"), false)
	expect.Equal(t, "where trying again ends", browser.Visit(page.Link("retry")).URL.Path, "/auth/account")

	handoff := env.Browser()
	back := apptest.Query(handoff.Get(withError(toCallback(handoff, apptest.AuthorizePath(owner, secret.NewToken())), "access_denied")).Link("open"))
	expect.Equal(t, "what the app is told", back.Get("error")+" "+back.Get("state"), "access_denied app-state")

	browser.Get(withError(toCallback(browser, apptest.LoginPath(owner)), "server_error")).WantRefusal(problem.ProviderError)
}

func TestACodeWithoutStateStartsASignInOnce(t *testing.T) {
	t.Parallel()
	env := apptest.New(t)
	browser := env.Browser()
	expect.Equal(t, "first", browser.Get("/auth/callback?code=from-a-mail").Want(http.StatusFound).Location(), env.URL+"/auth/login")
	browser.Get("/auth/callback?code=from-a-mail").WantRefusal(problem.InvalidRequest, "state").Link("retry")
	expect.Equal(t, "sessions", env.Count("sessions"), 0)
}

func TestSeveralProvidersAreOfferedFirst(t *testing.T) {
	t.Parallel()
	env := apptest.New(t, apptest.Google)
	page := env.Browser().Get("/auth/login?return_to=/auth/account").Want(http.StatusOK).WantText("Continue with Google (direct)")
	for _, link := range []string{"provider=google&amp;return_to=%2Fauth%2Faccount", "provider=workos%3AGoogleOAuth&amp;return_to="} {
		expect.Equal(t, link, strings.Contains(page.Body, link), true)
	}
}

func TestSigningInAgainEndsTheSessionThatItReplaces(t *testing.T) {
	t.Parallel()
	env := apptest.New(t)
	for email, after := range map[string]time.Duration{member: 0, owner: time.Hour} {
		browser := env.SignedInBrowser(owner)
		old := env.Client().With("Cookie", "qubital_session="+browser.Cookie("qubital_session"))
		env.Clock.Advance(after)
		browser.Visit(apptest.LoginPath(email)).WantText(email)
		old.Get("/auth/session").WantRefusal(problem.Unauthenticated)
	}
}

func TestCookiesFollowPublicURL(t *testing.T) {
	t.Parallel()
	const kept = "Max-Age=7776000; HttpOnly"
	for _, c := range []struct {
		publicURL                        string
		cookie                           config.Cookie
		flowPrefix, name, wantAttributes string
	}{
		{"", config.Cookie{SameSite: "lax"}, "qubital_flow_", "qubital_session", "Path=/; " + kept + "; SameSite=Lax"},
		{"https://api.example.test", config.Cookie{SameSite: "strict"}, "__Host-qubital_flow_", "__Host-qubital_session", "Path=/; " + kept + "; Secure; SameSite=Strict"},
		{
			"https://api.example.test",
			config.Cookie{SameSite: "lax", Domain: "example.test"},
			"__Host-qubital_flow_", "__Secure-qubital_session", "Path=/; Domain=example.test; " + kept + "; Secure; SameSite=Lax",
		},
	} {
		env := apptest.New(t, apptest.With(func(settings *config.Config) {
			if settings.Cookie = c.cookie; c.publicURL != "" {
				settings.PublicURL = c.publicURL
			}
		}))
		browser := env.Browser()
		started := browser.Get(apptest.LoginPath(owner))
		if flow := started.Header.Get("Set-Cookie"); !strings.HasPrefix(flow, c.flowPrefix) || !strings.HasSuffix(flow, "SameSite=Lax") {
			t.Errorf("the flow cookie is %s", flow)
		}
		cookie := browser.Get(browser.Get(started.Location()).Location()).SetCookie(c.name)
		if cookie == nil {
			t.Fatalf("no cookie is named %s", c.name)
		}
		_, attributes, _ := strings.Cut(cookie.Raw, "; ")
		expect.Equal(t, c.name, attributes, c.wantAttributes)
	}
}
