// Package dev runs the whole service in one process, with nothing to install:
// SQLite, an in-process Redis and a stand-in for the identity providers. Anyone
// can sign in to it as anyone, so it listens on loopback only.
package dev

import (
	"context"
	"errors"
	"fmt"
	"io"
	"log/slog"
	"net"
	"net/http"
	"os"
	"path/filepath"

	"github.com/qubital/qubital-auth/internal/app"
	"github.com/qubital/qubital-auth/internal/config"
	"github.com/qubital/qubital-auth/internal/theme"
)

const (
	demoPath    = "/dev/"
	standInPath = "/dev/idp"
	// adminToken guards nothing of value, and the demo page shows it.
	adminToken = "development-admin-token"
)

// Options configures Run.
type Options struct {
	Listen      string
	AdminListen string
	// Environ may hold any setting but the addresses and the stores.
	Environ []string
	Version string
	// Out receives the URL to open, and mail unless smtp.host is set.
	Out io.Writer
	// NewLog makes the logger once the settings are known.
	NewLog func(*config.Config) *slog.Logger
}

// Run serves until ctx ends. Nothing that it stores outlives it.
func Run(ctx context.Context, options Options) (err error) {
	listeners, err := listenOnLoopback(ctx, options)
	if err != nil {
		return err
	}
	defer listeners.Public.Close()
	defer listeners.Admin.Close()
	apps, err := listenForApps(ctx)
	if err != nil {
		return err
	}
	defer func() { err = errors.Join(err, apps.close()) }()
	folder, err := os.MkdirTemp("", "qubital-auth-dev-")
	if err != nil {
		return err
	}
	defer os.RemoveAll(folder)
	redis, err := startRedis()
	if err != nil {
		return err
	}
	defer redis.stop()

	settings, standIn, err := configure(options, listeners, "sqlite:"+filepath.Join(folder, "qubital.db"), redis.url)
	if err != nil {
		return err
	}
	if err := apps.register(settings); err != nil {
		return err
	}
	appOptions := app.Options{Config: settings, Log: options.NewLog(settings), Version: options.Version, Development: true}
	if settings.SMTP.Host == "" {
		appOptions.Mailer = printer{options.Out, settings.Brand.Name}
	}
	service, err := app.New(ctx, appOptions)
	if err != nil {
		return err
	}
	defer func() { err = errors.Join(err, service.Close()) }()
	look, err := theme.New(theme.Options{Name: settings.Brand.Name, LogoFile: settings.Brand.Logo, Color: settings.Brand.Color})
	if err != nil {
		return err
	}
	demo, err := newDemo(settings, look, standIn, apps)
	if err != nil {
		return err
	}
	if err := apps.start(ctx, settings.PublicURL, look); err != nil {
		return err
	}
	routes := http.NewServeMux()
	routes.Handle("/", service.Public)
	routes.Handle(demoPath, demo)
	if standIn != nil {
		routes.Handle(standInPath+"/", standIn)
	}
	admin := http.NewServeMux()
	admin.Handle("/", loopbackHostsOnly(service.Admin))
	service.Public, service.Admin = loopbackHostsOnly(routes), admin

	fmt.Fprintf(options.Out, "qubital-auth is running for development only, and keeps nothing when it stops.\n\n  Open %s\n\n", settings.PublicURL+demoPath)
	return service.Serve(ctx, listeners)
}

func listenOnLoopback(ctx context.Context, options Options) (app.Listeners, error) {
	for flag, address := range map[string]string{"--listen": options.Listen, "--admin-listen": options.AdminListen} {
		if host, _, err := net.SplitHostPort(address); err != nil || !config.IsLoopback(host) {
			return app.Listeners{}, fmt.Errorf("%s must be a loopback address such as 127.0.0.1:8080, since dev lets anyone sign in as anyone", flag)
		}
	}
	return app.Listen(ctx, &config.Config{Listen: options.Listen, Admin: config.Admin{Listen: options.AdminListen}})
}

// loopbackHostsOnly keeps out a web site whose name was made to resolve to this machine.
func loopbackHostsOnly(next http.Handler) http.Handler {
	return http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
		if !config.IsLoopback(r.Host) {
			http.Error(w, "The development server answers only to a loopback host name.", http.StatusMisdirectedRequest)
			return
		}
		next.ServeHTTP(w, r)
	})
}
