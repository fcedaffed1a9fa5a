package app

import (
	"context"
	"errors"
	"fmt"
	"log/slog"
	"net"
	"net/http"
	"time"

	"golang.org/x/sync/errgroup"

	"github.com/qubital/qubital-auth/internal/config"
)

// Listeners are a replica's sockets. Admin is nil when that listener is off.
type Listeners struct {
	Public net.Listener
	Admin  net.Listener
}

// Listen opens the sockets that the settings name.
func Listen(ctx context.Context, settings *config.Config) (listeners Listeners, err error) {
	var network net.ListenConfig
	if listeners.Public, err = network.Listen(ctx, "tcp", settings.Listen); err != nil {
		return Listeners{}, fmt.Errorf("listen: %w", err)
	}
	if settings.Admin.Listen == "" {
		return listeners, nil
	}
	if listeners.Admin, err = network.Listen(ctx, "tcp", settings.Admin.Listen); err != nil {
		return Listeners{}, errors.Join(fmt.Errorf("admin.listen: %w", err), listeners.Public.Close())
	}
	return listeners, nil
}

// Serve answers requests until ctx ends, and then lets those in flight finish.
// The background work stops last, since they depend on it.
func (a *App) Serve(ctx context.Context, listeners Listeners) error {
	background, stopBackground := context.WithCancel(context.WithoutCancel(ctx))
	var workers errgroup.Group
	workers.Go(func() error {
		a.Run(background)
		return nil
	})
	servers, stopping := errgroup.WithContext(ctx)
	drained, markDrained := context.WithCancel(background)
	servers.Go(func() error {
		defer markDrained()
		<-stopping.Done()
		a.draining.Store(true)
		a.Log.InfoContext(background, "shutting down")
		time.Sleep(a.Config.Shutdown.Delay)
		return nil
	})
	servers.Go(func() error { return a.serveOne(drained, listeners.Public, a.Public) })
	addresses := []any{"version", a.Version, "listen", listeners.Public.Addr().String(), "public_url", a.Config.PublicURL}
	if listeners.Admin != nil {
		servers.Go(func() error { return a.serveOne(drained, listeners.Admin, a.Admin) })
		addresses = append(addresses, "admin_listen", listeners.Admin.Addr().String())
	}
	a.Log.InfoContext(ctx, "serving", addresses...)
	err := servers.Wait()
	stopBackground()
	return errors.Join(err, workers.Wait())
}

func (a *App) serveOne(ctx context.Context, listener net.Listener, handler http.Handler) error {
	server := &http.Server{
		Handler:           handler,
		ReadHeaderTimeout: 5 * time.Second,
		ReadTimeout:       10 * time.Second,
		WriteTimeout:      30 * time.Second,
		// Longer than a proxy's, so that it never reuses a connection as we close it.
		IdleTimeout: 150 * time.Second,
		// net/http allows 4 KiB on top of this.
		MaxHeaderBytes: 28 << 10,
		ErrorLog:       slog.NewLogLogger(a.Log.Handler(), slog.LevelWarn),
	}
	connections := track(server)
	if err := server.Serve(closeAtLull(ctx, listener)); ctx.Err() == nil {
		return errors.Join(err, server.Close())
	}
	return connections.drain(a.Config.Shutdown.Timeout)
}
