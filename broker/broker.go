// Package broker is the public HTTP server. Its handlers parse a request, call
// the package that holds the rule, and render the answer.
package broker

import (
	"context"
	"fmt"
	"log/slog"
	"net/http"
	"net/url"
	"slices"
	"strings"
	"time"

	"github.com/labstack/echo/v4"

	"github.com/qubital/qubital-auth/finalpage"
	"github.com/qubital/qubital-auth/internal/account"
	"github.com/qubital/qubital-auth/internal/config"
	"github.com/qubital/qubital-auth/internal/login"
	"github.com/qubital/qubital-auth/internal/provider"
	"github.com/qubital/qubital-auth/internal/web"
	"github.com/qubital/qubital-auth/session"
)

// Options wires the server. Every field is required.
type Options struct {
	Config        *config.Config
	Login         *login.Pipeline
	Sessions      *session.Manager
	Users         *account.Users
	Organizations *account.Organizations
	Directory     *account.Directory
	Invitations   *account.Invitations
	Factors       *account.Factors
	Providers     *provider.Registry
	Pages         *finalpage.Renderer
	Tallies       Tallies
	// SecurityMail says that it is on, and so that browsers get a device cookie.
	SecurityMail bool
	// Allow counts a use of key, and refuses one past the limit.
	Allow func(ctx context.Context, key string, limit int, window time.Duration) error
	// Ready fails when the replica should get no traffic, unless it also names
	// what is down but can be done without. Either way the error says why.
	Ready   func(ctx context.Context) (degraded []string, err error)
	Measure func(r *http.Request, route string, status int, took time.Duration)
	Now     func() time.Time
	Log     *slog.Logger
}

type server struct {
	Options
	router  *echo.Echo
	observe echo.MiddlewareFunc
	public  *url.URL
	// basePath is public_url's path, or "".
	basePath    string
	proxies     web.Proxies
	cookies     cookies
	origins     []string
	crossOrigin *http.CrossOriginProtection
	budgets     replicaBudgets
	// ignoredOptions is what has been logged of the proxies' other parameters.
	ignoredOptions web.FirstSight
	sites          sites
	// setupWarnings is what has been logged of hosts and rules that cannot work.
	setupWarnings web.FirstSight
}

// New returns the handler for every public route.
func New(options Options) (http.Handler, error) {
	public, err := url.Parse(options.Config.PublicURL)
	if err != nil {
		return nil, fmt.Errorf("public_url: %w", err)
	}
	s := &server{
		Options:     options,
		router:      echo.New(),
		public:      public,
		basePath:    public.Path,
		proxies:     options.Config.TrustedProxies,
		cookies:     newCookies(options.Config.Cookie, public),
		origins:     options.Config.Origins(),
		sites:       newSites(options.Config),
		crossOrigin: http.NewCrossOriginProtection(),
		budgets:     newReplicaBudgets(options.Config.RateLimit),
	}
	for _, origin := range s.origins {
		if err := s.crossOrigin.AddTrustedOrigin(origin); err != nil {
			return nil, fmt.Errorf("allowed_origins: %w", err)
		}
	}
	s.router.HTTPErrorHandler = s.renderError
	s.observe = web.Observer{
		Proxies: s.proxies,
		Log:     s.Log,
		Measure: s.Measure,
		Quiet:   map[string]bool{checkPath: true, feedPath: true, leasePath: true, handoffStatusPath: true, "/healthz": true, "/readyz": true},
	}.Middleware
	s.router.Use(s.observe)
	if s.SecurityMail {
		s.router.Use(s.recognizeBrowser)
	}
	s.addRoutes()
	return s, nil
}

func (s *server) ServeHTTP(w http.ResponseWriter, r *http.Request) {
	if s.basePath != "" {
		r = s.withoutBasePath(r)
	}
	if rest, found := strings.CutPrefix(r.URL.Path, checkPath); found && (rest == "" || rest[0] == '/') {
		s.serveCheck(w, r)
		return
	}
	s.router.ServeHTTP(w, r)
}

// withoutBasePath lets a proxy strip public_url's path or keep it. What follows
// the path decides, since the path may itself be /auth.
func (s *server) withoutBasePath(r *http.Request) *http.Request {
	rest, found := strings.CutPrefix(r.URL.Path, s.basePath)
	ours := rest == "" || rest == "/" || rest == "/healthz" || rest == "/readyz" ||
		strings.HasPrefix(rest, "/auth/") || strings.HasPrefix(rest, "/.well-known/")
	if !found || !ours {
		return r
	}
	stripped, location := *r, *r.URL
	location.Path, location.RawPath = "/"+strings.TrimPrefix(rest, "/"), strings.TrimPrefix(location.RawPath, s.basePath)
	stripped.URL = &location
	return &stripped
}

// url returns one of our own addresses. It derives from public_url, never from a
// request's Host. Parameters come in pairs, and empty ones are left out.
func (s *server) url(path string, parameters ...string) string {
	return withParameters(s.Config.PublicURL+path, parameters...)
}

func withParameters(link string, parameters ...string) string {
	query := url.Values{}
	for pair := range slices.Chunk(parameters, 2) {
		if name, value := pair[0], pair[len(pair)-1]; value != "" {
			query.Set(name, value)
		}
	}
	if len(query) == 0 {
		return link
	}
	return link + "?" + query.Encode()
}

func contextOf(c echo.Context) context.Context { return c.Request().Context() }
