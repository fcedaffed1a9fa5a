package housekeeping_test

import (
	"context"
	"fmt"
	"net/http"
	"strings"
	"sync"
	"sync/atomic"
	"testing"
	"time"

	"github.com/qubital/qubital-auth/internal/config"
	"github.com/qubital/qubital-auth/internal/jobs/housekeeping"
	"github.com/qubital/qubital-auth/internal/store"
	"github.com/qubital/qubital-auth/internal/store/sqlstore"
	"github.com/qubital/qubital-auth/internal/testkit/apptest"
	"github.com/qubital/qubital-auth/internal/testkit/testenv"
)

const (
	email = "owner@example.test"
	day   = 24 * time.Hour
)

func TestMain(m *testing.M) { testenv.Main(m) }

func keeperOf(env *apptest.Env) *housekeeping.Keeper {
	keeper := env.NewKeeper()
	keeper.Pause = 0
	keeper.Observe = func(table string, _ int, err error) {
		if err != nil {
			env.T.Errorf("%s: %v", table, err)
		}
	}
	return keeper
}

func sweepAfter(env *apptest.Env, d time.Duration) {
	env.Clock.Advance(d)
	keeperOf(env).Work(env.T.Context())
}

func wantRows(env *apptest.Env, from string, want int) {
	env.T.Helper()
	if got := env.Count(from); got != want {
		env.T.Errorf("%s has %d rows, want %d", from, got, want)
	}
}

func change(env *apptest.Env, fn func(*sqlstore.Tx) error) {
	env.T.Helper()
	if err := env.DB.Update(env.T.Context(), fn); err != nil {
		env.T.Fatal(err)
	}
}

// numbers yields i from 1 to n, in both databases.
func numbers(n int) string {
	return fmt.Sprintf(`WITH RECURSIVE numbers(i) AS (SELECT 1 UNION ALL SELECT i + 1 FROM numbers WHERE i < %d) `, n)
}

// copySession makes n more of the only session. providerSession is SQL.
func copySession(env *apptest.Env, n int, providerSession string) {
	const same = `user_id, client_id, organization_id, second_factor, provider, address, user_agent, created_at, authenticated_at, last_used_at, expires_at`
	env.SQL().MustExec(numbers(n) + `INSERT INTO sessions (id, provider_session_id, ` + same + `)
		SELECT 'copy' || i, ` + providerSession + `, ` + same + ` FROM numbers, sessions`)
}

func TestIdleSessionGoesQuietlyAndIsSignedOutAtTheProvider(t *testing.T) {
	apptest.EachEnv(t, func(t *testing.T, env *apptest.Env) {
		env.SignIn(email)
		used, idle := env.SignedInBrowser(email), env.Config.Session.Idle
		sweepAfter(env, idle-time.Minute)
		used.Get("/auth/check").Want(http.StatusOK)
		sweepAfter(env, 2*time.Minute)
		wantRows(env, "sessions", 2)

		events := env.Count("audit_events")
		sweepAfter(env, time.Hour)
		wantRows(env, "sessions", 1)
		wantRows(env, "audit_events", events)
		wantRows(env, "changes", 0)
		used.Get("/auth/session").Want(http.StatusOK)
		apptest.Eventually(t, "the provider's session ends", func() bool { return len(env.IDP.RevokedSessions()) == 1 })
	})
}

func TestSessionGoesAtItsLifetimeThoughInUse(t *testing.T) {
	apptest.EachEnv(t, func(_ *testing.T, env *apptest.Env) {
		browser := env.SignedInBrowser(email)
		sweepAfter(env, 20*time.Hour)
		browser.Get("/auth/check").Want(http.StatusOK)
		sweepAfter(env, 5*time.Hour)
		wantRows(env, "sessions", 0)
	}, apptest.With(func(settings *config.Config) { settings.Session.Idle, settings.Session.Lifetime = day, day }))
}

