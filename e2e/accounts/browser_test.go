package accounts_test

import (
	"context"
	"io"
	"net/http"
	"net/http/httptest"
	"os"
	"path/filepath"
	"strings"
	"testing"

	"github.com/chromedp/chromedp"

	"github.com/qubital/qubital-auth/internal/config"
	"github.com/qubital/qubital-auth/internal/testkit/apptest"
	"github.com/qubital/qubital-auth/internal/testkit/expect"
	"github.com/qubital/qubital-auth/internal/testkit/testenv"
)

// tab is a person at Chromium. With -artifacts, its screenshots are kept.
type tab struct {
	t   *testing.T
	ctx context.Context
}

func (b tab) do(steps ...chromedp.Action[chromedp.Void]) {
	b.t.Helper()
	testenv.Drive(b.t, b.ctx, steps...)
}

func (b tab) click(selector string) {
	b.t.Helper()
	b.do(chromedp.Click(chromedp.CSS(selector)))
}

func (b tab) enter(field, text, button string) {
	b.t.Helper()
	b.do(chromedp.SendKeys(chromedp.CSS(field), text))
	b.click(button)
}

// read waits for an element, and returns its text.
func (b tab) read(selector string) string {
	b.t.Helper()
	b.do(chromedp.WaitVisible(chromedp.CSS(selector)))
	return testenv.Read(b.t, b.ctx, chromedp.Evaluate[string]("document.querySelector('"+selector+"').textContent"))
}

func (b tab) see(selector, text, screenshot string) {
	b.t.Helper()
	if got := b.read(selector); !strings.Contains(got, text) {
		b.t.Fatalf("%s says %q, want %q", selector, got, text)
	}
	picture := testenv.Read(b.t, b.ctx, chromedp.FullScreenshot(100))
	expect.NoError(b.t, os.WriteFile(filepath.Join(b.t.ArtifactDir(), screenshot+".png"), picture, 0o600))
}

func TestInvitedPersonJoinsAndSetsUpAFactorInChromium(t *testing.T) {
	t.Parallel()
	site := httptest.NewServer(http.HandlerFunc(func(w http.ResponseWriter, _ *http.Request) {
		_, _ = io.WriteString(w, `<!doctype html><p id="site">The other origin</p>`)
	}))
	t.Cleanup(site.Close)
	env := apptest.New(t, apptest.With(func(c *config.Config) { c.AllowedOrigins = []string{site.URL} }))
	owner := personOf(env, env.Client().Finish(start{LoginHint: ownerEmail, OrganizationName: "Demo <Studio>"}))
	sent := owner.invite(memberEmail, "admin")
	b := tab{t, testenv.Browser(t, chromedp.Flag("force-prefers-reduced-motion", true))}

	b.do(chromedp.Navigate(env.URL + apptest.LoginPath(guestEmail, "invitation_token", sent.Token)))
	b.click("#accept")
	b.see("#detail", "This invitation is for "+memberEmail, "mismatch")
	b.click("#retry")
	b.read("#decline")

	b.do(chromedp.Navigate(sent.URL))
	b.see("h1", "join Demo <Studio>", "invitation")
	b.click("#accept")
	b.see(".membership", "Demo <Studio>", "joined")

	b.do(chromedp.Navigate(env.URL + "/auth/account"))
	b.click("#enroll")
	app := authenticator{env: env, secret: b.read("#secret")}
	b.enter("#code", wrongCode, "#submit")
	b.see("#error", "That code is wrong", "enrolment")
	b.enter("#code", app.next(), "#submit")
	b.see("#backup-codes", "-", "backup-codes")
	backupCode := b.read("#backup-codes code")
	b.click("#continue")
	b.see(".settings", "10 backup codes left", "account")

	signInForSite := chromedp.Navigate(env.URL + apptest.LoginPath(memberEmail, "return_to", site.URL+"/home"))
	b.do(signInForSite)
	b.enter("#code", wrongCode, "#submit")
	b.see("#error", "That code is wrong", "step")
	b.enter("#code", app.next(), "#submit")
	expect.Equal(t, "after a code", b.read("#site"), "The other origin")

	b.do(signInForSite)
	b.click("summary")
	b.enter("#backup-code", backupCode, "#submit-backup-code")
	expect.Equal(t, "after a backup code", b.read("#site"), "The other origin")
}
