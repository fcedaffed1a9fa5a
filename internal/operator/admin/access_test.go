package admin_test

import (
	"fmt"
	"net/http"
	"net/http/httptest"
	"net/netip"
	"net/url"
	"regexp"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/labstack/echo/v4"

	"github.com/qubital/qubital-auth/internal/config"
	"github.com/qubital/qubital-auth/internal/problem"
	"github.com/qubital/qubital-auth/internal/testkit/apptest"
	"github.com/qubital/qubital-auth/internal/testkit/expect"
)

var routeParameter = regexp.MustCompile(`:(\w+)`)

func (o operator) routes() []*echo.Route {
	handler, _ := o.Admin.Handler(httptest.NewRequest(http.MethodGet, "/admin/", nil))
	return handler.(*echo.Echo).Routes()
}

func TestContractHasExactlyTheAPIRoutes(t *testing.T) {
	t.Parallel()
	document, err := contract()
	expect.NoError(t, err)
	var served, described []string
	for _, route := range start(t).routes() {
		if path, isAPI := strings.CutPrefix(route.Path, "/admin/api"); isAPI {
			served = append(served, route.Method+" "+routeParameter.ReplaceAllString(path, "{$1}"))
		}
	}
	for path, operations := range document.Paths.Map() {
		for method := range operations.Operations() {
			described = append(described, method+" "+path)
		}
	}
	slices.Sort(served)
	slices.Sort(described)
	if !slices.Equal(served, described) {
		t.Errorf("served:\n%q\ndescribed:\n%q", served, described)
	}
}

func TestAdminIsOffWithoutAToken(t *testing.T) {
	t.Parallel()
	e := apptest.New(t)
	for _, path := range []string{"/admin/", "/admin/sign-in", "/admin/api/users"} {
		e.Client().Get(e.AdminURL + path).Want(http.StatusNotFound)
	}
}

func TestEveryRouteIsGuarded(t *testing.T) {
	t.Parallel()
	o := start(t)
	signedIn, other := o.signedInVisitor(), o.signedInVisitor()
	o.Client().Bearer(adminToken).Get("/admin/api/users").Want(http.StatusNotFound)

	for _, route := range o.routes() {
		path := routeParameter.ReplaceAllString(route.Path, "x")
		if apiPath, isAPI := strings.CutPrefix(path, "/admin/api"); isAPI {
			o.callWith(signedIn.Client, route.Method, apiPath, nil).WantRefusal(problem.Unauthenticated)
			continue
		}
		if route.Method == http.MethodPost {
			for _, formToken := range []string{"", other.formToken} {
				signedIn.Post(o.AdminURL+path, url.Values{"csrf": {formToken}, "token": {adminToken}}).WantRefusal(problem.CSRFFailed)
			}
		}
		if path == "/admin/sign-in" {
			continue
		}
		if to := o.Client().Do(route.Method, o.AdminURL+path, nil).Location(); !strings.HasPrefix(to, "/admin/sign-in") {
			t.Errorf("%s %s sent a stranger to %q", route.Method, path, to)
		}
	}
}

var behindProxy = apptest.With(func(c *config.Config) { c.TrustedProxies = []netip.Prefix{netip.MustParsePrefix("127.0.0.1/32")} })

func (o operator) try(token, address string) *apptest.Response {
	o.T.Helper()
	return o.callWith(o.Client().Bearer(token).With("X-Forwarded-For", address), http.MethodGet, "/users", nil)
}

func TestWrongTokensAreLimitedPerAddressEvenWithoutRedis(t *testing.T) {
	t.Parallel()
	o := start(t, apptest.RealStores, apptest.StoppedClock, behindProxy, apptest.With(func(c *config.Config) { c.RateLimit.AttemptsPerMinute = 2 }))
	o.Redis.Kill()
	for range 3 {
		o.try(adminToken, "192.0.2.1").Want(http.StatusOK)
	}
	for range 2 {
		o.try("wrong", "192.0.2.1").WantRefusal(problem.InvalidToken)
	}
	if o.try(adminToken, "192.0.2.1").WantRefusal(problem.RateLimited).Header.Get("Retry-After") == "" {
		t.Error("no Retry-After")
	}
	o.try(adminToken, "192.0.2.2").Want(http.StatusOK)
	o.signedInVisitor()
	o.Clock.Advance(time.Minute)
	o.try(adminToken, "192.0.2.1").Want(http.StatusOK)
}

