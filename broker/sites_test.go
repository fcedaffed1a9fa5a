package broker_test

import (
	"net/http"
	"net/url"
	"strings"
	"testing"
	"time"

	"github.com/qubital/qubital-auth/internal/config"
	"github.com/qubital/qubital-auth/internal/problem"
	"github.com/qubital/qubital-auth/internal/testkit/apptest"
	"github.com/qubital/qubital-auth/internal/testkit/expect"
)

// toSiteCallback follows a signed-in browser's way into a site, up to the link with the code.
func toSiteCallback(browser *apptest.Client, page string) string {
	for !strings.Contains(page, "/.qubital/callback") {
		page = browser.Get(page).Want(http.StatusFound).Location()
	}
	return page
}

func TestOneSignInServesEverySiteAndOneSignOutEndsThemAll(t *testing.T) {
	t.Parallel()
	apptest.EachStore(t, func(t *testing.T, stores apptest.Option) {
		wiki, board := newSite(t), newSite(t)
		env := apptest.New(t, stores, wiki.option, board.option)
		browser := loadingPages(env.Browser())
		first, second := wiki.origin+"/all/a%2Fb?q=1&role=x", board.origin+"/all/"

		arrived := signInAsOwner(browser, browser.Visit(first))
		wantPage(t, arrived, first, owner)
		expect.Equal(t, "the app got the session cookie", strings.Contains(arrived.Header.Get("Seen-Cookies"), "qubital_session"), false)
		wantPage(t, browser.Visit(second), second, owner)
		expect.Equal(t, "sessions", len(devices(browser.With("Accept", "application/json"))), 1)

		apptest.Eventually(t, "a site's check is answered from memory", func() bool {
			misses := env.Sessions.Stats().CacheMisses
			wantPage(t, browser.Get(first), first, owner)
			return env.Sessions.Stats().CacheMisses == misses
		})

		asking := browser.Visit(board.origin + "/.qubital/logout").Want(http.StatusOK)
		expect.Equal(t, "the cookie of the site that was left", board.cookieOf(browser), "")
		wantPage(t, browser.Get(first), first, owner)
		expect.Equal(t, "where staying leads", asking.Link("stay"), board.origin+"/")
		answer := url.Values{"confirm": {asking.Field("confirm")}, "return_to": {asking.Field("return_to")}}
		signedOut := browser.Follow(browser.Post("/auth/end-session", answer)).WantText("signed out")
		for _, page := range []string{first, second} {
			expect.Equal(t, page+" asks for a sign-in", atProvider(browser.Visit(page)), true)
		}
		again := browser.Visit("/auth/restart?request=" + signedOut.URL.Query().Get("handoff"))
		expect.Equal(t, "signing in again ends on", signInAsOwner(browser, again).URL.String(), board.origin+"/")
	})
}

func TestASignOutThatFailsSaysSo(t *testing.T) {
	t.Parallel()
	env := apptest.New(t)
	browser := loadingPages(env.SignedInBrowser(owner))
	if err := env.DB.Close(); err != nil {
		t.Fatal(err)
	}
	browser.Post("/auth/end-session", url.Values{"confirm": {"true"}}).WantText("You are still signed in")
	browser.Get("/auth/end-session").WantText("You are still signed in")
}

