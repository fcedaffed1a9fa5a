package config_test

import (
	"net/netip"
	"strings"
	"testing"
	"time"

	"golang.org/x/text/encoding/unicode"

	"github.com/qubital/qubital-auth/internal/config"
	"github.com/qubital/qubital-auth/internal/testkit/expect"
)

func TestFilesLoadHoweverTheyWereSaved(t *testing.T) {
	const (
		yaml   = "brand:\n  name: Büro\nadmin:\n  token: 'pa$word#0123456789'\nsession:\n  cache_size: 2000000\ncookie:\n"
		dotenv = "# Ours\nexport QUBITAL_BRAND_NAME = \"Büro\"\nQUBITAL_ADMIN_TOKEN=pa$word#0123456789\nOTHER=${X}\nQUBITAL_SESSION_CACHE_SIZE=2000000\n"
	)
	utf16 := func(order unicode.Endianness, mark unicode.BOMPolicy) func(string) string {
		return func(text string) string {
			encoded, _ := unicode.UTF16(order, mark).NewEncoder().String(text)
			return encoded
		}
	}
	for name, text := range map[string]string{
		"a.YML": yaml, "a.yaml.txt": yaml, "prod.env": dotenv, ".env.production": dotenv,
		"a.toml": "[brand]\nname = 'Büro'\n[admin]\ntoken = 'pa$word#0123456789'\n[session]\ncache_size = 2_000_000\n",
		"a.json": `{"Brand": {"name": "Büro"}, "admin.token": "pa$word#0123456789", "session": {"cache_size": 2000000}}`,
	} {
		for way, save := range map[string]func(string) string{
			"marked":          func(s string) string { return "\ufeff" + s },
			"spaces and CRLF": strings.NewReplacer("\n", "  \r\n").Replace,
			"UTF-16LE":        utf16(unicode.LittleEndian, unicode.UseBOM),
			"unmarked UTF-16": utf16(unicode.BigEndian, unicode.IgnoreBOM),
		} {
			t.Run(name+"/"+way, func(t *testing.T) {
				c := load(t, config.Source{File: write(t, name, save(text)), Environ: environ()})
				expect.Equal(t, "the name and the token", []string{c.Brand.Name, c.Admin.Token}, []string{"Büro", "pa$word#0123456789"})
				expect.Equal(t, "cache_size", c.Session.CacheSize, 2_000_000)
			})
		}
	}
}

func TestDotenvKeepsValuesWhole(t *testing.T) {
	for written, want := range map[string]string{
		`a$b#c`: `a$b#c`, `#abc`: `#abc`, `a=b== # note`: `a=b==`, `'a #b ${C}' # note`: `a #b ${C}`,
		`"a\"b\\c\$d\n"`: `a"b\c$d\n`, `it's`: `it's`, ` # note`: ``,
	} {
		c := load(t, config.Source{File: write(t, ".env", "QUBITAL_WORKOS_WEBHOOK_SECRET="+written), Environ: environ()})
		expect.Equal(t, "webhook_secret", c.WorkOS.WebhookSecret, want)
	}
	const clients = "QUBITAL_CLIENTS='[\n{\"id\": \"cli\", \"delivery\": \"Split\", \"redirect_uris\": [\"a.b:/c\"]}\n]'\n"
	c := load(t, config.Source{File: write(t, ".env", clients), Environ: environ()})
	expect.Equal(t, "redirect_uris", c.Clients, []config.Client{{ID: "cli", Delivery: "split", RedirectURIs: []string{"a.b:/c"}}})
}

func TestUnclearFilesAreRefusedByCauseWithoutTheSecret(t *testing.T) {
	for _, tc := range []struct{ name, text, want string }{
		{"a.conf", "", "no known format"},
		{"a.yaml", "\nbrand: {name: B\xfcro}", "not UTF-8 text at line 2"},
		{"a.yaml", "admin:\n\ttoken: hunter2", "not valid YAML near line 2"},
		{"a.yaml", "secret: *hunter2", "not valid YAML"},
		{"a.yaml", "hunter2", "not valid YAML"},
		{"a.yaml", "log: {}\nlog: {}", "given twice"},
		{"a.yaml", "log: {}\n---\nsignup: {mode: closed}", "several YAML documents"},
		{"a.yaml", "admin:\n  token: #hunter2", "line 2: # starts a comment"},
		{"a.yaml", "admin: {token:hunter2}", "admin.token…"},
		{"a.yaml", "workos: {webhook_secret: 0123}", "put it in quotes"},
		{"a.yaml", "workos: hunter2", "is a section"},
		{"a.yaml", "sesion: {idle: 1d}", "did you mean session.idle?"},
		{"a.yaml", "clients: {web: {id: a, delivery: cookie}}", "takes a value or a list"},
		{"a.yaml", "clients: [{id: a, redirect_uri: x}]", "did you mean redirect_uris?"},
		{"a.yaml", "brand: {name: “Acme”}", "typographic quote"},
		{"a.toml", "\nsecret = hunter2", "not valid TOML at line 2"},
		{"a.json", "{\n\"secret\": \"hunter2\",}", "not valid JSON at line 2"},
		{"a.json", "{\"log\": {\"level\": \"warn\"},\n\"log\": {}}", "line 2: a key or section is given twice"},
		{"a.json", "\n", "it is empty"},
		{"a.yaml", "listen:\u00a0x\nlog: {}", "no-break space on line 1"},
		{"a.toml", "```toml\n```", "remove the ``` lines"},
		{".env", "hunter2", "line 1 is not NAME=value"},
		{".env", `QUBITAL_ADMIN_TOKEN="hunter2`, "not closed"},
		{".env", "QUBITAL_ADMIN_TOKEN=abc #hunter2", "put the value in quotes"},
		{".env", "QUBITAL_ADMIN_TOKEN=${hunter2}", "not expanded"},
		{".env", "QUBITAL_LOG_LEVEL=info\nQUBITAL_LOG_LEVEL=warn", "line 2: QUBITAL_LOG_LEVEL is already set"},
		{".env", "SIGNUP_MODE=closed", "did you mean QUBITAL_SIGNUP_MODE?"},
	} {
		t.Run(tc.want, func(t *testing.T) {
			src := config.Source{File: write(t, tc.name, tc.text), Environ: environ()}
			wantProblem(t, src, tc.want)
			if err := refused(t, src); strings.Contains(err.Error(), "hunter2") {
				t.Errorf("the secret shows: %v", err)
			}
		})
	}
}

