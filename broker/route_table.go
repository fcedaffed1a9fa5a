package broker

import (
	"net/http"

	"github.com/labstack/echo/v4"
)

const get, head, post, patch, remove = http.MethodGet, http.MethodHead, http.MethodPost, http.MethodPatch, http.MethodDelete

// route is one line of the table.
type route struct {
	method, path string
	budget       routeBudget
	handler      echo.HandlerFunc
	// before runs ahead of the budget, and so decides how its refusal is shown.
	before []echo.MiddlewareFunc
}

// routeTable collects routes, and holds the budgets that they choose from.
type routeTable struct {
	routes           []route
	cors, clientCORS echo.MiddlewareFunc
	// toAccount makes a failure page lead back to the account page.
	toAccount echo.MiddlewareFunc

	starts, attempts, guesses, shortCodes, failures, requests routeBudget
	changes, enrollments, invitations, entries                routeBudget
	clients                                                   func(otherwise routeBudget) routeBudget
}

func (s *server) newRouteTable() *routeTable {
	changes := s.byUser(s.chargeChange)
	return &routeTable{
		cors:       s.cors(),
		clientCORS: s.clientCORS(),
		toAccount:  carries(s.accountRequest),

		starts:      s.startsByAddress,
		attempts:    s.attemptsByAddress,
		guesses:     s.guessesByAddress,
		shortCodes:  s.shortCodesByAddress,
		failures:    s.failuresByAddress,
		requests:    s.requestsBySession,
		changes:     changes,
		enrollments: s.byUser(s.chargeEnrollment),
		invitations: s.byUser(s.chargeInvitation),
		entries:     changes.when(s.asksWorkOS),
		clients:     s.byClient,
	}
}

func (s *server) addRoutes() {
	s.router.Use(s.noteBrowsersLanguage)
	for _, r := range s.routes() {
		s.router.Add(r.method, r.path, r.budget.middleware(r.handler), r.before...)
	}
}

func (t *routeTable) plain(method, path string, budget routeBudget, handler echo.HandlerFunc, before ...echo.MiddlewareFunc) {
	t.routes = append(t.routes, route{method, path, budget, handler, before})
}

// page is kept from other origins' scripts, even allowed ones, which could
// otherwise read a handoff code without the user's click.
func (t *routeTable) page(method, path string, budget routeBudget, handler echo.HandlerFunc, before ...echo.MiddlewareFunc) {
	t.plain(method, path, budget, handler, append([]echo.MiddlewareFunc{errorsAs(pageErrors)}, before...)...)
}

func (t *routeTable) api(method, path string, budget routeBudget, handler echo.HandlerFunc, before ...echo.MiddlewareFunc) {
	t.plain(method, path, budget, handler, append([]echo.MiddlewareFunc{t.cors}, before...)...)
	t.plain(http.MethodOptions, path, fromMemory, echo.MethodNotAllowedHandler, t.cors)
}

func (t *routeTable) oauth(method, path string, budget routeBudget, handler echo.HandlerFunc) {
	t.plain(method, path, budget, handler, t.clientCORS, errorsAs(oauthErrors))
	if method == post {
		t.plain(http.MethodOptions, path, fromMemory, echo.MethodNotAllowedHandler, t.clientCORS)
	}
}
