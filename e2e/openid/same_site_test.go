package openid_test

import (
	"html/template"
	"net/http"
	"net/http/httptest"
	"net/url"
	"testing"

	"github.com/qubital/qubital-auth/internal/config"
	"github.com/qubital/qubital-auth/internal/testkit/apptest"
	"github.com/qubital/qubital-auth/internal/testkit/expect"
)

// appPage sends the browser on by a form, or shows the query that it came back with.
var appPage = template.Must(template.New("app").Parse(`<!doctype html>
{{with .Form}}<form method="{{$.Method}}" action="{{$.Action}}">
{{range $name, $values := .}}<input type="hidden" name="{{$name}}" value="{{index $values 0}}">{{end}}
<button id="go">Go</button></form>{{else}}<p id="back">{{.Action}}</p>{{end}}`))

func serveAppPage(w http.ResponseWriter, r *http.Request) {
	page := struct {
		Method, Action string
		Form           url.Values
	}{Method: r.FormValue("method"), Action: r.RequestURI}
	if link, err := url.Parse(r.FormValue("link")); err == nil && r.URL.Path == "/leave" {
		page.Form, link.RawQuery = link.Query(), ""
		page.Action = link.String()
	}
	_ = appPage.Execute(w, page)
}

// otherSite is an app's page in Chromium, on another site than the gateway.
type otherSite struct {
	tab
	env    *apptest.Env
	origin string
	method string
}

// leave sends the browser to the gateway.
func (s otherSite) leave(path string) {
	s.t.Helper()
	s.open(s.origin + "/leave?" + url.Values{"method": {s.method}, "link": {s.env.Config.PublicURL + path}}.Encode())
	s.click("#go")
}

func (s otherSite) app() apptest.RelyingParty { return s.env.RelyingParty(at(s.origin, wiki)) }

// redeem waits for the browser to come back with a code.
func (s otherSite) redeem() tokens {
	s.t.Helper()
	back := s.read("#back")
	if !apptest.Query(back).Has("code") {
		s.t.Fatalf("the browser came back to %s", back)
	}
	return tokensOf(s.app().Redeem(apptest.Query(back).Get("code")))
}

func (s otherSite) signIn() tokens {
	s.t.Helper()
	s.leave(s.app().AuthorizePath("prompt", "login"))
	s.pickAccount(owner)
	return s.redeem()
}

func (s otherSite) wantSignedOut() {
	s.t.Helper()
	expect.Equal(s.t, "where the sign-out ends", s.read("#back"), "/signed-out?state=kept")
	expect.Equal(s.t, "sessions left", s.env.Count("sessions"), 0)
}

// A browser keeps a Lax cookie from another site's POST, and a Strict one from its links too.
func TestAnAppOnAnotherSiteFindsTheBrowsersSessionInChromium(t *testing.T) {
	t.Parallel()
	server := httptest.NewServer(http.HandlerFunc(serveAppPage))
	t.Cleanup(server.Close)
	signedOut := server.URL + "/signed-out"
	for sameSite, method := range map[string]string{"lax": "post", "strict": "get"} {
		t.Run(sameSite+" "+method, func(t *testing.T) {
			env := apptest.New(t, clients(at(server.URL, wiki)), crossSite, apptest.With(func(c *config.Config) { c.Cookie.SameSite = sameSite }))
			s := otherSite{newTab(t), env, server.URL, method}
			hint := s.signIn().IDToken
			s.leave(s.app().AuthorizePath("prompt", "none"))
			s.redeem()
			s.leave(s.app().AuthorizePath())
			s.redeem()
			s.leave(signOutLink("id_token_hint", hint, returnTo, signedOut, "state", "kept"))
			s.wantSignedOut()

			// The gateway's own forms must lead on to the other site too.
			s.method = "post"
			s.signIn()
			s.leave(s.app().AuthorizePath("acr_values", "mfa"))
			s.enter("#code", nextCode(env, s.read("#secret")))
			s.click("#continue")
			expect.Equal(t, "acr", verified(env, s.redeem().IDToken).ACR, "mfa")
			s.leave(signOutLink("client_id", wiki.ID, returnTo, signedOut, "state", "kept"))
			s.click("#sign-out")
			s.wantSignedOut()
		})
	}
}
