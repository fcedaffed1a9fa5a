package config

import (
	"errors"
	"fmt"
	"net/mail"
	"net/netip"
	"os"
	"path/filepath"
	"regexp"
	"slices"
	"strings"
	"time"
	"unicode/utf8"

	"golang.org/x/net/publicsuffix"

	"github.com/qubital/qubital-auth/internal/text"
)

const (
	minSecretLength = 32
	minTokenLength  = 16
	maxRefreshGrace = 5 * time.Minute

	howToMakeSecret = `make one with "openssl rand -hex 32"`
)

var (
	plainName  = regexp.MustCompile(`^[A-Za-z0-9][\w.-]{0,63}$`)
	domainName = regexp.MustCompile(`^[\pL\pM\pN_-]+(\.[\pL\pM\pN_-]+)*$`)
	hexColor   = regexp.MustCompile(`^#[0-9a-f]{6}$`)
)

// Validate normalises c as [Load] does, default clients included, and checks
// it. Its error is an [*Error].
func (c *Config) Validate() error {
	c.normalise()
	found := c.problems()
	return found.err()
}

func (c *Config) problems() problems {
	var ps problems
	c.checkRequired(&ps)
	c.checkNetwork(&ps)
	c.checkCookie(&ps)
	c.checkClients(&ps)
	c.checkSites(&ps)
	checkRules(&ps, c.ForwardAuth.Rules)
	c.checkProviders(&ps)
	c.checkLifetimes(&ps)
	c.checkSignup(&ps)
	c.checkBrand(&ps)
	c.checkSMTP(&ps)
	c.checkOperations(&ps)
	return ps
}

func (c *Config) checkRequired(ps *problems) {
	required := func(key, value string, check func(string) error) {
		if value == "" {
			ps.add(key, "", "is required; set it in the settings file or as "+envName(key))
			return
		}
		ps.check(key, check(value))
	}
	required("public_url", c.PublicURL, checkBaseURL)
	required("app_url", c.AppURL, checkWebURL)
	required("database_url", c.DatabaseURL, checkDatabaseURL)
	required("redis_url", c.RedisURL, checkRedisURL)

	ps.require(len(c.Secret) > 0, "secret", "is required; "+howToMakeSecret+" and set it as "+envName("secret"))
	checkEach(ps, "secret", c.Secret, func(secret string) error {
		if isShortSecret(secret) {
			return fmt.Errorf("must be at least %d characters on one line; %s", minSecretLength, howToMakeSecret)
		}
		return nil
	})
}

func isShortSecret(secret string) bool { return utf8.RuneCountInString(secret) < minSecretLength }

func (c *Config) checkNetwork(ps *problems) {
	ps.check("listen", checkListen(c.Listen))
	if c.Admin.Listen != "" {
		ps.check("admin.listen", checkListen(c.Admin.Listen))
		ps.require(c.Admin.Listen != c.Listen || strings.HasSuffix(c.Listen, ":0"), "admin.listen", "must differ from listen")
	}
	ps.require(c.Admin.Token == "" || utf8.RuneCountInString(c.Admin.Token) >= minTokenLength,
		"admin.token", fmt.Sprintf("must be at least %d characters", minTokenLength))
	if c.DeepLink != "" {
		ps.check("deep_link", checkLink(c.DeepLink))
	}
	checkEach(ps, "allowed_origins", c.AllowedOrigins, checkOrigin)
	checkEach(ps, "trusted_proxies", c.TrustedProxies, func(prefix netip.Prefix) error {
		if prefix.Bits() <= 0 {
			return errors.New("would let every client choose its own address; list only your proxies' ranges")
		}
		return nil
	})
}

func (c *Config) checkCookie(ps *problems) {
	ps.check("cookie.same_site", oneOf(c.Cookie.SameSite, "lax", "strict", "none"))
	public, err := parseWebURL(c.PublicURL)
	if err != nil {
		return
	}
	ps.require(c.Cookie.SameSite != "none" || public.Scheme == "https", "cookie.same_site", "can be none only when public_url is https")

	domain, host := c.Cookie.Domain, public.Hostname()
	if domain == "" || domain == host {
		return
	}
	if _, err := netip.ParseAddr(host); err == nil || !covers(domain, host) {
		ps.add("cookie.domain", "", "must be public_url's host, "+host+", or a domain above it")
		return
	}
	suffix, _ := publicsuffix.PublicSuffix(host)
	ps.require(len(domain) > len(suffix), "cookie.domain", "is a public suffix, for which browsers accept no cookie")
}

func (c *Config) checkLifetimes(ps *problems) {
	const tooShort, tooLong = "must be at least 1s", "must not be longer than session.lifetime"
	s := c.Session
	ps.require(s.Lifetime >= time.Second, "session.lifetime", tooShort)
	ps.require(s.Idle >= time.Second, "session.idle", tooShort)
	ps.require(s.AccessTokenTTL >= time.Second, "session.access_token_ttl", tooShort)
	if s.Lifetime >= time.Second {
		ps.require(s.Idle <= s.Lifetime, "session.idle", tooLong)
		ps.require(s.AccessTokenTTL <= s.Lifetime, "session.access_token_ttl", tooLong)
	}
	ps.require(s.RefreshGrace >= 0 && s.RefreshGrace <= maxRefreshGrace, "session.refresh_grace", "must be between 0 and 5m")
	ps.require(c.Invitation.Lifetime >= time.Second, "invitation.lifetime", tooShort)
}

