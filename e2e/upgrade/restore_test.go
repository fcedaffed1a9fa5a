package upgrade_test

import (
	"os"
	"os/exec"
	"path/filepath"
	"strings"
	"testing"

	"github.com/qubital/qubital-auth/internal/testkit/apptest"
	"github.com/qubital/qubital-auth/internal/testkit/expect"
	"github.com/qubital/qubital-auth/internal/testkit/testenv"
)

func fillAndStop(t *testing.T, databaseURL string) customer {
	t.Helper()
	env := apptest.New(t, on(databaseURL))
	defer env.Stop()
	return newCustomer(env, "example.test")
}

func TestPostgresBackupRestores(t *testing.T) {
	t.Parallel()
	run := func(tool string, args ...string) {
		t.Helper()
		if output, err := exec.CommandContext(t.Context(), testenv.PostgresTool(t, tool), args...).CombinedOutput(); err != nil {
			t.Fatalf("%s: %v\n%s", tool, err, output)
		}
	}
	original, restored, dump := testenv.PostgresURL(t), testenv.PostgresURL(t), filepath.Join(t.TempDir(), "qubital.dump")
	kept := fillAndStop(t, original)
	run("pg_dump", "--format=custom", "--file="+dump, original)
	run("pg_restore", "--no-owner", "--dbname="+restored, dump)
	kept.stillWork(kept.reopen(t, restored))
}

func TestCopyOfStoppedSQLiteFileRestores(t *testing.T) {
	t.Parallel()
	original, restored := sqliteURL(t), sqliteURL(t)
	kept := fillAndStop(t, original)
	content, err := os.ReadFile(strings.TrimPrefix(original, "sqlite:"))
	expect.NoError(t, err)
	expect.NoError(t, os.WriteFile(strings.TrimPrefix(restored, "sqlite:"), content, 0o600))
	kept.stillWork(kept.reopen(t, restored))
}
