package config_test

import (
	"strings"
	"testing"

	"github.com/qubital/qubital-auth/internal/config"
	"github.com/qubital/qubital-auth/internal/testkit/expect"
)

// with takes space-separated variables without their prefix.
func with(variables string) config.Source {
	return config.Source{Environ: environ(strings.Fields(strings.ReplaceAll(" "+variables, " ", " QUBITAL_"))...)}
}

func TestBadValuesAreNamedWithoutBeingRepeated(t *testing.T) {
	client := func(uri string) string {
		return `CLIENTS=[{"id":"a","delivery":"tokens","redirect_uris":["` + uri + `"]}]`
	}
	for _, tc := range []struct{ variables, setting, want string }{
		{"PUBLIC_URL=http://api.example.com", "public_url", "must use https"},
		{"PUBLIC_URL=localhost:8080", "public_url", "full URL"},
		{"PUBLIC_URL=https://u:hunter2@example.com", "public_url", "user name or password"},
		{"PUBLIC_URL=https://example.com?hunter2", "public_url", "query"},
		{"PUBLIC_URL=https://example.com/a/../b", "public_url", "plain path"},
		{"APP_URL=http://localhost.example.com", "app_url", "must use https"},
		{"APP_URL=qubital://open", "app_url", "https://"},
		{"DEEP_LINK=JavaScript:alert(1)", "deep_link", "javascript:"},
		{"SECRET=hunter2", "secret", "at least 32"},
		{"DATABASE_URL=mysql://u:hunter2@db", "database_url", "postgres://"},
		{"DATABASE_URL=postgres://u:%hunter2@db", "database_url", "percent-encode"},
		{"DATABASE_URL=postgres://u:1/hunter2@db", "database_url", "percent-encode"},
		{"DATABASE_URL=postgres://u:1?hunter2@db", "database_url", "percent-encode"},
		{"DATABASE_URL=sqlite:", "database_url", "sqlite:PATH"},
		{"REDIS_URL=:hunter2@redis", "redis_url", "redis://"},
		{"LISTEN=8080", "listen", "HOST:PORT"},
		{"ADMIN_LISTEN=127.0.0.1:8080", "admin.listen", "differ"},
		{"ADMIN_TOKEN=hunter2", "admin.token", "at least 16"},
		{"TRUSTED_PROXIES=::1,proxy", "trusted_proxies", "entry 2"},
		{"TRUSTED_PROXIES=0.0.0.0/0", "trusted_proxies", "every client"},
		{"ALLOWED_ORIGINS=*", "allowed_origins", "* or null"},
		{"ALLOWED_ORIGINS=null", "allowed_origins", "* or null"},
		{"ALLOWED_ORIGINS=https://*.example.com", "allowed_origins", "wildcards"},
		{"ALLOWED_ORIGINS=https://example.com/app", "allowed_origins", "only a scheme"},
		{"COOKIE_DOMAIN=ample.com", "cookie.domain", "domain above"},
		{"COOKIE_DOMAIN=com", "cookie.domain", "public suffix"},
		{"COOKIE_SAME_SITE=none PUBLIC_URL=http://localhost", "cookie.same_site", "https"},
		{client("data:text/html,x"), "clients", "data:"},
		{client("http://example.com/cb"), "clients", "must use https"},
		{client("app://cb#"), "clients", "fragment"},
		{client("app://" + strings.Repeat("a", 295)), "clients", "300 bytes"},
		{`CLIENTS=[{"id":"a/b","delivery":"tokens"}]`, "clients", "id must be"},
		{`CLIENTS=[{"id":"a"}]`, "clients", "delivery must be"},
		{`CLIENTS=[{"id":"a","delivery":"split"},{"id":"a","delivery":"split"}]`, "clients", "entry 2: id is already used"},
		{`CLIENTS=[{"id":"a","delivery":"split","device_flow":true}]`, "clients", "device_flow needs delivery: tokens"},
		{`CLIENTS=[{"id":"a","delivery":"cookie","require_dpop":"yes"}]`, "clients", "require_dpop needs delivery: tokens"},
		{`CLIENTS=[{"id":"a","delivery":"tokens","requireDpop":true}]`, "clients", "require_dpop"},
		{`CLIENTS=[{"id":"a","delivery":"tokens","name":"` + strings.Repeat("n", 201) + `"}]`, "clients", "name must be at most"},
		{"WORKOS_API_KEY=hunter2", "workos.client_id", "required with"},
		{"WORKOS_CLIENT_ID=a", "workos.api_key", "required with"},
		{"WORKOS_PROVIDERS=google", "workos.providers", "GoogleOAuth"},
		{"WORKOS_BASE_URL=http://example.com", "workos.base_url", "must use https"},
		{"WORKOS_REDIRECT_URI=https://api.example.com/cb", "workos.redirect_uri", "https://api.example.com/auth/callback"},
		{"WORKOS_EVENTS_INTERVAL=-1s", "workos.events_interval", "0 for off"},
		{"WORKOS_EVENTS_INTERVAL=15ms", "workos.events_interval", "between 100ms and 1h"},
		{"WORKOS_EVENTS_INTERVAL=15", "workos.events_interval", "unit"},
		{"WORKOS_ROLES=org-lead=hunter2", "workos.roles", "the role for org-lead must be"},
		{"WORKOS_ROLES=hunter2", "workos.roles", "admin=owner"},
		{"WORKOS_ROLES==owner", "workos.roles", "a slug has only"},
		{"WORKOS_ROLES=a=owner,A=member", "workos.roles", "given twice"},
		{"GOOGLE_CLIENT_SECRET=hunter2", "google.client_ids", "required with"},
		{"GOOGLE_ISSUER=http://example.com", "google.issuer", "must use https"},
		{"FIREBASE_JWKS_URL=http://example.com", "firebase.jwks_url", "must use https"},
		{"SESSION_IDLE=91d", "session.idle", "session.lifetime"},
		{"SESSION_LIFETIME=3600", "session.lifetime", "unit"},
		{"SESSION_REFRESH_GRACE=1h", "session.refresh_grace", "5m"},
		{"SIGNUP_ALLOWED_DOMAINS=*.example.com", "signup.allowed_domains", "wildcards"},
		{"SIGNUP_ALLOWED_DOMAINS=,", "signup.allowed_domains", "no entries"},
		{"SMTP_HOST=mail.example.com", "smtp.from", "address"},
		{"SMTP_EHLO_NAME=https://auth.example.com", "smtp.ehlo_name", "host name"},
		{"SMTP_HOST=a.test SMTP_FROM=a@a.test SMTP_USERNAME=a SMTP_PASSWORD=hunter2 SMTP_TLS=none", "smtp.tls", "password"},
		{"BRAND_COLOR=red", "brand.color", "#rrggbb"},
		{"BRAND_LOGO=missing.svg", "brand.logo", "path of a file"},
		{"RATE_LIMIT_STARTS_PER_MINUTE=-1", "rate_limit.starts_per_minute", "negative"},
		{"TRACING_SAMPLE_RATIO=NaN", "tracing.sample_ratio", "between"},
	} {
		t.Run(tc.setting, func(t *testing.T) {
			wantProblem(t, with(tc.variables), tc.want)
			if err := refused(t, with(tc.variables)); err.Problems[0].Setting != tc.setting || strings.Contains(err.Error(), "hunter2") {
				t.Errorf("%s: wrong setting, or the secret shows: %v", tc.variables, err)
			}
		})
	}
}

