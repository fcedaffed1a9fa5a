// Package config reads and validates the service's settings.
package config

import (
	"net/netip"
	"time"
)

// Config holds every setting. docs/settings.md is the reference.
type Config struct {
	// PublicURL has no trailing slash and may have a path.
	PublicURL string `mapstructure:"public_url"`
	AppURL    string `mapstructure:"app_url"`
	DeepLink  string `mapstructure:"deep_link"`
	Listen    string `mapstructure:"listen"`
	// Secret lists the encryption secrets: the first encrypts, all decrypt.
	Secret         []string       `mapstructure:"secret"`
	DatabaseURL    string         `mapstructure:"database_url"`
	RedisURL       string         `mapstructure:"redis_url"`
	TrustedProxies []netip.Prefix `mapstructure:"trusted_proxies"`
	// AllowedOrigins are spelled as browsers send them: lower case, with no
	// default port and no trailing slash.
	AllowedOrigins []string `mapstructure:"allowed_origins"`

	Account     Account     `mapstructure:"account"`
	Admin       Admin       `mapstructure:"admin"`
	Audit       Audit       `mapstructure:"audit"`
	Brand       Brand       `mapstructure:"brand"`
	Clients     []Client    `mapstructure:"clients"`
	Cookie      Cookie      `mapstructure:"cookie"`
	Database    Database    `mapstructure:"database"`
	Firebase    Firebase    `mapstructure:"firebase"`
	ForwardAuth ForwardAuth `mapstructure:"forward_auth"`
	Google      Google      `mapstructure:"google"`
	Invitation  Invitation  `mapstructure:"invitation"`
	Log         Log         `mapstructure:"log"`
	RateLimit   RateLimit   `mapstructure:"rate_limit"`
	Session     Session     `mapstructure:"session"`
	Shutdown    Shutdown    `mapstructure:"shutdown"`
	Signup      Signup      `mapstructure:"signup"`
	SMTP        SMTP        `mapstructure:"smtp"`
	Tracing     Tracing     `mapstructure:"tracing"`
	WorkOS      WorkOS      `mapstructure:"workos"`
}

// Account says what people may do by themselves.
type Account struct {
	AllowDeletion bool `mapstructure:"allow_deletion"`
	// MaxOrganizations is how many a person may own and still create another.
	MaxOrganizations int `mapstructure:"max_organizations"`
}

// Admin configures the listener for metrics and administration.
type Admin struct {
	Listen string `mapstructure:"listen"`
	// Token guards the admin API and pages, which are off without it.
	Token string `mapstructure:"token"`
}

// Audit configures the audit log.
type Audit struct {
	// Retention of zero keeps events for ever.
	Retention time.Duration `mapstructure:"retention"`
}

// Brand is how pages and mail present the product.
type Brand struct {
	Name string `mapstructure:"name"`
	// Logo is the path of an SVG, PNG, JPEG or WebP file; empty for the built-in mark.
	Logo string `mapstructure:"logo"`
	// Color is written #rrggbb.
	Color string `mapstructure:"color"`
	// DownloadURL is offered when the desktop app does not open.
	DownloadURL string `mapstructure:"download_url"`
}

// Cookie scopes the session cookie.
type Cookie struct {
	Domain string `mapstructure:"domain"`
	// SameSite is lax, strict or none.
	SameSite string `mapstructure:"same_site"`
}

// Database tunes the use of database_url.
type Database struct {
	// Migrate applies pending migrations at start.
	Migrate        bool `mapstructure:"migrate"`
	MaxConnections int  `mapstructure:"max_connections"`
}

// Firebase accepts the ID tokens of one Firebase project.
type Firebase struct {
	ProjectID       string   `mapstructure:"project_id"`
	SignInProviders []string `mapstructure:"sign_in_providers"`
	JWKSURL         string   `mapstructure:"jwks_url"`
}

// Google accepts Google's ID tokens and, with a client secret, runs its code flow.
type Google struct {
	// ClientIDs are the accepted audiences; the first owns ClientSecret.
	ClientIDs     []string `mapstructure:"client_ids"`
	ClientSecret  string   `mapstructure:"client_secret"`
	HostedDomains []string `mapstructure:"hosted_domains"`
	Issuer        string   `mapstructure:"issuer"`
}

