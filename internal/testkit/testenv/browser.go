package testenv

import (
	"context"
	"crypto/sha256"
	"encoding/base64"
	"fmt"
	"os"
	"slices"
	"strings"

	"github.com/chromedp/chromedp"
)

const onlyLoopback = "MAP * ~NOTFOUND, EXCLUDE localhost, EXCLUDE *.localhost, EXCLUDE 127.0.0.1, EXCLUDE ::1"

// Browser starts headless Chromium with an empty profile and returns the
// chromedp context of its tab, which expires after two minutes. Only localhost,
// its subdomains and the loopback addresses resolve. CHROMIUM names a browser
// that is not on PATH.
func Browser(t T, extra ...chromedp.ExecAllocatorOption) context.Context {
	t.Helper()
	candidates := []string{"chromium", "chromium-browser", "google-chrome"}
	if path := os.Getenv("CHROMIUM"); path != "" {
		candidates = []string{path}
	}
	options := slices.Concat(chromedp.DefaultExecAllocatorOptions[:], []chromedp.ExecAllocatorOption{
		chromedp.ExecPath(needAny(t, candidates...)),
		chromedp.DisableGPU,
		chromedp.WindowSize(1280, 800),
		chromedp.WSURLReadTimeout(patience),
		chromedp.Flag("disable-quic", true),
		chromedp.Flag("disable-component-update", true),
		chromedp.Flag("no-proxy-server", true),
		chromedp.Flag("host-resolver-rules", onlyLoopback),
		// Chromium refuses to start as root with its sandbox on.
		chromedp.Flag("no-sandbox", os.Geteuid() == 0),
	}, extra)

	ctx, cancel := context.WithTimeout(context.Background(), 5*patience)
	t.Cleanup(cancel)
	ctx, stopBrowser := chromedp.NewExecAllocator(ctx, options...)
	t.Cleanup(stopBrowser)
	ctx, closeTab := chromedp.NewContext(ctx)
	t.Cleanup(closeTab)
	// The first action's context owns the browser, so it must not be a caller's shorter one.
	must(t, chromedp.Do(ctx))
	return ctx
}

// ServedAt makes a [Browser] find https://NAME at a loopback address, for each
// of the certificate's names, and trust that certificate alone.
func ServedAt(addr string, certificate Certificate) chromedp.ExecAllocatorOption {
	var rules strings.Builder
	for _, name := range certificate.Leaf.DNSNames {
		fmt.Fprintf(&rules, "MAP %s:443 %s, ", name, addr)
	}
	key := sha256.Sum256(certificate.Leaf.RawSubjectPublicKeyInfo)
	return func(allocator *chromedp.ExecAllocator) {
		chromedp.Flag("host-resolver-rules", rules.String()+onlyLoopback)(allocator)
		chromedp.Flag("ignore-certificate-errors-spki-list", base64.StdEncoding.EncodeToString(key[:]))(allocator)
	}
}
