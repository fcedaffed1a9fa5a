package openid_test

import (
	"io"
	"net/http"
	"net/http/httptest"
	"net/url"
	"strings"
	"testing"

	"github.com/qubital/qubital-auth/internal/secret"
	"github.com/qubital/qubital-auth/internal/testkit/apptest"
	"github.com/qubital/qubital-auth/internal/testkit/expect"
	"github.com/qubital/qubital-auth/internal/testkit/testenv"
)

func TestUnmodifiedOAuth2ProxySignsInRefreshesAndSignsOut(t *testing.T) {
	t.Parallel()
	binary, addr := testenv.OAuth2Proxy(t.Context(), t), testenv.FreeAddr(t)
	upstream := httptest.NewServer(http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
		_, _ = io.WriteString(w, r.URL.Path+" for "+r.Header.Get("X-Forwarded-Email"))
	}))
	t.Cleanup(upstream.Close)
	origin, app := "http://"+addr, at("http://"+addr, wiki)
	app.RedirectURIs = []string{origin + "/oauth2/callback"}
	env := apptest.New(t, clients(app), crossSite)

	// These are the flags that it cannot do without, and one for the lack of TLS.
	required := []string{
		"--provider=oidc", "--oidc-issuer-url=" + env.Config.PublicURL, "--client-id=" + app.ID, "--client-secret=" + app.Secret,
		"--http-address=" + addr, "--upstream=" + upstream.URL, "--email-domain=*", "--cookie-secret=" + secret.NewToken(), "--cookie-secure=false",
	}
	start := func(flags ...string) *testenv.Process {
		return testenv.Start(t, testenv.Command{Path: binary, Args: append(flags, required...), Ready: testenv.Listening(addr)})
	}
	proxy, browser := start(), env.Browser()
	signIn := func() {
		t.Helper()
		browser.Get(origin + "/page").Want(http.StatusForbidden)
		page := pickAccount(browser, browser.Visit(origin+"/oauth2/start?rd=/page"), owner)
		expect.Equal(t, "the app's page", page.Body, "/page for "+owner)
	}
	signIn()

	// It neither refreshes nor leads to another host unless it is told to.
	proxy.Stop()
	start("--cookie-refresh=1ns", "--whitelist-domain="+strings.TrimPrefix(env.Config.PublicURL, "http://"))
	// It tells a session's age in whole seconds. The second refresh needs the token that the first one brought.
	for range 2 {
		apptest.Eventually(t, "the proxy refreshes", func() bool {
			return browser.Get(origin+"/page").Want(http.StatusOK).Header.Get("Set-Cookie") != ""
		})
	}
	expect.Equal(t, "sessions that were refreshed twice", env.Count("sessions WHERE client_id = 'wiki' AND refresh_generation >= 2"), 1)
	endSession := env.Config.PublicURL + signOutLink("post_logout_redirect_uri", app.PostLogoutRedirectURIs[0]) + "&id_token_hint={id_token}"
	back := browser.Visit(origin + "/oauth2/sign_out?rd=" + url.QueryEscape(endSession))
	expect.Equal(t, "where the sign-out ends", back.URL.String(), app.PostLogoutRedirectURIs[0])
	expect.Equal(t, "sessions left", env.Count("sessions"), 0)

	// A sign-out elsewhere reaches it at its next refresh.
	signIn()
	browser.Post("/auth/logout", nil).Want(http.StatusNoContent)
	apptest.Eventually(t, "the proxy asks for a sign-in", func() bool { return browser.Get(origin+"/page").Status == http.StatusForbidden })
}
