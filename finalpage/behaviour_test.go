package finalpage_test

import (
	"net/http"
	"slices"
	"strings"
	"testing"

	"github.com/chromedp/cdproto/browser"
	"github.com/chromedp/cdproto/page"
	"github.com/chromedp/chromedp"
	"github.com/chromedp/chromedp/kb"

	"github.com/qubital/qubital-auth/finalpage"
	"github.com/qubital/qubital-auth/internal/testkit/expect"
)

type steps = []chromedp.Action[chromedp.Void]

func click(selector chromedp.CSS) chromedp.Action[chromedp.Void] {
	return chromedp.Click(selector)
}

func enter(selector chromedp.CSS, text string) chromedp.Action[chromedp.Void] {
	return chromedp.SendKeys(selector, text+kb.Enter)
}

func TestFormsPostWithScriptsOff(t *testing.T) {
	b := newTab(t, finalpage.Options{})
	b.disableScripts()
	all := samples(t)

	for _, test := range []struct {
		page  string
		steps steps
		want  string
	}{
		{"final-handoff", steps{click("#cancel")}, "cancel handoff=h1"},
		{"final-organizations", steps{click("[value=org_2]")}, "account/organization handoff=h1&from=final&organizationId=org_2"},
		{"final-done", steps{click("#sign-out-app")}, "account/sessions/end id=ses_2&handoff=h1&from=final"},
		{"cancelled-signed-in", steps{click("#sign-out")}, "logout "},
		{"step-mfa", steps{enter("#code", "123456")}, "step stepToken=st&method=totp&code=123456"},
		{"step-mfa", steps{click("summary"), enter("#backup-code", "a-b")}, "step stepToken=st&method=backup_code&code=a-b"},
		{"step-email", steps{enter("#code", "123456")}, "step stepToken=st&code=123456"},
		{"step-organization", steps{click("[value=org_2]")}, "step stepToken=st&organizationId=org_2"},
		{"enroll", steps{enter("#code", "123456")}, "account/mfa/confirm code=123456"},
		{"settings", steps{click("#enroll")}, "account/mfa/enroll "},
		{"settings", steps{click("#organizations button")}, "account/organization organizationId=org_2"},
		{"settings", steps{click("#devices button")}, "account/sessions/end id=ses_2"},
		{"settings", steps{click("#sign-out")}, "logout "},
		{"settings", steps{click("#sign-out-everywhere")}, "logout all=true"},
		{"settings-factor", steps{click("details:has(#regenerate) summary"), enter("#regenerate-code", "1")}, "account/mfa/backup-codes code=1"},
		{"settings-factor", steps{click("details:has(#disable) summary"), enter("#disable-code", "1")}, "account/mfa/disable code=1"},
	} {
		b.show(all[test.page])
		b.do(test.steps...)
		wantNext(t, b.posts, "/gateway/auth/"+test.want)
		b.do(chromedp.WaitVisible(chromedp.CSS("#posted")))
	}

	b.show(all["backup-codes"])
	if evaluate[bool](b, `document.querySelector("[data-copy]").checkVisibility()`) {
		t.Error("a copy button that cannot work is shown")
	}
}

func TestContinueLeavesForTheWebWithScriptsOff(t *testing.T) {
	origin, callbacks := newApp(t, "127.0.0.1:0")
	b := newTab(t, finalpage.Options{})
	b.disableScripts()

	b.show(finalpage.Continue{URL: origin + "/callback?code=c&state=a%2Bb;c"})

	wantNext(t, callbacks, "navigate code=c&state=a%2Bb;c")
}

func TestFinalOpensByItselfWhenAsked(t *testing.T) {
	origin, callbacks := newApp(t, "127.0.0.1:0")
	b := newTab(t, finalpage.Options{})

	b.show(finalpage.Final{Account: owner, OpenURL: origin + "/callback?code=c", AutoOpen: true})

	wantNext(t, callbacks, "navigate code=c")
}

