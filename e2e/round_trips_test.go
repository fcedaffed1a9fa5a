package e2e_test

import (
	"context"
	"errors"
	"io"
	"log/slog"
	"net"
	"net/http"
	"net/http/httptest"
	"net/url"
	"sync/atomic"
	"testing"
	"time"

	"github.com/qubital/qubital-auth/internal/app"
	"github.com/qubital/qubital-auth/internal/config"
	"github.com/qubital/qubital-auth/internal/dev/devidp"
	"github.com/qubital/qubital-auth/internal/provider"
	"github.com/qubital/qubital-auth/internal/testkit/apptest"
	"github.com/qubital/qubital-auth/internal/testkit/expect"
	"github.com/qubital/qubital-auth/internal/testkit/testenv"
)

// countTrips returns a URL that leads to the same store, and counts each time that a
// client sends something after its server has answered.
func countTrips(t *testing.T, storeURL string, trips *atomic.Int64) string {
	t.Helper()
	address, err := url.Parse(storeURL)
	expect.NoError(t, err)
	listener, err := new(net.ListenConfig).Listen(t.Context(), "tcp", "127.0.0.1:0")
	expect.NoError(t, err)
	t.Cleanup(func() { _ = listener.Close() })
	target := address.Host
	relay := func(client net.Conn) {
		defer client.Close()
		server, err := new(net.Dialer).DialContext(context.Background(), "tcp", target)
		if err != nil {
			return
		}
		defer server.Close()
		var waiting atomic.Bool
		go func() { _, _ = io.Copy(client, io.TeeReader(server, onWrite(func() { waiting.Store(false) }))) }()
		_, _ = io.Copy(server, io.TeeReader(client, onWrite(func() {
			if !waiting.Swap(true) {
				trips.Add(1)
			}
		})))
	}
	go func() {
		for client, err := listener.Accept(); !errors.Is(err, net.ErrClosed); client, err = listener.Accept() {
			if err == nil {
				go relay(client)
			}
		}
	}()
	address.Host = listener.Addr().String()
	return address.String()
}

type onWrite func()

func (call onWrite) Write(p []byte) (int, error) {
	call()
	return len(p), nil
}

// countedReplica runs none of the background work, whose statements would be counted too.
func countedReplica(t *testing.T, env *apptest.Env, trips *atomic.Int64) *apptest.Env {
	t.Helper()
	settings := *env.Config
	settings.DatabaseURL, settings.RedisURL = countTrips(t, settings.DatabaseURL, trips), countTrips(t, settings.RedisURL, trips)
	service, err := app.New(t.Context(), app.Options{Config: &settings, Log: slog.New(slog.DiscardHandler), Now: env.Clock.Now})
	expect.NoError(t, err)
	server := httptest.NewServer(service.Public)
	t.Cleanup(func() {
		server.Close()
		expect.NoError(t, service.Close())
	})
	return apptest.Attach(t, apptest.Remote{PublicURL: settings.PublicURL, URL: server.URL, IDP: env.IDP})
}

func TestAReturningUsersSignInTakesSixRoundTrips(t *testing.T) {
	t.Parallel()
	const email = "returning@example.test"
	for _, c := range []struct {
		name  string
		setUp apptest.Option
		// atWorkOS gives the user one of its organizations, which takes a second reading around a call to it.
		atWorkOS bool
		trips    int64
	}{
		{name: "directly", setUp: func(*apptest.Env, *config.Config) {}, trips: 6},
		{name: "through PgBouncer", trips: 6, setUp: func(e *apptest.Env, settings *config.Config) {
			settings.DatabaseURL = testenv.PgBouncer(e.T, testenv.Postgres(e.T)).NewDatabase(e.T)
		}},
		{name: "with security mail, on a known device", trips: 6, setUp: func(e *apptest.Env, settings *config.Config) {
			settings.SMTP = config.SMTP{Host: "127.0.0.1", Port: testenv.FreePort(e.T), TLS: "none", From: "no-reply@example.test", SecurityMail: true}
		}},
		{name: "in an organization of WorkOS's", setUp: func(*apptest.Env, *config.Config) {}, atWorkOS: true, trips: 8},
	} {
		t.Run(c.name, func(t *testing.T) {
			t.Parallel()
			env := apptest.New(t, apptest.RealStores, c.setUp, apptest.With(func(settings *config.Config) { settings.RateLimit = config.Default().RateLimit }))
			person := devidp.Account{Email: email}
			if c.atWorkOS {
				person.Organizations = []provider.Organization{{ID: "org_demo", Name: "Demo"}}
			}
			var trips atomic.Int64
			browser, counted := env.Browser(), countedReplica(t, env, &trips)
			// The first creates the user, and the second has Redis load a script that the first did not need.
			for range 3 {
				// WorkOS dates a profile anew at each sign-in, which is one more thing to store.
				env.Clock.Advance(time.Second)
				env.IDP.Put(person)
				browser.Post("/auth/logout", nil)
				trips.Store(0)
				toProvider := browser.On(counted).Get(apptest.LoginPath(email)).Want(http.StatusFound)
				callback := browser.Get(toProvider.Location()).Want(http.StatusFound).Location()
				browser.On(counted).Get(callback).Want(http.StatusSeeOther)
			}
			expect.Equal(t, "round trips to both stores", trips.Load(), c.trips)
			browser.Get("/auth/check").Want(http.StatusOK)
			expect.Equal(t, "audit rows", env.Count("audit_events WHERE action = 'signin.succeeded'"), 3)
		})
	}
}
