package faults

import (
	"net/http"
	"strings"
	"testing"
	"time"

	"github.com/qubital/qubital-auth/internal/testkit/expect"
	"github.com/qubital/qubital-auth/internal/testkit/testenv"
)

func TestFaultsUnderLoad(t *testing.T) {
	t.Parallel()
	runScenarios(t, effort{crowd: 1, rounds: 1, hold: time.Second})
}

func TestAReplicaThatHearsOfNoRevocationStopsTrustingItsCache(t *testing.T) {
	t.Parallel()
	databaseURL := testenv.PostgresURL(t)
	d := newDeployment(t, databaseURL, testenv.Redis(t).URL).start(1)
	link, linkURL := linkTo(t, databaseURL)
	isolated := d.launch("DATABASE_URL=" + linkURL)
	d.awaitReady(isolated)
	u := &users{deployment: d}
	s := u.mustSignIn(signInFlow.hosted)
	u.awaitCached(isolated, s)

	link.Hang()
	eventually(t, "the session is revoked elsewhere", func() bool { return u.signOut(s) == acknowledged })
	time.Sleep(revocationBound)
	if got := u.check(isolated.addr, s); got != unavailable {
		t.Errorf("on the isolated replica the check was %s", got)
	}
	if a := d.send(isolated.addr, request{path: "/readyz"}); a.outcome() != unavailable {
		t.Errorf("the isolated replica's readiness is %s", a)
	}
	link.Heal()
	if got := u.verdict(func() outcome { return u.check(isolated.addr, s) }); got != refused {
		t.Errorf("afterwards the check was %s", got)
	}
}

func TestASignOutReachesWorkOSAfterItsOutage(t *testing.T) {
	t.Parallel()
	d := oneReplica(t)
	u := &users{deployment: d}
	s := u.mustSignIn(signInFlow.relay)
	d.workOS.answerWith(answering(http.StatusInternalServerError, "{}"))
	eventually(t, "the sign-out is acknowledged", func() bool { return u.signOut(s) == acknowledged })
	eventually(t, "WorkOS has failed to take it", func() bool { return strings.Contains(d.replicas[0].Log(), `"will_retry":true`) })
	d.workOS.heal()
	eventually(t, "WorkOS has ended its session", func() bool { return len(d.workOS.RevokedSessions()) > 0 })
}

var (
	allButSignIn    = []kind{check, liveCheck, refresh, signOut, readiness}
	needTheDatabase = []kind{check, liveCheck, refresh, signIn, readiness}
)

var scenarios = []scenario{
	{
		name:   "a replica is killed",
		strike: func(s *stage) { s.replicas[0].Kill() },
		heal:   func(s *stage) { s.restart(s.replicas[0]) },
		hurts:  []kind{check, refresh, flowStep},
	},
	{
		name: "all replicas are killed in the middle of a sign-in",
		strike: func(s *stage) {
			arrived, release := s.workOS.hold()
			defer release()
			eventually(s.t, "a sign-in waits for WorkOS", arrived)
			for _, r := range s.replicas {
				r.Kill()
			}
		},
		heal: func(s *stage) {
			for _, r := range s.replicas {
				s.restart(r)
			}
		},
		hurts: []kind{check, liveCheck, refresh, signOut, flowStep},
	},
	{
		name:     "replicas restart in turn",
		seamless: true,
		meanwhile: func(s *stage) {
			for _, r := range s.replicas {
				r.Stop()
				if status := r.Wait(); status != 0 {
					s.t.Errorf("a replica exited with status %d", status)
				}
				s.restart(r)
			}
		},
		spares: sessionKinds,
	},
	{
		name:      "Redis is flushed",
		meanwhile: func(s *stage) { s.wipe(func() { expect.NoError(s.t, s.redis.Client.FlushAll(s.t.Context()).Err()) }) },
		spares:    allButSignIn,
		hurts:     []kind{flowStep},
	},
	{
		name: "Redis is stopped and a replica restarts",
		strike: func(s *stage) {
			s.redis.Stop()
			s.restart(s.replicas[0])
		},
		heal:   func(s *stage) { s.wipe(s.redis.Restart) },
		spares: allButSignIn,
		hurts:  []kind{flowStep},
	},
	{
		name:   "Redis hangs",
		strike: func(s *stage) { s.redis.Pause() },
		heal:   func(s *stage) { s.redis.Resume() },
		spares: allButSignIn,
		hurts:  []kind{flowStep},
	},
	{
		name:        "PostgreSQL restarts",
		ownDatabase: true,
		strike:      func(s *stage) { s.postgres.Stop() },
		heal:        func(s *stage) { s.postgres.Restart() },
		hurts:       append([]kind{signOut}, needTheDatabase...),
	},
	{
		name:        "PostgreSQL is killed",
		ownDatabase: true,
		strike:      func(s *stage) { s.postgres.Kill() },
		heal:        func(s *stage) { s.postgres.Restart() },
		hurts:       append([]kind{signOut}, needTheDatabase...),
	},
	{
		name:        "PostgreSQL hangs",
		ownDatabase: true,
		strike:      func(s *stage) { s.postgres.Pause() },
		heal:        func(s *stage) { s.postgres.Resume() },
		hurts:       needTheDatabase,
	},
	{
		name:   "WorkOS is slow",
		strike: func(s *stage) { _, s.undo = s.workOS.hold() },
		heal:   func(s *stage) { s.undo() },
		spares: allButSignIn,
		hurts:  []kind{signIn},
	},
	workOSAnswers("429", answering(http.StatusTooManyRequests, `{"message": "Too many requests"}`)),
	workOSAnswers("500", answering(http.StatusInternalServerError, `{"message": "Server error"}`)),
	workOSAnswers("garbage", garbage()),
}

func workOSAnswers(name string, fault http.HandlerFunc) scenario {
	return scenario{
		name:   "WorkOS answers " + name,
		strike: func(s *stage) { s.workOS.answerWith(fault) },
		heal:   func(s *stage) { s.workOS.heal() },
		spares: allButSignIn,
		hurts:  []kind{signIn},
	}
}
