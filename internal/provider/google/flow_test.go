package google_test

import (
	"errors"
	"io"
	"net/http"
	"net/http/httptest"
	"net/url"
	"strings"
	"sync/atomic"
	"testing"
	"time"

	"github.com/oauth2-proxy/mockoidc"
	"golang.org/x/oauth2"

	"github.com/qubital/qubital-auth/internal/dev/devidp"
	"github.com/qubital/qubital-auth/internal/problem"
	"github.com/qubital/qubital-auth/internal/provider"
	"github.com/qubital/qubital-auth/internal/provider/google"
	"github.com/qubital/qubital-auth/internal/provider/idtoken"
	"github.com/qubital/qubital-auth/internal/testkit/expect"
)

func respond(status int, body string) http.HandlerFunc {
	return func(w http.ResponseWriter, _ *http.Request) {
		w.Header().Set("Content-Type", "application/json")
		w.WriteHeader(status)
		_, _ = io.WriteString(w, body)
	}
}

// startStandIn returns a mux on which a test can override any route.
func startStandIn(t *testing.T) (google.Options, *http.ServeMux, *httptest.Server) {
	t.Helper()
	mux := http.NewServeMux()
	server := httptest.NewServer(mux)
	t.Cleanup(server.Close)
	idp, err := devidp.New(devidp.Options{BaseURL: server.URL, RedirectURIs: []string{redirectURI}})
	expect.NoError(t, err)
	mux.Handle("/", idp)
	return google.Options{
		ClientIDs: []string{devidp.GoogleClientID}, ClientSecret: devidp.GoogleClientSecret, Issuer: idp.GoogleIssuer(), RedirectURI: redirectURI,
	}, mux, server
}

// authorize plays the browser, and returns what the callback would receive.
func authorize(t *testing.T, client *google.Client) provider.Grant {
	t.Helper()
	grant := provider.Grant{CodeVerifier: oauth2.GenerateVerifier(), Nonce: "a nonce"}
	target, err := client.AuthorizationURL(t.Context(), provider.Authorization{
		State: "s", CodeChallenge: oauth2.S256ChallengeFromVerifier(grant.CodeVerifier), Nonce: grant.Nonce, LoginHint: "demo@example.test",
	})
	expect.NoError(t, err)
	response, err := provider.NewHTTPClient().Get(target)
	expect.NoError(t, err)
	defer response.Body.Close()
	callback, err := response.Location()
	expect.NoError(t, err)
	if !strings.HasPrefix(callback.String(), redirectURI+"?") || callback.Query().Get("state") != "s" {
		t.Fatalf("sent back to %s", callback)
	}
	grant.Code = callback.Query().Get("code")
	return grant
}

func TestCodeFlow(t *testing.T) {
	mock, err := mockoidc.Run()
	expect.NoError(t, err)
	t.Cleanup(func() { _ = mock.Server.Close() })
	mock.QueueUser(&mockoidc.MockUser{Subject: "1234", Email: "demo@example.test", EmailVerified: true})
	standIn, _, _ := startStandIn(t)

	for name, options := range map[string]google.Options{
		"mockoidc": {ClientIDs: []string{mock.ClientID, "ios"}, ClientSecret: mock.ClientSecret, Issuer: mock.Issuer(), RedirectURI: redirectURI},
		"stand-in": standIn,
	} {
		t.Run(name, func(t *testing.T) {
			client := google.New(options)
			grant := authorize(t, client)
			outcome, err := client.Exchange(t.Context(), grant)
			expect.NoError(t, err)
			if got := outcome.Identity; got.Provider != "google" || got.Email != "demo@example.test" || !got.EmailVerified {
				t.Errorf("got %+v", got)
			}
			_, err = client.Exchange(t.Context(), grant)
			wantCode(t, err, problem.InvalidGrant)

			for _, spoil := range []func(*provider.Grant){
				func(g *provider.Grant) { g.CodeVerifier = oauth2.GenerateVerifier() },
				func(g *provider.Grant) { g.Nonce = "another" },
			} {
				grant = authorize(t, client)
				spoil(&grant)
				_, err = client.Exchange(t.Context(), grant)
				wantCode(t, err, problem.InvalidGrant)
			}

			expect.NoError(t, client.Verify(t.Context()))
			options.ClientSecret = "a-wrong-secret"
			client = google.New(options)
			_, err = client.Exchange(t.Context(), authorize(t, client))
			wantCode(t, err, problem.ProviderError)
			err = client.Verify(t.Context())
			if err == nil || !strings.Contains(err.Error(), "google.client_secret") || strings.Contains(err.Error(), options.ClientSecret) {
				t.Errorf("Verify said: %v", err)
			}
		})
	}
}