func TestPagesAPIAndReplicasShareOneLimit(t *testing.T) {
	t.Parallel()
	o := start(t)
	v := o.visitor()
	v.open("/admin/sign-in")
	for range 10 {
		v.submit("/admin/sign-in", "token", "wrong").WantRefusal(problem.InvalidToken)
	}
	v.submit("/admin/sign-in", "token", adminToken).WantRefusal(problem.RateLimited)
	o.get("/users").WantRefusal(problem.RateLimited)

	other := operator{o.Replica()}
	other.try("wrong", "").WantRefusal(problem.RateLimited)
	other.get("/users").WantRefusal(problem.RateLimited)
}

func TestRefusalsAreAuditedWithinBounds(t *testing.T) {
	t.Parallel()
	o := start(t, behindProxy)
	for i := range 30 {
		o.try("wrong", fmt.Sprintf("192.0.2.%d", i)).WantRefusal(problem.InvalidToken)
	}
	refused := o.events("action=admin.refused")
	if len(refused) != 20 || refused[19].Address != "192.0.2.0" || refused[19].Actor != "" {
		t.Errorf("got %+v, want the first 20, by nobody", refused)
	}
}

func TestPageSessionWorksOnAnyReplicaUntilItEnds(t *testing.T) {
	t.Parallel()
	apptest.EachStore(t, func(t *testing.T, stores apptest.Option) {
		o := start(t, stores)
		works := func(replica *apptest.Env, cookie *http.Cookie) bool {
			return o.Client().With("Cookie", cookie.Name+"="+cookie.Value).Get(replica.AdminURL+"/admin/users").Status == http.StatusOK
		}
		signIn := func() (*visitor, *http.Cookie) {
			v := o.visitor()
			v.open("/admin/")
			answer := v.Post(o.AdminURL+"/admin/sign-in", url.Values{"csrf": {v.formToken}, "token": {" " + adminToken + "\n"}})
			v.read(answer).Want(http.StatusOK)
			return v, answer.SetCookie("qubital_admin")
		}

		v, cookie := signIn()
		if !cookie.HttpOnly || cookie.SameSite != http.SameSiteStrictMode || cookie.Secure || cookie.Path != "/admin/" {
			t.Errorf("the cookie is %s", cookie)
		}
		if !works(o.Replica(), cookie) {
			t.Error("another replica refuses the cookie")
		}
		if works(o.Replica(func(c *config.Config) { c.Admin.Token += "-changed" }), cookie) {
			t.Error("the cookie outlived the token")
		}
		v.submit("/admin/sign-out").WantText("You have signed out")
		if works(o.Env, cookie) {
			t.Error("a copy of the cookie outlived the sign-out")
		}
		o.wantAudited("admin.signed_in", "admin.signed_out")

		v, _ = signIn()
		o.Clock.Advance(time.Hour)
		v.submit("/admin/users", "email", "late@example.test").WantText("nothing was changed")
		signIn()
		if users, sessions := o.Count("users"), o.Count("admin_sessions"); users != 0 || sessions != 1 {
			t.Errorf("%d users and %d admin sessions, want 0 and 1", users, sessions)
		}
	})
}

func TestCookiesAreSecureBehindHTTPS(t *testing.T) {
	t.Parallel()
	o := start(t)
	if cookie := o.Client().With("X-Forwarded-Proto", "https").Get(o.AdminURL + "/admin/sign-in").SetCookie("qubital_admin_visit"); !cookie.Secure {
		t.Errorf("the cookie is %s", cookie)
	}
}

func TestSignInLeadsOnlyToAdminPages(t *testing.T) {
	t.Parallel()
	o := start(t)
	for next, want := range map[string]string{
		"/admin/audit?action=user.created":      "/admin/audit?action=user.created",
		"https://elsewhere.example.test/":       "/admin/users",
		"//elsewhere.example.test/admin/audit":  "/admin/audit",
		"/admin/../\\elsewhere.example.test":    "/admin/users",
		"/admin/%2e%2e//elsewhere.example.test": "/admin/users",
	} {
		v := o.visitor()
		v.open("/admin/sign-in")
		answer := v.Post(o.AdminURL+"/admin/sign-in?next="+url.QueryEscape(next), url.Values{"csrf": {v.formToken}, "token": {adminToken}})
		if answer.Location() != want {
			t.Errorf("%s led to %q, want %s", next, answer.Location(), want)
		}
	}
}
