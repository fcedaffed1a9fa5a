// Package accounts_test drives sign-up, organizations, invitations, second
// factors and the ways in through HTTP, against the service as it is wired.
package accounts_test

import (
	"maps"
	"net/http"
	"net/url"
	"strconv"
	"sync"
	"testing"
	"time"

	"github.com/pquerna/otp/totp"

	"github.com/qubital/qubital-auth/internal/config"
	"github.com/qubital/qubital-auth/internal/dev/devidp"
	"github.com/qubital/qubital-auth/internal/testkit/apptest"
	"github.com/qubital/qubital-auth/internal/testkit/expect"
	"github.com/qubital/qubital-auth/internal/testkit/testenv"
)

func TestMain(m *testing.M) { testenv.Main(m) }

const (
	ownerEmail  = "owner@example.test"
	memberEmail = "member@example.test"
	guestEmail  = "guest@example.test"
	wrongCode   = "000000"
)

type (
	start  = apptest.Start
	result = apptest.Result
	// fields is a JSON body.
	fields = map[string]any
)

// embedded starts a parallel test's service, with all three providers.
func embedded(t *testing.T, options ...apptest.Option) *apptest.Env {
	t.Helper()
	t.Parallel()
	return apptest.New(t, append([]apptest.Option{apptest.Google}, options...)...)
}

// subtest shares a service, and reports its failures to the subtest.
func subtest(env *apptest.Env, name string, test func(*testing.T, *apptest.Env)) {
	env.T.Run(name, func(t *testing.T) {
		shared := *env
		shared.T = t
		test(t, &shared)
	})
}

// outcome is an answer in a word: its error code, its step, "new" or "known"
// for a sign-in, or else its status.
func outcome(response *apptest.Response) string {
	if code := response.Refusal().Code; code != "" {
		if code.Status() != response.Status {
			return string(code) + " with status " + strconv.Itoa(response.Status)
		}
		return string(code)
	}
	if response.Status == http.StatusOK {
		switch answer := apptest.JSON[result](response); {
		case answer.Step != "":
			return answer.Step
		case answer.IsNewUser:
			return "new"
		case answer.Status == "authenticated":
			return "known"
		}
	}
	return strconv.Itoa(response.Status)
}

// race sends n requests at once, and counts their outcomes.
func race(n int, send func(i int) *apptest.Response) map[string]int {
	responses, gate := make([]*apptest.Response, n), make(chan struct{})
	var group sync.WaitGroup
	for i := range n {
		group.Go(func() {
			<-gate
			responses[i] = send(i)
		})
	}
	close(gate)
	group.Wait()
	outcomes := map[string]int{}
	for _, response := range responses {
		outcomes[outcome(response)]++
	}
	return outcomes
}

func signIn(env *apptest.Env, email string) *apptest.Response {
	env.T.Helper()
	return env.Client().Finish(start{LoginHint: email})
}

// person is a signed-in desktop app.
type person struct {
	*apptest.Client
	result
}

func personOf(env *apptest.Env, response *apptest.Response) person {
	env.T.Helper()
	signedIn := apptest.JSON[result](response)
	if signedIn.Status != "authenticated" {
		env.T.Fatalf("want a session, got %s", response.Body)
	}
	return person{env.Client().Bearer(signedIn.AccessToken), signedIn}
}

func newPerson(env *apptest.Env, email string) person {
	env.T.Helper()
	return personOf(env, signIn(env, email))
}

// path is a route of the organization in which the person signed in.
func (p person) path(rest string) string { return "/auth/organizations/" + p.Organization.ID + rest }

type invitation struct {
	ID, Email, Role, URL, Token string
	Mailed                      bool
}

func (p person) invite(email, role string) invitation {
	return apptest.JSON[invitation](p.Post(p.path("/invitations"), fields{"email": email, "role": role}).Want(http.StatusCreated))
}

func (p person) setRole(other person, role string) *apptest.Response {
	return p.Do(http.MethodPatch, p.path("/members/"+other.User.ID), fields{"role": role})
}

func (p person) remove(other person) *apptest.Response {
	return p.Do(http.MethodDelete, p.path("/members/"+other.User.ID), nil)
}

func (p person) edit(changes fields) *apptest.Response {
	return p.Do(http.MethodPatch, p.path(""), changes)
}

func accept(env *apptest.Env, email string, sent invitation) *apptest.Response {
	env.T.Helper()
	return env.Client().Finish(start{LoginHint: email, InvitationToken: sent.Token})
}

