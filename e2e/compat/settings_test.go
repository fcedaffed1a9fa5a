package compat_test

import (
	"cmp"
	"fmt"
	"os"
	"os/exec"
	"path/filepath"
	"regexp"
	"slices"
	"strings"
	"testing"

	"github.com/qubital/qubital-auth/internal/testkit/expect"
	"github.com/qubital/qubital-auth/internal/testkit/testenv"
)

// A release's own tests hold both files to its code.
const (
	settingsReference = "docs/settings.md"
	settingsExample   = "deploy/qubital-auth.example.yaml"
)

func TestSettingsOfEveryReleaseRemain(t *testing.T) {
	eachRelease(t, func(t *testing.T, release *testenv.Release) []string {
		return refusedSettings(t, readFile(t, release.Source(t), settingsReference))
	})
}

func TestExampleSettingsOfEveryReleaseLoad(t *testing.T) {
	eachRelease(t, func(t *testing.T, release *testenv.Release) []string {
		return refusedExample(t, readFile(t, release.Source(t), settingsExample))
	})
}

const ownDatabase = "sqlite:qubital.db"

// complaints runs today's migrate, which loads every setting but opens only the
// database. That is always a file of the test's own.
func complaints(t *testing.T, fileName, content string, environ ...string) []string {
	t.Helper()
	cmd := exec.CommandContext(t.Context(), testenv.Binary(t), "migrate", "--config", fileName)
	cmd.Dir, cmd.Env = t.TempDir(), slices.Concat(environ, []string{"QUBITAL_DATABASE_URL=" + ownDatabase})
	expect.NoError(t, os.WriteFile(filepath.Join(cmd.Dir, fileName), []byte(content), 0o600))
	if output, err := cmd.CombinedOutput(); err != nil {
		return strings.Split(strings.TrimSpace(string(output)), "\n")
	}
	return nil
}

var settingRow = regexp.MustCompile("(?m)^\\| `([a-z_.]+)`( †)? \\| `(QUBITAL_\\w+)` \\| (?:`([^`]+)`)?")

// refusedSettings gives today's binary each setting of a reference, as a key and
// as a variable. It must know them all, and take the values that were defaults.
func refusedSettings(t *testing.T, reference string) (breaks []string) {
	t.Helper()
	// The made-up key shows that the binary still says so when it does not know one.
	const madeUp, unknown = "made_up_key", "is not a setting"
	rows := settingRow.FindAllStringSubmatch(reference, -1)
	if len(rows) == 0 {
		t.Fatal("the reference lists no setting")
	}
	file, hasDefault := madeUp+" = 1\n", map[string]bool{}
	var environ []string
	for _, row := range rows {
		key, isSecret, variable, value := row[1], row[2] != "", row[3], cmp.Or(row[4], "x")
		hasDefault[key] = row[4] != ""
		file, environ = file+fmt.Sprintf("%s = %q\n", key, value), append(environ, variable+"="+value)
		if isSecret {
			file, environ = file+key+"_file = \"x\"\n", append(environ, variable+"_FILE=x")
		}
	}
	noticed := false
	for _, line := range complaints(t, "settings.toml", file, environ...) {
		line = strings.TrimSpace(line)
		name, _, _ := strings.Cut(line, " ")
		switch name = strings.TrimSuffix(name, ":"); {
		case name == madeUp:
			noticed = strings.Contains(line, unknown)
		case hasDefault[name], strings.Contains(line, unknown):
			breaks = append(breaks, line)
		}
	}
	if !noticed {
		t.Fatalf("the binary does not say that %s %s", madeUp, unknown)
	}
	return breaks
}

var (
	databaseLine     = regexp.MustCompile(`(?m)^database_url: .+`)
	secretFile       = regexp.MustCompile(`_file: .+`)
	commentedSetting = regexp.MustCompile(`(?m)^( *)# ( *[a-z_]+:( |$))`)
)

// refusedExample tries an example as it is, and with all that it suggests in comments.
func refusedExample(t *testing.T, example string) []string {
	t.Helper()
	path := filepath.Join(t.TempDir(), "secret")
	expect.NoError(t, os.WriteFile(path, []byte("a secret for tests, of 32 characters or more"), 0o600))
	example = databaseLine.ReplaceAllLiteralString(example, "database_url: "+ownDatabase)
	example = secretFile.ReplaceAllLiteralString(example, "_file: "+path)
	return append(complaints(t, "example.yaml", example), complaints(t, "example.yaml", commentedSetting.ReplaceAllString(example, "$1$2"))...)
}

// To the binary, a release that had a setting more is the same as having lost
// one, and needs no second build.
func TestSettingChecksReportWhatTodayRefuses(t *testing.T) {
	t.Parallel()
	tryEdits(t, []edit{
		{"key lost", "| `session.idle` |", "| `session.rest` |", "session.rest"},
		{"variable lost", "QUBITAL_SESSION_IDLE", "QUBITAL_SESSION_REST", "QUBITAL_SESSION_REST"},
		{"file form lost", "| `smtp.username` |", "| `smtp.username` † |", "smtp.username_file"},
		{"value refused", "| `14d` |", "| `a fortnight` |", "session.idle"},
	}, func(t *testing.T, e edit) []string {
		return refusedSettings(t, e.apply(t, readFile(t, firstRelease.Source(t), settingsReference)))
	})
	tryEdits(t, []edit{
		{"key of a client lost", "delivery: cookie", "delivery: cookie\n    flavour: plain", "flavour"},
		{"suggested key lost", "#   username:", "#   account:", "smtp.account"},
	}, func(t *testing.T, e edit) []string {
		return refusedExample(t, e.apply(t, readFile(t, firstRelease.Source(t), settingsExample)))
	})
}
