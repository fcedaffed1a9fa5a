package broker_test

import (
	"net/http"
	"net/url"
	"strings"
	"testing"

	"github.com/qubital/qubital-auth/internal/config"
	"github.com/qubital/qubital-auth/internal/problem"
	"github.com/qubital/qubital-auth/internal/testkit/apptest"
	"github.com/qubital/qubital-auth/internal/testkit/expect"
)

func TestAnEndedSessionIsToldThatItCannotSignOutEverywhere(t *testing.T) {
	t.Parallel()
	env := apptest.New(t, apptest.With(func(c *config.Config) {
		c.Clients = append(c.Clients, config.Client{ID: "both", Delivery: config.DeliverySplit, RedirectURIs: []string{apptest.WebRedirect}})
	}))
	browser, app, split := env.SignedInBrowser(owner), env.Client().Bearer(env.SignIn(owner).AccessToken), env.Browser()
	split.Finish(apptest.Start{ClientID: "both", LoginHint: owner}).Want(http.StatusOK)
	other := env.SignedInBrowser(owner)
	for _, device := range devices(other) {
		if !device.Current {
			other.Do(http.MethodDelete, "/auth/sessions/"+device.ID, nil).Want(http.StatusNoContent)
		}
	}

	for client, code := range map[*apptest.Client]problem.Code{
		browser: problem.Unauthenticated, split: problem.Unauthenticated, env.Client(): problem.Unauthenticated, app: problem.InvalidToken,
	} {
		refused := client.Post("/auth/logout", `{"all":true}`).WantRefusal(code, "were not signed out")
		expect.Equal(t, "a loginUrl to the account page", strings.Contains(refused.Body, `"loginUrl":"`+env.URL+"/auth/login?return_to="+url.QueryEscape(env.URL+"/auth/account")), true)
		client.Post("/auth/logout", nil).Want(http.StatusNoContent)
	}
	other.Get("/auth/check").Want(http.StatusOK)

	// The page's link leads through a sign-in to the button.
	page := browser.With("Accept", "text/html")
	page.Finish(apptest.Start{ClientID: "both", LoginHint: member}).Want(http.StatusOK)
	retry := page.Post("/auth/logout", url.Values{"all": {"true"}}).WantRefusal(problem.Unauthenticated, "were not signed out").Link("retry")
	atProvider := page.Get(retry + "&provider=workos").Want(http.StatusFound).Location()
	expect.Equal(t, "the button", page.Visit(atProvider+"&login_hint="+owner).Has("sign-out-everywhere"), true)
	page.Post("/auth/logout", url.Values{"all": {"true"}}).Want(http.StatusSeeOther)
	other.Get("/auth/check").Want(http.StatusUnauthorized)

	split.Finish(apptest.Start{ClientID: "both", LoginHint: owner}).Want(http.StatusOK)
	env.SignIn(owner)
	split.Post("/auth/logout", `{"all":true}`).Want(http.StatusNoContent)
	expect.Equal(t, "sessions", env.Count("sessions"), 0)
}

func TestASignOutThatAsksForMoreThanItWouldGetIsRefused(t *testing.T) {
	t.Parallel()
	env := apptest.New(t)
	own, other := env.SignIn(owner), env.SignIn(owner)
	app := env.Client().Bearer(own.AccessToken)
	idOf := func(result apptest.Result) string {
		return apptest.JSON[apptest.Result](env.Client().Bearer(result.AccessToken).Get("/auth/session")).Session.ID
	}
	for body, words := range map[string]string{
		`{"everywhere":true}`:                            "Did you mean all?",
		`{"allDevices":true}`:                            "Did you mean all?",
		`{"scope":"global"}`:                             "scope",
		`{"all":true,"exceptCurrent":true}`:              "exceptCurrent",
		`{"all":true,"all":false}`:                       "only once",
		`{"sessionId":"` + idOf(other) + `"}`:            "DELETE /auth/sessions",
		`{"refresh_token":"` + other.RefreshToken + `"}`: "/auth/revoke",
	} {
		app.Post("/auth/logout", body).WantRefusal(problem.InvalidRequest, words)
	}
	app.Post("/auth/logout?all=true", nil).WantRefusal(problem.InvalidRequest, "Give all in the body")
	app.Post("/auth/logout?all=true", url.Values{}).WantRefusal(problem.InvalidRequest, "Give all in the body")
	app.Post("/auth/logout", url.Values{"everywhere": {"true"}}).WantRefusal(problem.InvalidRequest, "everywhere", "all=true")
	env.Client().Post("/auth/logout", map[string]string{"refreshToken": own.RefreshToken}).WantRefusal(problem.InvalidRequest, "/auth/revoke")
	expect.Equal(t, "sessions", env.Count("sessions"), 2)

	app.Post("/auth/logout?utm_source=a", map[string]string{"trace": "a", "refreshToken": own.RefreshToken, "sessionId": idOf(own)}).Want(http.StatusNoContent)
	expect.Equal(t, "sessions", env.Count("sessions"), 1)
}
