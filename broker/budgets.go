package broker

import (
	"context"
	"time"

	"github.com/labstack/echo/v4"

	"github.com/qubital/qubital-auth/internal/account"
	"github.com/qubital/qubital-auth/internal/budget"
	"github.com/qubital/qubital-auth/internal/config"
	"github.com/qubital/qubital-auth/internal/problem"
	"github.com/qubital/qubital-auth/internal/web"
)

const (
	// invitationsPerHour keeps an account from being used to send spam.
	invitationsPerHour = 200
	// enrollmentsPerHour is low because each draws a QR code.
	enrollmentsPerHour = 30
	// busyMinutesPerHour is how many minutes' worth of changes an hour allows.
	busyMinutesPerHour = 10
	// sessionsPerClient is how many sessions' worth of requests a confidential client may make.
	sessionsPerClient = 20
	changesAtOnce     = 2
	maxWaitForTurn    = 10 * time.Second
)

// routeBudget is what each route declares in routes.go. It runs the handler, or refuses to.
type routeBudget func(c echo.Context, handler echo.HandlerFunc) error

func (b routeBudget) middleware(next echo.HandlerFunc) echo.HandlerFunc {
	return func(c echo.Context) error { return b(c, next) }
}

// and charges both budgets, this one first.
func (b routeBudget) and(other routeBudget) routeBudget {
	return func(c echo.Context, handler echo.HandlerFunc) error { return b(c, other.middleware(handler)) }
}

// when charges only some of a route's requests.
func (b routeBudget) when(applies func(echo.Context) bool) routeBudget {
	return func(c echo.Context, handler echo.HandlerFunc) error {
		if !applies(c) {
			return handler(c)
		}
		return b(c, handler)
	}
}

// replicaBudgets are those that this replica counts by itself. What worked
// without Redis, as signing out must, does not come to need it for a limit.
type replicaBudgets struct {
	starts      *budget.Budget
	requests    *budget.Budget
	clients     *budget.Budget
	changes     *budget.Budget
	enrollments *budget.Budget
	turns       *budget.Turns
}

func newReplicaBudgets(limits config.RateLimit) replicaBudgets {
	return replicaBudgets{
		starts:      budget.New(budget.PerMinute(limits.ReplicaStartsPerMinute)),
		requests:    budget.New(budget.PerMinute(limits.RequestsPerMinute)),
		clients:     budget.New(budget.PerMinute(sessionsPerClient * limits.RequestsPerMinute)),
		changes:     budget.New(budget.PerMinute(limits.ChangesPerMinute), budget.PerHour(busyMinutesPerHour*limits.ChangesPerMinute)),
		enrollments: budget.New(budget.PerHour(enrollmentsPerHour)),
		turns:       &budget.Turns{AtOnce: changesAtOnce},
	}
}

// fromMemory is for a route that asks no store for each request, so that
// counting one would cost as much as answering it.
func fromMemory(c echo.Context, handler echo.HandlerFunc) error { return handler(c) }

func (s *server) addressOf(c echo.Context) string {
	return budget.AddressKey(s.proxies.ClientAddress(c.Request()))
}

func (s *server) allowAddress(c echo.Context, counter string, perMinute int) error {
	if perMinute == 0 {
		return nil
	}
	return s.Allow(contextOf(c), counter+":"+s.addressOf(c), perMinute, time.Minute)
}

// startsByAddress asks the address's limit first, so that one address cannot use
// up the budget that all share.
func (s *server) startsByAddress(c echo.Context, handler echo.HandlerFunc) error {
	if err := s.allowAddress(c, "start", s.Config.RateLimit.StartsPerMinute); err != nil {
		return err
	}
	if err := s.budgets.starts.Spend("", s.Now()); err != nil {
		return err
	}
	return handler(c)
}

