package admin_test

import (
	"io"
	"net/http"
	"net/url"
	"path/filepath"
	"slices"
	"strings"
	"sync"
	"testing"

	"github.com/getkin/kin-openapi/openapi3"
	"github.com/getkin/kin-openapi/openapi3filter"
	"github.com/getkin/kin-openapi/routers"
	"github.com/getkin/kin-openapi/routers/legacy"
	"github.com/pquerna/otp/totp"

	"github.com/qubital/qubital-auth/internal/audit"
	"github.com/qubital/qubital-auth/internal/config"
	"github.com/qubital/qubital-auth/internal/testkit/apptest"
	"github.com/qubital/qubital-auth/internal/testkit/expect"
	"github.com/qubital/qubital-auth/internal/testkit/testenv"
)

func TestMain(m *testing.M) { testenv.Main(m) }

const adminToken = "an-admin-token-for-tests"

var contract = sync.OnceValues(func() (*openapi3.T, error) {
	document, err := openapi3.NewLoader().LoadFromFile(filepath.Join(testenv.RepoRoot(), "docs", "admin-openapi.yaml"))
	if err == nil {
		// Each test has a port of its own.
		document.Servers = nil
	}
	return document, err
})

var contractRouter = sync.OnceValues(func() (routers.Router, error) {
	document, err := contract()
	if err != nil {
		return nil, err
	}
	return legacy.NewRouter(document)
})

// operator works with one replica. Each of its API calls is held to the contract.
type operator struct{ *apptest.Env }

func start(t *testing.T, options ...apptest.Option) operator {
	t.Helper()
	withToken := apptest.With(func(c *config.Config) { c.Admin.Token = adminToken })
	return operator{apptest.New(t, append([]apptest.Option{withToken}, options...)...)}
}

func (o operator) call(method, path string, body any) *apptest.Response {
	o.T.Helper()
	return o.callWith(o.Client().Bearer(adminToken), method, path, body)
}

func (o operator) callWith(client *apptest.Client, method, path string, body any) *apptest.Response {
	o.T.Helper()
	response := client.Do(method, o.AdminURL+"/admin/api"+path, body)
	router, err := contractRouter()
	expect.NoError(o.T, err)
	request, err := http.NewRequest(method, path, nil)
	expect.NoError(o.T, err)
	route, parameters, err := router.FindRoute(request)
	expect.NoError(o.T, err)
	expect.NoError(o.T, openapi3filter.ValidateResponse(o.T.Context(), &openapi3filter.ResponseValidationInput{
		RequestValidationInput: &openapi3filter.RequestValidationInput{Request: request, PathParams: parameters, Route: route},
		Status:                 response.Status,
		Header:                 response.Header,
		Body:                   io.NopCloser(strings.NewReader(response.Body)),
		Options:                &openapi3filter.Options{IncludeResponseStatus: true},
	}))
	return response
}

func (o operator) get(path string) *apptest.Response {
	o.T.Helper()
	return o.call(http.MethodGet, path, nil)
}

// do makes a call that has no answer but success.
func (o operator) do(method, path string) {
	o.T.Helper()
	o.call(method, path, nil).Want(http.StatusNoContent)
}

// fields is a JSON body.
type fields map[string]any

// item has the fields that tests read from the rows of any list.
type item struct{ ID, UserID, Email, Name, Role string }

type event struct {
	ID                                int64
	Action, Actor, UserEmail, Address string
	Detail                            audit.Detail
}

// walk returns every page of a list, whose path must have a query.
func walk[Item any](o operator, path string) (items []Item) {
	o.T.Helper()
	for after := ""; ; {
		page := apptest.JSON[struct {
			Items []Item
			Next  string
		}](o.get(path + "&after=" + after))
		if items, after = append(items, page.Items...), page.Next; after == "" {
			return items
		}
	}
}

func (o operator) events(query string) []event {
	o.T.Helper()
	return walk[event](o, "/audit?"+query)
}

// wantAudited requires that the admin is on record for each action.
func (o operator) wantAudited(actions ...string) {
	o.T.Helper()
	for _, action := range actions {
		if !slices.ContainsFunc(o.events("action="+action), func(e event) bool { return e.Actor == "admin" && e.Address == "127.0.0.1" }) {
			o.T.Errorf("the audit log has no %s by the admin", action)
		}
	}
}

func (o operator) createUser(email, name string) string {
	o.T.Helper()
	return apptest.JSON[item](o.call(http.MethodPost, "/users", fields{"email": email, "name": name}).Want(http.StatusCreated)).ID
}

func (o operator) createOrganization(name, owner string) string {
	o.T.Helper()
	return apptest.JSON[item](o.call(http.MethodPost, "/organizations", fields{"name": name, "owner": owner}).Want(http.StatusCreated)).ID
}

// join brings an address into an organization by invitation.
func (o operator) join(organizationID, email string) apptest.Result {
	o.T.Helper()
	sent := apptest.JSON[struct{ Token string }](o.call(http.MethodPost, "/organizations/"+organizationID+"/invitations", fields{"email": email}))
	return apptest.JSON[apptest.Result](o.Client().Finish(apptest.Start{LoginHint: email, InvitationToken: sent.Token}))
}

func (o operator) enrollFactor(user apptest.Result) {
	o.T.Helper()
	client := o.Client().Bearer(user.AccessToken)
	code, err := totp.GenerateCode(apptest.JSON[struct{ Secret string }](client.Post("/auth/mfa/enroll", nil)).Secret, o.Clock.Now())
	expect.NoError(o.T, err)
	client.Post("/auth/mfa/confirm", fields{"code": code}).Want(http.StatusOK)
}

func (o operator) isSignedIn(user apptest.Result) bool {
	return o.Client().Bearer(user.AccessToken).Get("/auth/check").Status == http.StatusOK
}

// visitor is a browser on the admin pages.
type visitor struct {
	*apptest.Client
	base, formToken string
}

func (o operator) visitor() *visitor { return &visitor{Client: o.Browser(), base: o.AdminURL} }

func (o operator) signedInVisitor() *visitor {
	o.T.Helper()
	v := o.visitor()
	v.open("/admin/sign-in")
	v.submit("/admin/sign-in", "token", adminToken).Want(http.StatusOK).WantText("Sign out")
	return v
}

func (v *visitor) open(path string) *apptest.Response { return v.read(v.Get(v.base + path)) }

// submit sends a form of the last page. Its fields come in pairs.
func (v *visitor) submit(path string, pairs ...string) *apptest.Response {
	form := url.Values{"csrf": {v.formToken}}
	for pair := range slices.Chunk(pairs, 2) {
		form.Set(pair[0], pair[1])
	}
	return v.read(v.Post(v.base+path, form))
}

func (v *visitor) read(response *apptest.Response) *apptest.Response {
	response = v.Follow(response)
	v.formToken = response.Field("csrf")
	return response
}

// wantList compares one field of each row.
func wantList[Row any](t *testing.T, what string, rows []Row, field func(Row) string, want ...string) {
	t.Helper()
	var got []string
	for _, row := range rows {
		got = append(got, field(row))
	}
	if !slices.Equal(got, want) {
		t.Errorf("%s: got %q, want %q", what, got, want)
	}
}

func emailOf(row item) string { return row.Email }