func join(env *apptest.Env, host person, email, role string) person {
	env.T.Helper()
	return personOf(env, accept(env, email, host.invite(email, role)))
}

// standing is the organization and role that forward-auth reports.
func standing(client *apptest.Client) [2]string {
	header := client.Get("/auth/check").Want(http.StatusOK).Header
	return [2]string{header.Get("X-Auth-Organization-Id"), header.Get("X-Auth-Roles")}
}

// authenticator is the app on a person's phone.
type authenticator struct {
	env         *apptest.Env
	secret      string
	backupCodes []string
}

// next waits, by the service's clock, for a code that has not been shown yet.
func (a authenticator) next() string {
	a.env.Clock.Advance(30 * time.Second)
	code, err := totp.GenerateCode(a.secret, a.env.Clock.Now())
	expect.NoError(a.env.T, err)
	return code
}

func enroll(env *apptest.Env, client *apptest.Client) authenticator {
	env.T.Helper()
	app := authenticator{env: env, secret: apptest.JSON[struct{ Secret string }](client.Post("/auth/mfa/enroll", nil)).Secret}
	app.backupCodes = apptest.JSON[result](client.Post("/auth/mfa/confirm", fields{"code": app.next()})).BackupCodes
	return app
}

// stepOf ends the test unless the sign-in is paused at that kind of step.
func stepOf(env *apptest.Env, response *apptest.Response, kind string) result {
	env.T.Helper()
	step := apptest.JSON[result](response)
	if step.Status != "step_required" || step.Step != kind || step.AccessToken+step.RefreshToken+step.User.ID != "" {
		env.T.Fatalf("want the %s step alone, got %.300s", kind, response.Body)
	}
	return step
}

func answer(env *apptest.Env, step result, code string) *apptest.Response {
	env.T.Helper()
	return env.Client().Post("/auth/step", fields{"stepToken": step.StepToken, "code": code})
}

// submit sends a step page's form, and follows where it leads.
func submit(browser *apptest.Client, page *apptest.Response, name, value string) *apptest.Response {
	form := url.Values{"stepToken": {page.Field("stepToken")}, name: {value}}
	return browser.Follow(asPage(browser).Post("/auth/step", form))
}

func asPage(browser *apptest.Client) *apptest.Client { return browser.With("Accept", "text/html") }

func mint(env *apptest.Env, claims devidp.Claims) string {
	env.T.Helper()
	token, err := env.IDP.Mint(claims)
	expect.NoError(env.T, err)
	return token
}

func sendToken(env *apptest.Env, providerName, token string, more ...fields) *apptest.Response {
	env.T.Helper()
	body := fields{"clientId": "desktop", "provider": providerName, "idToken": token}
	for _, extra := range more {
		maps.Copy(body, extra)
	}
	return env.Client().Post("/auth/id-token", body)
}

func byGoogle(env *apptest.Env, email string, more ...fields) *apptest.Response {
	env.T.Helper()
	return sendToken(env, "google", mint(env, env.IDP.GoogleClaims(email)), more...)
}

func byFirebase(env *apptest.Env, email string, more ...fields) *apptest.Response {
	env.T.Helper()
	return sendToken(env, "firebase", mint(env, env.IDP.FirebaseClaims(email)), more...)
}

// pressButton posts what Google's button does, from Google's origin.
func pressButton(env *apptest.Env, browser *apptest.Client, query, credential string) *apptest.Response {
	env.T.Helper()
	home, err := url.Parse(env.URL)
	expect.NoError(env.T, err)
	browser.Jar.SetCookies(home, []*http.Cookie{{Name: "g_csrf_token", Value: "pair", Path: "/"}})
	return asPage(browser).With("Origin", "https://accounts.google.com").With("Sec-Fetch-Site", "cross-site").
		Post("/auth/id-token"+query, url.Values{"credential": {credential}, "g_csrf_token": {"pair"}})
}

func signup(edit func(*config.Signup)) func(*config.Config) {
	return func(settings *config.Config) { edit(&settings.Signup) }
}

// rows counts what a sign-in may write.
func rows(env *apptest.Env) map[string]int {
	counts := map[string]int{}
	for _, table := range []string{"users", "identities", "organizations", "memberships", "invitations", "sessions", "factors"} {
		counts[table] = env.Count(table)
	}
	return counts
}
