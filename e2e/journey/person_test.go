package journey_test

import (
	"context"
	"flag"
	"fmt"
	"os"
	"path/filepath"
	"strconv"
	"strings"
	"testing"

	"github.com/chromedp/cdproto/cdp"
	"github.com/chromedp/cdproto/emulation"
	"github.com/chromedp/cdproto/network"
	"github.com/chromedp/cdproto/webauthn"
	"github.com/chromedp/chromedp"

	"github.com/qubital/qubital-auth/internal/testkit/testenv"
)

// person has a browser and an authenticator of their own. axe checks every page that
// they come to, and with -artifacts a picture of each is kept.
type person struct {
	t     *testing.T
	name  string
	tab   context.Context
	pages int
}

func newPerson(t *testing.T, name string, width int64, scheme string) *person {
	t.Helper()
	p := &person{t: t, name: name, tab: testenv.Browser(t)}
	testenv.Drive(p.t, p.tab, chromedp.EmulateViewport(width, 800))
	_, err := chromedp.Call(p.tab, emulation.SetEmulatedMedia, emulation.SetEmulatedMediaParams{
		Features: []*emulation.MediaFeature{{Name: "prefers-color-scheme", Value: scheme}, {Name: "prefers-reduced-motion", Value: "reduce"}},
	})
	p.must(err)
	_, err = chromedp.Call(p.tab, webauthn.Enable, webauthn.EnableParams{})
	p.must(err)
	_, err = chromedp.Call(p.tab, webauthn.AddVirtualAuthenticator, webauthn.AddVirtualAuthenticatorParams{Options: &webauthn.VirtualAuthenticatorOptions{
		Protocol: "ctap2", Transport: "internal", HasResidentKey: true, HasUserVerification: true, IsUserVerified: true, AutomaticPresenceSimulation: true,
	}})
	p.must(err)
	return p
}

func (p *person) must(err error) {
	p.t.Helper()
	if err != nil {
		p.t.Fatalf("%s, on page %d: %v", p.name, p.pages, err)
	}
}

func (p *person) on(selector, script string) string {
	p.t.Helper()
	value, err := testenv.OnElement(p.tab, selector, script)
	p.must(err)
	return value
}

func (p *person) open(link string) {
	p.t.Helper()
	testenv.Drive(p.t, p.tab, chromedp.Navigate(link))
	p.arrive()
}

// click is for a control that leads to another page.
func (p *person) click(selector string) {
	p.t.Helper()
	p.on(selector, testenv.Click)
	p.arrive()
}

// arrive waits for a page that has not been seen yet.
func (p *person) arrive() {
	p.t.Helper()
	title := p.on("html:not([data-seen])", `(element.dataset.seen = "", document.title)`)
	p.pages++
	if flag.Lookup("test.artifacts").Value.String() == "true" {
		picture := testenv.Read(p.t, p.tab, chromedp.FullScreenshot(100))
		p.must(os.WriteFile(filepath.Join(p.t.ArtifactDir(), fmt.Sprintf("%s-%02d.png", p.name, p.pages)), picture, 0o600))
	}
	for _, violation := range testenv.AxeViolations(p.t, p.tab) {
		p.t.Errorf("%s: %s", title, violation)
	}
}

func (p *person) write(selector, text string) {
	p.t.Helper()
	p.on(selector, "element.value = "+strconv.Quote(text))
}

func (p *person) read(selector string) string {
	p.t.Helper()
	return p.on(selector, "element.innerText")
}

func (p *person) sees(selector, words string) {
	p.t.Helper()
	if got := p.read(selector); !strings.Contains(got, words) {
		p.t.Fatalf("%s: %s says %q, want %q", p.name, selector, got, words)
	}
}

func (p *person) forgetCookies() {
	p.t.Helper()
	_, err := chromedp.Call(p.tab, network.ClearBrowserCookies, cdp.Empty{})
	p.must(err)
}

// signInAs answers the page that stands in for the provider.
func (p *person) signInAs(email string) {
	p.t.Helper()
	p.write("#email", email)
	p.click("#continue")
}

// addPasskey begins and ends on the account page.
func (p *person) addPasskey() {
	p.t.Helper()
	p.click("#add-passkey")
	p.write("#passkey-name", "Work laptop")
	p.click("#create-passkey")
	p.read("#backup-codes")
	p.click("#continue")
	p.sees("#passkeys", "Work laptop")
}
