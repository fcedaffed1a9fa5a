package openid_test

import (
	"context"
	"testing"

	"github.com/chromedp/chromedp"

	"github.com/qubital/qubital-auth/internal/testkit/expect"
	"github.com/qubital/qubital-auth/internal/testkit/testenv"
)

// tab is a person at Chromium.
type tab struct {
	t   *testing.T
	ctx context.Context
}

func newTab(t *testing.T) tab {
	t.Helper()
	return tab{t, testenv.Browser(t)}
}

func (b tab) open(link string) {
	b.t.Helper()
	testenv.Drive(b.t, b.ctx, chromedp.Navigate(link))
}

func (b tab) click(selector string) {
	b.t.Helper()
	b.read(selector)
	testenv.Drive(b.t, b.ctx, chromedp.Click(chromedp.CSS(selector)))
}

func (b tab) pickAccount(email string) {
	b.t.Helper()
	b.click(`button[value="` + email + `"]`)
}

func (b tab) enter(selector, text string) {
	b.t.Helper()
	testenv.Drive(b.t, b.ctx, chromedp.SendKeys(chromedp.CSS(selector), text+"\r"))
}

// read waits for an element, and returns its text.
func (b tab) read(selector string) string {
	b.t.Helper()
	text, err := testenv.OnElement(b.ctx, selector, "element.textContent")
	expect.NoError(b.t, err)
	return text
}
