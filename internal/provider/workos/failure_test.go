package workos_test

import (
	"context"
	"errors"
	"io"
	"net/http"
	"net/http/httptest"
	"strings"
	"sync/atomic"
	"testing"
	"time"

	"github.com/qubital/qubital-auth/internal/problem"
	"github.com/qubital/qubital-auth/internal/provider"
	"github.com/qubital/qubital-auth/internal/testkit/expect"
)

func serving(t *testing.T, handler http.HandlerFunc) backend {
	t.Helper()
	server := httptest.NewServer(handler)
	t.Cleanup(server.Close)
	return backend{options: optionsFor(server.URL, "sk_test_SECRET", "client_1")}
}

func respond(status int, body string) http.HandlerFunc {
	return func(w http.ResponseWriter, _ *http.Request) {
		w.Header().Set("Content-Type", "application/json")
		if strings.HasPrefix(body, "<html>") {
			w.Header().Set("Content-Type", "text/html")
		}
		w.Header().Set("X-Request-Id", "request-7")
		w.Header().Set("Retry-After", "42")
		w.Header().Set("Location", "/elsewhere")
		w.WriteHeader(status)
		_, _ = io.WriteString(w, body)
	}
}

func TestFailedExchangeIsClassifiedSentOnceAndQuotesNoSecret(t *testing.T) {
	const (
		pending = `"message": "SECRET", "pending_authentication_token": "SECRET"`
		user    = `"user": {"id": "user_1", "email": "a@example.test"}`
	)
	for name, tt := range map[string]struct {
		handler http.HandlerFunc
		want    problem.Code
		unspent bool
	}{
		"spent code":           {respond(400, `{"error": "invalid_grant", "error_description": "SECRET expired"}`), problem.InvalidGrant, false},
		"SSO required":         {respond(403, `{"error": "sso_required", `+pending+`}`), problem.SSORequired, false},
		"method not allowed":   {respond(403, `{"error": "organization_authentication_methods_required"}`), problem.Forbidden, false},
		"MFA enrolment":        {respond(403, `{"code": "mfa_enrollment", `+pending+`, `+user+`}`), problem.Forbidden, false},
		"SMS factor only":      {respond(403, `{"code": "mfa_challenge", "authentication_factors": [{"id": "f", "type": "sms"}], `+pending+`}`), problem.Forbidden, false},
		"unknown step":         {respond(403, `{"code": "radar_email_challenge", `+pending+`}`), problem.Forbidden, false},
		"nothing to choose":    {respond(403, `{"code": "organization_selection_required", `+pending+`}`), problem.Forbidden, false},
		"impersonation":        {respond(200, `{`+user+`, "impersonator": {"email": "b@example.test"}}`), problem.Forbidden, false},
		"step without a token": {respond(403, `{"code": "email_verification_required"}`), problem.EmailNotVerified, false},
		"401 as invalid_grant": {respond(401, `{"error": "invalid_grant"}`), problem.ProviderError, false},
		"prose for a code":     {respond(400, `{"error": "the code SECRET is bad"}`), problem.Forbidden, false},
		"a firewall's page":    {respond(403, `<html>SECRET</html>`), problem.Forbidden, false},
		"broken JSON":          {respond(400, `{"error": "SECRET`), problem.ProviderError, false},
		"rate limit":           {respond(429, `{"message": "SECRET"}`), problem.Unavailable, true},
		"one person's limit":   {respond(429, `{"code": "rate_limit_exceeded", "retry_after": 600}`), problem.RateLimited, true},
		"the key's limit":      {respond(429, `{"code": "rate_limit_exceeded", "retry_after": 30}`), problem.Unavailable, true},
		"unknown status":       {respond(409, `{"code": "not_invented_yet"}`), problem.Forbidden, false},
		"no such route":        {respond(404, `{"message": "Cannot POST /SECRET"}`), problem.ProviderError, false},
		"server error":         {respond(500, `{"error": "invalid_grant"}`), problem.ProviderError, false},
		"redirect":             {respond(307, ``), problem.ProviderError, false},
		"garbage":              {respond(200, `SECRET`), problem.ProviderError, false},
		"no user":              {respond(200, `{}`), problem.ProviderError, false},
		"oversized answer":     {respond(200, strings.Repeat(" ", 2<<20)+`{`+user+`}`), problem.ProviderError, false},
		"lost answer":          {func(http.ResponseWriter, *http.Request) { panic(http.ErrAbortHandler) }, problem.Unavailable, false},
	} {
		t.Run(name, func(t *testing.T) {
			var requests atomic.Int32
			_, err := serving(t, func(w http.ResponseWriter, r *http.Request) {
				requests.Add(1)
				tt.handler(w, r)
			}).exchange(t, provider.Grant{Code: "SECRET", CodeVerifier: "SECRET"})

			wantCode(t, err, tt.want)
			if errors.Is(err, provider.ErrUnspent) != tt.unspent || requests.Load() != 1 {
				t.Errorf("unspent is %t after %d requests", !tt.unspent, requests.Load())
			}
			for link := err; link != nil; link = errors.Unwrap(link) {
				if strings.Contains(link.Error()+problem.From(err).Detail, "SECRET") {
					t.Errorf("a secret is quoted: %v", link)
				}
			}
		})
	}
}

