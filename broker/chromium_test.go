package broker_test

import (
	"context"
	"io"
	"net/http"
	"net/http/httptest"
	"strings"
	"testing"

	"github.com/chromedp/cdproto/emulation"
	"github.com/chromedp/chromedp"

	"github.com/qubital/qubital-auth/internal/config"
	"github.com/qubital/qubital-auth/internal/secret"
	"github.com/qubital/qubital-auth/internal/testkit/apptest"
	"github.com/qubital/qubital-auth/internal/testkit/expect"
	"github.com/qubital/qubital-auth/internal/testkit/testenv"
)

// crossSiteProvider names the service localhost, so that the stand-in on
// 127.0.0.1 is another site, as a real provider is.
var crossSiteProvider = apptest.With(func(c *config.Config) { c.PublicURL = strings.Replace(c.PublicURL, "127.0.0.1", "localhost", 1) })

var pickOwner = chromedp.Click(chromedp.CSS(`button[value="` + owner + `"]`))

func read(tab context.Context, t *testing.T, action chromedp.Action[string]) string {
	t.Helper()
	return strings.Join(strings.Fields(testenv.Read(t, tab, action)), " ")
}

// listenAsApp is a desktop app's loopback listener.
func listenAsApp(t *testing.T) (redirectURI string, next func() string) {
	t.Helper()
	links := make(chan string, 4)
	server := httptest.NewServer(http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
		if r.URL.Path == "/callback" {
			links <- r.URL.String()
		}
		_, _ = io.WriteString(w, `<!doctype html><p id="app">The app</p>`)
	}))
	t.Cleanup(server.Close)
	return server.URL + "/callback", func() string {
		apptest.Eventually(t, "the app is called", func() bool { return len(links) > 0 })
		return <-links
	}
}

func TestChromiumSignsInOnTheWeb(t *testing.T) {
	t.Parallel()
	tab := testenv.Browser(t)
	for _, sameSite := range []string{"lax", "strict"} {
		env := apptest.New(t, crossSiteProvider, apptest.With(func(c *config.Config) { c.Cookie.SameSite = sameSite }))
		testenv.Drive(t, tab, chromedp.Navigate(env.Config.PublicURL+"/auth/login"), pickOwner, chromedp.WaitVisible(chromedp.ID("cancel")))
		expect.Equal(t, sameSite+" heading", read(tab, t, chromedp.Text(chromedp.CSS("h1"))), success)
		expect.Equal(t, sameSite+" button", read(tab, t, chromedp.Text(chromedp.ID("open"))), "Open Qubital")

		testenv.Drive(t, tab, chromedp.Click(chromedp.ID("cancel")), chromedp.Click(chromedp.ID("sign-out")))
		apptest.Eventually(t, "the session has ended", func() bool { return env.Count("sessions") == 0 })
		testenv.Drive(t, tab, chromedp.WaitVisible(chromedp.CSS(`a[href*="provider="]`)))

		testenv.Drive(t, tab, chromedp.Navigate(env.Config.PublicURL+"/auth/account"), pickOwner, chromedp.WaitVisible(chromedp.ID("devices")))
	}
}

func TestChromiumHandsOffToTheAppWithScriptsOff(t *testing.T) {
	t.Parallel()
	tab, env, verifier := testenv.Browser(t), apptest.New(t, crossSiteProvider), secret.NewToken()
	redirectURI, next := listenAsApp(t)
	if _, err := chromedp.Call(tab, emulation.SetScriptExecutionDisabled, emulation.SetScriptExecutionDisabledParams{Value: true}); err != nil {
		t.Fatal(err)
	}
	testenv.Drive(t, tab,
		chromedp.Navigate(env.Config.PublicURL+apptest.AuthorizePath("", verifier, "redirect_uri", redirectURI)),
		pickOwner, chromedp.WaitVisible(chromedp.ID("cancel")))
	expect.Equal(t, "the page says that the tab can be closed", strings.Contains(read(tab, t, chromedp.Text(chromedp.CSS("body"))), "close this tab"), true)
	testenv.Drive(t, tab, chromedp.Click(chromedp.ID("open")))

	tokens := apptest.JSON[apptest.Tokens](env.Client().Redeem(next(), verifier))
	expect.Equal(t, "who the app is", apptest.JSON[apptest.Result](env.Client().Bearer(tokens.AccessToken).Get("/auth/session")).User.Email, owner)
}

func TestChromiumTellsTheAppOfADeclineAndOfACancel(t *testing.T) {
	t.Parallel()
	tab, env := testenv.Browser(t), apptest.New(t, crossSiteProvider)
	redirectURI, next := listenAsApp(t)
	start := chromedp.Navigate(env.Config.PublicURL + apptest.AuthorizePath("", secret.NewToken(), "redirect_uri", redirectURI))

	testenv.Drive(t, tab, start, chromedp.Click(chromedp.ID("decline")), chromedp.WaitVisible(chromedp.ID("notified")))
	expect.Equal(t, "after a decline", apptest.Query(next()).Get("error"), "access_denied")
	testenv.Drive(t, tab, start, pickOwner, chromedp.Click(chromedp.ID("cancel")), chromedp.WaitVisible(chromedp.ID("sign-out")))
	expect.Equal(t, "after Cancel", apptest.Query(next()).Get("error"), "access_denied")
}
