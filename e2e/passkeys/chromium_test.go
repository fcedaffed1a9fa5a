package passkeys_test

import (
	"context"
	"os"
	"path/filepath"
	"strings"
	"testing"

	"github.com/chromedp/cdproto/browser"
	"github.com/chromedp/cdproto/emulation"
	"github.com/chromedp/cdproto/page"
	"github.com/chromedp/cdproto/webauthn"
	"github.com/chromedp/chromedp"

	"github.com/qubital/qubital-auth/internal/config"
	"github.com/qubital/qubital-auth/internal/testkit/apptest"
	"github.com/qubital/qubital-auth/internal/testkit/expect"
	"github.com/qubital/qubital-auth/internal/testkit/testenv"
)

type tab struct {
	t   *testing.T
	ctx context.Context
}

func (b tab) on(selector, script string) string {
	b.t.Helper()
	value, err := testenv.OnElement(b.ctx, selector, script)
	expect.NoError(b.t, err)
	return value
}

func (b tab) open(link string) {
	b.t.Helper()
	testenv.Drive(b.t, b.ctx, chromedp.Navigate(link))
}

func (b tab) click(selector string) {
	b.t.Helper()
	b.on(selector, testenv.Click)
}

func (b tab) see(selector, words string) {
	b.t.Helper()
	if got := b.on(selector+":not([hidden])", "element.innerText"); !strings.Contains(got, words) {
		b.t.Fatalf("%s says %q, want %q", selector, got, words)
	}
}

func (b tab) check(_ any, err error) {
	b.t.Helper()
	expect.NoError(b.t, err)
}

func TestPasskeysWithChromiumsAuthenticator(t *testing.T) {
	t.Parallel()
	env := apptest.New(t, apptest.With(func(c *config.Config) { c.PublicURL = strings.Replace(c.PublicURL, "127.0.0.1", "localhost", 1) }))
	b, downloads := tab{t, testenv.Browser(t)}, t.TempDir()
	signIn := env.Config.PublicURL + apptest.LoginPath(ownerEmail, "return_to", accountPath)
	b.check(chromedp.CallBrowser(b.ctx, browser.SetDownloadBehavior, browser.SetDownloadBehaviorParams{Behavior: "allow", DownloadPath: downloads}))
	b.check(chromedp.Call(b.ctx, webauthn.Enable, webauthn.EnableParams{}))
	added, err := chromedp.Call(b.ctx, webauthn.AddVirtualAuthenticator, webauthn.AddVirtualAuthenticatorParams{Options: &webauthn.VirtualAuthenticatorOptions{
		Protocol: "ctap2", Transport: "internal", HasResidentKey: true, HasUserVerification: true, IsUserVerified: true, AutomaticPresenceSimulation: true,
	}})
	expect.NoError(t, err)
	device := added.AuthenticatorID

	b.open(signIn)
	b.click("#add-passkey")
	b.on("#passkey-name", `element.value = "Laptop"`)
	b.click("#create-passkey")
	code := b.on("#backup-codes code", "element.textContent")
	b.click("#download")
	apptest.Eventually(t, "the codes are saved", func() bool {
		saved, _ := os.ReadFile(filepath.Join(downloads, "Qubital-backup-codes.txt"))
		return strings.Contains(string(saved), code)
	})
	b.on("#continue", "setTimeout(() => location.reload())")
	b.see("#codes-shown", "still work")
	b.click("#continue")
	b.see("#passkeys", "Laptop")

	b.click("#add-passkey")
	b.click("#create-passkey")
	b.see("#passkey-trouble", "already has a passkey")

	// The passkey's manager begins to sync it, and its owner then fails to unlock it once.
	held, err := chromedp.Call(b.ctx, webauthn.GetCredentials, webauthn.GetCredentialsParams{AuthenticatorID: device})
	expect.NoError(t, err)
	b.check(chromedp.Call(b.ctx, webauthn.SetCredentialProperties, webauthn.SetCredentialPropertiesParams{
		AuthenticatorID: device, CredentialID: held.Credentials[0].CredentialID, BackupEligibility: new(true), BackupState: new(true),
	}))
	unlocks := func(verified bool) {
		b.check(chromedp.Call(b.ctx, webauthn.SetUserVerified, webauthn.SetUserVerifiedParams{AuthenticatorID: device, IsUserVerified: verified}))
	}
	b.open(signIn)
	b.on("#backup-code", `(element.value = "mistyped", setTimeout(() => element.form.submit()))`)
	b.see("#error", "That code is wrong")
	b.on("#error", "(element.id = 'before', setTimeout(() => location.reload()))")
	expect.Equal(t, "a reload sends the wrong code again", b.on("body:not(:has(#before))", "!!element.querySelector('#error')"), "false")

	unlocks(false)
	b.open(signIn)
	expect.Equal(t, "the focus", b.on("#use-passkey", "element === document.activeElement"), "true")
	b.click("#use-passkey")
	b.see("#passkey-trouble", "cancelled")
	unlocks(true)
	b.click("#use-passkey")
	b.see("#passkeys", "synced")

	step := relayStep(env, ownerEmail, "")
	b.open(step.PasskeyURL)
	b.click("#use-passkey")
	wantAppSession(env, step.answer(b.on("#step-code", "element.textContent")))

	b.check(chromedp.Call(b.ctx, page.AddScriptToEvaluateOnNewDocument, page.AddScriptToEvaluateOnNewDocumentParams{Source: "delete window.PublicKeyCredential"}))
	b.open(signIn)
	b.see("#passkey-trouble", "can’t use passkeys")

	b.check(chromedp.Call(b.ctx, emulation.SetScriptExecutionDisabled, emulation.SetScriptExecutionDisabledParams{Value: true}))
	b.open(signIn)
	b.see("noscript p", "Passkeys need JavaScript")
	expect.Equal(t, "a button that cannot work", b.on("#use-passkey", "element.checkVisibility()"), "false")
	b.on("#backup-code", `(element.value = "`+code+`", element.form.submit())`)
	b.see("#backup-codes-left", "9 backup codes left")
}
