package broker_test

import (
	"fmt"
	"net/http"
	"net/url"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/qubital/qubital-auth/broker"
	"github.com/qubital/qubital-auth/internal/config"
	"github.com/qubital/qubital-auth/internal/dev/devidp"
	"github.com/qubital/qubital-auth/internal/problem"
	"github.com/qubital/qubital-auth/internal/secret"
	"github.com/qubital/qubital-auth/internal/testkit/apptest"
	"github.com/qubital/qubital-auth/internal/testkit/expect"
	"github.com/qubital/qubital-auth/internal/testkit/testenv"
)

var defaultLimits = limits(config.Default().RateLimit)

// admitted repeats a request, and returns how often it got past the budget before the first 429.
func admitted(t *testing.T, atMost int, request func() *apptest.Response) int {
	t.Helper()
	for n := range atMost + 1 {
		if response := request(); response.Status == http.StatusTooManyRequests {
			expect.Equal(t, "a 429 has Retry-After", response.Header.Get("Retry-After") != "", true)
			return n
		}
	}
	t.Errorf("no 429 after %d requests", atMost)
	return atMost + 1
}

func TestEveryRouteHasABudget(t *testing.T) {
	t.Parallel()
	fromMemory := []string{
		"/.well-known/jwks.json", "/.well-known/openid-configuration", "/.well-known/oauth-authorization-server",
		"/auth/feed/lease", "/auth/sdk.d.ts", "/auth/sdk.js", "/healthz", "/readyz",
	}
	env := apptest.New(t, apptest.StoppedClock)
	limited := env.Replica(func(c *config.Config) {
		c.RateLimit = config.RateLimit{AttemptsPerMinute: 1, StartsPerMinute: 1, ChangesPerMinute: 1, RequestsPerMinute: 1}
	})
	for i, route := range broker.Routes() {
		if route.Method == http.MethodOptions || slices.Contains(fromMemory, route.Path) {
			continue
		}
		browser := env.SignedInBrowser(fmt.Sprintf("user%d@example.test", i)).On(limited)
		t.Run(route.Method+" "+route.Path, func(t *testing.T) {
			admitted(t, 200, func() *apptest.Response {
				return browser.Do(route.Method, strings.ReplaceAll(route.Path, ":", ""), nil)
			})
		})
	}
}

func TestAnOfficeBehindOneAddressStartsWorkAtNine(t *testing.T) {
	t.Parallel()
	// The clock stands still for the embedded Redis, so all of this is one minute.
	// SQLite has one writer, for which thirty at once could wait too long.
	env := apptest.New(t, defaultLimits, apptest.With(func(c *config.Config) { c.DatabaseURL = testenv.PostgresURL(t) }))
	const colleagues = 500
	for range 3*colleagues - 3*30 {
		env.Client().Get(apptest.LoginPath(owner)).Want(http.StatusFound)
	}
	atOnce(30, func(i int) *apptest.Response {
		email, verifier := fmt.Sprintf("colleague%d@example.test", i), secret.NewToken()
		env.IDP.Put(devidp.Account{Email: email, MFAStep: true})
		step := apptest.JSON[apptest.Result](env.Client().Finish(apptest.Start{LoginHint: email}))
		env.Client().Post("/auth/step", map[string]string{"stepToken": step.StepToken, "code": devidp.StepCode}).Want(http.StatusOK)
		env.IDP.Put(devidp.Account{Email: email})
		link := env.SignedInBrowser(email).Visit(apptest.AuthorizePath(email, verifier)).Link("open")
		return env.Client().Redeem(link, verifier).Want(http.StatusOK)
	})
	env.Client().Get(apptest.LoginPath(owner)).WantRefusal(problem.RateLimited)
}

func TestWrongGuessesCloseARouteToTheirAddress(t *testing.T) {
	t.Parallel()
	apptest.EachStore(t, func(t *testing.T, stores apptest.Option) {
		env := apptest.New(t, stores, trustLoopback, defaultLimits)
		guesser, made := env.Client().With("X-Forwarded-For", "203.0.113.1"), secret.NewToken()
		for path, body := range map[string]any{
			"/auth/finish": apptest.Proof{Code: made, CodeVerifier: made},
			"/auth/step":   map[string]string{"stepToken": made, "code": "000000"},
			"/auth/token":  url.Values{"grant_type": {"authorization_code"}, "client_id": {"desktop"}, "code": {made}, "code_verifier": {made}},
		} {
			expect.Equal(t, path, admitted(t, 20, func() *apptest.Response { return guesser.Post(path, body) }), 10)
		}
		proof := env.Client().Relay(apptest.Start{LoginHint: owner})
		guesser.Post("/auth/finish", proof).WantRefusal(problem.RateLimited)
		guesser.Refresh(apptest.JSON[apptest.Result](env.Client().Post("/auth/finish", proof)).RefreshToken).Want(http.StatusOK)
	})
}

