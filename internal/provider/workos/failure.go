package workos

import (
	"bytes"
	"cmp"
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"net/http"
	"net/url"
	"regexp"
	"strconv"
	"time"

	"github.com/workos/workos-go/v4/pkg/workos_errors"

	"github.com/qubital/qubital-auth/internal/problem"
	"github.com/qubital/qubital-auth/internal/provider"
)

const (
	misconfigured = "Sign-in through WorkOS is not set up correctly. Ask the operator of this service to check its settings."
	unexpected    = "WorkOS gave an unexpected answer. Start again in a moment."

	maxRetryAfter = 5 * time.Minute
)

// failure is a call that went wrong. It replaces the SDK's errors, which quote
// codes and pending tokens, drop Retry-After, and come in many types.
type failure struct {
	// status is zero when no answer came.
	status     int
	requestID  string
	retryAfter time.Duration
	body       errorBody
	// cause is set when the answer was missing or unreadable.
	cause error
}

// errorBody is every shape of WorkOS error in one. Messages are left out.
type errorBody struct {
	Code          string                               `json:"code"`
	OAuthCode     string                               `json:"error"`
	PendingToken  string                               `json:"pending_authentication_token"`
	Email         string                               `json:"email"`
	Organizations []provider.Organization              `json:"organizations"`
	Factors       []workos_errors.AuthenticationFactor `json:"authentication_factors"`
	User          struct {
		Email string `json:"email"`
	} `json:"user"`
	Challenge struct {
		FactorID string `json:"authentication_factor_id"`
	} `json:"authentication_challenge"`
}

var errorCode = regexp.MustCompile(`^[a-z_]{1,64}$`)

// code is safe to log: prose in its place, which might quote a secret, is dropped.
func (b *errorBody) code() string {
	if code := cmp.Or(b.Code, b.OAuthCode); errorCode.MatchString(code) {
		return code
	}
	return ""
}

func (b *errorBody) email() string { return cmp.Or(b.Email, b.User.Email) }

type failureKey struct{}

// call runs one SDK request, and returns nil if it succeeded.
func call(ctx context.Context, request func(context.Context) error) *failure {
	failed := new(failure)
	ctx, attempt := provider.NewAttempt(context.WithValue(ctx, failureKey{}, failed))
	err := request(ctx)
	if err == nil {
		return nil
	}
	if failed.status < http.StatusMultipleChoices {
		failed.cause = attempt.Explain(err)
	}
	return failed
}

// recordingReplies returns a copy of client that describes each answer to call.
func recordingReplies(client *http.Client) *http.Client {
	recording := *client
	recording.Transport = recorder{next: cmp.Or(client.Transport, http.DefaultTransport)}
	return &recording
}

type recorder struct{ next http.RoundTripper }

func (r recorder) RoundTrip(request *http.Request) (*http.Response, error) {
	response, err := r.next.RoundTrip(request)
	failed, watched := request.Context().Value(failureKey{}).(*failure)
	if err != nil || !watched {
		return response, err
	}
	failed.status = response.StatusCode
	failed.requestID = response.Header.Get("X-Request-Id")
	if response.StatusCode < http.StatusMultipleChoices {
		return response, nil
	}
	if seconds, err := strconv.ParseUint(response.Header.Get("Retry-After"), 10, 32); err == nil {
		failed.retryAfter = min(time.Duration(seconds)*time.Second, maxRetryAfter)
	}
	// A body that is cut short or is not JSON leaves the status to speak alone.
	body, _ := io.ReadAll(response.Body)
	_ = response.Body.Close()
	_ = json.Unmarshal(body, &failed.body)
	response.Body = io.NopCloser(bytes.NewReader(body))
	return response, nil
}

func (f *failure) Error() string {
	if f.cause != nil {
		return "workos: " + f.cause.Error()
	}
	return fmt.Sprintf("workos: status %d, code %q, request id %.64q", f.status, f.body.code(), f.requestID)
}

func (f *failure) Unwrap() error {
	if f.status == http.StatusTooManyRequests {
		return provider.ErrUnspent
	}
	return f.cause
}

// isVerdict reports whether WorkOS judged the request, rather than our
// credentials, our rate or nothing at all.
func (f *failure) isVerdict() bool {
	return f.status == http.StatusBadRequest || f.status == http.StatusForbidden || f.status == http.StatusUnprocessableEntity
}

// isMissingEntity tells WorkOS's own 404 from that of a wrong base URL.
func (f *failure) isMissingEntity() bool {
	return f.status == http.StatusNotFound && f.body.code() != ""
}

func (f *failure) rejectsCredentials() bool {
	code := f.body.code()
	return f.status == http.StatusUnauthorized || code == "invalid_client" || code == "unauthorized_client"
}

func (f *failure) isUnanswered() bool {
	_, inTransit := errors.AsType[*url.Error](f.cause)
	return inTransit || errors.Is(f.cause, context.DeadlineExceeded)
}

// fault reports the failure as no fault of the person signing in.
func (f *failure) fault() *problem.Error {
	switch {
	case f.isUnanswered():
		return problem.Wrap(f, problem.Unavailable, "WorkOS cannot be reached. Try again in a moment.")
	case f.status == http.StatusTooManyRequests:
		busy := problem.Wrap(f, problem.Unavailable, "WorkOS is taking no more requests just now. Try again in a moment.")
		busy.RetryAfter = f.retryAfter
		return busy
	case f.rejectsCredentials():
		return problem.Wrap(fmt.Errorf("%w: check workos.api_key and workos.client_id", f), problem.ProviderError, misconfigured)
	default:
		return problem.Wrap(f, problem.ProviderError, unexpected)
	}
}
