package openid_test

import (
	"net/http"
	"net/url"
	"strings"
	"testing"
	"time"

	"github.com/qubital/qubital-auth/internal/problem"
	"github.com/qubital/qubital-auth/internal/secret"
	"github.com/qubital/qubital-auth/internal/testkit/apptest"
	"github.com/qubital/qubital-auth/internal/testkit/expect"
)

const returnTo = "post_logout_redirect_uri"

// leaver is a person who is signed in to the wiki, and about to sign out.
type leaver struct {
	*apptest.Env
	browser *apptest.Client
	tokens
}

func (l leaver) wantSignedIn(want bool) {
	l.T.Helper()
	expect.Equal(l.T, "the browser is signed in", isSignedIn(l.Env, l.browser), want)
	expect.Equal(l.T, "the wiki is signed in", isLive(l.Env, l.tokens), want)
}

// wantQuestion returns the page, which must ask before anything ends.
func (l leaver) wantQuestion(parameters ...string) *apptest.Response {
	l.T.Helper()
	page := l.browser.Visit(signOutLink(parameters...)).Want(http.StatusOK)
	expect.Equal(l.T, "the page asks", page.Has("sign-out"), true)
	l.wantSignedIn(true)
	return page
}

func TestRPInitiatedLogout(t *testing.T) {
	t.Parallel()
	withQuery := shop
	withQuery.PostLogoutRedirectURIs = []string{"https://shop.example.test/signed-out?from=gateway"}
	env := apptest.New(t, clients(wiki, withQuery, spa), guardedSites)
	back := wiki.PostLogoutRedirectURIs[0]

	for name, test := range map[string]func(*testing.T, leaver){
		"a hint signs out at once, and the state comes back": func(t *testing.T, l leaver) {
			const state = `a b&c="<d>"`
			link := l.browser.Visit(signOutLink("id_token_hint", l.IDToken, returnTo, back, "state", state)).Location()
			expect.Equal(t, "the redirect", link, back+"?state="+url.QueryEscape(state))
			l.wantSignedIn(false)
		},
		"by POST": func(t *testing.T, l leaver) {
			form := url.Values{"id_token_hint": {l.IDToken}, "client_id": {wiki.ID}, returnTo: {back}}
			expect.Equal(t, "the redirect", l.browser.Follow(l.browser.Post(endSessionPath, form)).Location(), back)
			l.wantSignedIn(false)
		},
		"an expired hint will do": func(t *testing.T, l leaver) {
			l.Clock.Advance(2 * time.Hour)
			l.Tokens = tokensOf(l.RelyingParty(wiki).Refresh(l.RefreshToken)).Tokens
			expect.Equal(t, "the redirect", l.browser.Visit(signOutLink("id_token_hint", l.IDToken, returnTo, back)).Location(), back)
			l.wantSignedIn(false)
		},
		"without a URI it ends on a page": func(_ *testing.T, l leaver) {
			l.browser.Visit(signOutLink("id_token_hint", l.IDToken)).Want(http.StatusOK).WantText("signed out")
			l.wantSignedIn(false)
		},
		"a URI keeps its own query": func(t *testing.T, l leaver) {
			hint, uri := l.RelyingParty(withQuery).SignIn(l.browser).IDToken, withQuery.PostLogoutRedirectURIs[0]
			expect.Equal(t, "the redirect", l.browser.Visit(signOutLink("id_token_hint", hint, returnTo, uri, "state", "s")).Location(), uri+"&state=s")
		},
		"an app may revoke its token first": func(t *testing.T, l leaver) {
			l.RelyingParty(wiki).Revoke(l.RefreshToken).Want(http.StatusOK)
			expect.Equal(t, "the redirect", l.browser.Visit(signOutLink("id_token_hint", l.IDToken, returnTo, back)).Location(), back)
			l.wantSignedIn(false)
		},
		"a second time it still leads back": func(t *testing.T, l leaver) {
			for range 2 {
				expect.Equal(t, "the redirect", l.browser.Visit(signOutLink("id_token_hint", l.IDToken, returnTo, back)).Location(), back)
			}
		},
		"without parameters it asks": func(_ *testing.T, l leaver) {
			press(l.Env, l.browser, l.wantQuestion(), "sign-out").WantText("signed out")
			l.wantSignedIn(false)
		},
		"with a client_id it asks, and then leads back": func(t *testing.T, l leaver) {
			page := l.wantQuestion("client_id", wiki.ID, returnTo, back, "state", "s")
			expect.Equal(t, "the redirect", leadsTo(press(l.Env, l.browser, page, "sign-out")), back+"?state=s")
			l.wantSignedIn(false)
		},
		"another site cannot answer the question": func(_ *testing.T, l leaver) {
			action, form := formOf(l.Env, l.wantQuestion(), "sign-out")
			l.browser.Follow(l.browser.With("Origin", "https://wiki.example.test").With("Sec-Fetch-Site", "cross-site").Post(action, form))
			l.wantSignedIn(true)
		},
		"another person's hint asks, and never signs their browser out": func(t *testing.T, l leaver) {
			other := newBrowser(l.Env)
			press(l.Env, l.browser, l.wantQuestion("id_token_hint", l.RelyingParty(wiki).SignIn(other).IDToken), "sign-out")
			l.wantSignedIn(false)
			expect.Equal(t, "the other person is signed in", isSignedIn(l.Env, other), true)
		},
		"a hint from the same person's other browser asks": func(_ *testing.T, l leaver) {
			elsewhere := l.SignedInBrowser(sessionOf(l.browser).User.Email)
			l.wantQuestion("id_token_hint", l.RelyingParty(wiki).SignIn(elsewhere).IDToken)
		},
		"a hint without its browser ends its own session alone": func(t *testing.T, l leaver) {
			expect.Equal(t, "the redirect", l.Browser().Visit(signOutLink("id_token_hint", l.IDToken, returnTo, back)).Location(), back)
			expect.Equal(t, "the wiki is signed in", isLive(l.Env, l.tokens), false)
			expect.Equal(t, "the browser is signed in", isSignedIn(l.Env, l.browser), true)
		},
		"a bad hint or URI is never redirected, and ends nothing":        neverRedirected,
		"it ends the browser's web apps and sites, and no installed app": endsWebApps,
		"a code that waits is void":                                      waitingCodeIsVoid,
	} {
		subtest(env, name, func(t *testing.T, env *apptest.Env) {
			browser := newBrowser(env)
			test(t, leaver{env, browser, env.RelyingParty(wiki).SignIn(browser)})
		})
	}
}

