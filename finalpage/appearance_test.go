package finalpage_test

import (
	"flag"
	"os"
	"path/filepath"
	"strings"
	"testing"

	"github.com/chromedp/chromedp"

	"github.com/qubital/qubital-auth/finalpage"
	"github.com/qubital/qubital-auth/internal/testkit/expect"
	"github.com/qubital/qubital-auth/internal/testkit/testenv"
)

var (
	screenshots = flag.String("screenshots", "", "save a picture of every page in this `directory`")
	language    = flag.String("language", "en", "save the pictures in the language with this `tag`")
	onlySamples = flag.String("samples", "", "look only at the pages whose name matches this `pattern`")
)

const unfold = `document.querySelectorAll("details").forEach((fold) => { fold.open = true; })`

// Cards clip their content, so the page's own width would not tell everything.
const findOverflow = `[
	...(document.documentElement.scrollWidth > 320 ? ["the page"] : []),
	...[...document.querySelectorAll(".card *")]
		.filter((part) => part.getBoundingClientRect().right > part.closest(".card").getBoundingClientRect().right)
		.map((part) => part.outerHTML.slice(0, 80)),
]`

func TestPagesAreAccessibleAndSelfContained(t *testing.T) {
	b := newTab(t, finalpage.Options{Development: true})

	for name, page := range samples(t) {
		b.show(page)
		b.do(chromedp.Evaluate[chromedp.Void](unfold))
		for scheme, width := range map[string]int64{"light": 1280, "dark": 320} {
			b.emulate("prefers-color-scheme", scheme)
			b.do(chromedp.EmulateViewport(width, 800))
			for _, violation := range testenv.AxeViolations(t, b.ctx) {
				t.Errorf("%s, %s: %s", name, scheme, violation)
			}
		}

		requests, faults := b.seen()
		for _, fault := range faults {
			t.Errorf("%s: %s", name, fault)
		}
		if len(requests) == 0 {
			t.Errorf("%s: not even the page's own request was seen", name)
		}
		for _, request := range requests {
			if request != b.url && !strings.HasPrefix(request, "data:") && request != appLink {
				t.Errorf("%s: requested %s", name, request)
			}
		}
	}
}

func TestLongTextFitsANarrowScreen(t *testing.T) {
	long := strings.Repeat("W", 200)
	b := newTab(t, finalpage.Options{Name: long[:60], Development: true})
	b.language = "de" // Its words are the longest.
	b.do(chromedp.EmulateViewport(320, 640))

	for name, page := range samples(t) {
		b.show(withText(page, long))
		b.do(chromedp.Evaluate[chromedp.Void](unfold))
		for _, part := range evaluate[[]string](b, findOverflow) {
			t.Errorf("%s: too wide: %s", name, part)
		}
	}
}

func TestSaveScreenshots(t *testing.T) {
	if *screenshots == "" {
		t.Skip("-screenshots names no directory")
	}
	b := newTab(t, finalpage.Options{})
	b.language = *language
	for name, page := range samples(t) {
		b.show(page)
		save := func(variant, feature, value string, width int64) {
			b.emulate(feature, value)
			b.do(chromedp.EmulateViewport(width, 800))
			picture := testenv.Read(t, b.ctx, chromedp.FullScreenshot(100))
			expect.NoError(t, os.WriteFile(filepath.Join(*screenshots, name+"."+variant+".png"), picture, 0o600))
		}
		save("light", "prefers-color-scheme", "light", 1280)
		save("dark", "prefers-color-scheme", "dark", 1280)
		b.do(chromedp.Evaluate[chromedp.Void](unfold))
		save("phone", "prefers-color-scheme", "light", 360)
		save("phone-dark", "prefers-color-scheme", "dark", 360)
		save("forced", "forced-colors", "active", 320)
	}
}