func TestLongDeadSessionIsNotWorthACallToTheProvider(t *testing.T) {
	apptest.EachEnv(t, func(t *testing.T, env *apptest.Env) {
		env.SignIn(email)
		sweepAfter(env, env.Config.Session.Idle+2*day)
		wantRows(env, "sessions", 0)
		wantRows(env, "outbox", 0)
		if revoked := env.IDP.RevokedSessions(); len(revoked) > 0 {
			t.Errorf("revoked %v", revoked)
		}
	})
}

func TestOtherRowsGoInTheirTime(t *testing.T) {
	apptest.EachEnv(t, func(t *testing.T, env *apptest.Env) {
		founder, enrolled := env.SignIn(email), env.SignIn("enrolled@example.test")
		client := env.Client().Bearer(founder.AccessToken)
		client.Post("/auth/organizations/"+founder.Organization.ID+"/invitations", `{"email": "member@example.test", "role": "member"}`)
		client.Post("/auth/mfa/enroll", nil)
		env.Client().Bearer(enrolled.AccessToken).Post("/auth/mfa/enroll", nil)
		env.SQL().MustExec(`UPDATE factors SET confirmed = TRUE WHERE user_id = $1`, enrolled.User.ID)
		client.Post("/auth/logout", nil).Want(http.StatusNoContent)
		change(env, func(tx *sqlstore.Tx) error { return tx.BarProviderSession(t.Context(), "barred") })
		change(env, func(tx *sqlstore.Tx) error { return tx.SpendProof(t.Context(), "proof") })

		var age time.Duration
		for _, step := range []struct {
			life   time.Duration
			tables []string
		}{
			{10 * time.Minute, []string{"spent_proofs"}},
			{time.Hour, []string{"changes"}},
			{day, []string{"barred_provider_sessions", "fulfilled_requests", "factors WHERE NOT confirmed"}},
			{env.Config.Invitation.Lifetime, []string{"invitations"}},
			{env.Config.Audit.Retention, []string{"audit_events"}},
		} {
			sweepAfter(env, step.life-age-5*time.Minute)
			for _, table := range step.tables {
				if env.Count(table) == 0 {
					t.Errorf("%s was emptied early", table)
				}
			}
			sweepAfter(env, 20*time.Minute)
			for _, table := range step.tables {
				wantRows(env, table, 0)
			}
			age = step.life + 15*time.Minute
		}
		wantRows(env, "factors", 1)
	})
}

func TestRetentionOfZeroKeepsTheAuditLog(t *testing.T) {
	t.Parallel()
	env := apptest.New(t, apptest.With(func(settings *config.Config) { settings.Audit.Retention = 0 }))
	env.SignIn(email)
	sweepAfter(env, 3650*day)
	if env.Count("audit_events") == 0 {
		t.Error("the audit log is empty")
	}
}

// interrupted acts between a batch's read and its delete.
type interrupted struct {
	store.Store[housekeeping.Tx]
	act func()
}

func (s interrupted) Update(ctx context.Context, fn func(housekeeping.Tx) error) error {
	s.act()
	return s.Store.Update(ctx, fn)
}

func TestSessionUsedAfterItWasFoundIdleStays(t *testing.T) {
	apptest.EachEnv(t, func(t *testing.T, env *apptest.Env) {
		env.SignIn(email)
		copySession(env, 2, "NULL")
		env.Clock.Advance(env.Config.Session.Idle + time.Hour)
		keeper := keeperOf(env)
		keeper.Store = interrupted{keeper.Store, func() {
			change(env, func(tx *sqlstore.Tx) error { return tx.TouchSessions(t.Context(), []string{"copy1"}, env.Clock.Now()) })
		}}
		keeper.Work(t.Context())
		wantRows(env, "sessions", 1)
		wantRows(env, "sessions WHERE id = 'copy1'", 1)
	})
}

func TestLockedSessionIsPassedOver(t *testing.T) {
	t.Parallel()
	env := apptest.New(t, apptest.RealStores)
	env.SignIn(email)
	copySession(env, 2, "NULL")
	holder := env.SQL().MustBegin()
	defer holder.Rollback() //nolint:errcheck // It only releases the lock.
	holder.MustExec(`SELECT 1 FROM sessions WHERE id = 'copy1' FOR UPDATE`)
	sweepAfter(env, env.Config.Session.Idle+time.Hour)
	wantRows(env, "sessions", 1)
}

