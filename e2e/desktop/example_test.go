package desktop_test

import (
	"fmt"
	"net/http"
	"os"
	"path/filepath"
	"strings"
	"testing"

	"github.com/chromedp/chromedp"

	"github.com/qubital/qubital-auth/internal/testkit/apptest"
	"github.com/qubital/qubital-auth/internal/testkit/expect"
	"github.com/qubital/qubital-auth/internal/testkit/testenv"
)

const exampleID = "com.example.Hello"

func exampleUser(env *apptest.Env) *user {
	env.T.Helper()
	u := newUser(env.T, "")
	u.program, u.Env = buildExample(env.T, "linux"), append(u.Env, "HELLO_SERVER="+env.URL)
	testenv.Need(env.T, "xdg-open")
	return u
}

// startSignIn runs the example until it has asked for the browser.
func (u *user) startSignIn() (app *run, page string) {
	u.t.Helper()
	before := len(u.Opened())
	app = u.start()
	apptest.Eventually(u.t, "the app opens the browser", func() bool { return len(u.Opened()) > before || app.prompts() != "" })
	if app.prompts() != "" {
		u.t.Fatal(app.prompts())
	}
	return app, u.Opened()[before]
}

// allowScheme returns a profile in which the person has ticked "always allow".
func allowScheme(u *user, origin string) string {
	u.t.Helper()
	profile := filepath.Join(u.Home, "chromium")
	expect.NoError(u.t, os.MkdirAll(filepath.Join(profile, "Default"), 0o700))
	expect.NoError(u.t, os.WriteFile(filepath.Join(profile, "Default", "Preferences"),
		fmt.Appendf(nil, `{"protocol_handler":{"allowed_origin_protocol_pairs":{%q:{"qubital":true}}}}`, origin), 0o600))
	return profile
}

func TestTheExampleSignsInByDeepLinkRestartsAndSignsOut(t *testing.T) {
	t.Parallel()
	env := newServer(t)
	u := exampleUser(env)
	u.StartBus()
	keychain := u.StartKeychain()
	u.StartDisplay()

	crashed, _ := u.startSignIn()
	expect.NoError(t, crashed.cmd.Process.Kill())
	crashed.want(-1)

	app, page := u.startSignIn()
	if got := apptest.Query(page).Get("redirect_uri"); got != apptest.DeepRedirect {
		t.Fatalf("the app asks to be called at %s", got)
	}
	u.start(apptest.DeepRedirect + "?error=access_denied&state=another").want(0)
	tab := testenv.Browser(t, chromedp.Env(u.Env...), chromedp.UserDataDir(allowScheme(u, env.URL)))
	const account = chromedp.CSS(`button[value="` + owner + `"]`)
	testenv.Drive(t, tab, chromedp.Navigate(page), chromedp.WaitVisible(account), chromedp.Click(account), chromedp.WaitVisible(chromedp.CSS("#done")))
	app.want(0, "Signed in as "+owner)
	if secrets := u.Secrets(exampleID); strings.Count(secrets, "secret = ") != 1 || !strings.Contains(secrets, `"refresh_token":"bound.`) {
		t.Fatalf("the keychain does not hold just a bound session:\n%s", secrets)
	}

	keychain.Restart()
	u.start().want(0, "Signed in as "+owner)
	wantSessions(env, 1)
	u.start("sign-out").want(0)
	wantSessions(env, 0)
	if secrets := u.Secrets(exampleID); secrets != "" || len(u.Opened()) != 2 {
		t.Errorf("the browser was opened %d times, and the keychain holds %q", len(u.Opened()), secrets)
	}
}

func TestTheExampleNeedsAKeychainButNoScheme(t *testing.T) {
	t.Parallel()
	env := newServer(t)
	u := exampleUser(env)
	u.start().want(1, "has no keychain", "no D-Bus session")
	u.StartBus()
	u.start().want(1, "has no keychain", "no Secret Service")
	if len(u.Opened()) != 0 {
		t.Fatal("the person was sent to the browser")
	}

	// Without a display, the scheme is of no use.
	u.StartKeychain()
	app, page := u.startSignIn()
	link := env.Browser().Visit(page + "&login_hint=" + owner).Link("open")
	env.Client().Get(link).Want(http.StatusOK).WantText("You are signed in")
	app.want(0, "Signed in as "+owner)
}
