package google_test

import (
	"net/http"
	"net/http/httptest"
	"testing"
	"time"

	"github.com/qubital/qubital-auth/internal/dev/devidp"
	"github.com/qubital/qubital-auth/internal/problem"
	"github.com/qubital/qubital-auth/internal/provider"
	"github.com/qubital/qubital-auth/internal/provider/google"
	"github.com/qubital/qubital-auth/internal/testkit/expect"
)

const redirectURI = "http://127.0.0.1:8080/auth/callback"

// inProcess answers every request itself, so that a test can use Google's real
// issuer name and open no connection.
type inProcess struct{ http.Handler }

func (p inProcess) RoundTrip(request *http.Request) (*http.Response, error) {
	recorder := httptest.NewRecorder()
	p.ServeHTTP(recorder, request)
	return recorder.Result(), nil
}

func wantCode(t *testing.T, err error, code problem.Code) {
	t.Helper()
	if !problem.Is(err, code) {
		t.Errorf("got %v, want %s", err, code)
	}
}

// tokenChecker returns a function that verifies an edited token of Google's.
func tokenChecker(t *testing.T) func(edit func(*devidp.Claims)) (provider.Identity, error) {
	t.Helper()
	idp, err := devidp.New(devidp.Options{BaseURL: "http://127.0.0.1", RedirectURIs: []string{redirectURI}})
	expect.NoError(t, err)
	idp.Put(devidp.Account{Subject: "1234", Email: "demo@example.test", FirstName: "Demo", LastName: "Owner", PictureURL: "https://example.test/p"})
	mux := http.NewServeMux()
	mux.Handle("/google/", idp)
	mux.HandleFunc("/.well-known/openid-configuration", respond(http.StatusOK, `{"issuer": "https://accounts.google.com",
		"authorization_endpoint": "unused", "token_endpoint": "unused", "jwks_uri": "http://127.0.0.1/google/jwks"}`))
	client := google.New(google.Options{
		ClientIDs: []string{devidp.GoogleClientID, "ios"}, Issuer: "https://accounts.google.com",
		HostedDomains: []string{"enforced-elsewhere.test"}, HTTPClient: &http.Client{Transport: inProcess{mux}},
	})
	return func(edit func(*devidp.Claims)) (provider.Identity, error) {
		claims := idp.GoogleClaims("demo@example.test")
		claims.Issuer, claims.Nonce = "https://accounts.google.com", "n"
		edit(&claims)
		token, err := idp.Mint(claims)
		expect.NoError(t, err)
		return client.VerifyToken(t.Context(), token, "n")
	}
}

func TestTokenYieldsWhatGoogleSaid(t *testing.T) {
	check := tokenChecker(t)
	for name, edit := range map[string]func(*devidp.Claims, *provider.Identity){
		"an address that Google does not host": func(*devidp.Claims, *provider.Identity) {},
		"the bare issuer":                      func(c *devidp.Claims, _ *provider.Identity) { c.Issuer = "accounts.google.com" },
		"the second client":                    func(c *devidp.Claims, _ *provider.Identity) { c.Audience = "ios" },
		"Gmail": func(c *devidp.Claims, want *provider.Identity) {
			c.Email, want.Email, want.Authoritative = "demo@GMail.com", "demo@GMail.com", true
		},
		"Workspace": func(c *devidp.Claims, want *provider.Identity) {
			c.HostedDomain, want.HostedDomain, want.Authoritative = "example.test", "example.test", true
		},
		"unverified at Workspace": func(c *devidp.Claims, want *provider.Identity) {
			c.HostedDomain, want.HostedDomain = "example.test", "example.test"
			c.EmailVerified, want.EmailVerified = false, false
		},
	} {
		want := provider.Identity{
			Provider: "google", Subject: "1234", Email: "demo@example.test", EmailVerified: true,
			Name: "Demo Owner", FirstName: "Demo", LastName: "Owner", PictureURL: "https://example.test/p",
		}
		got, err := check(func(c *devidp.Claims) {
			want.ProvenAt, want.AuthenticatedAt = time.Unix(c.IssuedAt, 0), time.Unix(c.IssuedAt, 0)
			edit(c, &want)
		})
		if err != nil || got != want {
			t.Errorf("%s: got %+v, %v; want %+v", name, got, err, want)
		}
	}
}

func TestEachWrongClaimIsRefused(t *testing.T) {
	check := tokenChecker(t)
	for claim, edit := range map[string]func(*devidp.Claims){
		"iss":   func(c *devidp.Claims) { c.Issuer = "http://accounts.google.com" },
		"aud":   func(c *devidp.Claims) { c.Audience = "other" },
		"sub":   func(c *devidp.Claims) { c.Subject = "" },
		"exp":   func(c *devidp.Claims) { c.Expiry -= 7200 },
		"iat":   func(c *devidp.Claims) { c.IssuedAt += 600 },
		"nonce": func(c *devidp.Claims) { c.Nonce = "other" },
		"email": func(c *devidp.Claims) { c.Email = "" },
	} {
		if _, err := check(edit); !problem.Is(err, problem.InvalidToken) {
			t.Errorf("%s: got %v", claim, err)
		}
	}
}
