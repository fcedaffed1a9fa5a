package testenv

import (
	"context"
	"os"

	"github.com/chromedp/chromedp"
)

// axe-core cannot judge text over a gradient, so the page gets its strongest colour meanwhile.
const runAxe = `document.body.style.background = "var(--glow)";
axe.run({
	runOnly: ["wcag2a", "wcag2aa", "wcag21a", "wcag21aa", "wcag22aa", "best-practice"],
	resultTypes: ["violations"],
}).then((result) => result.violations.flatMap((rule) => rule.nodes.map((node) => rule.id + ": " + node.html)))
	.finally(() => { document.body.style.background = ""; })`

// AxeViolations returns what axe-core finds on a tab's page, by WCAG 2.2 AA and its own best practices.
func AxeViolations(t T, tab context.Context) []string { //nolint:revive // A test's T comes first.
	t.Helper()
	if !Read(t, tab, chromedp.Evaluate[bool](`"axe" in window`)) {
		axe, err := os.ReadFile(NodeModule(t, "axe-core/axe.min.js"))
		must(t, err)
		Drive(t, tab, chromedp.Evaluate[chromedp.Void](string(axe)))
	}
	return Read(t, tab, chromedp.Evaluate[[]string](runAxe, chromedp.EvalAwaitPromise))
}
