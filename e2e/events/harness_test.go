// Package events_test changes things in WorkOS's emulator, and watches them take
// effect on two replicas that get no webhook.
package events_test

import (
	"bytes"
	"encoding/json"
	"net/http"
	"net/http/httptest"
	"net/http/httputil"
	"net/url"
	"regexp"
	"strconv"
	"sync/atomic"
	"testing"
	"time"

	"github.com/qubital/qubital-auth/internal/config"
	"github.com/qubital/qubital-auth/internal/testkit/apptest"
	"github.com/qubital/qubital-auth/internal/testkit/expect"
	"github.com/qubital/qubital-auth/internal/testkit/testenv"
)

func TestMain(m *testing.M) { testenv.Main(m) }

const (
	ada, adaID     = "ada@example.test", "user_ada"
	grace, graceID = "grace@example.test", "user_grace"
	interval       = 100 * time.Millisecond
)

// fields is a JSON body.
type fields = map[string]string

// workOS is the emulator, behind a relay that can answer for its Events API.
type workOS struct {
	*testenv.EmulatorServer
	t        *testing.T
	relayURL string
	// instead answers requests for events while it is set.
	instead atomic.Pointer[http.HandlerFunc]
	reads   atomic.Int64
}

func newWorkOS(t *testing.T) *workOS {
	t.Helper()
	w := &workOS{t: t, EmulatorServer: testenv.Emulator(t, testenv.EmulatorSeed{Users: []testenv.EmulatorUser{
		{ID: adaID, Email: ada, EmailVerified: true}, {ID: graceID, Email: grace, EmailVerified: true},
	}})}
	target, err := url.Parse(w.URL)
	expect.NoError(t, err)
	var forward http.Handler = httputil.NewSingleHostReverseProxy(target)
	relay := httptest.NewServer(http.HandlerFunc(func(out http.ResponseWriter, r *http.Request) {
		handler := forward
		if r.URL.Path == "/events" {
			if instead := w.instead.Load(); instead != nil {
				handler = instead
			}
			w.reads.Add(1)
		}
		handler.ServeHTTP(out, r)
	}))
	t.Cleanup(relay.Close)
	w.relayURL = relay.URL
	return w
}

func (w *workOS) answerWith(handler http.HandlerFunc) { w.instead.Store(&handler) }
func (w *workOS) heal()                               { w.instead.Store(nil) }

// awaitReads returns once a read that began after the call has ended.
func (w *workOS) awaitReads() {
	w.t.Helper()
	before := w.reads.Load()
	apptest.Eventually(w.t, "WorkOS is read again", func() bool { return w.reads.Load() >= before+3 })
}

func call[Answer any](w *workOS, method, path string, body fields) (answer Answer) {
	w.t.Helper()
	encoded, err := json.Marshal(body)
	expect.NoError(w.t, err)
	request, err := http.NewRequestWithContext(w.t.Context(), method, w.URL+"/user_management"+path, bytes.NewReader(encoded))
	expect.NoError(w.t, err)
	request.Header = http.Header{"Authorization": {"Bearer " + w.APIKey}, "Content-Type": {"application/json"}}
	response, err := http.DefaultClient.Do(request)
	expect.NoError(w.t, err)
	defer response.Body.Close()
	if response.StatusCode >= http.StatusMultipleChoices {
		w.t.Fatalf("%s %s: %s", method, path, response.Status)
	}
	// Some answers have no body.
	_ = json.NewDecoder(response.Body).Decode(&answer)
	return answer
}

func (w *workOS) do(method, path string, body fields) {
	w.t.Helper()
	call[struct{}](w, method, path, body)
}

// resetPassword returns the reset's token.
func (w *workOS) resetPassword(email string) string {
	w.t.Helper()
	reset := call[struct {
		Token string `json:"password_reset_token"`
	}](w, http.MethodPost, "/password_reset", fields{"email": email})
	w.do(http.MethodPost, "/password_reset/confirm", fields{"token": reset.Token, "new_password": "a New pass-phrase, 4 tests!"})
	return reset.Token
}

func (w *workOS) settings(c *config.Config) {
	c.WorkOS.BaseURL, c.WorkOS.APIKey, c.WorkOS.ClientID = w.relayURL, w.APIKey, w.ClientID
	c.WorkOS.WebhookSecret, c.WorkOS.EventsInterval = "", interval
}

type replicas [2]*apptest.Env

func start(t *testing.T, options ...apptest.Option) (*workOS, replicas) {
	t.Helper()
	w := newWorkOS(t)
	first := apptest.New(t, append([]apptest.Option{apptest.RealStores, apptest.Google, apptest.With(w.settings)}, options...)...)
	return w, replicas{first, first.Replica()}
}

func (r replicas) app(email string) *apptest.Client {
	r[0].T.Helper()
	return r[0].Client().Bearer(r[0].SignIn(email).AccessToken)
}

func (r replicas) wantSignedIn(clients ...*apptest.Client) {
	r[0].T.Helper()
	for _, client := range clients {
		for _, replica := range r {
			client.On(replica).Get("/auth/check").Want(http.StatusOK)
		}
	}
}

func (r replicas) awaitSignedOut(clients ...*apptest.Client) {
	r[0].T.Helper()
	for _, client := range clients {
		for _, replica := range r {
			apptest.Eventually(replica.T, "the session is refused", func() bool {
				return client.On(replica).Get("/auth/check").Status == http.StatusUnauthorized
			})
		}
	}
}

var lagSample = regexp.MustCompile(`(?m)^qubital_provider_events_lag_seconds (\S+)`)

func lagOf(replica *apptest.Env) time.Duration {
	replica.T.Helper()
	sample := lagSample.FindStringSubmatch(replica.Client().Get(replica.AdminURL + "/metrics").Body)
	if sample == nil {
		replica.T.Fatal("the scrape has no lag")
	}
	seconds, err := strconv.ParseFloat(sample[1], 64)
	expect.NoError(replica.T, err)
	return time.Duration(seconds * float64(time.Second))
}
