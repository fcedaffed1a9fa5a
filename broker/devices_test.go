package broker_test

import (
	"net/http"
	"net/url"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/qubital/qubital-auth/internal/config"
	"github.com/qubital/qubital-auth/internal/problem"
	"github.com/qubital/qubital-auth/internal/testkit/apptest"
	"github.com/qubital/qubital-auth/internal/testkit/expect"
	"github.com/qubital/qubital-auth/internal/testkit/testenv"
)

type device struct {
	ID, Browser, Address, ClientID string
	Current                        bool
}

func devices(client *apptest.Client) []device {
	return apptest.JSON[struct{ Sessions []device }](client.Get("/auth/sessions")).Sessions
}

func TestAUserSeesAndEndsOnlyTheirOwnDevices(t *testing.T) {
	t.Parallel()
	env := apptest.New(t)
	firefox := env.Browser().With("User-Agent", "Mozilla/5.0 (X11; Linux x86_64; rv:140.0) Gecko/20100101 Firefox/140.0")
	firefox.Visit(apptest.LoginPath(owner)).WantText(success)
	env.Clock.Advance(time.Second)
	app, stranger := env.Client().Bearer(env.SignIn(owner).AccessToken), env.SignedInBrowser(member)

	listed := devices(firefox)
	if len(listed) != 2 {
		t.Fatalf("listed %+v", listed)
	}
	expect.Equal(t, "the browser", listed[1], device{ID: listed[1].ID, Browser: "Firefox on Linux", Address: "127.0.0.1", Current: true})
	expect.Equal(t, "the app's client", listed[0].ClientID, "desktop")
	firefox.Get("/auth/account").WantText("Firefox on Linux").WantText("127.0.0.1")

	stranger.Do(http.MethodDelete, "/auth/sessions/"+listed[0].ID, nil).WantRefusal(problem.NotFound)
	app.Get("/auth/check").Want(http.StatusOK)
	firefox.Post("/auth/account/sessions/end", url.Values{"id": {listed[0].ID}}).Want(http.StatusSeeOther)
	app.Get("/auth/check").Want(http.StatusUnauthorized)
	firefox.Do(http.MethodDelete, "/auth/sessions/"+listed[1].ID, nil).Want(http.StatusNoContent)
	expect.Equal(t, "where the account page leads", apptest.Query(firefox.Get("/auth/account").Location()).Get("return_to"), env.URL+"/auth/account")
}

func TestSigningOutEverywhereNeedsALiveCredential(t *testing.T) {
	t.Parallel()
	env := apptest.New(t)
	browser, stranger := env.SignedInBrowser(owner), env.SignedInBrowser(member)
	expired := env.Client().Bearer(env.SignIn(owner).AccessToken)
	env.SignIn(owner)
	env.Clock.Advance(2 * time.Hour)
	expired.Post("/auth/logout", `{"all":true}`).WantRefusal(problem.InvalidToken)
	expired.Post("/auth/logout", nil).Want(http.StatusNoContent)
	expect.Equal(t, "devices", len(devices(browser)), 2)

	page := browser.With("Accept", "text/html")
	page.Follow(page.Post("/auth/logout", url.Values{"all": {"true"}}).Want(http.StatusSeeOther)).WantText("signed out")
	expect.Equal(t, "sessions", env.Count("sessions"), 1)
	stranger.Get("/auth/check").Want(http.StatusOK)
	browser.Post("/auth/logout", nil).Want(http.StatusNoContent)
}

func TestWorkOSsSessionEndsWithTheLastOfOursFromIt(t *testing.T) {
	t.Parallel()
	apptest.EachStore(t, func(t *testing.T, stores apptest.Option) {
		var workOS *testenv.FaultProxy
		env := apptest.New(t, stores, apptest.With(func(c *config.Config) { workOS = behindProxy(t, &c.WorkOS.BaseURL) }))
		h := openHandoff(env.Browser())
		app := env.Client().Bearer(apptest.JSON[apptest.Tokens](env.Client().Redeem(h.link, h.verifier)).AccessToken)

		h.browser.Post("/auth/logout", nil).Want(http.StatusNoContent)
		apptest.Eventually(t, "the queue is worked", func() bool { return env.Count("outbox") == 0 })
		expect.Equal(t, "revoked while the app is signed in", len(env.IDP.RevokedSessions()), 0)

		workOS.Cut()
		app.Post("/auth/logout", nil).Want(http.StatusNoContent)
		apptest.Eventually(t, "an attempt has failed", func() bool { return strings.Contains(env.Logs.String(), `"will_retry":true`) })
		workOS.Heal()
		apptest.Eventually(t, "WorkOS has been told", func() bool {
			env.Clock.Advance(time.Second)
			return slices.Equal(env.IDP.RevokedSessions(), env.IDP.Sessions(owner))
		})
	})
}
