// Package faults drives the built binary on real stores, breaks what it depends
// on, and judges its answers. The tests assert safety and never speed: they wait
// for counts of operations, and a 503 is an operation that was not acknowledged.
package faults

import (
	"testing"
	"time"

	"github.com/qubital/qubital-auth/internal/testkit/testenv"
)

// patience bounds every wait. It exceeds each of the service's own time-outs.
const patience = time.Minute

func TestMain(m *testing.M) { testenv.Main(m) }

// within polls done, and reports whether it held before patience ran out.
func within(done func() bool) bool {
	for deadline := time.Now().Add(patience); !done(); time.Sleep(50 * time.Millisecond) {
		if time.Now().After(deadline) {
			return false
		}
	}
	return true
}

func eventually(t *testing.T, what string, done func() bool) {
	t.Helper()
	if !within(done) {
		t.Fatalf("gave up waiting until %s", what)
	}
}
