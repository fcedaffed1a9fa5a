package e2e_test

import (
	"net/http"
	"net/url"
	"regexp"
	"strings"
	"testing"
	"time"

	"github.com/chromedp/chromedp"
	"github.com/pquerna/otp/totp"

	"github.com/qubital/qubital-auth/internal/testkit/apptest"
	"github.com/qubital/qubital-auth/internal/testkit/testenv"
)

// linkedApp returns the URL behind one of the demo page's links to another app.
func (d *devServer) linkedApp(id string) string {
	d.t.Helper()
	link := regexp.MustCompile(`id="` + id + `"[^>]* href="([^"]+)"`).FindStringSubmatch(d.fetch(d.demo, ""))
	if link == nil {
		d.t.Fatalf("the demo page has no link #%s", id)
	}
	return link[1]
}

func asPageLoad(r *http.Request) { r.Header.Set("Accept", "text/html") }

func TestOneSignInServesTheDemoAppsAndOneSignOutEndsThem(t *testing.T) {
	// The developer's list leaves the demo page without the default client.
	d := startDevServer(t, `QUBITAL_CLIENTS=[{"id":"billing","secret":"a-secret-of-the-developer"}]`)
	d.browse(chromedp.Navigate(d.demo))
	d.click("#openid-app", "#app-sign-in", `a[href*="provider=workos"]`, pickDemoOwner)
	d.see("#id-token", `"aud": "demo-openid"`, `"email": "owner@example.test"`, `"acr": "basic"`)

	d.click("#demo", "#guarded-site")
	d.see("#headers", "X-Auth-Email", "owner@example.test")
	d.see("#assertion", `"rule": "demo"`)

	d.click(`a[href="/second-factor"]`)
	d.await("#secret")
	secret := testenv.Read(d.t, d.tab, chromedp.TextContent(chromedp.CSS("#secret")))
	code, err := totp.GenerateCode(strings.Join(strings.Fields(secret), ""), time.Now())
	d.must(err)
	d.browse(chromedp.SendKeys(chromedp.CSS("#code"), code))
	d.click("#submit", "#continue")
	d.see("#assertion", `"rule": "demo-mfa"`)

	d.click("#demo", "#openid-app", "#app-sign-out")
	d.see("#returned", "You are signed out")
	d.click("#demo", "#guarded-site", `a[href*="provider=workos"]`)
	d.see(pickDemoOwner)
	d.browse(chromedp.Navigate(d.demo))
	d.click("#sign-in", `button[value="member@example.test"]`)
	d.see("#signed-in", "Demo Member")
}

func TestTheDemoAppsWorkBesideTheDevelopersOwnSettings(t *testing.T) {
	d := startDevServer(t,
		`QUBITAL_CLIENTS=[{"id":"demo-openid","secret":"a-secret-of-the-developer"}]`, `QUBITAL_FORWARD_AUTH_RULES={"demo":{"organizations":["none"]}}`,
		"QUBITAL_FORWARD_AUTH_SITES=https://wiki.other.test", "QUBITAL_TRUSTED_PROXIES=192.0.2.1", "QUBITAL_APP_URL=https://app.example.test")
	app, site := d.linkedApp("openid-app"), d.linkedApp("guarded-site")
	forged := func(r *http.Request) { r.Header.Set("X-Auth-Email", "forged@example.test") }
	d.wantIn(d.fetch(site, "", forged), "401 Unauthorized")
	d.wantIn(d.fetch(site, "", func(r *http.Request) { r.Host = "elsewhere.example.test" }), "421 Misdirected")
	d.wantIn(d.fetch(app+"callback?code=a&state=b", ""), "400 Bad Request", "did not start that sign-in")

	d.fetch(d.origin+"/auth/login?provider=workos&login_hint=owner@example.test", "")
	page := d.fetch(site, "", asPageLoad, forged)
	d.wantIn(page, "200 OK", "/auth/check/demo-2", "owner@example.test")
	if strings.Contains(page, "forged") {
		t.Errorf("the visitor's header reached the app:\n%s", page)
	}
	d.wantIn(d.fetch(site+"recent", "", asPageLoad), "200 OK", "/auth/check/demo-recent")
	d.wantIn(d.fetch(d.origin+"/auth/check/demo", ""), "403 Forbidden")
	d.wantIn(d.fetch(app+"sign-in", ""), "200 OK", "demo-openid-2", "owner@example.test")

	asForm := func(r *http.Request) { r.Header.Set("Content-Type", "application/x-www-form-urlencoded") }
	d.wantIn(d.fetch(app+"backchannel-logout", url.Values{"logout_token": {"not.a.token"}}.Encode(), asForm), "400 Bad Request")
	d.wantIn(d.fetch(app, ""), "Signed in as")
	d.fetch(d.origin+"/auth/logout", "{}", func(r *http.Request) { r.Header.Set("Origin", d.origin) })
	apptest.Eventually(t, "the app has the logout token", func() bool { return strings.Contains(d.fetch(app, ""), "event/backchannel-logout") })
	apptest.Eventually(t, "the site's cookie has ended", func() bool { return strings.HasPrefix(d.fetch(site, ""), "401") })

	d.fetch(d.origin+"/auth/login?provider=workos&login_hint=consultant@example.test&organization=org_demo_labs", "")
	d.wantIn(d.fetch(site+"owners", "", asPageLoad), "403 Forbidden", `id="switch-account"`)
}
