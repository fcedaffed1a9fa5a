package broker_test

import (
	"context"
	"net/http"
	"strings"
	"sync/atomic"
	"testing"

	"github.com/chromedp/cdproto/page"
	"github.com/chromedp/chromedp"

	"github.com/qubital/qubital-auth/internal/config"
	"github.com/qubital/qubital-auth/internal/dev/devidp"
	"github.com/qubital/qubital-auth/internal/secret"
	"github.com/qubital/qubital-auth/internal/testkit/apptest"
	"github.com/qubital/qubital-auth/internal/testkit/expect"
	"github.com/qubital/qubital-auth/internal/testkit/testenv"
)

const safari = "Mozilla/5.0 (X11; Linux x86_64) AppleWebKit/605.1.15 (KHTML, like Gecko) Version/17.0 Safari/605.1.15"

func visible(id string) chromedp.Action[chromedp.Void] { return chromedp.WaitVisible(chromedp.ID(id)) }

func evaluate(tab context.Context, t *testing.T, expression string) string {
	t.Helper()
	return read(tab, t, chromedp.Evaluate[string]("String("+expression+")"))
}

// countLaunches counts the page's tries to open the app, in any frame.
func countLaunches(tab context.Context, t *testing.T) *atomic.Int32 {
	t.Helper()
	var launches atomic.Int32
	err := chromedp.Listen(tab, func(event any) {
		if request, ok := event.(*page.EventFrameRequestedNavigation); ok && strings.HasPrefix(request.URL, "qubital:") {
			launches.Add(1)
		}
	})
	if err != nil {
		t.Fatal(err)
	}
	return &launches
}

func TestChromiumOffersOtherWaysUntilTheAppHasSignedInAndThenSaysDone(t *testing.T) {
	t.Parallel()
	const downloadURL = "https://example.test/download"
	env := apptest.New(t, crossSiteProvider, apptest.With(func(c *config.Config) { c.Brand.DownloadURL = downloadURL }))
	for frames, options := range map[string][]chromedp.ExecAllocatorOption{"0": nil, "1": {chromedp.UserAgent(safari)}} {
		tab, verifier := testenv.Browser(t, options...), secret.NewToken()
		launches := countLaunches(tab, t)
		testenv.Drive(t, tab, chromedp.Navigate(env.Config.PublicURL+apptest.AuthorizePath("", verifier)), pickOwner, visible("cancel"))
		apptest.Eventually(t, "the other ways unfold", func() bool { return evaluate(tab, t, `document.getElementById("fallback").open`) == "true" })
		expect.Equal(t, "launches", launches.Load(), 1)
		expect.Equal(t, "frames", evaluate(tab, t, `document.querySelectorAll("iframe").length`), frames)
		expect.Equal(t, "the download", evaluate(tab, t, `document.getElementById("download").href`), downloadURL)
		expect.Equal(t, "the web app", evaluate(tab, t, `document.getElementById("web-app").origin`), apptest.AppURL)

		env.Client().Redeem("?code="+read(tab, t, chromedp.Text(chromedp.ID("code"))), verifier).Want(http.StatusOK)
		testenv.Drive(t, tab, visible("done"))
		expect.Equal(t, "what is left to use", evaluate(tab, t, `document.querySelectorAll("#open, #cancel, #code").length`), "0")
		expect.Equal(t, "launches", launches.Load(), 1)
	}
}

func TestChromiumOpensNoAppAfterCancelAndCanStartAgain(t *testing.T) {
	t.Parallel()
	tab, env, verifier := testenv.Browser(t), apptest.New(t, crossSiteProvider), secret.NewToken()
	launches := countLaunches(tab, t)
	testenv.Drive(t, tab, chromedp.Navigate(env.Config.PublicURL+apptest.AuthorizePath("", verifier, "prompt", "consent")), pickOwner,
		chromedp.Click(chromedp.ID("cancel")), visible("sign-out"), chromedp.Click(chromedp.ID("retry")), visible("cancel"))
	expect.Equal(t, "launches", launches.Load(), 0)
	env.Client().Redeem(evaluate(tab, t, `document.getElementById("open").href`), verifier).Want(http.StatusOK)
}

func TestChromiumKeepsTheFragmentThroughOurPages(t *testing.T) {
	t.Parallel()
	const target = "/auth/account#/view/7?a=b"
	tab := testenv.Browser(t)
	arrive := func(env *apptest.Env, start string, steps ...chromedp.Action[chromedp.Void]) {
		t.Helper()
		testenv.Drive(t, tab, chromedp.Navigate(env.Config.PublicURL+start))
		testenv.Drive(t, tab, append(steps, visible("devices"))...)
		expect.Equal(t, start, evaluate(tab, t, "location.href"), env.Config.PublicURL+target)
	}
	choosing := apptest.New(t, crossSiteProvider, apptest.Google)
	arrive(choosing, target, chromedp.Click(chromedp.CSS(`a[href*="provider=google"]`)), pickOwner)

	strict := apptest.New(t, crossSiteProvider, apptest.With(func(c *config.Config) { c.Cookie.SameSite = "strict" }))
	arrive(strict, apptest.LoginPath(stepper, "return_to", "/auth/account")+"#/view/7?a=b",
		chromedp.SendKeys(chromedp.ID("code"), devidp.StepCode), chromedp.Click(chromedp.ID("submit")))
}

func TestChromiumFinishesAllThreeFlowsAtWorkOSsEmulatorAfterAFlush(t *testing.T) {
	t.Parallel()
	emulator := testenv.Emulator(t, testenv.EmulatorSeed{Users: []testenv.EmulatorUser{{Email: owner, EmailVerified: true}}}, "--interactive")
	env := apptest.New(t, apptest.RealStores, crossSiteProvider, apptest.With(func(c *config.Config) {
		c.WorkOS.BaseURL, c.WorkOS.APIKey, c.WorkOS.ClientID = emulator.URL, emulator.APIKey, emulator.ClientID
	}))
	tab := testenv.Browser(t)
	redirectURI, next := listenAsApp(t)
	signInTwice := func(start string) {
		t.Helper()
		submit := chromedp.Click(chromedp.CSS(`#email + button`))
		testenv.Drive(t, tab, chromedp.Navigate(start), visible("email"))
		flushRedis(env)
		testenv.Drive(t, tab, submit, chromedp.Click(chromedp.ID("retry")), submit)
	}

	signInTwice(env.Config.PublicURL + apptest.LoginPath(owner, "return_to", "/auth/account"))
	testenv.Drive(t, tab, visible("devices"))

	verifier := secret.NewToken()
	signInTwice(env.Config.PublicURL + apptest.AuthorizePath(owner, verifier, "redirect_uri", redirectURI, "max_age", "0"))
	testenv.Drive(t, tab, visible("cancel"), chromedp.Click(chromedp.ID("open")))
	env.Client().Redeem(next(), verifier).Want(http.StatusOK)

	atProvider, verifier := env.Client().StartRelay(apptest.Start{RedirectURI: redirectURI, LoginHint: owner})
	signInTwice(atProvider)
	env.Client().Post("/auth/finish", apptest.Proof{Code: apptest.Query(next()).Get("code"), CodeVerifier: verifier}).Want(http.StatusOK)
}
