package deploy_test

import (
	"context"
	"encoding/json"
	"net/http"
	"strings"
	"testing"

	"github.com/chromedp/chromedp"

	"github.com/qubital/qubital-auth/internal/testkit/apptest"
	"github.com/qubital/qubital-auth/internal/testkit/testenv"
)

type tab struct {
	t   *testing.T
	ctx context.Context
}

func (b tab) do(steps ...chromedp.Action[chromedp.Void]) {
	b.t.Helper()
	testenv.Drive(b.t, b.ctx, steps...)
}

func (b tab) read(action chromedp.Action[string]) string {
	b.t.Helper()
	return testenv.Read(b.t, b.ctx, action)
}

func (b tab) on(selector, script string) string {
	b.t.Helper()
	value, err := testenv.OnElement(b.ctx, selector, script)
	if err != nil {
		b.t.Fatal(err)
	}
	return value
}

func (b tab) text(selector string) string {
	b.t.Helper()
	return b.on(selector, "element.innerText")
}

// click clicks each in turn, as it appears.
func (b tab) click(selectors ...string) {
	b.t.Helper()
	for _, selector := range selectors {
		b.on(selector, testenv.Click)
	}
}

// await runs a script, and returns the text that it promises.
func (b tab) await(script string) string {
	b.t.Helper()
	return b.read(chromedp.Evaluate[string](script, chromedp.EvalAwaitPromise))
}

// wantApp waits for the app's answer, which Chromium shows as text.
func (b tab) wantApp(page, email string) (got arrival) {
	b.t.Helper()
	if err := json.Unmarshal([]byte(b.text("body > pre")), &got); err != nil {
		b.t.Fatal(err)
	}
	if wantPage(b.t, got, page); got.Header.Get("X-Auth-Email") != email {
		b.t.Errorf("%s was told of %q, want %s", got.App, got.Header.Get("X-Auth-Email"), email)
	}
	return got
}

// accountOf selects an account on the stand-in provider's page.
func accountOf(email string) string { return `button[value="` + email + `"]` }

func TestChromiumUsesSitesOnTwoDomains(t *testing.T) {
	each(t, realProxies, func(t *testing.T, p proxy) {
		d := deploy(t, p, layout{})
		b := tab{t, testenv.Browser(t, testenv.ServedAt(d.addr, d.certificate))}
		const article, admin = wikiURL + "/article?a=1&b=x%26y", appURL + "/admin/users?sort=name"

		t.Log("one sign-in serves both sites, beside 12 KB of other apps' cookies")
		b.do(chromedp.Navigate(article))
		b.click(accountOf(member))
		b.wantApp(article, member)
		b.do(chromedp.Navigate(gatewayURL + "/healthz"))
		b.await(`for (const name of "abcd") document.cookie = name + "=" + "x".repeat(3000) + "; domain=example.com"; ""`)
		b.do(chromedp.Navigate(appURL + longURI))
		if cookies := b.wantApp(appURL+longURI, member).Header.Get("Cookie"); len(cookies) < 12000 {
			t.Errorf("the app got %d bytes of cookies", len(cookies))
		}

		t.Log("a page's own token reaches its app, and its own claims do not")
		var got arrival
		d.must(json.Unmarshal([]byte(b.await(
			`fetch("/api/things", {headers: {Authorization: "Bearer the-apps-own", "X-Auth-Email": "forged"}}).then((answer) => answer.text())`)), &got))
		if got.Header.Get("Authorization") != "Bearer the-apps-own" || strings.Join(got.Header.Values("X-Auth-Email"), ",") != member {
			t.Errorf("the app got %v", got.Header)
		}

		t.Log("a refused person learns why, takes another account, steps up and arrives")
		b.do(chromedp.Navigate(admin))
		if text := b.text("main"); !strings.Contains(text, "another organization") {
			t.Errorf("the page says %q", text)
		}
		b.click("#switch-account", accountOf(owner))
		b.on("#code", `element.value = "`+d.code(b.text("#secret"))+`"`)
		b.click("#submit", "#continue")
		b.wantApp(admin, owner)

		t.Log("one sign-out ends both sites")
		b.do(chromedp.Navigate(article))
		b.wantApp(article, owner)
		b.await(`navigator.serviceWorker.register("/worker.js").then(() => navigator.serviceWorker.ready).then(() => "")`)
		b.do(chromedp.Navigate(appURL + "/.qubital/logout"))
		b.click("#sign-out")
		b.text("main:not(:has(#sign-out))")
		for _, page := range []string{appURL, article} {
			apptest.Eventually(t, page+" leads to the provider", func() bool {
				b.do(chromedp.Navigate(page))
				return strings.HasPrefix(b.read(chromedp.Location()), d.Config.WorkOS.BaseURL)
			})
		}

		t.Log("that page load was passed on by a service worker, and so is the way back")
		b.click(accountOf(member))
		if header := b.wantApp(article, member).Header; header.Get("X-Worker") == "" || header.Get("Sec-Fetch-Mode") != "same-origin" {
			t.Errorf("no worker passed this on: %v", header)
		}

		_, atApps := d.arrivals()
		for _, got := range atApps {
			for _, cookie := range (&http.Request{Header: got.Header}).Cookies() {
				if name := cookie.Name; strings.Contains(name, "qubital_session") || strings.Contains(name, "qubital_site") {
					t.Errorf("%s%.60s got the cookie %s", got.App, got.URI, name)
				}
			}
		}
	})
}