func (c *Config) checkSignup(ps *problems) {
	ps.check("signup.mode", oneOf(c.Signup.Mode, "open", "invite", "closed"))
	ps.check("signup.linking", oneOf(c.Signup.Linking, "verified", "authoritative", "never"))
	ps.check("signup.default_role", checkPlainName(c.Signup.DefaultRole))
	ps.require(len(c.Signup.UserTypes) > 0, "signup.user_types", "needs at least one entry")
	checkEach(ps, "signup.user_types", c.Signup.UserTypes, checkPlainName)
	checkEach(ps, "signup.allowed_domains", c.Signup.AllowedDomains, checkDomain)
}

func (c *Config) checkBrand(ps *problems) {
	ps.require(c.Brand.Name != "" && utf8.RuneCountInString(c.Brand.Name) <= text.MaxName,
		"brand.name", fmt.Sprintf("must be 1 to %d characters", text.MaxName))
	ps.require(hexColor.MatchString(c.Brand.Color), "brand.color", `must be written "#rrggbb"`)
	if c.Brand.DownloadURL != "" {
		ps.check("brand.download_url", checkWebURL(c.Brand.DownloadURL))
	}
	if c.Brand.Logo == "" {
		return
	}
	if !slices.Contains([]string{".svg", ".png", ".jpg", ".jpeg", ".webp"}, strings.ToLower(filepath.Ext(c.Brand.Logo))) {
		ps.add("brand.logo", "", "must be the path of an SVG, PNG, JPEG or WebP file")
		return
	}
	info, err := os.Stat(c.Brand.Logo)
	ps.require(err == nil && info.Mode().IsRegular(), "brand.logo", "is not the path of a file on this machine")
}

func (c *Config) checkSMTP(ps *problems) {
	s := c.SMTP
	ps.check("smtp.tls", oneOf(s.TLS, "starttls", "implicit", "none"))
	ps.require(s.Port >= 1 && s.Port <= 65535, "smtp.port", "must be between 1 and 65535")
	ps.require(s.EHLOName == "" || domainName.MatchString(s.EHLOName), "smtp.ehlo_name", "must be a host name, such as auth.example.com")
	together(ps, "smtp.username", s.Username != "", "smtp.password", s.Password != "")
	if s.Host == "" {
		ps.require(s.Username == "", "smtp.host", "is required with smtp.username")
		return
	}
	_, err := netip.ParseAddr(s.Host)
	ps.require(err == nil || domainName.MatchString(s.Host), "smtp.host", "must be a host name or address, without a scheme or port")
	_, err = mail.ParseAddress(s.From)
	ps.require(err == nil, "smtp.from", "must be an address, such as Qubital <no-reply@example.com>")
	ps.require(s.TLS != "none" || s.Password == "" || IsLoopback(s.Host), "smtp.tls", "cannot be none with a password, except on loopback")
}

func (c *Config) checkOperations(ps *problems) {
	const negative = "must not be negative"
	ps.check("log.level", oneOf(c.Log.Level, "debug", "info", "warn", "error"))
	ps.require(c.Audit.Retention >= 0, "audit.retention", negative)
	ps.require(c.Database.MaxConnections >= 1, "database.max_connections", "must be at least 1")
	ps.require(c.Session.CacheSize >= 1, "session.cache_size", "must be at least 1")
	ps.require(c.Account.MaxOrganizations >= 0, "account.max_organizations", negative)
	ps.require(c.Session.MaxPerUser >= 0, "session.max_per_user", negative)
	ps.require(c.RateLimit.AttemptsPerMinute >= 0, "rate_limit.attempts_per_minute", negative)
	ps.require(c.RateLimit.StartsPerMinute >= 0, "rate_limit.starts_per_minute", negative)
	ps.require(c.RateLimit.ReplicaStartsPerMinute >= 0, "rate_limit.replica_starts_per_minute", negative)
	ps.require(c.RateLimit.ChangesPerMinute >= 0, "rate_limit.changes_per_minute", negative)
	ps.require(c.RateLimit.RequestsPerMinute >= 0, "rate_limit.requests_per_minute", negative)
	ps.require(c.Shutdown.Delay >= 0, "shutdown.delay", negative)
	ps.require(c.Shutdown.Timeout > 0, "shutdown.timeout", "must be above 0")
	ps.require(c.Tracing.SampleRatio >= 0 && c.Tracing.SampleRatio <= 1, "tracing.sample_ratio", "must be between 0 and 1")
	if c.Tracing.Endpoint != "" {
		ps.check("tracing.endpoint", checkCollectorURL(c.Tracing.Endpoint))
	}
}

func checkEach[T any](ps *problems, key string, values []T, check func(T) error) {
	for i, value := range values {
		err := check(value)
		if len(values) > 1 {
			err = inEntry(i, err)
		}
		ps.check(key, err)
	}
}

// together refuses half of a pair of credentials.
func together(ps *problems, first string, hasFirst bool, second string, hasSecond bool) {
	ps.require(hasFirst || !hasSecond, first, "is required with "+second)
	ps.require(hasSecond || !hasFirst, second, "is required with "+first)
}

func oneOf[T ~string](value T, allowed ...T) error {
	if slices.Contains(allowed, value) {
		return nil
	}
	return errors.New("must be one of " + strings.Join(mapped(allowed, func(word T) string { return string(word) }), ", "))
}

func checkPlainName(name string) error {
	if !plainName.MatchString(name) {
		return errors.New("must be 1 to 64 letters, digits, dots, hyphens or underscores, starting with a letter or digit")
	}
	return nil
}

func checkDomain(domain string) error {
	if !domainName.MatchString(domain) {
		return errors.New("must be one domain, such as example.com, without wildcards")
	}
	return nil
}
