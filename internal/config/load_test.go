package config_test

import (
	"errors"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"github.com/qubital/qubital-auth/internal/config"
	"github.com/qubital/qubital-auth/internal/testkit/expect"
)

const (
	secret      = "0123456789abcdefghijklmnopqrstuv"
	otherSecret = "vutsrqponmlkjihgfedcba9876543210"
)

// environ returns the required settings, overridden by more.
func environ(more ...string) []string {
	return slices.Concat([]string{
		"QUBITAL_PUBLIC_URL=https://api.example.com",
		"QUBITAL_APP_URL=https://app.example.com",
		"QUBITAL_SECRET=" + secret,
		"QUBITAL_DATABASE_URL=sqlite:auth.db",
		"QUBITAL_REDIS_URL=redis://127.0.0.1",
	}, more)
}

func write(t *testing.T, name, content string) string {
	t.Helper()
	path := filepath.Join(t.TempDir(), name)
	if err := os.WriteFile(path, []byte(content), 0o600); err != nil {
		t.Fatal(err)
	}
	return path
}

func load(t *testing.T, src config.Source) *config.Config {
	t.Helper()
	c, err := config.Load(src)
	if err != nil {
		t.Fatal(err)
	}
	return c
}

func refused(t *testing.T, src config.Source) *config.Error {
	t.Helper()
	_, err := config.Load(src)
	invalid, ok := errors.AsType[*config.Error](err)
	if !ok {
		t.Fatalf("got %v, want a *config.Error", err)
	}
	return invalid
}

// wantProblem expects exactly one problem, whose line holds text.
func wantProblem(t *testing.T, src config.Source, text string) {
	t.Helper()
	if err := refused(t, src); len(err.Problems) != 1 || !strings.Contains(err.Error(), text) {
		t.Errorf("got %v\nwant one problem with %q", err, text)
	}
}

func TestFlagsWinOverEnvironmentOverFileOverBase(t *testing.T) {
	base := config.Default()
	base.Brand.Name, base.Log.Level = "Base", "warn"
	base.Signup.AllowedDomains = []string{"EXAMPLE.com"}
	c := load(t, config.Source{
		Base:    &base,
		File:    write(t, "a.yaml", "listen: ':1'\nadmin: {listen: ':2'}\nlog: {level: debug}"),
		Environ: environ("QUBITAL_LISTEN=:3", "QUBITAL_ADMIN_LISTEN=:4"),
		Flags:   map[string]string{"listen": ":5"},
	})
	expect.Equal(t, "what each layer set", []string{c.Listen, c.Admin.Listen, c.Log.Level, c.Brand.Name}, []string{":5", ":4", "debug", "Base"})
	expect.Equal(t, "the base's domains", base.Signup.AllowedDomains, []string{"EXAMPLE.com"})
}

func TestDefaultClientsFollowAppURL(t *testing.T) {
	c := load(t, config.Source{Environ: environ("QUBITAL_APP_URL=https://App.example.com/office/?a=b#home")})
	expect.Equal(t, "clients", c.Clients, []config.Client{
		{ID: "web", Delivery: "cookie", RedirectURIs: []string{"https://app.example.com/office/callback"}},
		{ID: "desktop", Name: "Qubital Desktop", Delivery: "tokens", RedirectURIs: []string{"qubital://auth/callback", "http://127.0.0.1/callback"}},
	})
}

func TestEveryProblemIsListedOnItsOwnLine(t *testing.T) {
	path := write(t, "a.yaml", "publicUrl: https://a.example\napi_key: x\nsession: {idle: 30}\nlog: {level: loud}")
	err := refused(t, config.Source{File: path, Environ: environ("QUBITAL_WORKOS_APIKEY=x", "QUBITAL_REDIS_URL=")})
	expect.Equal(t, "the problems", strings.Split(strings.ReplaceAll(err.Error(), path, "a.yaml"), "\n  "), []string{
		"invalid settings:",
		"api_key (a.yaml): is not a setting; did you mean workos.api_key?",
		"publicurl (a.yaml): is not a setting; did you mean public_url?",
		"QUBITAL_WORKOS_APIKEY: is not a setting; did you mean QUBITAL_WORKOS_API_KEY?",
		"session.idle (a.yaml): must be a duration with a unit, such as 30s, 15m, 12h or 14d",
		"redis_url: is required; set it in the settings file or as QUBITAL_REDIS_URL",
		"log.level (a.yaml): must be one of debug, info, warn, error",
	})
}
