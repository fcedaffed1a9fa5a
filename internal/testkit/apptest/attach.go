package apptest

import (
	"testing"

	"github.com/qubital/qubital-auth/internal/app"
	"github.com/qubital/qubital-auth/internal/config"
	"github.com/qubital/qubital-auth/internal/dev/devidp"
)

// Remote is a replica that runs in another process.
type Remote struct {
	PublicURL   string
	DatabaseURL string
	// URL and AdminURL are where it listens.
	URL      string
	AdminURL string
	IDP      *devidp.Server
}

// Attach returns an Env whose clients drive a Remote. It has no part of the
// service in it, its Clock must not be advanced, and Stop leaves the process be.
// The replica may be of another version, so its answers are not held to docs/openapi.yaml.
func Attach(t *testing.T, remote Remote) *Env {
	t.Helper()
	settings := &config.Config{PublicURL: remote.PublicURL, DatabaseURL: remote.DatabaseURL}
	transport := newTransport()
	t.Cleanup(transport.CloseIdleConnections)
	e := &Env{
		App: &app.App{Core: &app.Core{Options: app.Options{Config: settings}}},
		T:   t, URL: remote.URL, AdminURL: remote.AdminURL, IDP: remote.IDP,
		Clock: &Clock{}, Logs: &Logs{secrets: map[string]bool{}},
		attached: true, transport: transport, stop: transport.CloseIdleConnections,
	}
	e.counter = e.openCounter(remote.DatabaseURL)
	return e
}
