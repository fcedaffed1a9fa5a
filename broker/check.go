package broker

import (
	"errors"
	"net/http"
	"strings"
	"time"

	"github.com/qubital/qubital-auth/internal/forwardauth"
	"github.com/qubital/qubital-auth/internal/problem"
	"github.com/qubital/qubital-auth/internal/web"
	"github.com/qubital/qubital-auth/session"
)

// check is what a proxy asks about one request of a visitor's.
type check struct {
	// ruleName is empty for a check that has its rule in the query.
	ruleName string
	rule     forwardauth.Rule
	visit    forwardauth.Visit
	// site is nil unless the visitor's host is one.
	site *site
}

// serveCheck is forward-auth. It runs before every request to every service, so
// success is answered here, without the router, a request id or a log record.
func (s *server) serveCheck(w http.ResponseWriter, r *http.Request) {
	began := time.Now()
	var access session.Access
	var assertion string
	asked, err := s.readCheck(r)
	if err == nil && (!asked.rule.Preflight || !asked.visit.IsPreflight(r)) {
		access, assertion, err = s.decide(r, &asked)
	}
	if err != nil {
		s.refuseCheck(w, r, asked, access.Principal, err)
		return
	}
	// Each is always set, so that a proxy overwrites what a visitor sent.
	values := [...]string{access.UserID, access.Email, access.OrganizationID, access.Role, "no-store", assertion}
	header := w.Header()
	header["X-Auth-User-Id"] = values[0:1:1]
	header["X-Auth-Email"] = values[1:2:2]
	header["X-Auth-Organization-Id"] = values[2:3:3]
	header["X-Auth-Roles"] = values[3:4:4]
	header["Cache-Control"] = values[4:5:5]
	if asked.ruleName != "" {
		header["X-Auth-Assertion"] = values[5:6:6]
	}
	w.WriteHeader(http.StatusOK)
	s.Measure(r, checkPath, http.StatusOK, time.Since(began))
}

var errDotSegment = problem.New(problem.Forbidden, "A path with a .. segment is not let through.")

func (s *server) readCheck(r *http.Request) (asked check, err error) {
	var below string
	if r.URL.Path != checkPath {
		asked.ruleName, below = splitRulePath(r)
		if asked.rule, err = s.Login.Rules.Named(asked.ruleName); err != nil || asked.ruleName == "" {
			s.warnOnce(r, "a check names no rule of forward_auth.rules, so it refuses everybody", "rule", web.ShownName(asked.ruleName))
			return asked, forwardauth.ErrUnknownRule
		}
		// A proxy that routes by the cleaned path would hand a visitor the answer to a check of their own choosing.
		if strings.Contains(r.URL.Path, "/../") {
			return asked, errDotSegment
		}
	} else if r.URL.RawQuery != "" {
		if asked.rule, err = s.readCheckOptions(r); err != nil {
			return asked, err
		}
	}
	asked.visit = s.readVisit(r, below)
	if asked.site = s.sites.byHost[asked.visit.Host]; asked.site != nil && strings.HasPrefix(asked.visit.URI, forwardauth.PathPrefix) {
		return asked, s.misconfigured(r, asked.site.origin, "Its proxy must send "+forwardauth.PathPrefix+" to the gateway, and not guard it.")
	}
	return asked, nil
}

// splitRulePath returns a rule's name, and the visitor's path and query if they follow it.
func splitRulePath(r *http.Request) (name, below string) {
	rest := strings.TrimPrefix(r.URL.EscapedPath(), checkPath+"/")
	end := strings.IndexByte(rest, '/')
	if end < 0 {
		return rest, ""
	}
	if name, below = rest[:end], rest[end:]; r.URL.RawQuery != "" {
		below += "?" + r.URL.RawQuery
	}
	return name, below
}

func (s *server) readVisit(r *http.Request, below string) forwardauth.Visit {
	if !forwardauth.DescribesVisit(r, below) || !s.proxies.Sent(r) {
		return forwardauth.Visit{Method: r.Method}
	}
	return forwardauth.ReadVisit(r, below, s.sites.guarded)
}

// decide also returns the access that a rule refuses, for the page that says so.
func (s *server) decide(r *http.Request, asked *check) (access session.Access, assertion string, err error) {
	if access, err = s.visitorAccess(r, asked.site); err != nil {
		return access, "", err
	}
	if err := asked.rule.Check(access, s.Now); err != nil || !asked.rule.Assertion {
		return access, "", err
	}
	origin := s.sites.audiences[asked.visit.Host]
	if origin == "" {
		return access, "", s.misconfigured(r, asked.visit.Host, "Its rule has assertion, so a trusted proxy must name its host, "+
			"which must be in forward_auth.sites or allowed_origins.")
	}
	assertion, err = s.Sessions.Assert(access, origin, strings.ToLower(asked.ruleName))
	return access, assertion, err
}

// visitorAccess goes by a bearer token if that is one of ours. Any other is the
// app's own affair, and the cookie counts.
func (s *server) visitorAccess(r *http.Request, at *site) (session.Access, error) {
	token := web.BearerToken(r)
	if token == "" {
		return s.cookieAccess(r, at)
	}
	access, err := s.Sessions.AccessByToken(r.Context(), token)
	if errors.Is(err, session.ErrForeignToken) {
		if access, cookieErr := s.cookieAccess(r, at); cookieErr == nil || problem.IsFault(cookieErr) {
			return access, cookieErr
		}
	}
	return access, err
}

func (s *server) cookieAccess(r *http.Request, at *site) (session.Access, error) {
	if at == nil {
		return s.sessionCookieAccess(r)
	}
	access, err := s.siteCookieAccess(r, at)
	// A host that is becoming a site may still get the session cookie.
	if errors.Is(err, errNoCredential) {
		return s.sessionCookieAccess(r)
	}
	return access, err
}
