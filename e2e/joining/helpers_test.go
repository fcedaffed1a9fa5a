// Package joining_test drives, as a browser does, the pages on which people accept
// invitations and learn why they have no organization.
package joining_test

import (
	"net/http"
	"net/url"
	"strings"
	"testing"
	"time"

	"github.com/pquerna/otp/totp"
	"golang.org/x/net/html"

	"github.com/qubital/qubital-auth/internal/config"
	"github.com/qubital/qubital-auth/internal/testkit/apptest"
	"github.com/qubital/qubital-auth/internal/testkit/expect"
	"github.com/qubital/qubital-auth/internal/testkit/testenv"
)

func TestMain(m *testing.M) { testenv.Main(m) }

const (
	ownerEmail = "owner@example.test"
	guestEmail = "guest@example.test"
	otherEmail = "other@example.test"
	studio     = "Demo Studio"
	verifier   = apptest.PartyVerifier
	success    = "authenticated successfully"
)

type fields = map[string]any

func newEnv(t *testing.T, options ...apptest.Option) *apptest.Env {
	t.Helper()
	t.Parallel()
	return apptest.New(t, options...)
}

func inviteOnly(settings *config.Config) { settings.Signup.Mode = "invite" }

// host is the owner of an organization, in an app.
type host struct {
	*apptest.Client
	apptest.Result
}

func newHost(env *apptest.Env, email, organization string) host {
	result := apptest.JSON[apptest.Result](env.Client().Finish(apptest.Start{LoginHint: email, OrganizationName: organization}))
	return host{env.Client().Bearer(result.AccessToken), result}
}

func (h host) path(rest string) string { return "/auth/organizations/" + h.Organization.ID + rest }

type invitation struct{ ID, URL, Token string }

func (h host) invite(email, role string) invitation {
	return apptest.JSON[invitation](h.Post(h.path("/invitations"), fields{"email": email, "role": role}))
}

func (h host) remove(member *apptest.Client) {
	h.Do(http.MethodDelete, h.path("/members/"+sessionOf(member).User.ID), nil).Want(http.StatusNoContent)
}

func (h host) requireFactor(env *apptest.Env) {
	seed := apptest.JSON[struct{ Secret string }](h.Post("/auth/mfa/enroll", nil)).Secret
	h.Post("/auth/mfa/confirm", fields{"code": nextCode(env, seed)}).Want(http.StatusOK)
	h.Do(http.MethodPatch, h.path(""), fields{"requireMfa": true}).Want(http.StatusOK)
}

// admitGuest returns the browser of a user who has signed up with an invitation.
func (h host) admitGuest(env *apptest.Env) *apptest.Client {
	browser := newBrowser(env)
	browser.Visit(apptest.LoginPath(guestEmail, "invitation_token", h.invite(guestEmail, "member").Token)).WantText(success)
	return browser
}

func nextCode(env *apptest.Env, seed string) string {
	env.Clock.Advance(30 * time.Second)
	code, err := totp.GenerateCode(seed, env.Clock.Now())
	expect.NoError(env.T, err)
	return code
}

func newBrowser(env *apptest.Env) *apptest.Client {
	return env.Browser().With("Accept", "text/html").With("Sec-Fetch-Site", "same-origin")
}

func signedIn(env *apptest.Env, email string) *apptest.Client {
	browser := newBrowser(env)
	browser.Visit(apptest.LoginPath(email)).WantText(success)
	return browser
}

func sessionOf(client *apptest.Client) apptest.Result {
	return apptest.JSON[apptest.Result](client.Get("/auth/session"))
}

// place is the organization and role that forward-auth reports.
func place(client *apptest.Client) string {
	header := client.Get("/auth/check").Want(http.StatusOK).Header
	return strings.TrimSpace(header.Get("X-Auth-Organization-Id") + " " + header.Get("X-Auth-Roles"))
}

func opensByItself(page *apptest.Response) bool {
	return strings.Contains(page.Body, `data-follow="script"`)
}

func attribute(node *html.Node, key string) string {
	for _, attr := range node.Attr {
		if attr.Key == key {
			return attr.Val
		}
	}
	return ""
}

// formOf returns what the page's first button with the id, or else inside the element with it, sends.
func formOf(t *testing.T, page *apptest.Response, id string) (action string, values url.Values) {
	t.Helper()
	document, err := html.Parse(strings.NewReader(page.Body))
	expect.NoError(t, err)
	for button := range document.Descendants() {
		var form *html.Node
		meant := attribute(button, "id") == id
		for outer := range button.Ancestors() {
			if meant = meant || attribute(outer, "id") == id; outer.Data == "form" {
				form = outer
			}
		}
		if button.Data != "button" || !meant || form == nil {
			continue
		}
		values = url.Values{}
		for field := range form.Descendants() {
			if name := attribute(field, "name"); name != "" && (field.Data == "input" || field == button) {
				values.Set(name, attribute(field, "value"))
			}
		}
		return attribute(form, "action"), values
	}
	t.Fatalf("no form has #%s on the page: %.600s", id, page.Text())
	return "", nil
}

func press(t *testing.T, browser *apptest.Client, page *apptest.Response, id string) *apptest.Response {
	t.Helper()
	action, values := formOf(t, page, id)
	return browser.Follow(browser.Post(action, values))
}

// enroll sets up an authenticator at a step, and goes on past the backup codes.
func enroll(env *apptest.Env, browser *apptest.Client, step *apptest.Response) *apptest.Response {
	form := url.Values{"stepToken": {step.Field("stepToken")}, "code": {nextCode(env, step.TextOf("secret"))}}
	return browser.Visit(browser.Follow(browser.Post("/auth/step", form)).Link("continue"))
}
