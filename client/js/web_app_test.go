package js_test

import (
	"context"
	"fmt"
	"net/http"
	"net/http/httptest"
	"strings"
	"testing"

	"github.com/chromedp/chromedp"

	"github.com/qubital/qubital-auth/internal/config"
	"github.com/qubital/qubital-auth/internal/testkit/apptest"
	"github.com/qubital/qubital-auth/internal/testkit/testenv"
)

// prelude gives each script the module, a client, and a count of its requests.
const prelude = `
	const sdk = await import(document.querySelector("script").src), server = %[2]q;
	const make = (more) => new sdk.QubitalAuth({clientId: %[1]q, delivery: %[1]q, tokenStore: sessionStorage, %[3]s ...more});
	const auth = (window.auth ??= make());
	const sent = [], send = (window.realFetch ??= fetch);
	let offline = false, lossy = false;
	const cut = () => Promise.reject(new TypeError());
	window.fetch = (url, init) => (sent.push(url), offline ? cut() : lossy && url.endsWith("/token") ? send(url, init).then(cut) : send(url, init));
	const failure = (promise) => promise.then(() => "none", (e) => e instanceof sdk.AuthError && e.code + (e.temporary ? " temporary" : ""));
	const button = document.querySelector("qubital-sign-in"), shadow = button.shadowRoot;
	const emailOf = async (token) => (await (await send(server + "/auth/session", {headers: {Authorization: "Bearer " + token}, credentials: "omit"})).json()).user?.email ?? "dead";
	const stored = (store = localStorage) => store.getItem("qubital:" + server + ":tokens");
	const until = async (done) => { while (!done()) await new Promise((resolve) => setTimeout(resolve, 10)); };`

// webApp is Chromium on an allowed origin other than the service's, under a
// strict policy. Each client is named for its delivery.
type webApp struct {
	t        *testing.T
	env      *apptest.Env
	tab      context.Context
	url      string
	delivery config.Delivery
	// options go to each client that a script makes, as JavaScript with a comma at the end.
	options string
}

// newWebApp loads /auth/sdk.js.
func newWebApp(t *testing.T) *webApp {
	t.Helper()
	return startWebApp(t, "", func(origin string) *apptest.Env { return webServer(t, origin) })
}

// newPackagedWebApp loads the packed package.
func newPackagedWebApp(t *testing.T) *webApp {
	t.Helper()
	return startWebApp(t, newProject(t), func(origin string) *apptest.Env { return webServer(t, origin) })
}

func webServer(t *testing.T, origin string) *apptest.Env {
	t.Helper()
	return apptest.New(t, apptest.With(func(c *config.Config) {
		redirects := []string{origin + "/callback"}
		c.AllowedOrigins, c.Clients = []string{origin}, []config.Client{{ID: "strict", Delivery: config.DeliveryTokens, RedirectURIs: redirects, RequireDPoP: true}}
		for _, delivery := range []config.Delivery{config.DeliveryCookie, config.DeliveryTokens, config.DeliverySplit} {
			c.Clients = append(c.Clients, config.Client{ID: string(delivery), Delivery: delivery, RedirectURIs: redirects})
		}
	}))
}

func startWebApp(t *testing.T, project string, startServer func(origin string) *apptest.Env) *webApp {
	t.Helper()
	site, routes := httptest.NewUnstartedServer(nil), http.NewServeMux()
	app := &webApp{t: t, url: "http://" + site.Listener.Addr().String(), delivery: config.DeliveryCookie}
	app.env, app.tab = startServer(app.url), testenv.Browser(t)
	module := app.env.URL + "/auth/sdk.js"
	if project != "" {
		module, app.options = "/node_modules/@qubital/auth/src/browser/index.js", "url: server,"
		routes.Handle("/node_modules/", http.FileServer(http.Dir(project)))
	}
	routes.HandleFunc("/", func(w http.ResponseWriter, r *http.Request) {
		w.Header().Set("Content-Security-Policy", "default-src 'none'; require-trusted-types-for 'script'; script-src 'self' "+app.env.URL+"; connect-src "+app.env.URL)
		fmt.Fprintf(w, `<!doctype html><script type="module" src="%s"></script><body id="%s"><qubital-sign-in></qubital-sign-in>`,
			module, map[bool]string{true: "returned", false: "home"}[r.URL.Path == "/callback"])
	})
	site.Config.Handler = routes
	site.Start()
	t.Cleanup(site.Close)
	// An open browser's spare connections would hold up the servers' shutdown.
	t.Cleanup(func() { _ = chromedp.Cancel(app.tab) })
	return app
}

// newTab opens the app a second time in the same browser.
func (a *webApp) newTab() *webApp {
	a.t.Helper()
	other := *a
	var closeTab context.CancelFunc
	other.tab, closeTab = chromedp.NewContext(a.tab)
	a.t.Cleanup(closeTab)
	other.reload()
	return &other
}

func (a *webApp) reload() {
	a.t.Helper()
	a.do(chromedp.Navigate(a.url))
}

func (a *webApp) do(steps ...chromedp.Action[chromedp.Void]) {
	a.t.Helper()
	testenv.Drive(a.t, a.tab, steps...)
}

// evaluate runs the body of an async function, and returns its result as a string.
func evaluate(tab context.Context, t *testing.T, script string) string {
	t.Helper()
	return testenv.Read(t, tab, chromedp.Evaluate[string]("(async () => {"+script+"})().then(String)", chromedp.EvalAwaitPromise))
}

func (a *webApp) result(script string) string {
	a.t.Helper()
	return evaluate(a.tab, a.t, fmt.Sprintf(prelude, a.delivery, a.env.URL, a.options)+script)
}

func (a *webApp) want(script, want string) {
	a.t.Helper()
	if got := a.result(script); got != want {
		a.t.Fatalf("%s: %s\ngot %q; want %q", a.delivery, strings.TrimSpace(script), got, want)
	}
}

// pick clicks the button, and then something on the provider's page.
func (a *webApp) pick(choice chromedp.CSS) {
	a.t.Helper()
	a.reload()
	a.want(`button.setAttribute("client-id", "`+string(a.delivery)+`"); button.setAttribute("organization-name", "Demo & Co");
		return shadow.querySelector("button").innerText`, "Continue with Google")
	a.do(chromedp.Click(chromedp.CSS("qubital-sign-in")), chromedp.WaitVisible(chromedp.CSS("#decline")),
		chromedp.Click(choice), chromedp.WaitReady(chromedp.CSS("#returned")))
}

// signIn makes a new client with these options, and signs it in without leaving the page. window.result is what it got.
func (a *webApp) signIn(email, options string) {
	a.t.Helper()
	link := a.result(`return (window.auth = make({` + options + `})).authorizationUrl({provider: "workos", loginHint: "` + email + `"})`)
	returned := a.env.Client().Visit(link).Want(http.StatusFound).Location()
	a.want(fmt.Sprintf(`return (window.result = await auth.callback(%q)).user.email`, returned), email)
}
