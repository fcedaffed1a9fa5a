package broker

import (
	"net/http"
	"net/url"
	"slices"
	"strings"
	"time"

	"github.com/labstack/echo/v4"

	"github.com/qubital/qubital-auth/internal/config"
	"github.com/qubital/qubital-auth/internal/login"
	"github.com/qubital/qubital-auth/internal/secret"
)

// maxFlowCookies is how many sign-ins one browser can have under way. It keeps
// abandoned ones from growing the Cookie header until a proxy refuses it.
const maxFlowCookies = 10

// acceptanceTTL is how long a flow cookie shows that its browser has accepted an
// invitation, so that "Start again" need not ask a second time.
const acceptanceTTL = 24 * time.Hour

// cookies holds each cookie's name and attributes, without a value.
type cookies struct {
	session http.Cookie
	refresh http.Cookie
	// flow's name is a prefix: each sign-in adds its own suffix, so that tabs
	// do not overwrite one another.
	flow http.Cookie
	// restart marks that a stray callback has already started a sign-in.
	restart http.Cookie
	// device is set only while security mail is on.
	device http.Cookie
}

func defineCookie(origin *url.URL, name, domain, path string, sameSite http.SameSite) http.Cookie {
	// Safari drops a Secure cookie on plain http, even on loopback.
	secure := origin.Scheme == "https"
	if secure && domain == "" && path == "/" {
		name = "__Host-" + name
	} else if secure {
		name = "__Secure-" + name
	}
	return http.Cookie{Name: name, Domain: domain, Path: path, Secure: secure, HttpOnly: true, SameSite: sameSite} //nolint:gosec // Secure follows the scheme.
}

func newCookies(settings config.Cookie, public *url.URL) cookies {
	sameSite := map[string]http.SameSite{
		"lax": http.SameSiteLaxMode, "strict": http.SameSiteStrictMode, "none": http.SameSiteNoneMode,
	}[settings.SameSite]
	// Google's button posts from another site. Browsers take None only over https.
	fromAnySite := http.SameSiteLaxMode
	if public.Scheme == "https" {
		fromAnySite = http.SameSiteNoneMode
	}
	return cookies{
		device:  defineCookie(public, "qubital_device", "", "/", fromAnySite),
		session: defineCookie(public, "qubital_session", settings.Domain, "/", sameSite),
		refresh: defineCookie(public, "qubital_refresh", "", public.EscapedPath()+"/auth", sameSite),
		// These two must come back with the provider's cross-site redirect.
		flow:    defineCookie(public, "qubital_flow_", "", "/", http.SameSiteLaxMode),
		restart: defineCookie(public, "qubital_restart", "", "/", http.SameSiteLaxMode),
	}
}

// newSiteCookies are for a site's host, where session is the site's own cookie and restart counts entries.
func newSiteCookies(settings config.Cookie, origin *url.URL) cookies {
	// Strict would withhold the cookie from the redirect that follows a sign-in.
	mode := http.SameSiteLaxMode
	if settings.SameSite == "none" && origin.Scheme == "https" {
		mode = http.SameSiteNoneMode
	}
	return cookies{
		// Browsers share a host's cookies among its ports, each of which may be a site.
		session: defineCookie(origin, strings.TrimSuffix("qubital_site_"+origin.Port(), "_"), "", "/", mode),
		flow:    defineCookie(origin, "qubital_entry_", "", "/", http.SameSiteLaxMode),
		restart: defineCookie(origin, "qubital_entries", "", "/", http.SameSiteLaxMode),
	}
}

func (jar *cookies) strict() bool { return jar.session.SameSite == http.SameSiteStrictMode }

func setCookie(c echo.Context, cookie http.Cookie, value string, lifetime time.Duration) { //nolint:gosec // newCookies sets the attributes.
	cookie.Value, cookie.MaxAge = value, int(lifetime.Seconds())
	c.SetCookie(&cookie)
}

func clearCookie(c echo.Context, cookie http.Cookie) { setCookie(c, cookie, "", -time.Second) }

func cookieValue(r *http.Request, name string) string {
	cookie, err := r.Cookie(name)
	if err != nil {
		return ""
	}
	return cookie.Value
}

func (jar *cookies) flowCookie(flowSecret string) http.Cookie {
	cookie := jar.flow //nolint:gosec // newCookies sets the attributes.
	cookie.Name += secret.Digest(flowSecret)[:8]
	return cookie
}

// flowSecrets returns the request's flow cookies, which browsers send oldest first.
func (jar *cookies) flowSecrets(r *http.Request) []string {
	var secrets []string
	for _, cookie := range r.Cookies() {
		if strings.HasPrefix(cookie.Name, jar.flow.Name) {
			secrets = append(secrets, cookie.Value)
		}
	}
	return secrets
}

func (jar *cookies) setFlow(c echo.Context, flowSecret string, request login.Request) {
	lifetime := login.AttemptTTL
	if request.HasInvitation() {
		lifetime = acceptanceTTL
	}
	jar.setFlowFor(c, flowSecret, lifetime)
}

// setFlowFor sets or renews a flow cookie, and drops the oldest beyond the limit.
func (jar *cookies) setFlowFor(c echo.Context, flowSecret string, lifetime time.Duration) {
	others := slices.DeleteFunc(jar.flowSecrets(c.Request()), func(other string) bool { return other == flowSecret })
	surplus := max(0, len(others)+1-maxFlowCookies)
	// A few at a time, or the answer's own headers would outgrow a proxy's buffer.
	for _, abandoned := range others[:min(surplus, maxFlowCookies)] {
		clearCookie(c, jar.flowCookie(abandoned))
	}
	setCookie(c, jar.flowCookie(flowSecret), flowSecret, lifetime)
}
