package js_test

import (
	"fmt"
	"net/http"
	"net/http/httptest"
	"net/http/httputil"
	"net/url"
	"strings"
	"testing"

	"github.com/chromedp/chromedp"

	"github.com/qubital/qubital-auth/internal/testkit/apptest"
	"github.com/qubital/qubital-auth/internal/testkit/expect"
	"github.com/qubital/qubital-auth/internal/testkit/testenv"
)

// The page may connect to nothing but itself, so every request has to pass through the plugin.
const tauriPage = `<!doctype html><meta http-equiv="Content-Security-Policy" content="connect-src 'self'">
<script type="importmap">{"imports": {
	"@qubital/auth/desktop": "/node_modules/@qubital/auth/src/desktop/index.js",
	"@tauri-apps/api/core": "/node_modules/@tauri-apps/api/core.js",
	"@tauri-apps/api/event": "/node_modules/@tauri-apps/api/event.js",
	"@tauri-apps/plugin-deep-link": "/node_modules/@tauri-apps/plugin-deep-link/dist-js/index.js",
	"@tauri-apps/plugin-http": "/node_modules/@tauri-apps/plugin-http/dist-js/index.js",
	"@tauri-apps/plugin-opener": "/node_modules/@tauri-apps/plugin-opener/dist-js/index.js"
}}</script>`

// Tauri is not run. Its own JavaScript plugins are, in Chromium, over a fake of their Rust side.
func TestAWebViewSignsInThroughTaurisPlugins(t *testing.T) {
	env, routes := apptest.New(t, desktopClients), http.NewServeMux()
	server, err := url.Parse(env.URL)
	expect.NoError(t, err)
	routes.Handle("/", http.FileServer(http.Dir(newProject(t, "@tauri-apps"))))
	routes.HandleFunc("/{$}", func(w http.ResponseWriter, _ *http.Request) { fmt.Fprint(w, tauriPage) })
	routes.Handle("/rust/", http.StripPrefix("/rust", &httputil.ReverseProxy{Rewrite: func(r *httputil.ProxyRequest) {
		r.SetURL(server)
		// The HTTP plugin names the view's origin, which is not an allowed one.
		r.Out.Header.Del("Sec-Fetch-Site")
		r.Out.Header.Set("Origin", "tauri://localhost")
	}}))
	site := httptest.NewServer(routes)
	t.Cleanup(site.Close)
	view := testenv.Browser(t)
	t.Cleanup(func() { _ = chromedp.Cancel(view) })

	launch := func(script string) string {
		t.Helper()
		testenv.Drive(t, view, chromedp.Navigate(strings.Replace(site.URL, "127.0.0.1", "tauri.localhost", 1)))
		return evaluate(view, t, fmt.Sprintf(`window.rust = await import("/tauri-fake.js");
			const auth = (await import("/apps/tauri.mjs")).createAuth(%q);`, env.URL)+script)
	}
	want := func(got, want string) {
		t.Helper()
		if got != want {
			t.Fatalf("got %q, want %q", got, want)
		}
	}

	link := finalPage(env, launch(`window.signedIn = auth.signIn(); return Promise.race([signedIn, rust.opened])`)).Link("open")
	want(evaluate(view, t, fmt.Sprintf(`rust.openLinks(["qubital://open", %q]); return (await signedIn).user.email`, link)), owner)
	want(launch(`return (await (await auth.fetch("`+env.URL+`/auth/sessions")).json()).sessions.find((s) => s.current).browser`), "Example App on Studio PC")
	want(launch(`await auth.signOut(); return [await auth.session(), localStorage.length]`), ",0")
}
