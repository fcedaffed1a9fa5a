package admin_test

import (
	"context"
	"flag"
	"fmt"
	"net/http"
	"net/http/httptest"
	"os"
	"path/filepath"
	"strings"
	"testing"

	"github.com/chromedp/cdproto/emulation"
	"github.com/chromedp/chromedp"

	"github.com/qubital/qubital-auth/internal/config"
	"github.com/qubital/qubital-auth/internal/testkit/apptest"
	"github.com/qubital/qubital-auth/internal/testkit/expect"
	"github.com/qubital/qubital-auth/internal/testkit/testenv"
)

var screenshots = flag.String("screenshots", "", "save a picture of every page in this `directory`")

// internalHost is no secure context, unlike localhost, so it gets no Sec-Fetch-Site.
const internalHost = "admin.internal.test"

type tab struct {
	t    *testing.T
	ctx  context.Context
	base string
}

func newTab(o operator) tab {
	resolve := chromedp.Flag("host-resolver-rules", "MAP "+internalHost+" 127.0.0.1, MAP * ~NOTFOUND")
	return tab{t: o.T, ctx: testenv.Browser(o.T, resolve), base: strings.Replace(o.AdminURL, "127.0.0.1", internalHost, 1)}
}

func (b tab) do(steps ...chromedp.Action[chromedp.Void]) {
	b.t.Helper()
	testenv.Drive(b.t, b.ctx, steps...)
}

func evaluate[T any](b tab, expression string) T {
	b.t.Helper()
	return testenv.Read(b.t, b.ctx, chromedp.Evaluate[T](expression, chromedp.EvalAwaitPromise))
}

func (b tab) signIn(path string) {
	b.t.Helper()
	b.do(chromedp.Navigate(b.base+path), chromedp.SendKeys("#token", adminToken), chromedp.Click("#sign-in"), chromedp.WaitVisible("#sign-out"))
}

func TestBrowserWorksOnAPlainHostNameWithoutScripts(t *testing.T) {
	o := start(t)
	b := newTab(o)
	_, err := chromedp.Call(b.ctx, emulation.SetScriptExecutionDisabled, emulation.SetScriptExecutionDisabledParams{Value: true})
	expect.NoError(t, err)
	b.signIn("/admin/")
	b.do(chromedp.Click("#new"), chromedp.SendKeys("#email", "user@example.test"), chromedp.Click("#create"), chromedp.WaitVisible("#disable"))

	// Another port is the same site, so its form does carry the cookie.
	id := walk[item](o, "/users?")[0].ID
	neighbour := httptest.NewServer(http.HandlerFunc(func(w http.ResponseWriter, _ *http.Request) {
		fmt.Fprintf(w, `<!doctype html><form method="post" action="%s/admin/users/%s/disable"><button id="send">Send</button></form>`, b.base, id)
	}))
	defer neighbour.Close()
	b.do(chromedp.Navigate(strings.Replace(neighbour.URL, "127.0.0.1", internalHost, 1)), chromedp.Click("#send"), chromedp.WaitVisible("#detail"))
	if o.Count("users WHERE disabled") > 0 || !strings.Contains(o.Logs.String(), "csrf_failed") {
		t.Error("a form from another origin was not refused as one")
	}

	b.do(chromedp.Navigate(b.base+"/admin/users/"+id), chromedp.Click("#disable"), chromedp.Click("#confirm"), chromedp.WaitVisible("#enable"))
	o.wantAudited("user.created", "user.disabled")
	b.do(chromedp.Click("#deletion"), chromedp.SendKeys("#confirmation", "user@example.test"), chromedp.Click("#delete"), chromedp.WaitVisible("#q"))
	b.do(chromedp.Click("#sign-out"), chromedp.WaitVisible("#token"))
	o.wantAudited("user.deleted", "admin.signed_out")
}

