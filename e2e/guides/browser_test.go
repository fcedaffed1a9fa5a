package guides_test

import (
	"context"
	"fmt"
	"strings"

	"github.com/chromedp/chromedp"

	"github.com/qubital/qubital-auth/internal/testkit/apptest"
	"github.com/qubital/qubital-auth/internal/testkit/expect"
	"github.com/qubital/qubital-auth/internal/testkit/testenv"
)

// browser does what a guide's prose asks for. Each address and label that a test
// gives it must be in the guide, so that the two cannot drift apart.
type browser struct {
	*reader
	tab context.Context
}

func (r *reader) browser(options ...chromedp.ExecAllocatorOption) browser {
	r.t.Helper()
	b := browser{r, testenv.Browser(r.t, options...)}
	r.t.Cleanup(func() {
		if r.t.Failed() {
			r.t.Logf("the browser shows:\n%s", b.evaluate(`location.href + "\n" + document.body.innerText`))
		}
	})
	return b
}

func (b browser) guideSays(words string) {
	b.t.Helper()
	if !strings.Contains(b.page, words) {
		b.t.Fatalf("the guide does not say %s", words)
	}
}

// evaluate returns nothing while the tab is between two pages.
func (b browser) evaluate(script string) string {
	result, _ := chromedp.Run(b.tab, chromedp.Evaluate[string](script))
	return result
}

func (b browser) visit(address string) {
	b.t.Helper()
	expect.NoError(b.t, chromedp.Do(b.tab, chromedp.Navigate(address)))
}

// open visits an address that the guide links to.
func (b browser) open(link string) {
	b.t.Helper()
	b.guideSays("<" + link + ">")
	b.visit(b.substitutions().Replace(link))
}

func (b browser) isAt(link string) {
	b.t.Helper()
	expect.Equal(b.t, "the browser's address", b.evaluate("location.href"), b.substitutions().Replace(link))
}

// click acts on a timer, so that its answer is back before the page goes away.
const click = `(() => {
	const control = [...document.querySelectorAll("a, button")].find((c) => c.checkVisibility() && c.innerText.includes(%q));
	if (!control || document.readyState !== "complete") return "";
	setTimeout(() => control.click());
	return "clicked";
})()`

// choose clicks the first link or button with each label, as they appear.
func (b browser) choose(labels ...string) {
	b.t.Helper()
	for _, label := range labels {
		b.guideSays("**" + label + "**")
		apptest.Eventually(b.t, "the page offers "+label, func() bool { return b.evaluate(fmt.Sprintf(click, label)) != "" })
	}
}

func (b browser) sees(words string) {
	b.t.Helper()
	b.guideSays("**" + words + "**")
	apptest.Eventually(b.t, "the page says "+words, func() bool { return strings.Contains(b.evaluate("document.body.innerText"), words) })
}
