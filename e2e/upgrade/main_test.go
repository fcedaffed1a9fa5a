// Package upgrade_test proves that stored data outlives upgrades and restores,
// and that every release can serve beside today's binary.
package upgrade_test

import (
	"testing"

	"github.com/qubital/qubital-auth/internal/config"
	"github.com/qubital/qubital-auth/internal/testkit/apptest"
	"github.com/qubital/qubital-auth/internal/testkit/testenv"
)

func TestMain(m *testing.M) { testenv.Main(m) }

const (
	// publicURL is the same for every replica, as access tokens name it.
	publicURL     = "https://auth.example.test"
	sessionCookie = "__Host-qubital_session"
	adminToken    = "an-admin-token-for-tests"
)

func on(databaseURL string) apptest.Option {
	return apptest.With(func(settings *config.Config) {
		settings.DatabaseURL, settings.PublicURL, settings.Admin.Token = databaseURL, publicURL, adminToken
	})
}
