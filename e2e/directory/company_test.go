// Package directory_test shows, against WorkOS's emulator, that WorkOS decides who is in its organizations.
package directory_test

import (
	"bytes"
	"encoding/json"
	"io"
	"maps"
	"net/http"
	"net/http/httptest"
	"net/http/httputil"
	"net/url"
	"slices"
	"strings"
	"sync"
	"sync/atomic"
	"testing"

	"github.com/qubital/qubital-auth/internal/config"
	"github.com/qubital/qubital-auth/internal/problem"
	"github.com/qubital/qubital-auth/internal/testkit/apptest"
	"github.com/qubital/qubital-auth/internal/testkit/expect"
	"github.com/qubital/qubital-auth/internal/testkit/testenv"
)

func TestMain(m *testing.M) { testenv.Main(m) }

// The studio has a provider of its own, and the labs have none.
const (
	studio = "org_studio"
	labs   = "org_labs"

	boss       = "boss@studio.example.test"
	employee   = "employee@studio.example.test"
	consultant = "consultant@studio.example.test"
	guest      = "guest@example.test"
)

type fields = map[string]string

func subjectOf(email string) string { return "user_" + email[:strings.IndexByte(email, '@')] }

// company is the service in front of the emulator. A relay between the two adds
// what the emulator lacks: an SSO rule, an outage, and refresh tokens that work once.
type company struct {
	*apptest.Env
	t        *testing.T
	emulator *testenv.EmulatorServer
	proxy    *httputil.ReverseProxy

	down  atomic.Bool
	calls atomic.Int32
	// refusedListings is how many questions about memberships are still to get a 4xx.
	refusedListings atomic.Int32
	// studioDemandsSSO refuses every move into the studio, and refuseSignIns so many code exchanges.
	studioDemandsSSO atomic.Bool
	refuseSignIns    atomic.Int32
	// afterListing runs once, between WorkOS's answer about memberships and its arrival.
	afterListing atomic.Pointer[func()]
	spent        sync.Map
	connection   string
}

func newCompany(t *testing.T, options ...apptest.Option) *company {
	t.Helper()
	seed := testenv.EmulatorSeed{
		Roles: []testenv.EmulatorRole{{Slug: "member", Name: "Member"}, {Slug: "admin", Name: "Admin"}, {Slug: "billing", Name: "Billing"}},
		Organizations: []testenv.EmulatorOrganization{
			{ID: studio, Name: "Demo Studio", Members: []testenv.EmulatorMember{{Email: boss, Role: "admin"}, {Email: employee}, {Email: consultant}}},
			{ID: labs, Name: "Demo Labs", Members: []testenv.EmulatorMember{{Email: consultant, Role: "billing"}}},
		},
		Connections: []testenv.EmulatorConnection{{Name: "Okta", Type: "OktaSAML", Organization: "Demo Studio", Domains: []string{"studio.example.test"}}},
	}
	for _, email := range []string{boss, employee, consultant, guest} {
		seed.Users = append(seed.Users, testenv.EmulatorUser{ID: subjectOf(email), Email: email, EmailVerified: true})
	}
	c := &company{t: t, emulator: testenv.Emulator(t, seed)}
	target, err := url.Parse(c.emulator.URL)
	expect.NoError(t, err)
	c.proxy, c.connection = httputil.NewSingleHostReverseProxy(target), c.firstID("/connections")
	relay := httptest.NewServer(c)
	t.Cleanup(relay.Close)
	c.Env = apptest.New(t, append([]apptest.Option{apptest.Google, apptest.With(func(settings *config.Config) {
		settings.WorkOS.BaseURL, settings.WorkOS.APIKey, settings.WorkOS.ClientID = relay.URL, c.emulator.APIKey, c.emulator.ClientID
		settings.WorkOS.Roles = map[string]string{"admin": "owner", "member": "member"}
	})}, options...)...)
	return c
}

func eachStore(t *testing.T, test func(*testing.T, *company)) {
	t.Helper()
	t.Parallel()
	apptest.EachStore(t, func(t *testing.T, stores apptest.Option) { test(t, newCompany(t, stores)) })
}

func (c *company) ServeHTTP(w http.ResponseWriter, r *http.Request) {
	body, _ := io.ReadAll(r.Body)
	r.Body = io.NopCloser(bytes.NewReader(body))
	var grant struct {
		Type           string `json:"grant_type"`
		RefreshToken   string `json:"refresh_token"`
		OrganizationID string `json:"organization_id"`
	}
	_ = json.Unmarshal(body, &grant)
	c.calls.Add(1)
	switch {
	case c.down.Load() && !strings.HasSuffix(r.URL.Path, "/authorize"):
		w.WriteHeader(http.StatusBadGateway)
		return
	case r.Method == http.MethodGet && r.URL.Path == memberships && c.refusedListings.Add(-1) >= 0:
		w.WriteHeader(http.StatusConflict)
		return
	case grant.OrganizationID == studio && c.studioDemandsSSO.Load(), grant.Type == "authorization_code" && c.refuseSignIns.Add(-1) >= 0:
		w.Header().Set("Content-Type", "application/json")
		w.WriteHeader(http.StatusForbidden)
		_, _ = io.WriteString(w, `{"error":"sso_required","error_description":"Use SSO.","connection_ids":["`+c.connection+`"]}`)
		return
	}
	answer := httptest.NewRecorder()
	c.proxy.ServeHTTP(answer, r)
	if grant.RefreshToken != "" && answer.Code == http.StatusOK {
		if _, again := c.spent.LoadOrStore(grant.RefreshToken, true); again {
			c.t.Error("a refresh token was used twice")
		}
	}
	if strings.HasSuffix(r.URL.Path, "/organization_memberships") {
		if after := c.afterListing.Swap(nil); after != nil {
			(*after)()
		}
	}
	maps.Copy(w.Header(), answer.Header())
	w.WriteHeader(answer.Code)
	_, _ = answer.Body.WriteTo(w)
}

