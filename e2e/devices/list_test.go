package devices_test

import (
	"net/http"
	"strings"
	"testing"

	"github.com/qubital/qubital-auth/internal/config"
	"github.com/qubital/qubital-auth/internal/problem"
	"github.com/qubital/qubital-auth/internal/secret"
	"github.com/qubital/qubital-auth/internal/testkit/apptest"
	"github.com/qubital/qubital-auth/internal/testkit/expect"
)

func describe(client *apptest.Client) string {
	return apptest.JSON[struct{ Session struct{ Browser string } }](client.Get("/auth/session")).Session.Browser
}

func TestTheDeviceListNamesTheAppAndItsMachine(t *testing.T) {
	const firefox = "Mozilla/5.0 (X11; Linux x86_64; rv:140.0) Gecko/20100101 Firefox/140.0"
	named := embedded(t)
	unnamed := named.Replica(desktop(func(c *config.Client) { c.Name = "" }))
	browser := named.SignedInBrowser(owner)
	for _, app := range []struct {
		env                     *apptest.Env
		userAgent, device, want string
	}{
		{named, "node", "  <b>Büro</b> & co ", "Example CLI on <b>Büro</b> & co"},
		{named, "Go-http-client/1.1", "", "Example CLI"},
		{named, firefox, "", "Example CLI on Linux"},
		{unnamed, "node", "laptop", "desktop on laptop"},
		{unnamed, "node", "", "desktop"},
		{unnamed, firefox, "", "Firefox on Linux"},
	} {
		verifier := secret.NewToken()
		code := browser.Visit(apptest.AuthorizePath(owner, verifier)).TextOf("code")
		grant := form("grant_type", "authorization_code", "code", code, "code_verifier", verifier, "device_name", app.device)
		tokens := tokensOf(app.env.Client().With("User-Agent", app.userAgent).Post(tokenPath, grant))
		expect.Equal(t, "in the API", describe(app.env.Client().Bearer(tokens.AccessToken)), app.want)
		browser.On(app.env).Get("/auth/account").WantText(app.want)
	}
}

func TestARefreshRenamesTheDeviceAndABadNameSpendsNothing(t *testing.T) {
	apptest.EachEnv(t, func(t *testing.T, env *apptest.Env) {
		rename := func(token, name string) *apptest.Response {
			return env.Client().Post(tokenPath, form("grant_type", "refresh_token", "refresh_token", token, "device_name", name))
		}
		first := env.SignIn(owner).RefreshToken
		for _, bad := range []string{"two\nlines", "\u202eevil", strings.Repeat("n", 201)} {
			rename(first, bad).WantRefusal(problem.InvalidRequest, "device_name")
			env.Client().Post("/auth/device/code", form("device_name", bad)).WantRefusal(problem.InvalidRequest, "device_name")
		}
		kept := tokensOf(rename(tokensOf(rename(first, "laptop")).RefreshToken, ""))
		expect.Equal(t, "the device", describe(env.Client().Bearer(kept.AccessToken)), "Example CLI on laptop")
	}, deviceFlow)
}

func TestASplitSignInEndsTheSessionThatItReplaces(t *testing.T) {
	env := embedded(t)
	tabs, verifier := env.Browser().With("Origin", apptest.AppURL), secret.NewToken()
	wantCheck := func(token string, status int) { env.Client().Bearer(token).Get("/auth/session").Want(status) }

	first := resultOf(tabs.Finish(apptest.Start{ClientID: "split", LoginHint: owner})).AccessToken
	// An app that holds its own tokens takes nobody's cookie.
	tabs.Finish(apptest.Start{LoginHint: colleague}).Want(http.StatusOK)
	wantCheck(first, http.StatusOK)

	second := resultOf(tabs.Finish(apptest.Start{ClientID: "split", LoginHint: colleague})).AccessToken
	wantCheck(first, http.StatusUnauthorized)

	code := tabs.Visit(apptest.AuthorizePath(owner, verifier, "client_id", "split", "redirect_uri", apptest.WebRedirect)).TextOf("code")
	third := tokensOf(tabs.Post(tokenPath, form("client_id", "split", "grant_type", "authorization_code", "code", code, "code_verifier", verifier))).AccessToken
	wantCheck(second, http.StatusUnauthorized)
	wantCheck(third, http.StatusOK)

	// A repeat that its key allows replaces nothing.
	key, relayed := env.NewKey(), tabs.Relay(apptest.Start{ClientID: "split", LoginHint: owner})
	for range 2 {
		wantCheck(resultOf(tabs.Proving(key, "/auth/finish").Post("/auth/finish", relayed)).AccessToken, http.StatusOK)
	}
}