func TestTenSuccessesMakeUpForATypoAndARefusalByPolicyIsNone(t *testing.T) {
	t.Parallel()
	env := apptest.New(t, limits(config.RateLimit{AttemptsPerMinute: 2}))
	typo := func() *apptest.Response { return env.Client().Post("/auth/finish", "{}") }
	typo().Want(http.StatusBadRequest)
	for range 10 {
		env.Client().Finish(apptest.Start{LoginHint: member, Intent: "login"}).WantRefusal(problem.UserNotFound)
		env.SignIn(owner)
	}
	expect.Equal(t, "typos left", admitted(t, 5, typo), 2)
}

func TestAReplayedCallbackIsLimitedAndHidesNoOtherRefusal(t *testing.T) {
	t.Parallel()
	env := apptest.New(t, defaultLimits)
	browser := env.Browser()
	callback := toCallback(browser, apptest.LoginPath(owner))
	for _, link := range []string{callback, strings.Replace(callback, "/auth/callback", "/", 1)} {
		expect.Equal(t, "replays", admitted(t, 20, func() *apptest.Response { return env.Client().Get(link) }), 10)
	}
	for range 320 {
		env.Client().Get(callback).WantRefusal(problem.RateLimited)
	}
	expect.Equal(t, "few replays are audited", env.Count("audit_events") < 30, true)
	env.Client().Finish(apptest.Start{LoginHint: member, Intent: "login"}).WantRefusal(problem.UserNotFound)
	expect.Equal(t, "a real refusal", env.Count("audit_events WHERE detail LIKE '%user_not_found%'"), 1)
	browser.Visit(callback).WantText(success)
}

func TestOneUsersChangesAreLimitedButNotTheirSignOut(t *testing.T) {
	t.Parallel()
	env := apptest.New(t, limits(config.RateLimit{ChangesPerMinute: 2}))
	rename := func(user apptest.Result) func() *apptest.Response {
		return func() *apptest.Response {
			return env.Client().Bearer(user.AccessToken).Do(http.MethodPatch, "/auth/organizations/"+user.Organization.ID, map[string]string{"name": secret.NewToken()[:8]})
		}
	}
	user, browser := env.SignIn(owner), env.SignedInBrowser(owner)
	for range 3 {
		browser.With("Origin", "https://other.test").Post("/auth/mfa/disable", nil).WantRefusal(problem.CSRFFailed)
	}
	expect.Equal(t, "changes at once", admitted(t, 5, rename(user)), 2)
	rename(env.SignIn(owner))().WantRefusal(problem.RateLimited)
	rename(env.SignIn(member))().Want(http.StatusOK)

	changes := 0
	for range 30 {
		env.Clock.Advance(time.Minute + time.Second)
		changes += admitted(t, 5, rename(user))
	}
	expect.Equal(t, "what is left of an hour's 20, and what half an hour brings back", changes, 18+10)
	browser.Post("/auth/logout", `{"all": true}`).Want(http.StatusNoContent)
}

func TestAStolenSessionCannotKeepItsOwnerFromEndingIt(t *testing.T) {
	t.Parallel()
	env := apptest.New(t, limits(config.RateLimit{RequestsPerMinute: 3}))
	stolen, own := env.SignIn(owner), env.SignIn(owner)
	token := stolen.RefreshToken
	expect.Equal(t, "refreshes", admitted(t, 5, func() *apptest.Response {
		response := env.Client().Refresh(token)
		if response.Status == http.StatusOK {
			token = apptest.JSON[apptest.Tokens](response).RefreshToken
		}
		return response
	}), 3)
	admitted(t, 5, func() *apptest.Response { return env.Client().Bearer(stolen.AccessToken).Get("/auth/sessions") })
	admitted(t, 5, func() *apptest.Response { return env.Client().Post("/auth/logout", nil) })
	env.Client().Refresh(own.RefreshToken).Want(http.StatusOK)
	env.Client().Bearer(own.AccessToken).Get("/auth/sessions").Want(http.StatusOK)
	env.Client().Bearer(own.AccessToken).Post("/auth/logout", `{"all": true}`).Want(http.StatusNoContent)
}

func TestEnrollmentsAndInvitationsAreLimitedByTheHour(t *testing.T) {
	t.Parallel()
	env := apptest.New(t, apptest.StoppedClock)
	user := env.SignIn(owner)
	client := env.Client().Bearer(user.AccessToken)
	expect.Equal(t, "enrollments", admitted(t, 40, func() *apptest.Response { return client.Post("/auth/mfa/enroll", nil) }), 30)
	invite := func() *apptest.Response {
		return client.Post("/auth/organizations/"+user.Organization.ID+"/invitations", map[string]string{"email": member})
	}
	expect.Equal(t, "invitations", admitted(t, 210, invite), 200)
	env.Clock.Advance(59 * time.Minute)
	invite().WantRefusal(problem.RateLimited)
}