func TestStepIsRecognizedWithoutAUser(t *testing.T) {
	b := serving(t, respond(403, `{"code": "mfa_challenge", "message": "m", "pending_authentication_token": "p",
		"authentication_factors": [{"id": "by_text", "type": "sms"}, {"id": "by_app", "type": "totp"}]}`))
	outcome, err := b.exchange(t, provider.Grant{Code: "code"})
	expect.NoError(t, err)
	if step := wantStep(t, outcome, provider.StepMFA); step.FactorID != "by_app" || step.PendingToken != "p" {
		t.Errorf("got %+v", step)
	}
}

func TestRateLimitKeepsRetryAfterAndRequestID(t *testing.T) {
	_, err := serving(t, respond(429, ``)).exchange(t, provider.Grant{Code: "code"})
	if wait := problem.From(err).RetryAfter; wait != 42*time.Second || !strings.Contains(err.Error(), "request-7") {
		t.Errorf("got %v, to retry after %v", err, wait)
	}
}

func TestRefusedConnectionLeavesTheCodeUnspent(t *testing.T) {
	server := httptest.NewServer(nil)
	server.Close()
	_, err := backend{options: optionsFor(server.URL, "sk", "client")}.exchange(t, provider.Grant{Code: "code"})
	wantCode(t, err, problem.Unavailable)
	if !errors.Is(err, provider.ErrUnspent) {
		t.Errorf("%v is not marked unspent", err)
	}
}

func TestGivingUpOnAnAnswerMayHaveSpentTheCode(t *testing.T) {
	ctx, giveUp := context.WithCancel(t.Context())
	defer giveUp()
	b := serving(t, func(http.ResponseWriter, *http.Request) {
		giveUp()
		<-t.Context().Done()
	})
	_, err := b.client().Connectors()[0].Flow.Exchange(ctx, provider.Grant{Code: "code"})
	wantCode(t, err, problem.Unavailable)
	if errors.Is(err, provider.ErrUnspent) {
		t.Errorf("%v is marked unspent", err)
	}
}

func TestFailedChallengeLeavesTheStepUnspent(t *testing.T) {
	_, err := serving(t, respond(500, ``)).resume(t, provider.Step{Kind: provider.StepMFA, FactorID: "f"}, provider.Answer{Code: "123456"})
	wantCode(t, err, problem.ProviderError)
	if !errors.Is(err, provider.ErrUnspent) {
		t.Errorf("%v is not marked unspent", err)
	}
}

func TestRefusalSaysWhichConnectionToUse(t *testing.T) {
	for _, body := range []string{
		`{"error": "sso_required", "email": "a@example.test", "connection_ids": ["conn_1", "conn_2"]}`,
		`{"error": "organization_authentication_methods_required", "email": "a@example.test", "sso_connection_ids": ["conn_1"]}`,
	} {
		_, err := serving(t, respond(400, body)).exchange(t, provider.Grant{Code: "code"})
		wantSSO(t, err, provider.SSORequiredError{SSO: provider.SSO{ConnectionID: "conn_1"}, Email: "a@example.test"})
	}
}

func TestFailedLookAtAnInvitationLeavesTheCodeUnspent(t *testing.T) {
	b := serving(t, respond(500, ``))
	b.options.Providers = []string{"authkit"}
	_, err := b.exchange(t, provider.Grant{Code: "code", InvitationToken: "token"})
	wantCode(t, err, problem.Unavailable)
	if !errors.Is(err, provider.ErrUnspent) {
		t.Errorf("%v is not marked unspent", err)
	}
}

func TestSignOutThatMayYetSucceedIsAFault(t *testing.T) {
	for _, handler := range []http.HandlerFunc{
		respond(401, `{"message": "Unauthorized"}`), respond(400, `{"error": "invalid_client"}`),
		respond(403, `<html>A firewall</html>`), respond(429, ``), respond(500, ``),
	} {
		if err := serving(t, handler).client().EndSession(t.Context(), "session_1"); !problem.IsFault(err) {
			t.Errorf("got %v", err)
		}
	}
}

func TestAStrangers404EndsNoSession(t *testing.T) {
	wantCode(t, serving(t, http.NotFound).client().EndSession(t.Context(), "session_1"), problem.ProviderError)
}
