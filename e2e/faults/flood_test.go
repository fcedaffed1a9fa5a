package faults

import (
	"fmt"
	"net/http"
	"net/url"
	"os"
	"runtime"
	"strings"
	"sync"
	"testing"
	"time"

	"github.com/qubital/qubital-auth/internal/secret"
	"github.com/qubital/qubital-auth/internal/testkit/apptest"
	"github.com/qubital/qubital-auth/internal/testkit/expect"
	"github.com/qubital/qubital-auth/internal/testkit/testenv"
)

// ballast makes each request big enough that keeping them would show in memory.
var ballast = strings.Repeat("a", 24<<10)

// flood makes n calls, four at a time, and counts their answers by status.
func flood(n int, call func(i int) answer) map[int]int {
	const senders = 4
	var (
		sending  sync.WaitGroup
		mu       sync.Mutex
		statuses = map[int]int{}
	)
	for sender := range senders {
		sending.Go(func() {
			for i := sender; i < n; i += senders {
				status := call(i).Status
				mu.Lock()
				statuses[status]++
				mu.Unlock()
			}
		})
	}
	sending.Wait()
	return statuses
}

// from has the test play the trusted proxy, and name a client from the range for documentation.
func from(client int, r request) request {
	r.header.Set("X-Forwarded-For", fmt.Sprintf("2001:db8:%x::1", client))
	r.header.Set("User-Agent", ballast)
	return r
}

// watchMemory returns a check that the replica has not grown by half the ballast of n requests.
func watchMemory(t *testing.T, r *replica, n int) func() {
	if runtime.GOOS != "linux" {
		return func() { t.Log("memory is measured only on Linux") }
	}
	resident := func() int {
		statm, err := os.ReadFile(fmt.Sprintf("/proc/%d/statm", r.PID()))
		expect.NoError(t, err)
		var size, pages int
		_, err = fmt.Sscan(string(statm), &size, &pages)
		expect.NoError(t, err)
		return pages * os.Getpagesize()
	}
	before := resident()
	return func() {
		grown, sent := resident()-before, n*len(ballast)
		t.Logf("the replica grew by %d MiB under %d MiB of requests", grown>>20, sent>>20)
		if grown > sent/2 {
			t.Error("that is too much")
		}
	}
}

// wantExpiringKeys checks that there are some keys, at most so many, and that all expire.
func wantExpiringKeys(t *testing.T, server *testenv.RedisServer, pattern string, most int) {
	t.Helper()
	keys, err := server.Client.Keys(t.Context(), pattern).Result()
	expect.NoError(t, err)
	if len(keys) == 0 || len(keys) > most {
		t.Errorf("%d keys match %s, want 1 to %d", len(keys), pattern, most)
	}
	const never = -1
	for _, key := range keys {
		ttl, err := server.Client.TTL(t.Context(), key).Result()
		expect.NoError(t, err)
		if ttl == never || ttl > 10*time.Minute {
			t.Fatalf("%s has the TTL %v", key, ttl)
		}
		if size := server.Client.StrLen(t.Context(), key).Val(); size > 4<<10 {
			t.Fatalf("%s holds %d bytes", key, size)
		}
	}
}

func TestAFloodOfStartsIsLimited(t *testing.T) {
	t.Parallel()
	const perAddress, perReplica, requests = 10, 60, 3000
	server := testenv.Redis(t)
	d := newDeployment(t, testenv.PostgresURL(t), server.URL,
		fmt.Sprint("RATE_LIMIT_STARTS_PER_MINUTE=", perAddress), fmt.Sprint("RATE_LIMIT_REPLICA_STARTS_PER_MINUTE=", perReplica)).start(1)
	f, began := (&users{deployment: d}).newFlow(), time.Now()
	start := func(client int) answer { return d.send(d.entrances[0], from(client, f.start())) }

	statuses := flood(200, func(int) answer { return start(0) })
	allowed := perAddress * (1 + int(time.Since(began).Minutes()))
	if statuses[http.StatusOK] > allowed || statuses[http.StatusTooManyRequests] == 0 {
		t.Errorf("one address got %v, want at most %d successes", statuses, allowed)
	}
	wantExpiringKeys(t, server, "*", allowed+1)
	if a := start(1); a.outcome() == refused {
		t.Errorf("another address then got %s", a)
	}

	wantSteadyMemory := watchMemory(t, d.replicas[0], requests)
	statuses = flood(requests, start)
	allowed = perReplica + int(perReplica*time.Since(began).Minutes()) + 1
	if statuses[http.StatusOK] > allowed || statuses[http.StatusTooManyRequests] == 0 {
		t.Errorf("many addresses got %v, want at most %d successes", statuses, allowed)
	}
	wantSteadyMemory()
	wantExpiringKeys(t, server, "qubital:flow:*", allowed)
	// Each address also has a counter, for a minute.
	wantExpiringKeys(t, server, "*", allowed+requests)
}

