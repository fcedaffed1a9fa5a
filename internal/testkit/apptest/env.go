// Package apptest runs the whole service inside a test, wired as in production,
// and drives it over HTTP as browsers and apps do.
package apptest

import (
	"context"
	"errors"
	"log/slog"
	"net/http"
	"net/http/httptest"
	"sync"
	"testing"

	"github.com/alicebob/miniredis/v2"
	"github.com/jmoiron/sqlx"

	"github.com/qubital/qubital-auth/internal/app"
	"github.com/qubital/qubital-auth/internal/config"
	"github.com/qubital/qubital-auth/internal/dev"
	"github.com/qubital/qubital-auth/internal/dev/devidp"
	"github.com/qubital/qubital-auth/internal/testkit/testenv"
	"github.com/qubital/qubital-auth/internal/web"
)

// The app that every Env knows. Nothing listens at its addresses.
const (
	AppURL           = "https://app.example.test"
	WebRedirect      = AppURL + "/callback"
	DeepRedirect     = "qubital://auth/callback"
	LoopbackRedirect = "http://127.0.0.1/callback"
)

// Env is one replica, with its stores and a stand-in for the providers. Its
// clients are web (cookie), desktop (tokens) and split. Rate limits and the
// Events API are off, and only WorkOS is set up, until an Option says otherwise.
type Env struct {
	*app.App
	T *testing.T
	// URL and AdminURL are where this replica listens.
	URL      string
	AdminURL string
	IDP      *devidp.Server
	Clock    *Clock
	Logs     *Logs
	// Redis is set with RealStores.
	Redis *testenv.RedisServer

	attached  bool
	counter   *sqlx.DB
	transport *http.Transport
	stop      func()
}

// Option changes an Env before it starts.
type Option func(*Env, *config.Config)

// With is an Option that edits the settings.
func With(edit func(*config.Config)) Option {
	return func(_ *Env, settings *config.Config) { edit(settings) }
}

// RealStores uses PostgreSQL and Redis. The package's TestMain must call testenv.Main.
func RealStores(e *Env, settings *config.Config) {
	e.Redis = testenv.Redis(e.T)
	settings.DatabaseURL, settings.RedisURL = migratedPostgres.URL(e.T), e.Redis.URL
}

// Google also sets up Google, with its code flow, and Firebase.
func Google(e *Env, settings *config.Config) { dev.UseGoogle(settings, e.IDP) }

// EachStore runs a test on the embedded stores and on the real ones.
func EachStore(t *testing.T, test func(t *testing.T, stores Option)) {
	t.Helper()
	t.Run("embedded", func(t *testing.T) { test(t, func(*Env, *config.Config) {}) })
	t.Run("real", func(t *testing.T) { test(t, RealStores) })
}

// EachEnv runs a test, in parallel with the others, against a new replica on each kind of store.
func EachEnv(t *testing.T, test func(*testing.T, *Env), options ...Option) {
	t.Helper()
	t.Parallel()
	EachStore(t, func(t *testing.T, stores Option) { test(t, New(t, append([]Option{stores}, options...)...)) })
}

// New starts a replica, which stops with the test.
func New(t *testing.T, options ...Option) *Env {
	t.Helper()
	e := &Env{T: t, Clock: &Clock{}, Logs: newLogs(t)}
	listeners := e.listen()
	settings := config.Default()
	settings.PublicURL, settings.AppURL, settings.Secret = e.URL, AppURL, []string{"a secret for tests, of 32 characters or more"}
	settings.RateLimit, settings.WorkOS.EventsInterval = config.RateLimit{}, 0
	settings.Clients = []config.Client{
		{ID: "web", Delivery: config.DeliveryCookie, RedirectURIs: []string{WebRedirect}},
		{ID: "desktop", Delivery: config.DeliveryTokens, RedirectURIs: []string{DeepRedirect, LoopbackRedirect}},
		{ID: "split", Delivery: config.DeliverySplit, RedirectURIs: []string{WebRedirect}},
	}

	// The stand-in must know the callback, which an option may move, while
	// options need the stand-in's address. So it is made again after them.
	idpServer := httptest.NewUnstartedServer(nil)
	newIDP := func() {
		var err error
		e.IDP, err = devidp.New(devidp.Options{
			BaseURL:      "http://" + idpServer.Listener.Addr().String(),
			RedirectURIs: []string{app.CallbackURL(&settings), app.WorkOSCallbackURL(&settings)},
			Now:          e.Clock.Now,
		})
		e.must(err)
	}
	newIDP()
	dev.UseWorkOS(&settings, e.IDP)
	for _, option := range options {
		option(e, &settings)
	}
	newIDP()
	idpServer.Config.Handler = e.IDP
	idpServer.Start()
	t.Cleanup(idpServer.Close)

	if settings.DatabaseURL == "" {
		settings.DatabaseURL = e.newSQLite()
	}
	if settings.RedisURL == "" {
		e.Clock.redis = miniredis.RunT(t)
		settings.RedisURL = "redis://" + e.Clock.redis.Addr()
	}
	e.start(&settings, listeners)
	return e
}

// Replica starts another replica on the same stores, clock and public_url.
func (e *Env) Replica(edits ...func(*config.Config)) *Env {
	e.T.Helper()
	other, settings := *e, *e.Config
	for _, edit := range edits {
		edit(&settings)
	}
	other.start(&settings, other.listen())
	return &other
}

func (e *Env) listen() app.Listeners {
	e.T.Helper()
	const anyPort = "127.0.0.1:0"
	listeners, err := app.Listen(e.T.Context(), &config.Config{Listen: anyPort, Admin: config.Admin{Listen: anyPort}})
	e.must(err)
	e.URL, e.AdminURL = "http://"+listeners.Public.Addr().String(), "http://"+listeners.Admin.Addr().String()
	return listeners
}

func (e *Env) start(settings *config.Config, listeners app.Listeners) {
	e.T.Helper()
	e.must(settings.Validate())
	service, err := app.New(e.T.Context(), app.Options{Config: settings, Log: web.NewLogger(e.Logs, slog.LevelDebug), Now: e.Clock.Now})
	e.must(err)
	ctx, cancel := context.WithCancel(context.Background())
	served := make(chan error, 1)
	go func() { served <- service.Serve(ctx, listeners) }()
	counter, transport := e.openCounter(settings.DatabaseURL), newTransport()
	e.App, e.counter, e.transport, e.stop = service, counter, transport, sync.OnceFunc(func() {
		counter.SetMaxIdleConns(0) // A stopped replica leaves its files closed.
		// A connection that has sent nothing would hold up the shutdown.
		transport.CloseIdleConnections()
		cancel()
		if err := errors.Join(<-served, service.Close()); err != nil {
			e.T.Errorf("stop the service: %v", err)
		}
	})
	e.T.Cleanup(e.stop)
}

// Stop shuts the replica down gracefully.
func (e *Env) Stop() { e.stop() }

func (e *Env) must(err error) {
	e.T.Helper()
	if err != nil {
		e.T.Fatal(err)
	}
}
