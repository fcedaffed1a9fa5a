package broker

import (
	"errors"
	"net/http"
	"net/url"

	"github.com/labstack/echo/v4"

	"github.com/qubital/qubital-auth/finalpage"
	"github.com/qubital/qubital-auth/internal/forwardauth"
	"github.com/qubital/qubital-auth/internal/problem"
	"github.com/qubital/qubital-auth/internal/text"
	"github.com/qubital/qubital-auth/internal/web"
	"github.com/qubital/qubital-auth/session"
)

// refuseCheck takes the visitor, who is empty unless they are signed in.
func (s *server) refuseCheck(w http.ResponseWriter, r *http.Request, asked check, visitor session.Principal, refusal error) {
	c := s.router.NewContext(r, w)
	c.SetPath(checkPath)
	noteReaderID(c, visitor.UserID)
	_ = s.observe(func(c echo.Context) error {
		needsSignIn := web.Refusal(refusal).Code.Status() == http.StatusUnauthorized
		byRule := asked.ruleName != "" && (errors.Is(refusal, forwardauth.ErrOrganization) || errors.Is(refusal, forwardauth.ErrRole))
		if !needsSignIn && !byRule {
			if asked.site != nil || asked.ruleName != "" {
				retryAt(c, s.pageOf(asked))
			}
			return refusal
		}
		loginURL := s.loginURL(r, asked)
		c.Response().Header().Set("X-Auth-Login-Url", loginURL)
		retryAt(c, loginURL)
		switch {
		case !asked.visit.IsPageLoad(r):
			return refusal
		case byRule:
			// The app's scripts can read this page, so it names none of the person's organizations.
			return s.render(c, http.StatusForbidden, finalpage.Refused{
				Account: finalpage.Account{Email: visitor.Email}, Host: asked.visit.Host, NeededRole: neededRole(asked.rule, refusal),
				ChooseURL: loginURL, SwitchURL: withParameter(loginURL, "prompt", "select_account"),
			})
		case asked.rule.Redirect:
			return c.Redirect(http.StatusFound, loginURL)
		default:
			return refusal
		}
	})(c)
}

// pageOf returns what the visitor asked the proxy for, or "" if a sign-in could not return there.
func (s *server) pageOf(asked check) string {
	visit := asked.visit
	if asked.site != nil {
		return s.pageOnSite(asked.site, visit.URI)
	}
	if visit.URI == "" || visit.Host == "" {
		return ""
	}
	allowed, _ := s.Login.CheckReturnTo(visit.Scheme + "://" + visit.Host + visit.URI)
	return allowed
}

const (
	// fromCheck marks a login URL whose page needs the session cookie, and will not get it.
	fromCheck          = "check"
	unreachableFix     = "Add it to forward_auth.sites, or set cookie.domain to a domain that it shares with public_url."
	unreachableWarning = "the session cookie cannot reach a guarded host, so no browser can sign in to it. " + unreachableFix
)

func (s *server) loginURL(r *http.Request, asked check) string {
	page := s.pageOf(asked)
	if asked.site != nil {
		return asked.site.loginURL(asked.ruleName, page)
	}
	// The site's own route tells the visitor, and the log, that its proxy is not trusted.
	if claimed := s.sites.byHost[claimedHost(r)]; claimed != nil && !s.proxies.Sent(r) {
		return claimed.loginURL(asked.ruleName, "")
	}
	from := ""
	if host := asked.visit.Host; host != "" && web.BearerToken(r) == "" && !s.cookieReaches(host) {
		s.warnOnce(r, unreachableWarning, "host", text.Tidy(host, text.MaxName))
		if page != "" {
			from = fromCheck
		}
	}
	return s.url(loginPath, "return_to", page, "rule", asked.ruleName, "from", from)
}

// cookieReaches takes a host that may have a port.
func (s *server) cookieReaches(host string) bool {
	return s.Config.CookieReaches((&url.URL{Host: forwardauth.HostKey(host)}).Hostname())
}

// misconfigured is for what an operator must mend. It is logged, since a proxy may show the answer to nobody.
func (s *server) misconfigured(r *http.Request, host, fix string) error {
	s.warnOnce(r, "a guarded site is set up wrongly. "+fix, "host", text.Tidy(host, text.MaxName))
	return problem.Newf(problem.SiteMisconfigured, "Signing in cannot work for this site until an administrator mends its set-up. %s", fix)
}

func (s *server) warnOnce(r *http.Request, message, key, value string) {
	if s.setupWarnings.Of(value + " " + message) {
		s.Log.WarnContext(r.Context(), message, key, value)
	}
}
