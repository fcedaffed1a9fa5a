package devidp_test

import (
	"net/url"
	"testing"

	"github.com/chromedp/chromedp"

	"github.com/qubital/qubital-auth/internal/testkit/expect"
	"github.com/qubital/qubital-auth/internal/testkit/testenv"
)

func TestPickerWorksInABrowser(t *testing.T) {
	f := start(t)
	browser := testenv.Browser(t)
	open := func() {
		testenv.Drive(t, browser, chromedp.Navigate(f.authorizationURL("prompt", "select_account")))
	}
	click := func(selector chromedp.CSS) url.Values {
		testenv.Drive(t, browser, chromedp.Click(selector), chromedp.WaitVisible(chromedp.CSS("#back")))
		location := testenv.Read(t, browser, chromedp.Location())
		callback, err := url.Parse(location)
		expect.NoError(t, err)
		if got := callback.Query().Get("state"); got != `"><b>&` {
			t.Errorf("the state came back as %q", got)
		}
		return callback.Query()
	}
	wantSignIn := func(callback url.Values, email string) {
		if outcome, err := f.exchange(callback.Get("code")); outcome.Identity.Email != email {
			t.Errorf("got %+v, %v; want %s", outcome, err, email)
		}
	}

	open()
	wantSignIn(click(`button[value="member@example.test"]`), "member@example.test")

	open()
	testenv.Drive(t, browser, chromedp.SendKeys(chromedp.CSS("#email"), "a+b@example.test"))
	wantSignIn(click("#continue"), "a+b@example.test")

	open()
	if got := click("#decline"); got.Get("error") != "access_denied" || got.Has("code") {
		t.Errorf("declining gave %v", got)
	}
}