func TestSignInsOfSeveralTabsEndTogether(t *testing.T) {
	t.Parallel()
	wiki, board := newSite(t), newSite(t)
	env := apptest.New(t, wiki.option, board.option)
	pages := []string{wiki.origin + "/all/", board.origin + "/all/"}
	for name, finish := range map[string]func(browser *apptest.Client, callbacks []string){
		"one after the other": func(browser *apptest.Client, callbacks []string) {
			for i, callback := range callbacks {
				wantPage(t, browser.Visit(callback), pages[i], owner)
			}
		},
		"at once": func(browser *apptest.Client, callbacks []string) {
			// The second callback leaves before the first one's answer has come.
			var sent []string
			for _, cookie := range browser.Jar.Cookies(browser.Get("/healthz").URL) {
				sent = append(sent, cookie.String())
			}
			late := env.Client().With("Cookie", strings.Join(sent, "; ")).Get(callbacks[1])
			wantPage(t, browser.Visit(callbacks[0]), pages[0], owner)
			browser.Jar.SetCookies(late.URL, []*http.Cookie{late.SetCookie("qubital_session")})
			wantPage(t, browser.Follow(late), pages[1], owner)
		},
	} {
		browser := loadingPages(env.Browser())
		var callbacks []string
		for _, page := range pages {
			callbacks = append(callbacks, browser.Get(signInAs(browser.Visit(page).URL.String(), owner)).Location())
		}
		finish(browser, callbacks)
		elsewhere := env.SignedInBrowser(owner)
		browser.Post("/auth/logout", nil).Want(http.StatusNoContent)
		for _, page := range pages {
			expect.Equal(t, name+": the status of "+page, browser.Get(page).Status, http.StatusFound)
		}
		elsewhere.Get("/auth/check").Want(http.StatusOK)
	}
}

func TestSitesFollowTheBrowsersLatestSignIn(t *testing.T) {
	t.Parallel()
	apptest.EachStore(t, func(t *testing.T, stores apptest.Option) {
		wiki := newSite(t)
		env := apptest.New(t, stores, wiki.option)
		browser, page := loadingPages(env.SignedInBrowser(member)), wiki.origin+"/all/"
		wantPage(t, browser.Visit(page), page, member)
		earlier := env.Client().With("Cookie", "qubital_session="+browser.Cookie("qubital_session"))

		token, staff := invite(env, member)
		browser.Visit(apptest.LoginPath(member, "invitation_token", token)).Want(http.StatusOK)
		expect.Equal(t, "the site's organization", browser.Visit(page).Header.Get("X-Auth-Organization-Id"), staff)
		earlier.Get("/auth/check").Want(http.StatusOK)

		expect.Equal(t, "other devices on the account page", strings.Count(browser.Get("/auth/account").Want(http.StatusOK).Body, `name="id"`), 0)

		// A browser that never got the later cookie signs in anew, and does not go round.
		toGateway := loadingPages(env.Browser()).Get(wiki.origin + "/.qubital/login").Location()
		expect.Equal(t, "led to the provider", strings.Contains(earlier.Get(toGateway).Location(), "/workos/"), true)

		latest := sessionOf(browser.With("Accept", "application/json")).Session.ID
		env.SignedInBrowser(member).Do(http.MethodDelete, "/auth/sessions/"+latest, nil).Want(http.StatusNoContent)
		earlier.Get("/auth/check").WantRefusal(problem.Unauthenticated)
		browser.Get(page).Want(http.StatusFound)
	})
}

func TestASignInWhoseCallbackHasNoCookieStillEndsTheEarlierSession(t *testing.T) {
	t.Parallel()
	wiki := newSite(t)
	env := apptest.New(t, wiki.option)
	browser, page := loadingPages(env.SignedInBrowser(owner)), wiki.origin+"/all/"
	wantPage(t, browser.Visit(page), page, owner)

	started := browser.Get(apptest.LoginPath(member))
	flowCookie, _, _ := strings.Cut(started.Header.Get("Set-Cookie"), ";")
	env.Client().With("Cookie", flowCookie).Get(browser.Get(started.Location()).Location()).Want(http.StatusSeeOther)
	browser.Get(page).Want(http.StatusFound)
}