// Invitation configures invitations to organizations.
type Invitation struct {
	Lifetime time.Duration `mapstructure:"lifetime"`
}

// Log configures the JSON log.
type Log struct {
	// Level is debug, info, warn or error.
	Level string `mapstructure:"level"`
}

// RateLimit holds per-minute limits; zero turns one off.
type RateLimit struct {
	AttemptsPerMinute int `mapstructure:"attempts_per_minute"`
	StartsPerMinute   int `mapstructure:"starts_per_minute"`
	// ReplicaStartsPerMinute counts all addresses together, which bounds the
	// flow state that a distributed flood can put in Redis.
	ReplicaStartsPerMinute int `mapstructure:"replica_starts_per_minute"`
	// ChangesPerMinute counts by user, and RequestsPerMinute by session and route.
	ChangesPerMinute  int `mapstructure:"changes_per_minute"`
	RequestsPerMinute int `mapstructure:"requests_per_minute"`
}

// Session sets the lifetimes of sessions and tokens.
type Session struct {
	Idle           time.Duration `mapstructure:"idle"`
	Lifetime       time.Duration `mapstructure:"lifetime"`
	AccessTokenTTL time.Duration `mapstructure:"access_token_ttl"`
	RefreshGrace   time.Duration `mapstructure:"refresh_grace"`
	// CacheSize bounds the credentials that one replica remembers.
	CacheSize int `mapstructure:"cache_size"`
	// MaxPerUser is zero for no limit.
	MaxPerUser int `mapstructure:"max_per_user"`
}

// Shutdown paces a graceful stop.
type Shutdown struct {
	// Delay keeps serving after /readyz starts to fail, so that a load
	// balancer notices before the listener closes.
	Delay time.Duration `mapstructure:"delay"`
	// Timeout bounds the wait for requests in flight.
	Timeout time.Duration `mapstructure:"timeout"`
}

// Signup is the policy for who gets an account.
type Signup struct {
	// Mode is open, invite or closed.
	Mode           string   `mapstructure:"mode"`
	AllowedDomains []string `mapstructure:"allowed_domains"`
	// Linking is verified, authoritative or never.
	Linking     string   `mapstructure:"linking"`
	DefaultRole string   `mapstructure:"default_role"`
	UserTypes   []string `mapstructure:"user_types"`
}

// SMTP sends invitations and security mail; mail is off without a host.
type SMTP struct {
	Host     string `mapstructure:"host"`
	Port     int    `mapstructure:"port"`
	Username string `mapstructure:"username"`
	Password string `mapstructure:"password"`
	From     string `mapstructure:"from"`
	// TLS is starttls, implicit or none.
	TLS string `mapstructure:"tls"`
	// EHLOName replaces the name that is derived from public_url.
	EHLOName string `mapstructure:"ehlo_name"`
	// SecurityMail tells people of new devices and of changes to their second factor.
	SecurityMail bool `mapstructure:"security_mail"`
}

// Tracing exports OpenTelemetry traces. Its values win over the OTEL_ variables.
type Tracing struct {
	// Endpoint is the URL of an OTLP/HTTP collector.
	Endpoint    string  `mapstructure:"endpoint"`
	SampleRatio float64 `mapstructure:"sample_ratio"`
}

// WorkOS connects to one WorkOS environment.
type WorkOS struct {
	APIKey        string   `mapstructure:"api_key"`
	ClientID      string   `mapstructure:"client_id"`
	BaseURL       string   `mapstructure:"base_url"`
	Providers     []string `mapstructure:"providers"`
	WebhookSecret string   `mapstructure:"webhook_secret"`
	// EventsInterval is how often the Events API is read; zero is never.
	EventsInterval time.Duration `mapstructure:"events_interval"`
	// Roles maps WorkOS's slugs to owner, admin or member. Empty leaves roles to us.
	Roles map[string]string `mapstructure:"roles"`
	// RedirectURI is what is registered at WorkOS: public_url plus
	// /auth/callback when empty, or else public_url itself.
	RedirectURI string `mapstructure:"redirect_uri"`
}
