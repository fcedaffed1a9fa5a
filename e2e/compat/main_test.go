// Package compat_test proves that whatever a release offered to others is still
// there. Each check reads what was offered from the release itself.
package compat_test

import (
	"os"
	"path/filepath"
	"strings"
	"testing"

	"github.com/qubital/qubital-auth/internal/testkit/expect"
	"github.com/qubital/qubital-auth/internal/testkit/testenv"
)

func TestMain(m *testing.M) { testenv.Main(m) }

// The tests that show a check failing damage a copy of the first release, which
// never changes under them as today's files would.
var firstRelease = testenv.Releases[0]

// eachRelease runs a check, in parallel with the others, and fails for each break that it finds.
func eachRelease(t *testing.T, check func(*testing.T, *testenv.Release) (breaks []string)) {
	t.Helper()
	t.Parallel()
	for _, release := range testenv.Releases {
		t.Run(release.String(), func(t *testing.T) {
			if breaks := check(t, release); len(breaks) > 0 {
				t.Errorf("what others built on %s would break:\n%s", release, strings.Join(breaks, "\n"))
			}
		})
	}
}

func readFile(t *testing.T, dir, name string) string {
	t.Helper()
	content, err := os.ReadFile(filepath.Join(dir, name))
	expect.NoError(t, err)
	return string(content)
}