func TestASiteCookieOpensItsOwnOriginAndNothingElse(t *testing.T) {
	t.Parallel()
	wiki, board := newSite(t), newSite(t)
	env := apptest.New(t, wiki.option, board.option)
	browser := loadingPages(env.SignedInBrowser(owner))
	entered := browser.Get(toSiteCallback(browser, wiki.origin+"/all/")).SetCookie(wiki.cookieName())
	expect.Equal(t, "domain, HttpOnly and SameSite", [3]bool{entered.Domain == "", entered.HttpOnly, entered.SameSite == http.SameSiteLaxMode}, [3]bool{true, true, true})
	as := func(name string) *apptest.Client { return env.Client().With("Cookie", name+"="+entered.Value) }

	as(wiki.cookieName()).Get(wiki.origin + "/all/").Want(http.StatusOK)
	as(board.cookieName()).Get(board.origin + "/all/").WantRefusal(problem.Unauthenticated)
	for _, path := range []string{"/auth/check", "/auth/check/all", "/auth/session"} {
		as(wiki.cookieName()).Get(path).WantRefusal(problem.Unauthenticated)
		as("qubital_session").Get(path).WantRefusal(problem.Unauthenticated)
		env.Client().Bearer(entered.Value).Get(path).WantRefusal(problem.InvalidToken)
	}
	env.Client().With("Cookie", wiki.cookieName()+"="+browser.Cookie("qubital_session")).Get(wiki.origin + "/all/").WantRefusal(problem.Unauthenticated)

	// A visitor's own word for the host, beside the proxy's.
	as(wiki.cookieName()).With("X-Original-Url", wiki.origin+"/all/").Get(board.origin + "/all/").WantRefusal(problem.Unauthenticated)
	wikiHost := strings.TrimPrefix(wiki.origin, "http://")
	claiming := as(wiki.cookieName()).With("X-Forwarded-Host", wikiHost)
	claiming.Get("/auth/check/all").Want(http.StatusOK)
	claiming.With("X-Original-Url", board.origin+"/").Get("/auth/check/all").WantRefusal(problem.Unauthenticated)

	distrusting := env.Replica(func(c *config.Config) { c.TrustedProxies = nil })
	untrusted := claiming.On(distrusting).Get("/auth/check/all").WantRefusal(problem.Unauthenticated)
	expect.Equal(t, "an untrusted proxy's login URL", untrusted.Header.Get("X-Auth-Login-Url"), wiki.origin+"/.qubital/login?rule=all")
	claiming.On(distrusting).Get("/.qubital/login").WantRefusal(problem.SiteMisconfigured, "trusted_proxies")

	browser.With("Origin", wiki.origin).With("Accept", "application/json").Post("/auth/logout", nil).WantRefusal(problem.CSRFFailed)
}

func TestASiteCodeWorksOnceInTheBrowserThatAsked(t *testing.T) {
	t.Parallel()
	wiki, board := newSite(t), newSite(t)
	env := apptest.New(t, wiki.option, board.option)
	page := wiki.origin + "/all/report"
	browser, stranger := loadingPages(env.SignedInBrowser(owner)), loadingPages(env.SignedInBrowser(member))
	callback := toSiteCallback(browser, page)

	refused := stranger.Get(callback).WantRefusal(problem.CSRFFailed)
	expect.Equal(t, "the stranger's cookie", wiki.cookieOf(stranger), "")
	wantPage(t, stranger.Visit(refused.Link("retry")), page, member)
	browser.Get(strings.Replace(callback, wiki.origin, board.origin, 1)).WantRefusal(problem.InvalidGrant)

	origin, _ := url.Parse(wiki.origin)
	copied := loadingPages(env.Browser())
	copied.Jar.SetCookies(origin, browser.Jar.Cookies(origin))
	wantPage(t, browser.Visit(callback), page, owner)
	copied.Get(callback).WantRefusal(problem.InvalidGrant)
	wantPage(t, browser.Visit(callback), page, owner)

	slow := loadingPages(env.SignedInBrowser(owner))
	callback = toSiteCallback(slow, page)
	env.Clock.Advance(2 * time.Minute)
	wantPage(t, slow.Visit(slow.Get(callback).WantRefusal(problem.InvalidGrant).Link("retry")), page, owner)

	leaving := loadingPages(env.SignedInBrowser(owner))
	callback = toSiteCallback(leaving, page)
	leaving.Post("/auth/logout", nil)
	leaving.Get(callback).WantRefusal(problem.InvalidGrant)
}

