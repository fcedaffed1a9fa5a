package provider

import (
	"strings"
	"sync/atomic"
)

// Way is one choice on the sign-in page.
type Way struct {
	// Name is what clients send as provider: "google", "workos:authkit".
	Name string
	// Label follows "Continue with".
	Label string
	Flow  CodeFlow
}

// Set is every provider that is configured at one moment.
type Set struct {
	// Ways starts with the default.
	Ways []Way
	// Verifiers is keyed by provider name.
	Verifiers map[string]TokenVerifier
	// Events and Sessions are nil without WorkOS.
	Events   EventSource
	Sessions SessionEnder
}

// Way finds a choice by name. A bare provider name means that provider's first
// way, and no name means the default.
func (s *Set) Way(name string) (Way, bool) {
	for _, way := range s.Ways {
		owner, _, _ := strings.Cut(way.Name, ":")
		if name == "" || strings.EqualFold(name, way.Name) || strings.EqualFold(name, owner) {
			return way, true
		}
	}
	return Way{}, false
}

// Registry holds the current Set, which is replaced when credentials change.
type Registry = atomic.Pointer[Set]