func TestAuthorizationURLCarriesTheHints(t *testing.T) {
	options, _, _ := startStandIn(t)
	for want, domains := range map[string][]string{"": nil, "a.test": {"a.test"}, "*": {"a.test", "b.test"}} {
		options.HostedDomains = domains
		raw, err := google.New(options).AuthorizationURL(t.Context(), provider.Authorization{SelectAccount: true})
		expect.NoError(t, err)
		target, err := url.Parse(raw)
		expect.NoError(t, err)
		if query := target.Query(); query.Get("hd") != want || query.Get("prompt") != "select_account" {
			t.Errorf("domains %v: got %s", domains, raw)
		}
	}
}

func TestFailedExchangeIsClassifiedSentOnceAndQuotesNoSecret(t *testing.T) {
	for name, tt := range map[string]struct {
		handler http.HandlerFunc
		want    problem.Code
		unspent bool
	}{
		"spent code":     {respond(400, `{"error": "invalid_grant", "error_description": "SECRET"}`), problem.InvalidGrant, false},
		"wrong redirect": {respond(400, `{"error": "redirect_uri_mismatch"}`), problem.ProviderError, false},
		"prose":          {respond(400, `{"error": "bad code SECRET"}`), problem.ProviderError, false},
		"rate limit":     {respond(429, `SECRET`), problem.Unavailable, true},
		"server error":   {respond(500, `{"error": "invalid_grant"}`), problem.ProviderError, false},
		"garbage":        {respond(200, `SECRET`), problem.ProviderError, false},
		"no ID token":    {respond(200, `{"access_token": "SECRET"}`), problem.ProviderError, false},
		"bad ID token":   {respond(200, `{"access_token": "SECRET", "id_token": "SECRET"}`), problem.ProviderError, false},
		"lost answer":    {func(http.ResponseWriter, *http.Request) { panic(http.ErrAbortHandler) }, problem.Unavailable, false},
	} {
		t.Run(name, func(t *testing.T) {
			options, mux, _ := startStandIn(t)
			var requests atomic.Int32
			mux.HandleFunc("/google/token", func(w http.ResponseWriter, r *http.Request) {
				requests.Add(1)
				tt.handler(w, r)
			})
			_, err := google.New(options).Exchange(t.Context(), provider.Grant{Code: "SECRET"})
			wantCode(t, err, tt.want)
			if errors.Is(err, provider.ErrUnspent) != tt.unspent || requests.Load() != 1 || strings.Contains(err.Error(), "SECRET") {
				t.Errorf("after %d requests: %v", requests.Load(), err)
			}
		})
	}
}

func TestRefusedConnectionLeavesTheCodeUnspent(t *testing.T) {
	options, _, server := startStandIn(t)
	server.Config.SetKeepAlivesEnabled(false)
	discovered := google.New(options)
	grant := authorize(t, discovered)
	server.Close()
	for _, client := range []*google.Client{discovered, google.New(options)} {
		_, err := client.Exchange(t.Context(), grant)
		if !problem.Is(err, problem.Unavailable) || !errors.Is(err, provider.ErrUnspent) {
			t.Errorf("got %v", err)
		}
		if err := client.Verify(t.Context()); err == nil || !strings.Contains(err.Error(), "google.issuer") {
			t.Errorf("Verify said: %v", err)
		}
	}
}

func TestDiscoveryIsLazyPausesAfterAFailureAndIsThenKept(t *testing.T) {
	options, mux, _ := startStandIn(t)
	requests, now := 0, time.Now()
	options.Now = func() time.Time { return now }
	options.HTTPClient = &http.Client{Transport: inProcess{http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
		if requests++; requests == 1 {
			w.WriteHeader(http.StatusBadGateway)
			return
		}
		mux.ServeHTTP(w, r)
	})}}
	client := google.New(options)
	if requests != 0 {
		t.Fatal("New made a request")
	}
	for range 2 {
		_, err := client.AuthorizationURL(t.Context(), provider.Authorization{})
		wantCode(t, err, problem.Unavailable)
	}
	for range 2 {
		now = now.Add(idtoken.RetryPause)
		_, err := client.AuthorizationURL(t.Context(), provider.Authorization{})
		expect.NoError(t, err)
	}
	if requests != 2 {
		t.Errorf("%d requests, want 2", requests)
	}
}