func TestASiteLeadsOnlyToItsOwnPages(t *testing.T) {
	t.Parallel()
	wiki := newSite(t)
	env := apptest.New(t, wiki.option)
	browser := loadingPages(env.SignedInBrowser(owner))
	start := func(name, value string) string {
		return wiki.origin + "/.qubital/login?" + name + "=" + url.QueryEscape(value)
	}
	for _, elsewhere := range []string{apptest.AppURL + "/", "https://elsewhere.example.test/", wiki.origin + "@elsewhere.example.test/", "javascript:alert(1)"} {
		browser.Get(start("return_to", elsewhere)).WantRefusal(problem.RedirectNotAllowed)
	}
	browser.Get(start("rule", "typo")).WantRefusal(problem.Forbidden, "forward_auth.rules")
	browser.Get(start("invitation_token", "anything")).WantRefusal(problem.InvalidRequest, "invitation_token")

	page := wiki.origin + "/all/x?y=1"
	for _, link := range []string{
		start("return_to", "/all/x?y=1"), start("rd", page), start("rd", strings.Replace(page, "http:", "https:", 1)),
		"/auth/login?rd=" + url.QueryEscape(page), "/auth/login?return_to=" + url.QueryEscape(page),
	} {
		wantPage(t, loadingPages(env.SignedInBrowser(owner)).Visit(link), page, owner)
	}
	tooLong := browser.Get(wiki.origin + "/all/" + strings.Repeat("x", 3000)).Want(http.StatusFound)
	expect.Equal(t, "return_to", apptest.Query(tooLong.Location()).Get("return_to"), wiki.origin+"/")
}

func TestASetUpThatWouldLoopIsNamedInstead(t *testing.T) {
	t.Parallel()
	wiki := newSite(t)
	env := apptest.New(t, wiki.option)

	t.Run("the cookie cannot reach the host", func(t *testing.T) {
		browser := loadingPages(env.Browser())
		check := loadingPages(env.Client()).With("X-Original-Url", apptest.AppURL+"/page")
		for _, path := range []string{"/auth/check?redirect=true", "/auth/check/all"} {
			link := check.Get(path).Want(http.StatusFound).Location()
			if browser.Cookie("qubital_session") == "" {
				expect.Equal(t, "where the sign-in ends", signInAsOwner(browser, browser.Visit(link)).Location(), apptest.AppURL+"/page")
			}
			browser.Visit(link).WantRefusal(problem.SiteMisconfigured, "forward_auth.sites", "cookie.domain", "app.example.test")
		}
		browser.Get("/auth/login?rd=" + url.QueryEscape(apptest.AppURL)).WantRefusal(problem.SiteMisconfigured)
		expect.Equal(t, "sessions", len(devices(browser.With("Accept", "application/json"))), 1)
		expect.Equal(t, "warnings from the check", strings.Count(env.Logs.String(), "the session cookie cannot reach a guarded host"), 1)
		// An app that only calls the API needs no cookie on its own host.
		expect.Equal(t, "an app's own link signs in", atProvider(browser.Visit("/auth/login?return_to="+url.QueryEscape(apptest.AppURL))), true)
	})
	t.Run("the proxy guards the gateway's paths", func(*testing.T) {
		env.Client().With("X-Original-Url", wiki.origin+"/.qubital/login").Get("/auth/check/all").WantRefusal(problem.SiteMisconfigured, "/.qubital/")
	})
	t.Run("the host is no site", func(*testing.T) {
		env.Client().With("X-Forwarded-Host", "typo.example.test").Get("/.qubital/login").WantRefusal(problem.SiteMisconfigured, "forward_auth.sites")
	})
	t.Run("the login URL lacks the check's rule", func(t *testing.T) {
		browser := loadingPages(env.SignedInBrowser(member))
		link := wiki.origin + "/.qubital/login?rd=/mfa/"
		for range 3 {
			expect.Equal(t, "back at", browser.Get(toSiteCallback(browser, link)).Location(), wiki.origin+"/mfa/")
		}
		browser.Get(link).WantRefusal(problem.SiteMisconfigured, "the same rule")
	})
}