func neverRedirected(t *testing.T, l leaver) {
	back := wiki.PostLogoutRedirectURIs[0]
	part := func(token string, i int) string { return strings.Split(token, ".")[i] }
	for name, link := range map[string]func(hint string) string{
		"no token": func(string) string { return signOutLink("id_token_hint", "void", "client_id", wiki.ID, returnTo, back) },
		"another signature": func(hint string) string {
			return signOutLink("id_token_hint", part(hint, 0)+"."+part(hint, 1)+"."+part(l.IDToken, 2), returnTo, back)
		},
		"no signature": func(hint string) string {
			return signOutLink("id_token_hint", "eyJhbGciOiJub25lIn0."+part(hint, 1)+".", returnTo, back)
		},
		"another client's id": func(hint string) string {
			return signOutLink("id_token_hint", hint, "client_id", spa.ID, returnTo, spa.PostLogoutRedirectURIs[0])
		},
		"another client's URI": func(hint string) string {
			return signOutLink("id_token_hint", hint, returnTo, spa.PostLogoutRedirectURIs[0])
		},
		"the sign-in's URI": func(hint string) string { return signOutLink("id_token_hint", hint, returnTo, wiki.RedirectURIs[0]) },
		"an added query":    func(hint string) string { return signOutLink("id_token_hint", hint, returnTo, back+"?next=1") },
		"two URIs": func(hint string) string {
			return signOutLink("id_token_hint", hint, returnTo, back+"/2", returnTo, back)
		},
		"a URI without a client": func(string) string { return signOutLink(returnTo, back) },
		"an unknown client":      func(string) string { return signOutLink("client_id", "nobody", returnTo, back) },
	} {
		browser := newBrowser(l.Env)
		page := browser.Visit(link(l.RelyingParty(wiki).SignIn(browser).IDToken))
		expect.Equal(t, name+": the browser is signed in", isSignedIn(l.Env, browser), true)
		if page.Has("sign-out") {
			page = press(l.Env, browser, page, "sign-out")
		}
		expect.Equal(t, name+": the redirect", leadsTo(page), "")
	}
}

func endsWebApps(t *testing.T, l leaver) {
	public, site := l.RelyingParty(spa).SignIn(l.browser), l.browser.SiteCookie(siteOrigin, siteCookie)
	verifier := secret.NewToken()
	installed := tokensOf(l.Client().Redeem(l.browser.Visit(apptest.AuthorizePath("", verifier)).Link("open"), verifier))
	elsewhere := l.RelyingParty(wiki).SignIn(l.SignedInBrowser(sessionOf(l.browser).User.Email))
	atSite := l.Client().AtSite(siteOrigin).With("Cookie", siteCookie+"="+site)
	atSite.Get(ruleCheckPath).Want(http.StatusOK)

	l.browser.Visit(signOutLink("id_token_hint", public.IDToken))
	l.wantSignedIn(false)
	l.RelyingParty(wiki).Refresh(l.RefreshToken).WantRefusal(problem.InvalidGrant)
	atSite.Get(ruleCheckPath).Want(http.StatusUnauthorized)
	expect.Equal(t, "the single-page app is signed in", isLive(l.Env, public), false)
	expect.Equal(t, "the wiki in another browser is signed in", isLive(l.Env, elsewhere), true)
	l.Client().Bearer(installed.AccessToken).Get("/auth/check").Want(http.StatusOK)
}

func waitingCodeIsVoid(_ *testing.T, l leaver) {
	app := l.RelyingParty(wiki)
	code := app.Code(l.browser)
	l.browser.Visit(signOutLink("id_token_hint", l.IDToken))
	app.Redeem(code).WantRefusal(problem.InvalidGrant)
}