func TestEnvironmentValuesAreReadAsTyped(t *testing.T) {
	c := load(t, config.Source{Environ: environ(
		"QUBITAL_SESSION_IDLE=\"1d12h\"\r", "QUBITAL_AUDIT_RETENTION=0", "QUBITAL_DATABASE_MIGRATE=No",
		"QUBITAL_ADMIN_LISTEN=", "QUBITAL_LOG_LEVEL=", "QUBITAL_BRAND_COLOR=F0a",
		"QUBITAL_TRUSTED_PROXIES=10.1.2.3/8, ::1,", `QUBITAL_SIGNUP_ALLOWED_DOMAINS=["@Example.COM"]`,
		"QUBITAL_WORKOS_PROVIDERS=githuboauth,AuthKit",
	)})
	expect.Equal(t, "durations", []time.Duration{c.Session.Idle, c.Audit.Retention}, []time.Duration{36 * time.Hour, 0})
	expect.Equal(t, "migrate", c.Database.Migrate, false)
	expect.Equal(t, "admin.listen, log.level and brand.color", []string{c.Admin.Listen, c.Log.Level, c.Brand.Color}, []string{"", "info", "#ff00aa"})
	expect.Equal(t, "trusted_proxies", c.TrustedProxies, []netip.Prefix{netip.MustParsePrefix("10.0.0.0/8"), netip.MustParsePrefix("::1/128")})
	expect.Equal(t, "allowed_domains", c.Signup.AllowedDomains, []string{"example.com"})
	expect.Equal(t, "providers", c.WorkOS.Providers, []string{"GitHubOAuth", "authkit"})
}

func TestKubernetesServiceLinksAreIgnored(t *testing.T) {
	c := load(t, config.Source{Environ: environ(
		"QUBITAL_AUTH_SERVICE_HOST=10.0.0.1", "QUBITAL_AUTH_SERVICE_PORT=8080", "QUBITAL_AUTH_SERVICE_PORT_HTTP=8080",
		"QUBITAL_AUTH_PORT=tcp://10.0.0.1:8080", "QUBITAL_AUTH_PORT_8080_TCP=tcp://10.0.0.1:8080",
		"QUBITAL_AUTH_PORT_8080_TCP_ADDR=10.0.0.1", "QUBITAL_SMTP_PORT=tcp://10.0.0.2:25",
	)})
	expect.Equal(t, "smtp.port", c.SMTP.Port, 587)
	wantProblem(t, config.Source{Environ: environ("QUBITAL_PORT=8080")}, "QUBITAL_PORT: is not a setting")
}

func TestSecretIsNeverSplitAtAComma(t *testing.T) {
	joined := secret + "," + otherSecret
	for written, want := range map[string][]string{
		secret + ",tail":     {secret + ",tail"},
		"[" + secret:         {"[" + secret},
		`["` + joined + `"]`: {joined},
		`["` + secret + `","` + otherSecret + `"]`: {secret, otherSecret},
	} {
		expect.Equal(t, "secret", load(t, config.Source{Environ: environ("QUBITAL_SECRET=" + written)}).Secret, want)
	}
	wantProblem(t, config.Source{Environ: environ("QUBITAL_SECRET=" + joined)}, "one secret or several")
}

func TestSecretsComeFromFiles(t *testing.T) {
	path := write(t, "secret", "\ufeff"+otherSecret+"\r\n"+secret+"\r\n")
	c := load(t, config.Source{
		File:    write(t, "a.yaml", "secret: overridden\nredis_url_file: overridden\nadmin:\n  token: ''\n  token_file: "+write(t, "token", secret+" \n")),
		Environ: environ("QUBITAL_SECRET=", "QUBITAL_SECRET_FILE="+path),
	})
	expect.Equal(t, "secret", c.Secret, []string{otherSecret, secret})
	expect.Equal(t, "admin.token", c.Admin.Token, secret)

	for variable, want := range map[string]string{
		"QUBITAL_SECRET_FILE=" + path:                      "given twice",
		"QUBITAL_ADMIN_TOKEN_FILE=" + path:                 "line break",
		"QUBITAL_ADMIN_TOKEN_FILE=" + write(t, "t", "\n"):  "its file is empty",
		"QUBITAL_ADMIN_TOKEN_FILE=" + path + "-is-missing": "admin.token (QUBITAL_ADMIN_TOKEN_FILE): its file cannot be read",
	} {
		wantProblem(t, config.Source{Environ: environ(variable)}, want)
	}
}
