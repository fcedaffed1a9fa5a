package app

import (
	"context"
	"net/http"
	"time"

	"github.com/qubital/qubital-auth/internal/provider"
)

// telemetry is where the rest of the service reports what it does.
type telemetry struct {
	request func(r *http.Request, route string, status int, took time.Duration)
	signIn  func(provider, outcome string)
	trace   func(http.Handler) http.Handler
	// client returns the HTTP client for calls to one provider.
	client func(provider string) *http.Client
}

func (a *App) buildTelemetry(context.Context) error {
	a.telemetry = telemetry{
		request: func(*http.Request, string, int, time.Duration) {},
		signIn:  func(string, string) {},
		trace:   func(next http.Handler) http.Handler { return next },
		client:  func(string) *http.Client { return provider.NewHTTPClient() },
	}
	return nil
}
