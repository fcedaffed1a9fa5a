package broker_test

import (
	"net/http"
	"strconv"
	"strings"
	"testing"

	"github.com/qubital/qubital-auth/internal/config"
	"github.com/qubital/qubital-auth/internal/problem"
	"github.com/qubital/qubital-auth/internal/testkit/apptest"
	"github.com/qubital/qubital-auth/internal/testkit/expect"
)

const signIns = "audit_events WHERE action = 'signin.succeeded'"

// A Redis that is paused still runs, when it goes on, the commands that nobody waits for any more.
func TestACallbackThatMetAPausedRedisWorksWhenReloaded(t *testing.T) {
	t.Parallel()
	var stores faultyStores
	env := apptest.New(t, stores.option)
	env.SignedInBrowser(owner)
	browser := env.Browser()
	callback := toCallback(browser, apptest.LoginPath(owner))
	writes := func() int {
		_, calls, _ := strings.Cut(env.Redis.Client.Info(t.Context(), "commandstats").Val(), "cmdstat_set:calls=")
		calls, _, _ = strings.Cut(calls, ",")
		count, err := strconv.Atoi(calls)
		expect.NoError(t, err)
		return count
	}
	before := writes()
	stores.redis.Hang()
	browser.Get(callback).WantRefusal(problem.Unavailable)
	stores.redis.Heal()
	apptest.Eventually(t, "Redis has run the claim", func() bool { return writes() > before })
	browser.Visit(callback).WantText(success)
}

func TestASignInThatOutwaitedItsCallerStoresNothing(t *testing.T) {
	t.Parallel()
	env := apptest.New(t, apptest.RealStores, apptest.With(func(c *config.Config) { c.Database.MaxConnections = 1 }))
	// The second prepares the statement. Preparing it behind the lock would store nothing anyway.
	env.SignIn(owner)
	env.SignIn(owner)
	proof := env.Client().Relay(apptest.Start{LoginHint: owner})
	maintenance, err := env.SQL().BeginTx(t.Context(), nil)
	expect.NoError(t, err)
	_, err = maintenance.ExecContext(t.Context(), "LOCK audit_events IN SHARE MODE")
	expect.NoError(t, err)
	env.Client().Post("/auth/finish", proof).WantRefusal(problem.Unavailable)
	expect.NoError(t, maintenance.Commit())
	apptest.Eventually(t, "the statement has ended", func() bool {
		return env.Count("pg_stat_activity WHERE datname = current_database() AND state = 'active' AND query LIKE '%WITH drafted%' AND pid <> pg_backend_pid()") == 0
	})
	expect.Equal(t, "sign-ins after the outage", env.Count(signIns), 2)
	env.Client().Post("/auth/finish", proof).Want(http.StatusOK)
}

func TestABrowserGetsTheSessionOfACommitThatWasAnsweredWithAnOutage(t *testing.T) {
	t.Parallel()
	for name, c := range map[string]struct{ email, intent string }{"returning": {owner, "login"}, "registering": {member, "register"}} {
		t.Run(name, func(t *testing.T) {
			t.Parallel()
			env := apptest.New(t, apptest.RealStores)
			env.SignedInBrowser(owner)
			browser := env.Browser()
			callback := toCallback(browser, apptest.LoginPath(c.email, "intent", c.intent))
			slowDisk, err := env.SQL().BeginTx(t.Context(), nil)
			expect.NoError(t, err)
			_, err = env.SQL().ExecContext(t.Context(), `
				CREATE FUNCTION stall() RETURNS trigger LANGUAGE plpgsql AS 'BEGIN PERFORM pg_advisory_xact_lock(1); RETURN NULL; END';
				CREATE CONSTRAINT TRIGGER at_commit AFTER INSERT ON sessions INITIALLY DEFERRED FOR EACH ROW EXECUTE FUNCTION stall()`)
			expect.NoError(t, err)
			_, err = slowDisk.ExecContext(t.Context(), "SELECT pg_advisory_xact_lock(1)")
			expect.NoError(t, err)
			browser.Get(callback).WantRefusal(problem.Unavailable)
			expect.NoError(t, slowDisk.Commit())
			apptest.Eventually(t, "the commit has gone through", func() bool { return env.Count(signIns) == 2 })

			browser.Visit(callback).WantText(success).WantText(c.email)
			expect.Equal(t, "sessions", env.Count("sessions"), 2)
			expect.Equal(t, "refusals", env.Count("audit_events WHERE action = 'signin.refused'"), 0)
		})
	}
}
