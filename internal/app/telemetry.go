package app

import (
	"context"
	"net/http"
	"time"

	"github.com/qubital/qubital-auth/internal/jobs/events"
	"github.com/qubital/qubital-auth/internal/jobs/outbox"
	"github.com/qubital/qubital-auth/internal/provider"
	"github.com/qubital/qubital-auth/internal/telemetry/metrics"
	"github.com/qubital/qubital-auth/internal/telemetry/tracing"
)

// telemetry is where the rest of the service reports what it does.
type telemetry struct {
	request      func(r *http.Request, route string, status int, took time.Duration)
	signIn       func(provider, outcome string)
	housekeeping func(table string, deleted int, err error)
	event        func(events.Outcome)
	// outbox returns the counter of outcomes for these kinds.
	outbox func([]outbox.Kind) func(outbox.Kind, outbox.Outcome)
	trace  func(http.Handler) http.Handler
	// client returns the HTTP client for calls to one provider.
	client func(provider string) *http.Client
}

func (a *App) buildTelemetry(ctx context.Context) error {
	measured := metrics.New(a.Version, metrics.Sources{
		Sessions: a.Sessions.Stats,
		Database: a.DB.Stats,
		Redis:    a.redisPool,
		Outbox:   a.Outbox.Backlogs,
		// The reader is built later, since it needs the providers and they need this.
		Events: func(ctx context.Context) (events.Progress, error) { return a.Events.Progress(ctx) },
	})
	a.Admin.Handle("GET /metrics", measured.Handler())
	a.Sessions.OnRevocationLag(measured.RevocationLag)
	a.telemetry = telemetry{
		request:      measured.Request,
		signIn:       measured.SignIn,
		housekeeping: measured.Housekeeping,
		event:        measured.Event,
		outbox:       measured.Outbox,
		trace:        func(next http.Handler) http.Handler { return next },
		client: func(name string) *http.Client {
			client := provider.NewHTTPClient()
			client.Transport = measured.Transport(name, client.Transport)
			return client
		},
	}
	if tracing.Wanted(a.Config.Tracing.Endpoint) {
		a.addTracing(ctx)
	}
	return nil
}

// addTracing wraps the hooks, so that without it they run no tracing code at all.
func (a *App) addTracing(ctx context.Context) {
	settings := a.Config.Tracing
	tracer, err := tracing.New(ctx, tracing.Options{Endpoint: settings.Endpoint, SampleRatio: settings.SampleRatio, Version: a.Version, Log: a.Log})
	if err != nil {
		// A platform may give every process the same variables, and they must not stop sign-ins.
		a.Log.ErrorContext(ctx, "tracing is off", "error", err)
		return
	}
	a.closers = append(a.closers, func() error {
		tracer.Close()
		return nil
	})
	untraced := a.telemetry
	a.telemetry.trace = tracer.Handler
	a.telemetry.request = func(r *http.Request, route string, status int, took time.Duration) {
		untraced.request(r, route, status, took)
		tracing.Describe(r, route, status)
	}
	a.telemetry.client = func(name string) *http.Client {
		client := untraced.client(name)
		client.Transport = tracer.Transport(name, client.Transport)
		return client
	}
}
