package web_test

import (
	"context"
	"io"
	"log/slog"
	"net/http"
	"net/http/httptest"
	"testing"
	"time"

	"github.com/labstack/echo/v4"

	"github.com/qubital/qubital-auth/internal/problem"
	"github.com/qubital/qubital-auth/internal/web"
)

func TestOnlyOurOwnFaultsAreCountedAsFaults(t *testing.T) {
	hungUp, hangUp := context.WithCancel(t.Context())
	hangUp()
	for want, c := range map[int]struct {
		ctx     context.Context
		handler echo.HandlerFunc
	}{
		499: {hungUp, func(echo.Context) error { return problem.StoreDown(context.Canceled) }},
		503: {hungUp, func(echo.Context) error { return problem.StoreDown(context.DeadlineExceeded) }},
		500: {t.Context(), func(echo.Context) error { panic("a bug") }},
	} {
		var got int
		router := echo.New()
		router.HTTPErrorHandler = func(err error, c echo.Context) { _ = web.WriteProblem(c, web.Refusal(err)) }
		router.GET("/", c.handler, web.Observer{
			Log:     web.NewLogger(io.Discard, slog.LevelInfo),
			Measure: func(_ *http.Request, _ string, status int, _ time.Duration) { got = status },
		}.Middleware)
		router.ServeHTTP(httptest.NewRecorder(), httptest.NewRequestWithContext(c.ctx, http.MethodGet, "/", nil))
		if got != want {
			t.Errorf("counted %d, want %d", got, want)
		}
	}
}