func TestAnAppIsOpenedWhileThePageStays(t *testing.T) {
	b := newTab(t, finalpage.Options{})
	navigations := make(chan string, 8)
	expect.NoError(t, chromedp.Listen(b.ctx, func(event any) {
		if request, ok := event.(*page.EventFrameRequestedNavigation); ok {
			navigations <- request.URL
		}
	}))

	for _, shown := range []finalpage.Page{
		finalpage.Final{Account: owner, OpenURL: appLink, AutoOpen: true},
		finalpage.Continue{URL: appLink, ToApp: true},
	} {
		b.show(shown)
		wantNext(t, navigations, appLink)
		if link := evaluate[string](b, `document.getElementById("open").href`); link != appLink {
			t.Errorf("%T: the link is %q", shown, link)
		}
	}
}

func TestCancelledTellsALoopbackAppAndKeepsOfferingSignOut(t *testing.T) {
	for _, address := range []string{"127.0.0.1:0", "[::1]:0"} {
		t.Run(address, func(t *testing.T) {
			origin, callbacks := newApp(t, address)
			b := newTab(t, finalpage.Options{})

			b.show(finalpage.Cancelled{Account: &owner, NotifyURL: origin + "/callback?error=access_denied"})

			wantNext(t, callbacks, "no-cors error=access_denied")
			b.do(chromedp.WaitVisible(chromedp.CSS("#notified")), click("#sign-out"))
			wantNext(t, b.posts, "/gateway/auth/logout ")
		})
	}
}

func TestCancelledNavigatesWhenItsFetchFailsUnlessItOffersSignOut(t *testing.T) {
	origin, callbacks := newApp(t, "127.0.0.1:0")
	b := newTab(t, finalpage.Options{})

	b.show(finalpage.Cancelled{Account: &owner, NotifyURL: origin + "/callback?refuse_fetch"})
	wantNext(t, callbacks, "no-cors refuse_fetch")
	b.do(click("#sign-out"))
	wantNext(t, b.posts, "/gateway/auth/logout ")
	b.do(chromedp.WaitVisible(chromedp.CSS("#posted")))

	b.show(finalpage.Cancelled{NotifyURL: origin + "/callback?refuse_fetch"})
	wantNext(t, callbacks, "no-cors refuse_fetch")
	wantNext(t, callbacks, "navigate refuse_fetch")
}

func TestAStepMayBeRedirectedToItsTargets(t *testing.T) {
	b := newTab(t, finalpage.Options{})
	origin, callbacks := newApp(t, "127.0.0.1:0")
	b.routes.Handle("POST /gateway/auth/step", http.RedirectHandler(origin+"/callback?done", http.StatusSeeOther))

	b.show(finalpage.Step{Kind: "mfa", FormTargets: []string{origin}})
	b.do(enter("#code", "123456"))

	wantNext(t, callbacks, "navigate done")
}

func TestADoubleClickSubmitsOnce(t *testing.T) {
	b := newTab(t, finalpage.Options{})
	b.show(finalpage.Final{Account: owner})

	sent := evaluate[[]bool](b, `[1, 2].map(() => document.forms[0].dispatchEvent(new Event("submit", { cancelable: true })))`)

	if !slices.Equal(sent, []bool{true, false}) {
		t.Errorf("submissions let through: %v", sent)
	}
}

func TestCopyButtonsCopyTheExactText(t *testing.T) {
	b := newTab(t, finalpage.Options{})
	for _, permission := range []string{"clipboard-read", "clipboard-write"} {
		_, err := chromedp.CallBrowser(b.ctx, browser.SetPermission, browser.SetPermissionParams{
			Permission: &browser.PermissionDescriptor{Name: permission}, Setting: browser.PermissionSettingGranted,
		})
		expect.NoError(t, err)
	}
	enrollment := newEnrollment(t)

	for want, shown := range map[string]finalpage.Page{
		"c0de":            finalpage.Final{Account: owner, Code: "c0de"},
		enrollment.Secret: finalpage.Enroll{Enrollment: enrollment},
		"one\ntwo":        finalpage.BackupCodes{Codes: []string{"one", "two"}, ContinueURL: "/"},
	} {
		b.show(shown)
		b.do(chromedp.Evaluate[chromedp.Void](unfold), click("[data-copy]"),
			chromedp.Poll[chromedp.Void](`document.getElementById("announcement").textContent === "Copied"`))
		// Windows hands line breaks back in its own form.
		if got := strings.ReplaceAll(evaluate[string](b, `navigator.clipboard.readText()`), "\r", ""); got != want {
			t.Errorf("%T: copied %q, want %q", shown, got, want)
		}
	}
}