func TestReplicasShareTheWorkAndDeleteEachRowOnce(t *testing.T) {
	apptest.EachEnv(t, func(t *testing.T, env *apptest.Env) {
		env.SignIn(email)
		copySession(env, 1200, "NULL")
		env.SQL().MustExec(numbers(1200) + `INSERT INTO audit_events (created_at, action, actor, user_id, organization_id, address, request_id, detail)
			SELECT created_at, '', '', '', '', '', '', '' FROM numbers, users`)
		rows := 0
		for _, table := range []string{"sessions", "audit_events", "changes", "provider_sessions", "fulfilled_requests"} {
			rows += env.Count(table)
		}
		keepers := []*housekeeping.Keeper{keeperOf(env), keeperOf(env.Replica()), keeperOf(env.Replica())}
		env.Clock.Advance(env.Config.Audit.Retention + day)
		var deleted atomic.Int64
		var running sync.WaitGroup
		for _, keeper := range keepers {
			check := keeper.Observe
			keeper.Observe = func(table string, n int, err error) {
				deleted.Add(int64(n))
				check(table, n, err)
			}
			running.Go(func() { keeper.Work(t.Context()) })
		}
		running.Wait()
		wantRows(env, "sessions", 0)
		wantRows(env, "audit_events", 0)
		if deleted.Load() != int64(rows) {
			t.Errorf("deleted %d rows of %d", deleted.Load(), rows)
		}
	})
}

func TestExpiredSessionsDoNotFloodTheSignOutQueue(t *testing.T) {
	apptest.EachEnv(t, func(t *testing.T, env *apptest.Env) {
		env.SignIn(email)
		copySession(env, 2000, "'provider' || i")
		sweepAfter(env, env.Config.Session.Idle+time.Hour)
		if queued, left := env.Count("outbox"), env.Count("sessions"); queued == 0 || queued > 1000 || left < 1000 {
			t.Errorf("%d sign-outs are queued and %d sessions are left", queued, left)
		}
	})
}

func TestRunIsBoundedAndTheNextGoesOnFromThere(t *testing.T) {
	t.Parallel()
	env := apptest.New(t, apptest.RealStores)
	env.SQL().MustExec(numbers(50_000) + `INSERT INTO barred_provider_sessions SELECT 'fresh' || i, now() FROM numbers`)
	addStale := func() {
		env.SQL().MustExec(`INSERT INTO barred_provider_sessions VALUES ('stale', now() - interval '2 days')`)
	}
	keeper := keeperOf(env)
	wantLeft := func(n int) {
		t.Helper()
		keeper.Work(t.Context())
		wantRows(env, "barred_provider_sessions WHERE id = 'stale'", n)
	}
	addStale()
	wantLeft(1)
	wantLeft(0)

	// The table is left alone for a while after a whole pass.
	addStale()
	wantLeft(1)
	wantLeft(1)
	env.Clock.Advance(time.Hour)
	wantLeft(1)
	wantLeft(0)
}

func TestOneTablesFailureIsCountedAndSparesTheRest(t *testing.T) {
	t.Parallel()
	env := apptest.New(t)
	env.SignIn(email)
	env.SQL().MustExec(`DROP TABLE invitations`)
	env.Clock.Advance(env.Config.Audit.Retention + day)
	env.NewKeeper().Work(t.Context())
	wantRows(env, "audit_events", 0)
	scrape := env.Client().Get(env.AdminURL + "/metrics").Body
	for _, sample := range []string{`runs_total{result="error",table="invitations"} 1`, `deleted_rows_total{table="sessions"} 1`} {
		if !strings.Contains(scrape, "qubital_housekeeping_"+sample) {
			t.Errorf("a scrape has no %s", sample)
		}
	}
}
