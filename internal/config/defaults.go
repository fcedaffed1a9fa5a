package config

import "time"

const day = 24 * time.Hour

// Default returns the value that each setting has until an operator gives one.
func Default() Config {
	return Config{
		Listen:   "127.0.0.1:8080",
		DeepLink: "qubital://open",
		Account:  Account{AllowDeletion: true, MaxOrganizations: 10},
		Admin:    Admin{Listen: "127.0.0.1:9090"},
		Audit:    Audit{Retention: 365 * day},
		Brand:    Brand{Name: "Qubital", Color: "#5b4bdb"},
		Cookie:   Cookie{SameSite: "lax"},
		Database: Database{Migrate: true, MaxConnections: 20},
		Firebase: Firebase{
			SignInProviders: []string{"google.com"},
			JWKSURL:         "https://www.googleapis.com/service_accounts/v1/jwk/securetoken@system.gserviceaccount.com",
		},
		Google:     Google{Issuer: "https://accounts.google.com"},
		Invitation: Invitation{Lifetime: 7 * day},
		Log:        Log{Level: "info"},
		RateLimit: RateLimit{
			AttemptsPerMinute: 10,
			// Three starts each for an office of 500: the choice of provider, the web and the desktop app.
			StartsPerMinute:        1500,
			ReplicaStartsPerMinute: 30_000,
			ChangesPerMinute:       120,
			RequestsPerMinute:      6000,
		},
		Session: Session{
			Idle:           14 * day,
			Lifetime:       90 * day,
			AccessTokenTTL: time.Hour,
			RefreshGrace:   30 * time.Second,
			CacheSize:      200_000,
			MaxPerUser:     1000,
		},
		Shutdown: Shutdown{Timeout: 20 * time.Second},
		Signup:   Signup{Mode: "open", Linking: "verified", DefaultRole: "member", UserTypes: []string{"standard"}},
		SMTP:     SMTP{Port: 587, TLS: "starttls"},
		Tracing:  Tracing{SampleRatio: 1},
		WorkOS:   WorkOS{BaseURL: "https://api.workos.com", Providers: []string{"GoogleOAuth"}, EventsInterval: 15 * time.Second},
	}
}
