package faults

import (
	"context"
	"errors"
	"fmt"
	"log/slog"
	"net/http"
	"net/http/httptest"
	"strings"
	"sync/atomic"
	"testing"
	"time"

	"github.com/qubital/qubital-auth/client"
	"github.com/qubital/qubital-auth/internal/testkit/apptest"
	"github.com/qubital/qubital-auth/internal/testkit/expect"
	"github.com/qubital/qubital-auth/internal/testkit/testenv"
)

const (
	serviceSecret = "the secret of a service"
	clients       = `[{"id": "service", "secret": "` + serviceSecret + `"},
		{"id": "desktop", "delivery": "tokens", "redirect_uris": ["` + apptest.DeepRedirect + `", "` + apptest.LoopbackRedirect + `"]}]`

	// serviceMemory stands in a replica's place in an answer for which none was asked.
	serviceMemory = "the service's memory"
)

// balancer takes its addresses in turn, and neither retries nor avoids one that is down.
type balancer struct {
	*deployment
	addrs []string
	turn  atomic.Int64
}

// answerKey leads from a request to a replica to the headers of the answer that waits for it.
type answerKey struct{}

func (b *balancer) RoundTrip(r *http.Request) (*http.Response, error) {
	// The follower outlives the test, whose ports may be another's by then.
	if b.t.Context().Err() != nil {
		return nil, errors.New("the test is over")
	}
	r = r.Clone(r.Context())
	r.URL.Host = b.addrs[int(b.turn.Add(1))%len(b.addrs)]
	// Keys are fetched in the background, and so perhaps after the answer.
	if header, ok := r.Context().Value(answerKey{}).(http.Header); ok && strings.HasPrefix(r.URL.Path, "/auth/") {
		header.Set("X-Replica", "the service, by way of "+r.URL.Host)
	}
	return b.transport.RoundTrip(r)
}

// startService runs a handler behind client.Live, which reaches the deployment at addrs.
func (d *deployment) startService(addrs ...string) {
	d.t.Helper()
	auth, err := client.New(client.Config{
		URL: "http://" + d.front, ClientID: "service", ClientSecret: serviceSecret,
		HTTPClient: &http.Client{Transport: &balancer{deployment: d, addrs: addrs}}, Log: slog.New(slog.DiscardHandler),
	})
	expect.NoError(d.t, err)
	guarded := auth.Live(http.HandlerFunc(func(http.ResponseWriter, *http.Request) {}))
	server := httptest.NewServer(http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
		w.Header().Set("X-Request-Id", "service") // Its 503 is then not taken for a proxy's.
		w.Header().Set("X-Replica", serviceMemory)
		guarded.ServeHTTP(w, r.WithContext(context.WithValue(r.Context(), answerKey{}, w.Header())))
	}))
	d.t.Cleanup(server.Close)
	d.service = server.Listener.Addr().String()
}

func (u *users) awaitRemembered(s *session) {
	u.t.Helper()
	since := span{began: time.Now()}
	eventually(u.t, "the service passes the session from memory", func() bool {
		u.checkLive(s)
		return u.snapshot().remembered(since) > 0
	})
}

func TestALiveServiceIsNoSurerThanTheReplicaThatItFollows(t *testing.T) {
	t.Parallel()
	databaseURL := testenv.PostgresURL(t)
	d := newDeployment(t, databaseURL, testenv.Redis(t).URL).start(1)
	link, linkURL := linkTo(t, databaseURL)
	isolated := d.launch("DATABASE_URL=" + linkURL)
	d.awaitReady(isolated)
	d.startService(isolated.addr)
	u := &users{deployment: d}
	s := u.mustSignIn(signInFlow.relay)
	time.Sleep(revocationBound) // The sign-in's own change would outdate the lease.
	u.awaitRemembered(s)

	link.Hang()
	eventually(t, "the session is revoked elsewhere", func() bool { return u.signOut(s) == acknowledged })
	time.Sleep(revocationBound)
	if got := u.checkLive(s); got != unavailable {
		t.Errorf("behind the isolated replica the check was %s", got)
	}
	link.Heal()
	if got := u.verdict(func() outcome { return u.checkLive(s) }); got != refused {
		t.Errorf("afterwards the check was %s", got)
	}
}

// nginx has its turn in the scenario in which replicas restart.
func TestALiveServiceFollowsThroughCaddy(t *testing.T) {
	t.Parallel()
	d := newDeployment(t, testenv.PostgresURL(t), testenv.Redis(t).URL).start(2)
	testenv.Caddy(t, fmt.Sprintf("http://%s {\n reverse_proxy %s %s {\n lb_policy round_robin\n }\n}\n", d.front, d.entrances[0], d.entrances[1]))
	d.startService(d.front)
	u := &users{deployment: d}
	leaving, staying := u.mustSignIn(signInFlow.relay), u.mustSignIn(signInFlow.relay)
	time.Sleep(revocationBound)
	u.awaitRemembered(leaving)
	eventually(t, "the session is revoked", func() bool { return u.signOut(leaving) == acknowledged })
	time.Sleep(revocationBound)
	u.awaitRemembered(staying)
	if got := u.verdict(func() outcome { return u.checkLive(leaving) }); got != refused {
		t.Errorf("the check of the revoked session was %s", got)
	}
}
