// Package organizations_test uses an organization's pages as a browser without scripts does.
package organizations_test

import (
	"net/http"
	"net/url"
	"strings"
	"sync"
	"testing"

	"github.com/pquerna/otp/totp"
	"golang.org/x/net/html"

	"github.com/qubital/qubital-auth/internal/testkit/apptest"
	"github.com/qubital/qubital-auth/internal/testkit/expect"
	"github.com/qubital/qubital-auth/internal/testkit/testenv"
)

func TestMain(m *testing.M) { testenv.Main(m) }

const (
	ownerEmail  = "owner@example.test"
	adminEmail  = "admin@example.test"
	memberEmail = "member@example.test"
	guestEmail  = "guest@example.test"
	newPage     = "/auth/account/organizations/new"
)

type fields = map[string]string

func embedded(t *testing.T, options ...apptest.Option) *apptest.Env {
	t.Helper()
	t.Parallel()
	return apptest.New(t, options...)
}

// together sends n requests at once.
func together(n int, send func() *apptest.Response) []*apptest.Response {
	responses, gate := make([]*apptest.Response, n), make(chan struct{})
	var group sync.WaitGroup
	for i := range n {
		group.Go(func() {
			<-gate
			responses[i] = send()
		})
	}
	close(gate)
	group.Wait()
	return responses
}

// person is a browser, signed in to an organization.
type person struct {
	*apptest.Client
	env              *apptest.Env
	id, organization string
}

func signIn(env *apptest.Env, email string, parameters ...string) person {
	env.T.Helper()
	browser := env.Browser()
	browser.Visit(apptest.LoginPath(email, parameters...)).Want(http.StatusOK)
	current := apptest.JSON[apptest.Result](browser.Get("/auth/session"))
	return person{browser, env, current.User.ID, current.Organization.ID}
}

func (p person) api(rest string) string { return "/auth/organizations/" + p.organization + rest }

func (p person) path(rest string) string {
	return "/auth/account/organizations/" + p.organization + rest
}

func (p person) about(other person, rest string) string { return p.path("/members/" + other.id + rest) }

func (p person) home() *apptest.Response { return p.Get(p.path("")).Want(http.StatusOK) }

func (p person) admit(email, role string) person {
	p.env.T.Helper()
	token := apptest.JSON[struct{ Token string }](p.Post(p.api("/invitations"), fields{"email": email, "role": role})).Token
	return signIn(p.env, email, "invitation_token", token)
}

// standing is the organization and role that forward-auth reports.
func (p person) standing() [2]string {
	header := p.Get("/auth/check").Want(http.StatusOK).Header
	return [2]string{header.Get("X-Auth-Organization-Id"), header.Get("X-Auth-Roles")}
}

func (p person) wantRole(role string) {
	p.env.T.Helper()
	expect.Equal(p.env.T, "the role", p.standing()[1], role)
}

func (p person) enroll() {
	p.env.T.Helper()
	code, err := totp.GenerateCode(apptest.JSON[struct{ Secret string }](p.Post("/auth/mfa/enroll", nil)).Secret, p.env.Clock.Now())
	expect.NoError(p.env.T, err)
	p.Post("/auth/mfa/confirm", fields{"code": code}).Want(http.StatusOK)
}

func attribute(node *html.Node, name string) (string, bool) {
	for _, attr := range node.Attr {
		if attr.Key == name {
			return attr.Val, true
		}
	}
	return "", false
}

// control finds an element by its id or its label, or returns nil.
func control(page *apptest.Response, name string) *html.Node {
	document, _ := html.Parse(strings.NewReader(page.Body))
	for node := range document.Descendants() {
		id, _ := attribute(node, "id")
		if label, _ := attribute(node, "aria-label"); id == name || label == name {
			return node
		}
	}
	return nil
}

// click follows a link, or submits a button's form. typed holds pairs of a field and its value.
func (p person) click(page *apptest.Response, name string, typed ...string) *apptest.Response {
	p.env.T.Helper()
	element := control(page, name)
	if element == nil {
		p.env.T.Fatalf("no control %q on a page that says: %s", name, page.Text())
	}
	if link, isLink := attribute(element, "href"); isLink {
		return p.Visit(link)
	}
	for element.Data != "form" {
		element = element.Parent
	}
	form := url.Values{}
	for input := range element.Descendants() {
		kind, _ := attribute(input, "type")
		_, checked := attribute(input, "checked")
		if field, named := attribute(input, "name"); named && input.Data == "input" && (kind != "radio" || checked) {
			value, _ := attribute(input, "value")
			form.Set(field, value)
		}
	}
	for i := 0; i < len(typed); i += 2 {
		form.Set(typed[i], typed[i+1])
	}
	action, _ := attribute(element, "action")
	if method, _ := attribute(element, "method"); method != "post" {
		action, _, _ = strings.Cut(action, "#")
		return p.Visit(action + "?" + form.Encode())
	}
	return p.Follow(p.Post(action, form))
}

func wantIn(t *testing.T, page *apptest.Response, id string, texts ...string) {
	t.Helper()
	for _, text := range texts {
		if !strings.Contains(page.TextOf(id), text) {
			t.Errorf("#%s lacks %q. It says %q, on a page with status %d that says: %.300s", id, text, page.TextOf(id), page.Status, page.Text())
		}
	}
}

// offered returns those of the controls that a page has.
func offered(page *apptest.Response, names ...string) (found []string) {
	for _, name := range names {
		if control(page, name) != nil {
			found = append(found, name)
		}
	}
	return found
}