// attemptsByAddress counts successes too, for a proof that can be used again and again.
func (s *server) attemptsByAddress(c echo.Context, handler echo.HandlerFunc) error {
	if err := s.allowAddress(c, c.Path(), s.Config.RateLimit.AttemptsPerMinute); err != nil {
		return err
	}
	return handler(c)
}

// requestsBySession counts each route and session apart, so that whoever has
// stolen one cannot keep its owner from ending it. Without one, the address pays.
func (s *server) requestsBySession(c echo.Context, handler echo.HandlerFunc) error {
	if err := s.budgets.requests.Spend(c.Request().Method+c.Path()+" "+s.payerOf(c), s.Now()); err != nil {
		return err
	}
	return handler(c)
}

// byClient charges a confidential client that has proved itself, and leaves any
// other request to another budget. Such a client brings all its users' codes from
// one address, junk and all, and must not be turned away for the junk.
func (s *server) byClient(otherwise routeBudget) routeBudget {
	return func(c echo.Context, handler echo.HandlerFunc) error {
		client, err := s.confidentialClient(c)
		if err != nil {
			return otherwise(c, handler)
		}
		if err := s.budgets.clients.Spend(c.Path()+" "+client.ID, s.Now()); err != nil {
			return err
		}
		return handler(c)
	}
}

func (s *server) payerOf(c echo.Context) string {
	r := c.Request()
	credentials := []string{web.BearerToken(r)}
	if path := c.Path(); path == tokenPath || path == revokePath {
		form, _ := web.ReadForm(c)
		credentials = []string{form.Get("refresh_token"), form.Get("token")}
	}
	credentials = append(credentials, cookieValue(r, s.cookies.session.Name), cookieValue(r, s.cookies.refresh.Name))
	for _, credential := range credentials {
		if holder, authentic := s.Sessions.HolderOf(credential); authentic {
			return holder
		}
	}
	return s.addressOf(c)
}

// byUser leaves a request without a user to its handler, which refuses it. So
// another site cannot spend a visitor's budget.
func (s *server) byUser(charge func(c echo.Context, userID string, handler echo.HandlerFunc) error) routeBudget {
	return func(c echo.Context, handler echo.HandlerFunc) error {
		principal, err := s.caller(c)
		if problem.IsFault(err) {
			return err
		}
		if err != nil {
			return handler(c)
		}
		return charge(c, principal.UserID, handler)
	}
}

func (s *server) chargeChange(c echo.Context, userID string, handler echo.HandlerFunc) error {
	if err := s.budgets.changes.Spend(userID, s.Now()); err != nil {
		return err
	}
	waiting, cancel := context.WithTimeout(contextOf(c), maxWaitForTurn)
	defer cancel()
	return s.budgets.turns.Take(waiting, userID, func() error { return handler(c) })
}

func (s *server) chargeEnrollment(c echo.Context, userID string, handler echo.HandlerFunc) error {
	if err := s.budgets.enrollments.Spend(userID, s.Now()); err != nil {
		return err
	}
	return s.chargeChange(c, userID, handler)
}

func (s *server) chargeInvitation(c echo.Context, userID string, handler echo.HandlerFunc) error {
	if err := s.spendInvitation(c, userID); err != nil {
		return err
	}
	return handler(c)
}

// spendInvitation is also called for each address of a form, which its route cannot count.
func (s *server) spendInvitation(c echo.Context, userID string) error {
	return s.Allow(contextOf(c), "invite:"+userID, invitationsPerHour, time.Hour)
}

// asksWorkOS reports a read that needs WorkOS's approval, whose quota all users share.
func (s *server) asksWorkOS(c echo.Context) bool {
	if !account.AtWorkOS(c.Param("id")) {
		return false
	}
	principal, _ := s.caller(c)
	return principal.OrganizationID != c.Param("id")
}

func bringsCallback(c echo.Context) bool {
	return isCallback(c.QueryParams())
}

func bringsCode(c echo.Context) bool {
	form, _ := web.ReadForm(c)
	return form.Get("grant_type") == "authorization_code"
}
