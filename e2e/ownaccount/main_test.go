// Package ownaccount_test follows a person through what their account page shows
// and offers about themselves.
package ownaccount_test

import (
	"net/http"
	"net/url"
	"strings"
	"testing"
	"time"

	"github.com/pquerna/otp/totp"

	"github.com/qubital/qubital-auth/internal/testkit/apptest"
	"github.com/qubital/qubital-auth/internal/testkit/testenv"
)

func TestMain(m *testing.M) { testenv.Main(m) }

const (
	ownerEmail  = "owner@example.test"
	memberEmail = "member@example.test"

	accountPath  = "/auth/account"
	downloadPath = accountPath + "/download"
	deletionPath = accountPath + "/delete"

	firefox = "Mozilla/5.0 (X11; Linux x86_64; rv:140.0) Gecko/20100101 Firefox/140.0"
	iPhone  = "Mozilla/5.0 (iPhone; CPU iPhone OS 18_0 like Mac OS X) AppleWebKit/605.1.15 (KHTML, like Gecko) Version/18.0 Mobile/15E148 Safari/604.1"
)

// fields is a JSON body.
type fields = map[string]string

func start(t *testing.T, options ...apptest.Option) *apptest.Env {
	t.Helper()
	t.Parallel()
	return apptest.New(t, options...)
}

// person is a signed-in browser.
type person struct {
	*apptest.Client
	apptest.Result
	env *apptest.Env
}

func signIn(env *apptest.Env, email string, parameters ...string) person {
	env.T.Helper()
	return signInFrom(env, env.Browser(), email, parameters...)
}

func signInFrom(env *apptest.Env, browser *apptest.Client, email string, parameters ...string) person {
	env.T.Helper()
	browser.Visit(apptest.LoginPath(email, parameters...))
	return person{browser, apptest.JSON[apptest.Result](browser.Get("/auth/session")), env}
}

func (p person) organizationPath() string { return "/auth/organizations/" + p.Organization.ID }

func (p person) invite(email, role string) (token string) {
	return apptest.JSON[struct{ Token string }](p.Post(p.organizationPath()+"/invitations", fields{"email": email, "role": role})).Token
}

// add brings a new person into p's organization.
func (p person) add(email, role string) person {
	return signIn(p.env, email, "invitation_token", p.invite(email, role))
}

func (p person) setRole(other person, role string) {
	p.Do(http.MethodPatch, p.organizationPath()+"/members/"+other.User.ID, fields{"role": role}).Want(http.StatusNoContent)
}

func (p person) submit(path string, form url.Values) *apptest.Response {
	return p.With("Accept", "text/html").Post(path, form)
}

// enroll returns the authenticator's key and the backup codes.
func (p person) enroll() (key string, backupCodes []string) {
	key = apptest.JSON[struct{ Secret string }](p.Post("/auth/mfa/enroll", nil)).Secret
	return key, apptest.JSON[apptest.Result](p.Post("/auth/mfa/confirm", fields{"code": nextCode(p.env, key)})).BackupCodes
}

func nextCode(env *apptest.Env, key string) string {
	env.Clock.Advance(30 * time.Second)
	code, err := totp.GenerateCode(key, env.Clock.Now())
	if err != nil {
		env.T.Fatal(err)
	}
	return code
}

func answerStep(browser *apptest.Client, step *apptest.Response, code string) *apptest.Response {
	return browser.Follow(browser.With("Accept", "text/html").Post("/auth/step", url.Values{"stepToken": {step.Field("stepToken")}, "code": {code}}))
}

// addEvents writes many events about a user at once.
func addEvents(env *apptest.Env, userID, action string, count int) {
	env.SQL().MustExec(`
		WITH RECURSIVE n (i) AS (SELECT 1 UNION ALL SELECT i + 1 FROM n WHERE i < $3)
		INSERT INTO audit_events (created_at, action, actor, user_id, organization_id, address, request_id, detail)
		SELECT u.created_at, $2, u.id, u.id, '', '192.0.2.1', '', '{}' FROM n, users u WHERE u.id = $1`, userID, action, count)
}

func wantWords(t *testing.T, text string, words ...string) {
	t.Helper()
	for _, word := range words {
		if !strings.Contains(text, word) {
			t.Errorf("%q is missing from %.1500s", word, text)
		}
	}
}

func wantNone(t *testing.T, text string, words ...string) {
	t.Helper()
	for _, word := range words {
		if strings.Contains(text, word) {
			t.Errorf("%q is in %.1500s", word, text)
		}
	}
}
