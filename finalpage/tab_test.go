package finalpage_test

import (
	"context"
	"io"
	"net"
	"net/http"
	"net/http/httptest"
	"sync"
	"testing"
	"time"

	"github.com/chromedp/cdproto/emulation"
	"github.com/chromedp/cdproto/network"
	"github.com/chromedp/cdproto/page"
	"github.com/chromedp/cdproto/runtime"
	"github.com/chromedp/chromedp"

	"github.com/qubital/qubital-auth/finalpage"
	"github.com/qubital/qubital-auth/internal/testkit/expect"
	"github.com/qubital/qubital-auth/internal/testkit/testenv"
)

// tab is Chromium in front of a server that shows one page at a time.
type tab struct {
	t      *testing.T
	ctx    context.Context
	url    string
	posts  chan string
	routes *http.ServeMux
	// language is set before the first page is shown.
	language string

	mu       sync.Mutex
	page     finalpage.Page
	requests []string
	faults   []string
}

func newTab(t *testing.T, options finalpage.Options) *tab {
	t.Helper()
	b := &tab{t: t, ctx: testenv.Browser(t), posts: make(chan string, 8), routes: http.NewServeMux()}
	server := httptest.NewServer(b.routes)
	t.Cleanup(server.Close)
	b.url = server.URL + "/gateway/"
	options.PublicURL = b.url
	renderer := newRenderer(t, options)

	b.routes.HandleFunc("GET /gateway/{$}", func(w http.ResponseWriter, _ *http.Request) {
		b.mu.Lock()
		defer b.mu.Unlock()
		if err := renderer.RenderIn(w, http.StatusOK, b.page, b.language); err != nil {
			t.Error(err)
		}
	})
	b.routes.HandleFunc("POST /", func(w http.ResponseWriter, r *http.Request) {
		body, _ := io.ReadAll(r.Body)
		b.posts <- r.URL.Path + " " + string(body)
		_, _ = io.WriteString(w, `<!doctype html><p id="posted">Posted</p>`)
	})

	expect.NoError(t, chromedp.Listen(b.ctx, b.record))
	_, err := chromedp.Call(b.ctx, page.AddScriptToEvaluateOnNewDocument, page.AddScriptToEvaluateOnNewDocumentParams{
		Source: `addEventListener("securitypolicyviolation", (e) => { throw new Error(e.violatedDirective); })`,
	})
	expect.NoError(t, err)
	_, err = chromedp.Call(b.ctx, emulation.SetFocusEmulationEnabled, emulation.SetFocusEmulationEnabledParams{Enabled: true})
	expect.NoError(t, err)
	return b
}

func (b *tab) record(event any) {
	switch event := event.(type) {
	case *network.EventRequestWillBeSent:
		b.note(&b.requests, event.Request.URL)
	case *runtime.EventExceptionThrown:
		b.note(&b.faults, event.ExceptionDetails.Exception.Description)
	}
}

func (b *tab) note(list *[]string, entry string) {
	b.mu.Lock()
	defer b.mu.Unlock()
	*list = append(*list, entry)
}

// seen has the requests, and the script errors and policy violations, since show.
func (b *tab) seen() (requests, faults []string) {
	b.mu.Lock()
	defer b.mu.Unlock()
	return b.requests, b.faults
}

func (b *tab) show(next finalpage.Page) {
	b.t.Helper()
	b.mu.Lock()
	b.page, b.requests, b.faults = next, nil, nil
	b.mu.Unlock()
	b.do(chromedp.Navigate(b.url))
}

func (b *tab) do(steps ...chromedp.Action[chromedp.Void]) {
	b.t.Helper()
	testenv.Drive(b.t, b.ctx, steps...)
}

func (b *tab) emulate(feature, value string) {
	b.t.Helper()
	_, err := chromedp.Call(b.ctx, emulation.SetEmulatedMedia, emulation.SetEmulatedMediaParams{
		Features: []*emulation.MediaFeature{{Name: feature, Value: value}, {Name: "prefers-reduced-motion", Value: "reduce"}},
	})
	expect.NoError(b.t, err)
}

func (b *tab) disableScripts() {
	b.t.Helper()
	_, err := chromedp.Call(b.ctx, emulation.SetScriptExecutionDisabled, emulation.SetScriptExecutionDisabledParams{Value: true})
	expect.NoError(b.t, err)
}

func evaluate[T any](b *tab, expression string) T {
	b.t.Helper()
	return testenv.Read(b.t, b.ctx, chromedp.Evaluate[T](expression, chromedp.EvalAwaitPromise))
}

// newApp listens as a waiting app does, and reports how each callback arrived.
func newApp(t *testing.T, address string) (origin string, callbacks <-chan string) {
	t.Helper()
	listener, err := new(net.ListenConfig).Listen(t.Context(), "tcp", address)
	if err != nil {
		t.Skipf("this machine has no %s: %v", address, err)
	}
	received := make(chan string, 8)
	app := httptest.NewUnstartedServer(http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
		if r.URL.Path == "/callback" {
			received <- r.Header.Get("Sec-Fetch-Mode") + " " + r.URL.RawQuery
		}
		if r.URL.Query().Has("refuse_fetch") {
			w.Header().Set("Cross-Origin-Resource-Policy", "same-origin")
		}
		_, _ = io.WriteString(w, `<!doctype html><p id="app">The app</p>`)
	}))
	expect.NoError(t, app.Listener.Close())
	app.Listener = listener
	app.Start()
	t.Cleanup(app.Close)
	return app.URL, received
}

func wantNext(t *testing.T, arrivals <-chan string, want string) {
	t.Helper()
	select {
	case got := <-arrivals:
		if got != want {
			t.Errorf("got %q, want %q", got, want)
		}
	case <-time.After(30 * time.Second):
		t.Fatalf("%q never arrived", want)
	}
}
