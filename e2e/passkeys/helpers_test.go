// Package passkeys_test proves passkeys, and the pages of backup codes and authenticators.
package passkeys_test

import (
	"encoding/json"
	"net/http"
	"net/url"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/pquerna/otp/totp"

	"github.com/qubital/qubital-auth/internal/audit"
	"github.com/qubital/qubital-auth/internal/config"
	"github.com/qubital/qubital-auth/internal/testkit/apptest"
	"github.com/qubital/qubital-auth/internal/testkit/expect"
	"github.com/qubital/qubital-auth/internal/testkit/softkey"
	"github.com/qubital/qubital-auth/internal/testkit/testenv"
)

func TestMain(m *testing.M) { testenv.Main(m) }

const (
	origin      = "https://auth.example.test"
	ownerEmail  = "owner@example.test"
	guestEmail  = "guest@example.test"
	accountPath = "/auth/account"
	addPath     = accountPath + "/passkeys"
	codesPath   = accountPath + "/mfa/backup-codes"
)

// atOrigin serves the pages where a passkey can be made, and has a rule that asks for one.
var atOrigin = apptest.With(func(c *config.Config) {
	c.PublicURL = origin
	c.ForwardAuth.Rules = map[string]config.Rule{"payroll": {MFA: true}}
})

func newEnv(t *testing.T, options ...apptest.Option) *apptest.Env {
	t.Helper()
	t.Parallel()
	return apptest.New(t, append(options, atOrigin)...)
}

func form(pairs ...string) url.Values {
	values := url.Values{}
	for pair := range slices.Chunk(pairs, 2) {
		values.Set(pair[0], pair[1])
	}
	return values
}

// person is somebody at one browser.
type person struct {
	*apptest.Client
	env   *apptest.Env
	email string
}

func visitor(env *apptest.Env, email string) person { return person{env.Browser(), env, email} }

func signedIn(env *apptest.Env, email string) person {
	env.T.Helper()
	return person{env.SignedInBrowser(email), env, email}
}

// withPasskey returns a person whose only factor is a passkey called Laptop.
func withPasskey(env *apptest.Env, email string) (p person, key *softkey.Key, backupCodes []string) {
	env.T.Helper()
	p, key = signedIn(env, email), softkey.New(env.T, origin)
	return p, key, codesOn(env.T, p.add(key, "Laptop"))
}

func codesOn(t *testing.T, page *apptest.Response) []string {
	t.Helper()
	codes := strings.Fields(page.Want(http.StatusOK).TextOf("backup-codes"))
	if len(codes) != 10 {
		t.Fatalf("want ten backup codes, got %.400s", page.Text())
	}
	return codes
}

func (p person) submit(target string, pairs ...string) *apptest.Response {
	p.env.T.Helper()
	return p.Follow(p.Post(target, form(pairs...)))
}

func (p person) add(key *softkey.Key, name string) *apptest.Response {
	p.env.T.Helper()
	return p.submit(addPath, "name", name, "credential", key.Create(p.Get(addPath)))
}

func (p person) addAuthenticator() (seed string, page *apptest.Response) {
	p.env.T.Helper()
	seed = p.submit(accountPath + "/mfa/enroll").Want(http.StatusOK).TextOf("secret")
	return seed, p.submit(accountPath+"/mfa/confirm", "code", nextCode(p.env, seed))
}

func nextCode(env *apptest.Env, seed string) string {
	env.T.Helper()
	env.Clock.Advance(30 * time.Second)
	code, err := totp.GenerateCode(seed, env.Clock.Now())
	expect.NoError(env.T, err)
	return code
}

// step signs in as far as the second step.
func (p person) step(parameters ...string) *apptest.Response {
	p.env.T.Helper()
	page := p.Visit(apptest.LoginPath(p.email, parameters...)).Want(http.StatusOK)
	expect.Equal(p.env.T, "the page after the provider", page.URL.Path, "/auth/step")
	return page
}

func (p person) answer(step *apptest.Response, pairs ...string) *apptest.Response {
	p.env.T.Helper()
	if enrolling := step.Field("enrolling"); enrolling != "" {
		pairs = append(pairs, "enrolling", enrolling)
	}
	return p.submit("/auth/step", append(pairs, "stepToken", step.Field("stepToken"))...)
}

// signInWith goes through a whole sign-in in a new browser.
func signInWith(env *apptest.Env, email string, key *softkey.Key) (person, *apptest.Response) {
	env.T.Helper()
	p := visitor(env, email)
	step := p.step()
	return p, p.answer(step, "credential", key.Sign(step))
}

func wantWorks(env *apptest.Env, email string, key *softkey.Key) person {
	env.T.Helper()
	p, page := signInWith(env, email, key)
	page.Want(http.StatusOK)
	expect.Equal(env.T, "the session has passed a factor", p.passedFactor(), true)
	return p
}

func wantRefused(env *apptest.Env, key *softkey.Key, words string) {
	env.T.Helper()
	p, page := signInWith(env, ownerEmail, key)
	wantError(env.T, page.Want(http.StatusUnauthorized), words)
	p.Get("/auth/check").Want(http.StatusUnauthorized)
}

func wantError(t *testing.T, page *apptest.Response, words string) {
	t.Helper()
	if got := page.TextOf("error"); !strings.Contains(got, words) {
		t.Errorf("%s: the error is %q, want %q", page.URL.Path, got, words)
	}
}

func passedFactor(client *apptest.Client) bool {
	return apptest.JSON[struct{ Session struct{ SecondFactor bool } }](client.Get("/auth/session")).Session.SecondFactor
}

func (p person) passedFactor() bool { return passedFactor(p.Client) }

type factors struct {
	Enabled, Authenticator    bool
	Passkeys, BackupCodesLeft int
}

func (p person) factors() factors { return apptest.JSON[factors](p.Get("/auth/mfa")) }

// requireFactor makes the person's organization require one, and returns a guest's invitation to it.
func (p person) requireFactor() (token string) {
	p.env.T.Helper()
	path := "/auth/organizations/" + apptest.JSON[apptest.Result](p.Get("/auth/session")).Organization.ID
	p.Do(http.MethodPatch, path, `{"requireMfa": true}`).Want(http.StatusOK)
	return apptest.JSON[struct{ Token string }](p.Post(path+"/invitations", `{"email": "`+guestEmail+`"}`)).Token
}

// audited lists an action's details, oldest first.
func audited(env *apptest.Env, action string) (details []string) {
	env.T.Helper()
	var stored []string
	expect.NoError(env.T, env.SQL().Select(&stored, `SELECT detail FROM audit_events WHERE action = $1 ORDER BY id`, action))
	for _, encoded := range stored {
		var detail audit.Detail
		expect.NoError(env.T, json.Unmarshal([]byte(encoded), &detail))
		details = append(details, strings.TrimSpace(detail.Method+" "+detail.Name+" "+detail.Reason))
	}
	return details
}
