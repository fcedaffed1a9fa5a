package web

import (
	"context"
	"crypto/rand"
	"errors"
	"fmt"
	"log/slog"
	"net/http"
	"regexp"
	"runtime/debug"
	"time"

	"github.com/labstack/echo/v4"

	"github.com/qubital/qubital-auth/internal/audit"
	"github.com/qubital/qubital-auth/internal/text"
)

const (
	// Unmatched is the route of a request that matched none.
	Unmatched    = "unmatched"
	maxUserAgent = 300
	// statusHungUp is only logged and counted, as nginx does.
	statusHungUp = 499
)

// Observer gives each request an origin, and logs how it ended.
type Observer struct {
	Proxies Proxies
	Log     *slog.Logger
	// Measure receives the route's pattern, so its labels are bounded.
	Measure func(r *http.Request, route string, status int, took time.Duration)
	// Quiet routes are logged at debug level, unless they fail.
	Quiet map[string]bool
}

var plainRequestID = regexp.MustCompile(`^[A-Za-z0-9._-]{8,64}$`)

// Middleware must be the outermost. It renders a handler's error through Echo's
// error handler, so that the status is known when the request is logged.
func (o Observer) Middleware(next echo.HandlerFunc) echo.HandlerFunc {
	return func(c echo.Context) error {
		began, r := time.Now(), c.Request()
		origin := audit.Origin{
			Address:   o.Proxies.ClientAddress(r).String(),
			UserAgent: text.Tidy(r.UserAgent(), maxUserAgent),
			RequestID: o.Proxies.Forwarded(r, echo.HeaderXRequestID),
		}
		if !plainRequestID.MatchString(origin.RequestID) {
			origin.RequestID = rand.Text()
		}
		c.SetRequest(r.WithContext(audit.WithOrigin(r.Context(), origin)))
		header := c.Response().Header()
		header.Set(echo.HeaderXRequestID, origin.RequestID)
		header.Set(echo.HeaderCacheControl, "no-store")
		header.Set(echo.HeaderReferrerPolicy, "no-referrer")
		header.Set(echo.HeaderXContentTypeOptions, "nosniff")

		err := recovering(next, c)
		if err != nil {
			c.Error(err)
		}
		o.report(c, origin, err, time.Since(began))
		return nil
	}
}

func recovering(next echo.HandlerFunc, c echo.Context) (err error) {
	defer func() {
		if cause := recover(); cause != nil {
			err = fmt.Errorf("panic: %v\n%s", cause, debug.Stack())
		}
	}()
	return next(c)
}

// report logs the route and never the URL, whose query may hold a code or a token.
func (o Observer) report(c echo.Context, origin audit.Origin, err error, took time.Duration) {
	r, route, status := c.Request(), c.Path(), c.Response().Status
	if route == "" {
		route = Unmatched
	}
	// A caller who hung up is no outage, and must not set off an alert.
	if errors.Is(err, context.Canceled) && r.Context().Err() != nil {
		status = statusHungUp
	}
	o.Measure(r, route, status, took)
	level := slog.LevelInfo
	if status >= http.StatusInternalServerError {
		level = slog.LevelError
	} else if o.Quiet[route] {
		level = slog.LevelDebug
	}
	if !o.Log.Enabled(r.Context(), level) {
		return
	}
	attrs := []slog.Attr{
		slog.String("method", text.Tidy(r.Method, 16)),
		slog.String("route", route),
		slog.Int("status", status),
		slog.Float64("duration_ms", float64(took.Microseconds())/1000),
		slog.String("address", origin.Address),
	}
	if err != nil {
		refusal := Refusal(err)
		attrs = append(attrs, slog.String("code", string(refusal.Code)))
		if refusal.Cause != nil {
			attrs = append(attrs, slog.String("error", refusal.Cause.Error()))
		}
	}
	o.Log.LogAttrs(r.Context(), level, "request", attrs...)
}
