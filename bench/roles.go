package main

import (
	"context"
	"errors"
	"log/slog"
	"net/http"
	"net/http/pprof"
	"os"
	"time"

	"golang.org/x/sync/errgroup"

	"github.com/qubital/qubital-auth/internal/app"
	"github.com/qubital/qubital-auth/internal/config"
	"github.com/qubital/qubital-auth/internal/dev/devidp"
	"github.com/qubital/qubital-auth/internal/store/redisstore"
	"github.com/qubital/qubital-auth/internal/web"
)

const (
	floorRole    = "floor"
	standInRole  = "stand-in"
	profiledRole = "profiled"
	serviceRole  = "service"

	// settingsVariable tells the profiled role where its settings are.
	settingsVariable = "BENCH_SETTINGS"
	// assertionVariable gives the floor an assertion to answer with.
	assertionVariable = "BENCH_ASSERTION"
)

// roles are the servers that this program runs as children of itself, so that
// each has a process of its own. Each takes the address to listen on.
var roles = map[string]func(ctx context.Context, addr string) error{
	floorRole:    serveFloor,
	standInRole:  serveStandIn,
	profiledRole: serveProfiled,
	serviceRole:  serveService,
}

// serveFloor writes what a successful check writes, as cheaply as net/http allows.
// It collects garbage as the service does.
func serveFloor(ctx context.Context, addr string) error {
	app.KeepHeapHeadroom(ctx)
	values := []string{seededID(userKind, 0), seededEmail(0), seededID(organizationKind, 0), seededRole, "no-store"}
	names := []string{"X-Auth-User-Id", "X-Auth-Email", "X-Auth-Organization-Id", "X-Auth-Roles", "Cache-Control"}
	if assertion := os.Getenv(assertionVariable); assertion != "" {
		values, names = append(values, assertion), append(names, assertionHeader)
	}
	return serveHTTP(ctx, addr, 0, http.HandlerFunc(func(w http.ResponseWriter, _ *http.Request) {
		header := w.Header()
		for i, name := range names {
			header[name] = values[i : i+1 : i+1]
		}
		w.WriteHeader(http.StatusOK)
	}))
}

func newStandIn(addr string) (*devidp.Server, error) {
	return devidp.New(devidp.Options{
		BaseURL:      "http://" + addr,
		RedirectURIs: []string{publicURL + "/auth/callback", peerCallbackURL},
	})
}

func serveStandIn(ctx context.Context, addr string) error {
	standIn, err := newStandIn(addr)
	if err != nil {
		return err
	}
	return serveHTTP(ctx, addr, requestTimeout, standIn)
}

// serveProfiled is the serve command with a third listener, for the profiler.
func serveProfiled(ctx context.Context, addr string) error {
	settings, err := config.Load(config.Source{File: os.Getenv(settingsVariable), Environ: os.Environ()})
	if err != nil {
		return err
	}
	log := web.NewLogger(os.Stderr, slog.LevelInfo)
	redisstore.LogTo(log)
	service, err := app.New(ctx, app.Options{Config: settings, Log: log})
	if err != nil {
		return err
	}
	listeners, err := app.Listen(ctx, settings)
	if err != nil {
		return errors.Join(err, service.Close())
	}
	app.KeepHeapHeadroom(ctx)
	profiles := http.NewServeMux()
	profiles.HandleFunc("GET /cpu", pprof.Profile)
	profiles.Handle("GET /heap", pprof.Handler("heap"))
	servers, ctx := errgroup.WithContext(ctx)
	servers.Go(func() error { return serveHTTP(ctx, addr, requestTimeout, profiles) })
	servers.Go(func() error { return service.Serve(ctx, listeners) })
	return errors.Join(servers.Wait(), service.Close())
}

func serveHTTP(ctx context.Context, addr string, headerTimeout time.Duration, handler http.Handler) error {
	server := &http.Server{Addr: addr, Handler: handler, ReadHeaderTimeout: headerTimeout}
	defer context.AfterFunc(ctx, func() { _ = server.Close() })()
	if err := server.ListenAndServe(); !errors.Is(err, http.ErrServerClosed) {
		return err
	}
	return nil
}
