// Package testenv starts private instances of real servers for tests and the
// benchmark. Each listens on a free loopback port and ends at clean-up.
//
// A test is skipped when a program that it needs is not installed, unless
// CI=true, which makes it fail. With -short, every test that runs another
// program is skipped.
package testenv

import (
	"os"
	"os/exec"
	"path/filepath"
	"strconv"
	"testing"
	"time"
)

// patience bounds every wait. It is long because CI machines are crowded.
const patience = time.Minute

// T is the part of testing.TB that this package uses. [Run] supplies one to
// programs that are not tests.
type T interface {
	Helper()
	Cleanup(func())
	Failed() bool
	Logf(format string, args ...any)
	Fatalf(format string, args ...any)
	Skipf(format string, args ...any)
}

// Need returns the path of an installed program.
func Need(t T, binary string) string {
	t.Helper()
	// Debian keeps daemons off an ordinary user's PATH.
	return needAny(t, binary, "/usr/sbin/"+binary)
}

func needAny(t T, candidates ...string) string {
	t.Helper()
	skipIfShort(t)
	for _, candidate := range candidates {
		if path, err := exec.LookPath(candidate); err == nil {
			return path
		}
	}
	missing(t, candidates[0]+" is not installed")
	return ""
}

func skipIfShort(t T) {
	t.Helper()
	if testing.Testing() && testing.Short() {
		t.Skipf("-short runs no other program")
	}
}

func missing(t T, reason string) {
	t.Helper()
	if ci, _ := strconv.ParseBool(os.Getenv("CI")); ci {
		t.Fatalf("%s, and CI=true forbids skipping", reason)
	}
	t.Skipf("%s", reason)
}

// RepoRoot returns the checkout that holds the working directory. It panics
// outside one.
func RepoRoot() string {
	dir, err := os.Getwd()
	if err != nil {
		panic(err)
	}
	for {
		if _, err := os.Stat(filepath.Join(dir, "internal", "testkit")); err == nil {
			return dir
		}
		parent := filepath.Dir(dir)
		if parent == dir {
			panic("testenv: the working directory is not in a checkout of qubital-auth")
		}
		dir = parent
	}
}

// NodeModule returns the path of a file under tools/node_modules, such as
// "axe-core/axe.min.js".
func NodeModule(t T, relpath string) string {
	t.Helper()
	skipIfShort(t)
	path := filepath.Join(RepoRoot(), "tools", "node_modules", filepath.FromSlash(relpath))
	if _, err := os.Stat(path); err != nil {
		missing(t, relpath+" is not installed (run `npm ci` in tools)")
	}
	return path
}

// tempDir keeps clear of testing's TempDir, whose parent the unprivileged user
// could not enter.
func tempDir(t T) string {
	t.Helper()
	dir, err := os.MkdirTemp("", "qubital-testenv-")
	must(t, err)
	t.Cleanup(func() {
		if err := os.RemoveAll(dir); err != nil {
			t.Logf("testenv: %v", err)
		}
	})
	return dir
}

func writeFile(t T, dir, name, content string) string {
	t.Helper()
	path := filepath.Join(dir, name)
	must(t, os.WriteFile(path, []byte(content), 0o600))
	return path
}

func must(t T, err error) {
	t.Helper()
	if err != nil {
		t.Fatalf("testenv: %v", err)
	}
}