func TestAFloodOfRefusedSignInsIsLimited(t *testing.T) {
	t.Parallel()
	const perAddress, auditBurst, auditsPerSecond = 10, 300, 5
	server, databaseURL := testenv.Redis(t), testenv.PostgresURL(t)
	d := newDeployment(t, databaseURL, server.URL, fmt.Sprint("RATE_LIMIT_ATTEMPTS_PER_MINUTE=", perAddress)).start(1)
	u, addr, began := &users{deployment: d}, d.entrances[0], time.Now()

	statuses := flood(200, func(int) answer {
		return d.send(addr, postJSON("/auth/finish", apptest.Proof{Code: secret.NewToken(), CodeVerifier: secret.NewToken()}))
	})
	allowed := perAddress * (1 + int(time.Since(began).Minutes()))
	if statuses[http.StatusBadRequest] > allowed || statuses[http.StatusTooManyRequests] == 0 {
		t.Errorf("made-up codes got %v, want at most %d to be looked at", statuses, allowed)
	}
	wantExpiringKeys(t, server, "*", 1)

	// Declining at the provider is the cheapest refusal that is audited.
	decline := func(int) answer {
		jar := u.newFlow().jar
		started := d.send(addr, request{path: "/auth/login", jar: jar})
		query := url.Values{"error": {"access_denied"}, "state": {apptest.Query(started.Location()).Get("state")}}
		return d.send(addr, request{path: "/auth/callback?" + query.Encode(), jar: jar})
	}
	budget := func() int { return auditBurst + int(auditsPerSecond*time.Since(began).Seconds()) + 1 }
	sent, declined := 0, 0
	eventually(t, "the refusals exceed the audit budget", func() bool {
		sent, declined = sent+100, declined+flood(100, decline)[http.StatusOK]
		return declined > budget()+100
	})
	if rows := queryInt(t, openDatabase(t, databaseURL), `SELECT count(*) FROM audit_events WHERE actor = 'anonymous'`); rows == 0 || rows > budget() {
		t.Errorf("%d refusals left %d audit rows, want 1 to %d", declined, rows, budget())
	}
	wantExpiringKeys(t, server, "*", sent+2)
}

func TestForgedCredentialsNeedNoDatabaseAndEvictNothing(t *testing.T) {
	t.Parallel()
	const requests = 3000
	databaseURL := testenv.PostgresURL(t)
	link, linkURL := linkTo(t, databaseURL)
	d := newDeployment(t, linkURL, testenv.Redis(t).URL, "SESSION_CACHE_SIZE=100").start(1)
	u, addr := &users{deployment: d}, d.entrances[0]
	browser, app, unchecked := u.mustSignIn(signInFlow.hosted), u.mustSignIn(signInFlow.relay), u.mustSignIn(signInFlow.relay)
	passes := func() bool { return u.check(addr, browser) == acknowledged && u.check(addr, app) == acknowledged }
	db := openDatabase(t, databaseURL)
	// With the table locked, only the cache can pass a session.
	lockSessions := func() (unlock func()) {
		lock, err := db.Begin()
		expect.NoError(t, err)
		_, err = lock.Exec("LOCK TABLE sessions")
		expect.NoError(t, err)
		return func() { expect.NoError(t, lock.Rollback()) }
	}
	time.Sleep(revocationBound) // The sign-ins' own changes would outdate the entries.
	eventually(t, "both sessions are cached", func() bool {
		passes()
		defer lockSessions()()
		return passes()
	})

	// With the link cut, a request that asked the database would get a 503.
	link.Cut()
	wantSteadyMemory := watchMemory(t, d.replicas[0], requests)
	cookieValue := strings.TrimPrefix(browser.credential.Get("Cookie"), sessionCookie+"=")
	accessToken := strings.TrimPrefix(app.credential.Get("Authorization"), "Bearer ")
	statuses := flood(requests, func(i int) answer {
		forgeries := []request{
			{path: "/auth/check", header: cookie(forge(cookieValue))},
			{path: "/auth/check", header: bearer(forge(accessToken))},
			{path: "/auth/session", header: cookie(secret.NewToken() + ballast[:4000])},
			{path: "/auth/session", header: bearer(secret.NewToken() + ballast[:4000])},
			refreshGrant(forge(app.refreshToken)),
		}
		return d.send(addr, from(i, forgeries[i%len(forgeries)]))
	})
	if statuses[http.StatusUnauthorized] != requests*4/5 || statuses[http.StatusBadRequest] != requests/5 {
		t.Errorf("the forgeries got %v", statuses)
	}
	wantSteadyMemory()

	defer lockSessions()()
	link.Heal()
	eventually(t, "both sessions pass from the cache", passes)
	if got := u.check(addr, unchecked); got != unavailable {
		t.Errorf("a session that is not cached was %s, so the lock proves nothing", got)
	}
}

// forge keeps a credential's shape, and replaces part of its tag or signature.
func forge(genuine string) string {
	end := len(genuine) - 2
	return genuine[:end-12] + secret.NewToken()[:12] + genuine[end:]
}
