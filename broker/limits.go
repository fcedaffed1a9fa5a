package broker

import (
	"time"

	"github.com/labstack/echo/v4"
	"golang.org/x/time/rate"

	"github.com/qubital/qubital-auth/internal/problem"
	"github.com/qubital/qubital-auth/internal/web"
)

func newStartBudget(perMinute int) *rate.Limiter {
	if perMinute == 0 {
		return rate.NewLimiter(rate.Inf, 0)
	}
	return rate.NewLimiter(rate.Limit(perMinute)/60, perMinute)
}

func (s *server) allowAddress(c echo.Context, counter string, perMinute int) error {
	if perMinute == 0 {
		return nil
	}
	return s.Allow(contextOf(c), counter+":"+web.RateKey(s.proxies.ClientAddress(c.Request())), perMinute, time.Minute)
}

// allowAttempt counts each route apart, so that a sign-in with a step is not
// charged twice.
func (s *server) allowAttempt(c echo.Context) error {
	return s.allowAddress(c, c.Path(), s.Config.RateLimit.AttemptsPerMinute)
}

func (s *server) limitAttempts(next echo.HandlerFunc) echo.HandlerFunc {
	return func(c echo.Context) error {
		if err := s.allowAttempt(c); err != nil {
			return err
		}
		return next(c)
	}
}

func (s *server) limitByAddress(next echo.HandlerFunc) echo.HandlerFunc {
	return func(c echo.Context) error {
		if err := s.allowAddress(c, "start", s.Config.RateLimit.StartsPerMinute); err != nil {
			return err
		}
		return next(c)
	}
}

// limitStarts asks the address's limit first, so that one address cannot use up
// the budget that all share.
func (s *server) limitStarts(next echo.HandlerFunc) echo.HandlerFunc {
	return s.limitByAddress(func(c echo.Context) error {
		if !s.startBudget.AllowN(s.Now(), 1) {
			return problem.Limited(time.Second)
		}
		return next(c)
	})
}
