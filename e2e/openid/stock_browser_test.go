package openid_test

import (
	"html/template"
	"net/http"
	"net/http/httptest"
	"testing"

	"github.com/qubital/qubital-auth/internal/testkit/apptest"
	"github.com/qubital/qubital-auth/internal/testkit/expect"
	"github.com/qubital/qubital-auth/internal/testkit/testenv"
)

func TestUnmodifiedOIDCClientTSSignsInRefreshesAndSignsOutInChromium(t *testing.T) {
	t.Parallel()
	library := testenv.NodeModule(t, "oidc-client-ts/dist/browser/oidc-client-ts.min.js")
	routes, page := http.NewServeMux(), template.Must(template.ParseFiles("testdata/spa.html"))
	server := httptest.NewServer(routes)
	t.Cleanup(server.Close)
	env := apptest.New(t, clients(at(server.URL, spa)), crossSite)
	routes.HandleFunc("/", func(w http.ResponseWriter, _ *http.Request) { _ = page.Execute(w, env.Config.PublicURL) })
	routes.Handle("/spa.js", http.FileServer(http.Dir("testdata")))
	routes.HandleFunc("/oidc-client-ts.js", func(w http.ResponseWriter, r *http.Request) { http.ServeFile(w, r, library) })
	const appSessions = "sessions WHERE client_id = 'spa'"

	b := newTab(t)
	b.open(server.URL)
	b.click("#login")
	b.pickAccount(owner)
	subject := b.read("#callback-result")
	expect.Equal(t, "users with the subject's id", env.Count("users WHERE id = $1 AND email = $2", subject, owner), 1)
	for _, step := range []string{"#refresh", "#userinfo"} {
		b.click(step)
		expect.Equal(t, step, b.read(step+"-result"), subject)
	}
	b.click("#revoke")
	expect.Equal(t, "#revoke", b.read("#revoke-result"), "revoked")
	expect.Equal(t, "the app's sessions once revoked", env.Count(appSessions), 0)

	b.open(server.URL)
	b.click("#login")
	expect.Equal(t, "a second sign-in, without a click", b.read("#callback-result"), subject)
	expect.Equal(t, "the app's sessions then", env.Count(appSessions), 1)
	b.click("#logout")
	expect.Equal(t, "the state after the sign-out", b.read("#signed-out-result"), "kept")
	expect.Equal(t, "sessions left", env.Count("sessions"), 0)
}