// atWorkOS does what its administrator would.
func (c *company) atWorkOS(method, path string, body fields) []byte {
	c.t.Helper()
	encoded, err := json.Marshal(body)
	expect.NoError(c.t, err)
	if body == nil {
		encoded = nil
	}
	request, err := http.NewRequest(method, c.emulator.URL+path, bytes.NewReader(encoded))
	expect.NoError(c.t, err)
	request.Header = http.Header{"Authorization": {"Bearer " + c.emulator.APIKey}, "Content-Type": {"application/json"}}
	response, err := http.DefaultClient.Do(request)
	expect.NoError(c.t, err)
	defer response.Body.Close()
	answer, err := io.ReadAll(response.Body)
	if err != nil || response.StatusCode >= http.StatusBadRequest {
		c.t.Fatalf("%s %s: %d %s %v", method, path, response.StatusCode, answer, err)
	}
	return answer
}

func (c *company) firstID(path string) string {
	c.t.Helper()
	var list struct{ Data []struct{ ID string } }
	expect.NoError(c.t, json.Unmarshal(c.atWorkOS(http.MethodGet, path, nil), &list))
	return list.Data[0].ID
}

const memberships = "/user_management/organization_memberships"

// membership returns the path of a person's membership of the studio.
func (c *company) membership(email string) string {
	return memberships + "/" + c.firstID(memberships+"?statuses=active,inactive&user_id="+subjectOf(email)+"&organization_id="+studio)
}

// deliver sends a webhook twice, as WorkOS may.
func (c *company) deliver(kind string, data fields) {
	c.t.Helper()
	body, err := json.Marshal(struct {
		Kind string `json:"event"`
		Data fields `json:"data"`
	}{kind, data})
	expect.NoError(c.t, err)
	for range 2 {
		c.Client().With("WorkOS-Signature", c.IDP.SignWebhook(body)).Post("/auth/webhooks/workos", string(body)).Want(http.StatusOK)
	}
}

// announce claims an active membership whatever the truth, as WorkOS's own event of a deletion does.
func (c *company) announce(change, email string) {
	c.t.Helper()
	c.deliver("organization_membership."+change, fields{"id": "om_1", "user_id": subjectOf(email), "organization_id": studio, "status": "active"})
}

func (c *company) start(email string, parameters ...string) (*apptest.Client, *apptest.Response) {
	browser := c.Browser()
	return browser, browser.Visit(apptest.LoginPath(email, parameters...))
}

func (c *company) signIn(email string, parameters ...string) *apptest.Client {
	c.t.Helper()
	browser, page := c.start(email, parameters...)
	page.WantText("authenticated successfully")
	return browser
}

func (c *company) byGoogle(email string, more fields) *apptest.Response {
	c.t.Helper()
	minted := c.Client().Post(c.IDP.IDTokenURL(), fields{"provider": "google", "email": email})
	body := fields{"provider": "google", "clientId": "desktop", "idToken": apptest.JSON[struct{ IDToken string }](minted).IDToken}
	maps.Copy(body, more)
	return c.Client().Post("/auth/id-token", body)
}

func (c *company) invite(email string) string {
	c.t.Helper()
	return apptest.JSON[struct{ Token string }](c.signIn(boss).Post("/auth/organizations/"+studio+"/invitations", fields{"email": email})).Token
}

// place is the organization and role that a check gives.
func place(client *apptest.Client) string {
	header := client.Get("/auth/check").Want(http.StatusOK).Header
	return strings.TrimSpace(header.Get("X-Auth-Organization-Id") + " " + header.Get("X-Auth-Roles"))
}

func organizationsOf(client *apptest.Client) (names []string) {
	for _, o := range apptest.JSON[struct{ Organizations []apptest.Organization }](client.Get("/auth/organizations")).Organizations {
		names = append(names, o.Name)
	}
	slices.Sort(names)
	return names
}

func switchTo(client *apptest.Client, id string) *apptest.Response {
	return client.Post("/auth/organizations/"+id+"/switch", nil)
}

func loginURL(t *testing.T, refusal *apptest.Response) string {
	t.Helper()
	var body struct{ LoginURL string }
	expect.NoError(t, json.Unmarshal([]byte(refusal.WantRefusal(problem.SSORequired).Body), &body))
	return body.LoginURL
}
