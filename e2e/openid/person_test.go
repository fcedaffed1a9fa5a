package openid_test

import (
	"net/http"
	"net/url"
	"strings"
	"time"

	"github.com/pquerna/otp/totp"
	"golang.org/x/net/html"

	"github.com/qubital/qubital-auth/internal/secret"
	"github.com/qubital/qubital-auth/internal/testkit/apptest"
	"github.com/qubital/qubital-auth/internal/testkit/expect"
)

// newAddress keeps subtests that share a service out of each other's way.
func newAddress() string { return "p" + strings.ToLower(secret.NewToken()[:12]) + "@example.test" }

func newBrowser(env *apptest.Env) *apptest.Client {
	env.T.Helper()
	return env.SignedInBrowser(newAddress())
}

func sessionOf(client *apptest.Client) apptest.Result {
	return apptest.JSON[apptest.Result](client.Get("/auth/session"))
}

func isSignedIn(env *apptest.Env, browser *apptest.Client) bool {
	env.T.Helper()
	return isAdmitted(env, browser.Get("/auth/session"))
}

func asOperator(env *apptest.Env, method, path string) {
	env.T.Helper()
	env.Client().Bearer(adminToken).Do(method, env.AdminURL+"/admin/api"+path, nil).Want(http.StatusNoContent)
}

// pickAccount answers the provider's account chooser, and ends the test on any other page.
func pickAccount(browser *apptest.Client, page *apptest.Response, email string) *apptest.Response {
	link := *page.WantText("Choose an account").URL
	query := link.Query()
	query.Del("prompt")
	query.Set("login_hint", email)
	link.RawQuery = query.Encode()
	return browser.Visit(link.String())
}

// formOf returns the target and the fields of a form, which it finds by its id or its button's.
func formOf(env *apptest.Env, page *apptest.Response, button string) (action string, form url.Values) {
	env.T.Helper()
	document, err := html.Parse(strings.NewReader(page.Body))
	expect.NoError(env.T, err)
	for element := range document.Descendants() {
		form, found := url.Values{}, attribute(element, "id") == button
		if element.Type != html.ElementNode || element.Data != "form" {
			continue
		}
		for control := range element.Descendants() {
			pressed := attribute(control, "id") == button
			if name := attribute(control, "name"); name != "" && (pressed || control.Data == "input") {
				form.Add(name, attribute(control, "value"))
			}
			found = found || pressed
		}
		if found {
			target, err := page.URL.Parse(attribute(element, "action"))
			expect.NoError(env.T, err)
			return target.String(), form
		}
	}
	env.T.Fatalf("want a form with #%s, got %d %s %.300s", button, page.Status, page.Location(), page.Text())
	return "", nil
}

func attribute(node *html.Node, key string) string {
	for _, attr := range node.Attr {
		if attr.Key == key {
			return attr.Val
		}
	}
	return ""
}

// press submits a page's form, with more fields in pairs, and follows where it leads.
func press(env *apptest.Env, browser *apptest.Client, page *apptest.Response, button string, typed ...string) *apptest.Response {
	env.T.Helper()
	action, form := formOf(env, page, button)
	for i := 0; i < len(typed); i += 2 {
		form.Set(typed[i], typed[i+1])
	}
	return browser.Follow(browser.With("Accept", "text/html").With("Sec-Fetch-Site", "same-origin").Post(action, form))
}

// nextCode waits, by the service's clock, for a code that the authenticator has not shown yet.
func nextCode(env *apptest.Env, seed string) string {
	env.T.Helper()
	env.Clock.Advance(30 * time.Second)
	code, err := totp.GenerateCode(strings.ReplaceAll(seed, " ", ""), env.Clock.Now())
	expect.NoError(env.T, err)
	return code
}

// enroll gives the client's user a second factor.
func enroll(env *apptest.Env, client *apptest.Client) (seed string) {
	env.T.Helper()
	seed = apptest.JSON[struct{ Secret string }](client.Post("/auth/mfa/enroll", nil)).Secret
	client.Post("/auth/mfa/confirm", fields{"code": nextCode(env, seed)}).Want(http.StatusOK)
	return seed
}
