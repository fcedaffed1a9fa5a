package openid_test

import (
	"maps"
	"net/http"
	"slices"
	"testing"

	"github.com/qubital/qubital-auth/internal/config"
	"github.com/qubital/qubital-auth/internal/testkit/apptest"
	"github.com/qubital/qubital-auth/internal/testkit/expect"
)

const (
	siteOrigin      = "https://site.other.test"
	otherSiteOrigin = "https://second.other.test"
	siteCookie      = "__Host-qubital_site"
	ruleCheckPath   = "/auth/check/asserted"
)

var guardedSites = apptest.With(func(c *config.Config) {
	c.ForwardAuth = config.ForwardAuth{Sites: []string{siteOrigin, otherSiteOrigin}, Rules: map[string]config.Rule{"asserted": {Assertion: true}}}
})

// kind is a kind of credential.
type kind string

const (
	publicID            kind = "a public client's ID token"
	publicAccess        kind = "a public client's access token"
	publicRefresh       kind = "a public client's refresh token"
	confidentialID      kind = "a confidential client's ID token"
	confidentialAccess  kind = "a confidential client's access token"
	confidentialRefresh kind = "a confidential client's refresh token"
	confidentialCode    kind = "a confidential client's code"
	logoutToken         kind = "a logout token"
	assertion           kind = "an assertion"
	siteValue           kind = "a site's cookie"
	sessionValue        kind = "the session cookie"
)

// wallet holds one browser's credentials. All but the logout token are of live sessions.
type wallet struct {
	*apptest.Env
	browser *apptest.Client
	holds   map[kind]string
}

func newWallet(env *apptest.Env, email, logout string) wallet {
	env.T.Helper()
	browser := env.SignedInBrowser(email)
	public, confidential := env.RelyingParty(spa).SignIn(browser), env.RelyingParty(wiki).SignIn(browser)
	site := browser.SiteCookie(siteOrigin, siteCookie)
	checked := env.Client().AtSite(siteOrigin).With("Cookie", siteCookie+"="+site).Get(ruleCheckPath).Want(http.StatusOK)
	w := wallet{env, browser, map[kind]string{
		publicID: public.IDToken, publicAccess: public.AccessToken, publicRefresh: public.RefreshToken,
		confidentialID: confidential.IDToken, confidentialAccess: confidential.AccessToken, confidentialRefresh: confidential.RefreshToken,
		confidentialCode: env.RelyingParty(wiki).Code(browser), logoutToken: logout,
		assertion: checked.Header.Get("X-Auth-Assertion"), siteValue: site, sessionValue: browser.Cookie(sessionCookie),
	}}
	for kind, credential := range w.holds {
		if credential == "" {
			env.T.Fatalf("%s is missing", kind)
		}
	}
	return w
}

// place is something that takes a credential.
type place struct {
	name string
	// takes lists all that may pass. Each of them must.
	takes  []kind
	admits func(w wallet, credential string) bool
	// spends is for a place that uses up or ends what it admits.
	spends bool
}

func TestNoCredentialPassesAsAnother(t *testing.T) {
	t.Parallel()
	logouts := newReceiver(t)
	env := apptest.New(t, clients(logouts.of(wiki), shop, spa, service), guardedSites, apptest.Google)
	app := env.RelyingParty(wiki)
	app.Revoke(app.SignIn(env.SignedInBrowser(owner)).RefreshToken).Want(http.StatusOK)
	logout := logouts.next(t)
	shared := newWallet(env, owner, logout)

	for _, p := range slices.Concat(gatewayPlaces, sessionRoutes(t), middlewarePlaces(env), verifierPlaces(env)) {
		subtest(env, p.name, func(t *testing.T, env *apptest.Env) {
			for _, kind := range slices.Sorted(maps.Keys(shared.holds)) {
				w, want := wallet{env, shared.browser.On(env), shared.holds}, slices.Contains(p.takes, kind)
				if want && p.spends {
					w = newWallet(env, newAddress(), logout)
				}
				expect.Equal(t, string(kind)+" passes", p.admits(w, w.holds[kind]), want)
			}
		})
	}

	// No refusal has spent anything, so none was for that reason.
	app.Redeem(shared.holds[confidentialCode]).Want(http.StatusOK)
	app.Refresh(shared.holds[confidentialRefresh]).Want(http.StatusOK)
	env.RelyingParty(spa).Refresh(shared.holds[publicRefresh]).Want(http.StatusOK)
	env.Client().AtSite(siteOrigin).With("Cookie", siteCookie+"="+shared.holds[siteValue]).Get(ruleCheckPath).Want(http.StatusOK)
}
