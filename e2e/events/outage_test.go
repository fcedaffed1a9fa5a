package events_test

import (
	"net/http"
	"net/url"
	"strconv"
	"strings"
	"testing"
	"time"

	"github.com/qubital/qubital-auth/internal/config"
	"github.com/qubital/qubital-auth/internal/testkit/apptest"
	"github.com/qubital/qubital-auth/internal/testkit/expect"
	"github.com/qubital/qubital-auth/internal/testkit/testenv"
)

func outage(w http.ResponseWriter, _ *http.Request) { w.WriteHeader(http.StatusInternalServerError) }

func TestReadingCatchesUpAfterAnOutageOfWorkOS(t *testing.T) {
	w, both := start(t)
	app := both.app(ada)
	w.answerWith(outage)
	w.awaitReads()
	// More than a page.
	for i := range 110 {
		w.do(http.MethodPut, "/users/"+graceID, fields{"first_name": strconv.Itoa(i)})
	}
	w.do(http.MethodDelete, "/users/"+adaID, nil)
	both.wantSignedIn(app)
	both[0].Clock.Advance(30 * time.Minute)
	for _, replica := range both {
		if lag := lagOf(replica); lag < 30*time.Minute {
			t.Errorf("the lag is %v", lag)
		}
	}

	w.heal()
	both.awaitSignedOut(app)
	for _, replica := range both {
		apptest.Eventually(t, "the lag is gone", func() bool { return lagOf(replica) < time.Minute })
	}
}

func TestReadingCatchesUpAfterAnOutageOfOurs(t *testing.T) {
	var link *testenv.FaultProxy
	w, both := start(t, apptest.With(func(c *config.Config) {
		database, err := url.Parse(c.DatabaseURL)
		expect.NoError(t, err)
		link = testenv.Proxy(t, database.Host)
		database.Host = link.Addr
		c.DatabaseURL = database.String()
	}))
	first, second := both.app(ada), both.app(grace)

	link.Cut()
	w.do(http.MethodDelete, "/users/"+adaID, nil)
	apptest.Eventually(t, "the reader meets the outage", func() bool { return strings.Contains(both[0].Logs.String(), "cannot take turns") })
	link.Heal()
	// The cut may have left a lease behind.
	both[0].Clock.Advance(time.Minute)
	both.awaitSignedOut(first)

	both[0].Stop()
	both[1].Stop()
	w.do(http.MethodDelete, "/users/"+graceID, nil)
	replicas{both[0].Replica(), both[0].Replica()}.awaitSignedOut(second)
}

func TestAnUpgradeReadsWhatHappenedBeforeIt(t *testing.T) {
	w, before := start(t, apptest.With(func(c *config.Config) { c.WorkOS.EventsInterval = 0 }))
	deleted := before.app(ada)
	w.do(http.MethodDelete, "/users/"+adaID, nil)
	w.do(http.MethodPut, "/users/"+graceID, fields{"first_name": "Old"})
	w.resetPassword(grace)
	w.do(http.MethodPut, "/users/"+graceID, fields{"first_name": "New"})
	kept := before.app(grace)
	before.wantSignedIn(deleted)
	if reads := w.reads.Load(); reads > 0 {
		t.Fatalf("%d reads while the reader is off", reads)
	}

	before[0].Replica(w.settings)
	before.awaitSignedOut(deleted)
	w.awaitReads()
	if user := apptest.JSON[apptest.Result](kept.Get("/auth/session")).User; user.FirstName != "New" {
		t.Errorf("the profile is %+v", user)
	}
}

// wantNoRead gives each replica a chance to read, which neither may take.
func wantNoRead(t *testing.T, w *workOS, both replicas, wantReads int64) {
	t.Helper()
	for _, replica := range both {
		_, err := replica.Events.ReadIfDue(t.Context())
		expect.NoError(t, err)
	}
	if reads := w.reads.Load(); reads != wantReads {
		t.Errorf("WorkOS was read %d times, want %d", reads, wantReads)
	}
}

func TestBothReplicasHonourRetryAfter(t *testing.T) {
	w, both := start(t)
	app := both.app(ada)
	w.answerWith(func(out http.ResponseWriter, _ *http.Request) {
		out.Header().Set("Retry-After", "600")
		out.WriteHeader(http.StatusTooManyRequests)
	})
	apptest.Eventually(t, "the wait is stored", func() bool {
		return both[0].Count("event_cursors WHERE held_until > $1", both[0].Clock.Now().Add(5*time.Minute)) == 1
	})
	w.heal()
	reads := w.reads.Load()
	w.do(http.MethodDelete, "/users/"+adaID, nil)
	both[0].Clock.Advance(5 * time.Minute)
	wantNoRead(t, w, both, reads)
	both.wantSignedIn(app)
	both[0].Clock.Advance(5 * time.Minute)
	both.awaitSignedOut(app)
}

func TestOneReplicaReadsAtATimeAndAnotherTakesOver(t *testing.T) {
	w := newWorkOS(t)
	w.answerWith(func(_ http.ResponseWriter, r *http.Request) { <-r.Context().Done() })
	holder := apptest.New(t, apptest.RealStores, apptest.With(w.settings))
	apptest.Eventually(t, "a read hangs", func() bool { return w.reads.Load() == 1 })
	w.heal()
	other := holder.Replica()
	holder.Clock.Advance(10 * interval)
	wantNoRead(t, w, replicas{holder, other}, 1)

	left := replicas{other, other}
	app := left.app(ada)
	w.do(http.MethodDelete, "/users/"+adaID, nil)
	holder.Stop()
	left.awaitSignedOut(app)
}
