package faults

import (
	"database/sql"
	"net/url"
	"slices"
	"strings"
	"testing"

	"github.com/qubital/qubital-auth/internal/testkit/expect"
	"github.com/qubital/qubital-auth/internal/testkit/testenv"
)

// liveAndLeave signs in all three ways, uses each session on every replica, and
// signs it out.
func (d *deployment) liveAndLeave() {
	d.t.Helper()
	u := &users{deployment: d, impatient: true}
	want := func(what string, wanted outcome, try func() outcome) {
		d.t.Helper()
		if got := u.verdict(try); got != wanted {
			d.t.Errorf("%s was %s, want %s", what, got, wanted)
		}
	}
	for _, way := range ways {
		s := u.mustSignIn(way.run)
		for _, r := range d.replicas {
			want("a check after the "+way.name, acknowledged, func() outcome { return u.check(r.addr, s) })
			if s.refreshToken != "" {
				want("a refresh after the "+way.name, acknowledged, func() outcome { return u.refresh(s) })
			}
		}
		want("a sign-out after the "+way.name, acknowledged, func() outcome { return u.signOut(s) })
	}
	u.audit()
	u.wantNoViolation()
	if late := len(u.snapshot().lateChecks()); late < len(ways)*len(d.replicas) {
		d.t.Errorf("only %d checks followed the revocations", late)
	}
}

func TestEachStepOfAFlowMayReachAnotherReplica(t *testing.T) {
	t.Parallel()
	d := newDeployment(t, testenv.PostgresURL(t), testenv.Redis(t).URL).start(3).behindNginx()
	for _, way := range ways {
		var u *users
		eventually(t, "the "+way.name+" succeeds", func() bool {
			u = &users{deployment: d}
			return way.run(u.newFlow()) != nil
		})
		var reached []string
		for _, op := range u.snapshot().operations {
			reached = append(reached, op.replica)
		}
		// A handoff has four steps, so its last is back on the first replica.
		repeats := len(reached) - len(slices.Compact(slices.Clone(reached)))
		if distinct := slices.Compact(slices.Sorted(slices.Values(reached))); len(distinct) != len(d.replicas) || repeats > 0 {
			t.Errorf("the steps of the %s reached %v, want all three replicas in turn", way.name, reached)
		}
	}
	d.liveAndLeave()
}

func TestTwoReplicasStartAtOnceOnAnEmptyDatabase(t *testing.T) {
	t.Parallel()
	for name, newDatabase := range map[string]func(*testing.T) string{
		"directly":          func(t *testing.T) string { return testenv.PostgresURL(t) },
		"through PgBouncer": func(t *testing.T) string { return testenv.PgBouncer(t, testenv.Postgres(t)).NewDatabase(t) },
	} {
		t.Run(name, func(t *testing.T) {
			t.Parallel()
			databaseURL := newDatabase(t)
			d := newDeployment(t, databaseURL, testenv.Redis(t).URL).start(2)
			// This passes only if they agreed on one set of keys.
			d.liveAndLeave()

			db := openDatabase(t, databaseURL)
			eventually(t, "no advisory lock is held", func() bool {
				return queryInt(t, db, `SELECT count(*) FROM pg_locks l JOIN pg_database d ON d.oid = l.database
					WHERE l.locktype = 'advisory' AND d.datname = current_database()`) == 0
			})
		})
	}
}

// linkTo returns a link that can be broken, and the URL that leads through it.
func linkTo(t *testing.T, databaseURL string) (*testenv.FaultProxy, string) {
	t.Helper()
	parsed, err := url.Parse(databaseURL)
	expect.NoError(t, err)
	link := testenv.Proxy(t, parsed.Host)
	return link, strings.Replace(databaseURL, parsed.Host, link.Addr, 1)
}

func openDatabase(t *testing.T, databaseURL string) *sql.DB {
	t.Helper()
	db, err := sql.Open("postgres", databaseURL)
	expect.NoError(t, err)
	t.Cleanup(func() { _ = db.Close() })
	return db
}

func queryInt(t *testing.T, db *sql.DB, query string) (n int) {
	t.Helper()
	expect.NoError(t, db.QueryRow(query).Scan(&n))
	return n
}
