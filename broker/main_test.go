package broker_test

import (
	"net/http"
	"net/http/httptest"
	"net/http/httputil"
	"net/url"
	"strings"
	"sync"
	"sync/atomic"
	"testing"

	"github.com/qubital/qubital-auth/internal/config"
	"github.com/qubital/qubital-auth/internal/testkit/apptest"
	"github.com/qubital/qubital-auth/internal/testkit/testenv"
)

func TestMain(m *testing.M) { testenv.Main(m) }

const (
	owner  = "owner@example.test"
	member = "member@example.test"
	// stepper is asked for a code by the stand-in.
	stepper = "second-factor@example.test"
	success = "You have authenticated successfully on Qubital"
)

// atOnce runs n requests together, and returns their answers.
func atOnce(n int, request func(i int) *apptest.Response) []*apptest.Response {
	responses := make([]*apptest.Response, n)
	var running sync.WaitGroup
	for i := range n {
		running.Go(func() { responses[i] = request(i) })
	}
	running.Wait()
	return responses
}

func withStatus(responses []*apptest.Response, status int) (matching []*apptest.Response) {
	for _, response := range responses {
		if response.Status == status {
			matching = append(matching, response)
		}
	}
	return matching
}

// toCallback takes a browser through the provider, and returns the callback
// without having requested it.
func toCallback(browser *apptest.Client, start string) string {
	return browser.Get(browser.Get(start).Want(http.StatusFound).Location()).Want(http.StatusFound).Location()
}

// withError turns a callback into the one that follows a refusal at the provider.
func withError(callback, code string) string {
	base, _, _ := strings.Cut(callback, "?")
	return base + "?" + url.Values{"error": {code}, "state": {apptest.Query(callback).Get("state")}}.Encode()
}

// exchangeTap stands between the service and WorkOS, and counts code exchanges.
type exchangeTap struct {
	count atomic.Int32
	// intercept, if set, sees each exchange first, and may answer it itself.
	intercept atomic.Pointer[func(http.ResponseWriter) (answered bool)]
}

func (tap *exchangeTap) option(env *apptest.Env, settings *config.Config) {
	workOS, err := url.Parse(settings.WorkOS.BaseURL)
	if err != nil {
		env.T.Fatal(err)
	}
	proxy := httputil.NewSingleHostReverseProxy(workOS)
	server := httptest.NewServer(http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
		if strings.HasSuffix(r.URL.Path, "/authenticate") {
			tap.count.Add(1)
			if intercept := tap.intercept.Load(); intercept != nil && (*intercept)(w) {
				return
			}
		}
		proxy.ServeHTTP(w, r)
	}))
	env.T.Cleanup(server.Close)
	settings.WorkOS.BaseURL = server.URL
}

// faultyStores uses the real stores, each behind a link that a test can break.
type faultyStores struct{ postgres, redis *testenv.FaultProxy }

func (f *faultyStores) option(env *apptest.Env, settings *config.Config) {
	apptest.RealStores(env, settings)
	f.postgres, f.redis = behindProxy(env.T, &settings.DatabaseURL), behindProxy(env.T, &settings.RedisURL)
}

func behindProxy(t *testing.T, storeURL *string) *testenv.FaultProxy {
	t.Helper()
	parsed, err := url.Parse(*storeURL)
	if err != nil {
		t.Fatal(err)
	}
	proxy := testenv.Proxy(t, parsed.Host)
	parsed.Host = proxy.Addr
	*storeURL = parsed.String()
	return proxy
}
