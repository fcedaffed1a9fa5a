package accounts_test

import (
	"flag"
	"fmt"
	"net/http"
	"testing"
	"time"

	"github.com/qubital/qubital-auth/internal/config"
	"github.com/qubital/qubital-auth/internal/secret"
	"github.com/qubital/qubital-auth/internal/testkit/apptest"
	"github.com/qubital/qubital-auth/internal/testkit/expect"
)

var history = flag.Int("history", 1500, "how many sessions and refusals the tests of a long history store; with -v they print what each step took")

// times is a table n of the numbers i from 1 to count, in both databases.
func times(count int) string {
	return fmt.Sprintf("WITH RECURSIVE n(i) AS (SELECT 1 UNION ALL SELECT i + 1 FROM n WHERE i < %d) ", count)
}

// multiplySession copies the user's session, as if made before there was a limit.
func multiplySession(env *apptest.Env, user person) {
	env.SQL().MustExec(times(*history)+`
		INSERT INTO sessions (id, user_id, client_id, organization_id, second_factor, provider, provider_session_id,
			address, user_agent, created_at, authenticated_at, last_used_at, expires_at)
		SELECT id || i, user_id, client_id, organization_id, second_factor, provider, provider_session_id || i,
			address, user_agent, created_at, authenticated_at, last_used_at, expires_at
		FROM n, sessions WHERE user_id = $1`, user.User.ID)
}

func report(t *testing.T, what string, work func()) {
	t.Helper()
	began := time.Now()
	work()
	t.Logf("%s took %s", what, time.Since(began).Round(time.Millisecond))
}

func TestAUserWithVeryManySessionsIsSignedOut(t *testing.T) {
	apptest.EachEnv(t, func(t *testing.T, env *apptest.Env) {
		user := newPerson(env, ownerEmail)
		multiplySession(env, user)
		// Without WorkOS nothing is sent, so the queues can be counted.
		quiet := env.Replica(func(c *config.Config) { c.WorkOS.APIKey, c.WorkOS.ClientID, c.WorkOS.WebhookSecret = "", "", "" })
		env.Stop()
		report(t, "signing out everywhere", func() { user.On(quiet).Post("/auth/logout", fields{"all": true}).Want(http.StatusNoContent) })
		expect.Equal(t, "sessions", env.Count("sessions"), 0)
		expect.Equal(t, "sign-outs for WorkOS", env.Count("outbox")+env.Count("provider_signouts"), *history+1)
		expect.Equal(t, "events", env.Count("audit_events WHERE action = 'session.revoked'"), 1001)
		expect.Equal(t, "an event for the rest", env.Count("audit_events WHERE detail LIKE $1", fmt.Sprintf(`%%"count":%d}`, *history+1-1000)), 1)
	}, apptest.Google)
}

func TestAUserWithVeryManySessionsIsDeletedAtWorkOS(t *testing.T) {
	apptest.EachEnv(t, func(t *testing.T, env *apptest.Env) {
		user := newPerson(env, ownerEmail)
		multiplySession(env, user)
		report(t, "user.deleted", func() { deliver(env, "user.deleted", profileAt(env, 0, ownerEmail, "")) })
		user.Get("/auth/check").Want(http.StatusUnauthorized)
		expect.Equal(t, "sessions and sign-outs for WorkOS", env.Count("sessions")+env.Count("outbox")+env.Count("provider_signouts"), 0)
	}, apptest.Google)
}

func TestASignInBeyondTheLimitEndsTheLeastRecentlyUsedSession(t *testing.T) {
	apptest.EachEnv(t, func(t *testing.T, env *apptest.Env) {
		other, oldest := newPerson(env, memberEmail), newPerson(env, ownerEmail)
		idle := newPerson(env, ownerEmail)
		multiplySession(env, other)
		env.Clock.Advance(time.Minute)
		browser := env.SignedInBrowser(ownerEmail)
		env.Client().Refresh(oldest.RefreshToken).Want(http.StatusOK)
		idle.Get("/auth/session").Want(http.StatusOK)

		verifier := secret.NewToken()
		env.Client().Redeem(browser.Visit(apptest.AuthorizePath(ownerEmail, verifier)).Link("open"), verifier).Want(http.StatusOK)
		idle.Get("/auth/check").Want(http.StatusUnauthorized)
		oldest.Get("/auth/check").Want(http.StatusOK)
		expect.Equal(t, "events", env.Count("audit_events WHERE detail LIKE '%max_per_user%'"), 1)

		report(t, "a sign-in that ends the surplus", func() { newPerson(env, memberEmail).Get("/auth/check").Want(http.StatusOK) })
		expect.Equal(t, "sessions", env.Count("sessions"), 6)
	}, apptest.Google, apptest.With(func(c *config.Config) { c.Session.MaxPerUser = 3 }))
}

func TestAUserWithALongHistoryIsErased(t *testing.T) {
	apptest.EachEnv(t, func(t *testing.T, env *apptest.Env) {
		user := newPerson(env, ownerEmail)
		newPerson(env, "former1@example.test")
		addresses, refusals := max(20, *history*6/1500), *history*2/3
		const insert = `INSERT INTO audit_events (created_at, action, actor, user_id, organization_id, address, request_id, detail) SELECT created_at, `
		env.SQL().MustExec(times(addresses)+insert+`'user.email_changed', id, id, '', '', '', '{"from":"former' || i || '@example.test"}' FROM n, users WHERE id = $1`, user.User.ID)
		env.SQL().MustExec(times(refusals)+insert+`'signin.refused', 'anonymous', '', '', '203.0.113.1', '',
			'{"email":"Former' || ($2 - i) || '@example.test","reason":"user_not_found"}' FROM n, users WHERE id = $1`, user.User.ID, refusals+1)

		report(t, fmt.Sprintf("deleting after %d addresses, with %d refusals,", addresses, refusals), func() { expect.NoError(t, env.Users.Delete(t.Context(), user.User.ID)) })
		expect.Equal(t, "refusals that named them, but for an address that another has now",
			env.Count(`audit_events WHERE address = '' AND detail = '{"reason":"user_not_found"}'`), addresses-1)
	}, apptest.Google)
}

func TestNoChangeIsNoWrite(t *testing.T) {
	apptest.EachEnv(t, func(t *testing.T, env *apptest.Env) {
		owner := newPerson(env, ownerEmail)
		written := func() [3]int {
			return [3]int{env.Count("audit_events"), env.Count("changes"), env.Count("memberships WHERE preference > 1")}
		}
		before := written()
		owner.Post(owner.path("/switch"), nil).Want(http.StatusOK)
		owner.edit(fields{"name": " " + owner.Organization.Name + " ", "requireMfa": false}).Want(http.StatusOK)
		expect.Equal(t, "events, changes and preferences", written(), before)
	}, apptest.Google)
}