// findLayoutFaults unfolds the page, and looks for what axe-core does not.
const findLayoutFaults = `var brokenWords = () => {
	const broken = [], texts = document.createTreeWalker(document.querySelector("main"), NodeFilter.SHOW_TEXT), range = new Range();
	while (texts.nextNode()) {
		// A longer word has to break somewhere.
		for (const word of [...texts.currentNode.data.matchAll(/[\w.:]+/g)].filter((word) => word[0].length < 40)) {
			range.setStart(texts.currentNode, word.index);
			range.setEnd(texts.currentNode, word.index + word[0].length);
			if (new Set([...range.getClientRects()].map((box) => box.top)).size > 1) broken.push(word[0] + " is broken");
		}
	}
	return broken;
};
document.querySelectorAll("details").forEach((fold) => { fold.open = true; });
[
	...(document.documentElement.scrollWidth > innerWidth ? ["the page scrolls sideways"] : []),
	...[...document.querySelectorAll(".scroll")].filter((list) => list.scrollWidth > list.clientWidth).map((list) => list.ariaLabel + " scrolls sideways"),
	...(innerWidth < 1280 ? [] : brokenWords()),
	...(document.styleSheets.length === 1 ? [] : ["the policy blocks the style sheet"]),
]`

func (b tab) inspect(name string) {
	b.t.Helper()
	for _, look := range []struct {
		scheme string
		width  int64
	}{{"light", 1280}, {"dark", 320}} {
		_, err := chromedp.Call(b.ctx, emulation.SetEmulatedMedia, emulation.SetEmulatedMediaParams{Features: []*emulation.MediaFeature{
			{Name: "prefers-color-scheme", Value: look.scheme}, {Name: "prefers-reduced-motion", Value: "reduce"},
		}})
		expect.NoError(b.t, err)
		b.do(chromedp.EmulateViewport(look.width, 800))
		if *screenshots != "" {
			picture := testenv.Read(b.t, b.ctx, chromedp.FullScreenshot(100))
			expect.NoError(b.t, os.WriteFile(filepath.Join(*screenshots, name+"."+look.scheme+".png"), picture, 0o600))
		}
		for _, fault := range append(evaluate[[]string](b, findLayoutFaults), testenv.AxeViolations(b.t, b.ctx)...) {
			b.t.Errorf("%s, %s: %s", name, look.scheme, fault)
		}
	}
}

func TestPagesAreAccessibleInLightAndDark(t *testing.T) {
	o := start(t, brokenMail, withApps, func(e *apptest.Env, c *config.Config) { c.Google.Issuer = e.IDP.GoogleIssuer() })
	organization := o.createOrganization("Demo Works", o.createUser("owner@example.test", "Demo Owner"))
	o.createUser("demo.member@example.test", "Demo Member")
	member := o.join(organization, "demo.member@example.test")
	o.SignedInBrowser(member.User.Email)
	o.enrollFactor(member)
	o.do(http.MethodPost, "/users/"+o.createUser(strings.Repeat("w", 60)+"@example.test", strings.Repeat("W", 200))+"/disable")
	const long = "firstname.a.rather.long.lastname@department.subsidiary.example.test"
	admin, members := o.join(organization, long), "/organizations/"+organization+"/members/"
	o.createOrganization("Demo Works", long)
	o.call(http.MethodPatch, members+admin.User.ID, fields{"role": "admin"}).Want(http.StatusNoContent)
	o.Client().Bearer(admin.AccessToken).Do(http.MethodPatch, "/auth"+members+member.User.ID, fields{"role": "admin"}).Want(http.StatusNoContent)
	o.save("google", googleCredentials).Want(http.StatusOK)
	o.verify("google")

	b := newTab(o)
	b.do(chromedp.Navigate(b.base + "/admin/"))
	b.inspect("sign-in")
	b.signIn("/admin/")
	for name, path := range map[string]string{
		"users": "/users?limit=3", "user": "/users/" + member.User.ID, "failure": "/users/absent",
		"organizations": "/organizations", "audit": "/audit?limit=14", "providers": "/providers", "apps": "/apps",
		"confirm": members + member.User.ID + "/remove", "delete": "/users/" + admin.User.ID + "/delete",
	} {
		b.do(chromedp.Navigate(b.base + "/admin" + path))
		b.inspect(name)
	}
	b.do(chromedp.Navigate(b.base+"/admin/organizations/"+organization), chromedp.SendKeys("#email", "guest"), chromedp.Click("#invite"), chromedp.WaitVisible("#email-error"))
	b.inspect("refused")
	b.do(chromedp.SetValue("#email", "guest@example.test"), chromedp.Click("#invite"), chromedp.WaitVisible("#invitation-link"))
	b.inspect("organization")
}
