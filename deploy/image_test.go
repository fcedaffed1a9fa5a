package deploy_test

import (
	"os"
	"regexp"
	"strconv"
	"strings"
	"testing"

	"go.yaml.in/yaml/v3"

	"github.com/qubital/qubital-auth/internal/config"
)

const filledIn = "0123456789abcdef0123456789abcdef"

func TestImageIsBuiltWithTheModulesGo(t *testing.T) {
	want := submatch(t, `(?m)^go (\d+\.\d+)`, textOf(t, "../go.mod"))
	if got := submatch(t, `golang:(\S+)`, textOf(t, "Dockerfile")); got != want {
		t.Errorf("the image builds with Go %s, go.mod says %s", got, want)
	}
}

func TestImageRunsAsANumericUserOtherThanRoot(t *testing.T) {
	// Kubernetes can verify runAsNonRoot only for a number.
	if uid, err := strconv.Atoi(submatch(t, `(?m)^USER (\w+)`, textOf(t, "Dockerfile"))); uid == 0 {
		t.Errorf("user %d, error %v", uid, err)
	}
}

func TestImageOpensOnlyThePublicListener(t *testing.T) {
	settings := settingsInImage(t, "",
		"QUBITAL_PUBLIC_URL=https://auth.example.test", "QUBITAL_APP_URL=https://app.example.test",
		"QUBITAL_DATABASE_URL=sqlite:/data/auth.db", "QUBITAL_REDIS_URL=redis://127.0.0.1", "QUBITAL_SECRET="+filledIn)
	if exposed := submatch(t, `(?m)^EXPOSE (.+)`, textOf(t, "Dockerfile")); settings.Listen != ":"+exposed {
		t.Errorf("listens on %s but exposes %s", settings.Listen, exposed)
	}
	if !strings.HasPrefix(settings.Admin.Listen, "127.0.0.1:") {
		t.Errorf("the admin listener is on %s", settings.Admin.Listen)
	}
}

// settingsInImage loads settings as a container would, on top of the image's ENV.
func settingsInImage(t *testing.T, file string, environ ...string) *config.Config {
	t.Helper()
	image := strings.Fields(submatch(t, `(?m)^ENV (.+)`, textOf(t, "Dockerfile")))
	settings, err := config.Load(config.Source{File: file, Environ: append(image, environ...)})
	if err != nil {
		t.Fatal(err)
	}
	return settings
}

func textOf(t *testing.T, path string) string {
	t.Helper()
	text, err := os.ReadFile(path)
	if err != nil {
		t.Fatal(err)
	}
	return string(text)
}

func writeText(t *testing.T, path, text string) {
	t.Helper()
	if err := os.WriteFile(path, []byte(text), 0o600); err != nil {
		t.Fatal(err)
	}
}

func parseYAML[T any](t *testing.T, text string) (document T) {
	t.Helper()
	if err := yaml.Unmarshal([]byte(text), &document); err != nil {
		t.Fatal(err)
	}
	return document
}

func submatch(t *testing.T, pattern, text string) string {
	t.Helper()
	match := regexp.MustCompile(pattern).FindStringSubmatch(text)
	if match == nil {
		t.Fatalf("nothing matches %s", pattern)
	}
	return match[1]
}