func TestUnusualButSoundValuesAreAccepted(t *testing.T) {
	for _, variables := range []string{
		"PUBLIC_URL=http://[::1]:8080/login/ LISTEN=:0 ADMIN_LISTEN=:0",
		"COOKIE_DOMAIN=.Example.com COOKIE_SAME_SITE=None",
		"WORKOS_REDIRECT_URI=https://api.example.com/",
		"DATABASE_URL=postgresql:///auth?host=/run/postgresql&user=a@b",
		"DATABASE_URL=postgres://u:p@a:5432,b:5432/auth",
		"DATABASE_URL=postgres://%2Frun%2Fpostgresql/auth",
		"DATABASE_URL=service=auth",
		"REDIS_URL=rediss+sentinel://a:1,b:2/main",
		"TRACING_ENDPOINT=http://collector:4318",
	} {
		if _, err := config.Load(with(variables)); err != nil {
			t.Errorf("%s: %v", variables, err)
		}
	}
}

func TestOriginsAreSpelledAsBrowsersSendThem(t *testing.T) {
	c := load(t, with("PUBLIC_URL=HTTPS://API.example.com:443/Login/ "+
		"ALLOWED_ORIGINS=tauri://localhost,http://tauri.localhost,https://Bücher.example:8443/,http://[0::1]:80,https://app.example.com"))
	expect.Equal(t, "public_url", c.PublicURL, "https://api.example.com/Login")
	expect.Equal(t, "origins", c.Origins(), []string{
		"tauri://localhost", "http://tauri.localhost", "https://xn--bcher-kva.example:8443", "http://[::1]",
		"https://app.example.com", "https://api.example.com",
	})
}

func TestLoopbackHosts(t *testing.T) {
	for host, want := range map[string]bool{
		"LOCALHOST": true, "app.localhost": true, "127.0.0.2:80": true, "::1": true, "[::1]": true,
		"": false, ":80": false, "0.0.0.0": false, "notlocalhost": false, "127.0.0.1.example.com": false,
	} {
		if config.IsLoopback(host) != want {
			t.Errorf("%q: want %t", host, want)
		}
	}
}

func TestValidateCompletesAConfigBuiltInCode(t *testing.T) {
	c := config.Default()
	if c.Validate() == nil {
		t.Fatal("the required settings are missing, yet it is valid")
	}
	c.PublicURL, c.AppURL, c.Secret = "http://localhost/", "http://localhost:3000", []string{secret}
	c.DatabaseURL, c.RedisURL = "sqlite:a.db", "redis://localhost"
	if err := c.Validate(); err != nil {
		t.Fatal(err)
	}
	expect.Equal(t, "redirect_uris", c.Clients[0].RedirectURIs, []string{"http://localhost:3000/callback"})
	expect.Equal(t, "there is a provider", c.HasProvider(), false)
	c.Firebase.ProjectID = "demo"
	expect.Equal(t, "there is a provider", c.HasProvider(), true)
}
