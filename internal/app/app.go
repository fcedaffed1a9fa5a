package app

import (
	"context"
	"errors"
	"net/http"
	"slices"
	"sync"
	"sync/atomic"

	"github.com/redis/go-redis/v9"

	"github.com/qubital/qubital-auth/broker"
	"github.com/qubital/qubital-auth/finalpage"
	"github.com/qubital/qubital-auth/internal/account"
	"github.com/qubital/qubital-auth/internal/config"
	"github.com/qubital/qubital-auth/internal/forwardauth"
	"github.com/qubital/qubital-auth/internal/jobs/events"
	"github.com/qubital/qubital-auth/internal/login"
	"github.com/qubital/qubital-auth/internal/oauth"
	"github.com/qubital/qubital-auth/internal/provider"
	"github.com/qubital/qubital-auth/internal/store/sqlstore"
)

// App is one replica of the service.
type App struct {
	*Core
	// Public and Admin serve the two listeners.
	Public http.Handler
	Admin  *http.ServeMux
	// Events reads WorkOS's Events API, while Run runs.
	Events    *events.Reader
	Directory *account.Directory

	redis     redisStore
	redisPool func() *redis.PoolStats
	providers provider.Registry
	adapters  adapters
	telemetry telemetry
	draining  atomic.Bool
	// workers run until their context ends; closers run last to first.
	workers []func(context.Context)
	closers []func() error
}

// New connects to both stores and builds the handlers. Nothing runs in the
// background until Run.
func New(ctx context.Context, options Options) (*App, error) {
	core, err := OpenCore(ctx, options)
	if err != nil {
		return nil, err
	}
	a := &App{Core: core, Admin: http.NewServeMux(), closers: []func() error{core.Close}}
	a.Directory = &account.Directory{Store: sqlstore.As[account.DirectoryTx](a.DB), Users: a.Users, Providers: &a.providers, Keyring: a.Keyring, Now: a.Now}
	a.Organizations.Providers = &a.providers
	for _, build := range []func(context.Context) error{a.connectRedis, a.buildTelemetry, a.buildProviders, a.buildOutbox, a.buildEvents, a.buildPublic, a.buildAdmin} {
		if err := build(ctx); err != nil {
			return nil, errors.Join(err, a.Close())
		}
	}
	a.workers = append(a.workers, a.Sessions.Run, a.NewKeeper().Run)
	return a, nil
}

func (a *App) buildPublic(ctx context.Context) error {
	settings := a.Config
	// A client that is set up by hand may read the keys without ever asking for discovery.
	if slices.ContainsFunc(settings.Clients, func(c config.Client) bool { return c.Delivery != "" && c.EndsWithBrowser() }) {
		if err := a.Sessions.EnsureOpenIDKey(ctx); err != nil {
			return err
		}
	}
	pages, err := finalpage.New(finalpage.Options{
		PublicURL:   settings.PublicURL,
		Name:        settings.Brand.Name,
		LogoFile:    settings.Brand.Logo,
		Color:       settings.Brand.Color,
		Development: a.Development,
	})
	if err != nil {
		return err
	}
	pipeline := login.New(login.Options{
		Directory:         a.Directory,
		Store:             sqlstore.Optimistic[login.Tx](a.DB),
		Attempts:          a.redis,
		Keyring:           a.Keyring,
		Providers:         &a.providers,
		Policy:            a.Users.Policy,
		Factors:           a.Factors,
		Sessions:          a.Sessions,
		Issuer:            oauth.Issuer{URL: settings.PublicURL, Clients: settings.Clients},
		RestartPrefix:     settings.PublicURL + broker.RestartPath,
		UserCodePrefix:    settings.PublicURL + broker.UserCodePath,
		Rules:             settings.ForwardAuth.Rules,
		Sites:             forwardauth.NewOrigins(settings.ForwardAuth.Sites),
		Origins:           settings.Origins(),
		ReplayGrace:       settings.Session.RefreshGrace,
		Observe:           a.telemetry.signIn,
		RefusalsPerMinute: settings.RateLimit.AttemptsPerMinute,
		Now:               a.Now,
		Log:               a.Log,
	})
	public, err := broker.New(broker.Options{
		Config:        settings,
		Login:         pipeline,
		Sessions:      a.Sessions,
		Users:         a.Users,
		Organizations: a.Organizations,
		Directory:     a.Directory,
		Invitations:   a.Invitations,
		Factors:       a.Factors,
		Providers:     &a.providers,
		Pages:         pages,
		SecurityMail:  a.sendsSecurityMail(),
		Tallies:       a.redis,
		Allow:         a.redis.Allow,
		Ready:         a.sharedReady(),
		Measure:       a.telemetry.request,
		Now:           a.Now,
		Log:           a.Log,
	})
	if err != nil {
		return err
	}
	a.Public = a.telemetry.trace(public)
	return nil
}

// Run does the background work until ctx ends.
func (a *App) Run(ctx context.Context) {
	var running sync.WaitGroup
	for _, work := range a.workers {
		running.Go(func() { work(ctx) })
	}
	running.Wait()
}

// Close releases everything, after Run has returned.
func (a *App) Close() error {
	var failures []error
	for _, release := range slices.Backward(a.closers) {
		failures = append(failures, release())
	}
	return errors.Join(failures...)
}
