//go:build soak

package faults

import (
	"testing"
	"time"
)

func TestSoak(t *testing.T) {
	runScenarios(t, effort{crowd: 2, rounds: 2, hold: 8 * time.Second})
}
