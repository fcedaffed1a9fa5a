package login

import (
	"context"
	"errors"
	"fmt"
	"regexp"

	"github.com/qubital/qubital-auth/internal/problem"
	"github.com/qubital/qubital-auth/internal/provider"
	"github.com/qubital/qubital-auth/internal/secret"
	"github.com/qubital/qubital-auth/internal/text"
)

// maxCode leaves room in a deep link for a provider's code.
const maxCode = 512

var oauthErrorName = regexp.MustCompile(`^[a-z_]{1,64}$`)

func isCode(s string) bool { return s != "" && len(s) <= maxCode && text.Printable(s) }

// Callback is the provider's answer, as the browser brings it back.
type Callback struct {
	State string
	Code  string
	Error string
}

// Digest tells one answer from another under the same state. It is short, since
// it is kept with the session and need only resist chance.
func (c Callback) Digest() string { return secret.Digest(c.Code + " " + c.Error)[:16] }

// ErrSecondAnswer is for a person who went back to the provider and chose anew.
// What the first answer led to is not what they want now.
var ErrSecondAnswer = problem.New(problem.InvalidGrant, "This sign-in already had its answer, so your new choice was not taken. Start again to make it.")

// CallbackResult is what a relay makes of a callback, or else the Result of a sign-in in pages.
type CallbackResult struct {
	// AppURL gives a relay's app its answer. Delivered is set once the app has used it.
	AppURL    string
	Delivered bool
	Result
}

// HandleCallback serves every flow, since they share one redirect URI at the provider.
func (p *Pipeline) HandleCallback(ctx context.Context, callback Callback, browser Browser) (result CallbackResult, err error) {
	if callback.Error == "" && !isCode(callback.Code) {
		return result, problem.InQuery.Malformed("code", "is missing or malformed in the provider's answer")
	}
	r, err := p.claim(ctx, handle{byState, callback.State}, browser, func(a *attempt) error {
		if err := a.checkBrowser(browser); err != nil {
			return err
		}
		if a.callbackDigest != "" && a.callbackDigest != callback.Digest() {
			return ErrSecondAnswer
		}
		return nil
	})
	if errors.Is(err, errAttemptOver) || err == nil && r.isOver() && r.request.Flow == FlowRelay {
		return p.revisitRelay(ctx, callback)
	}
	if err != nil {
		return result, err
	}
	if r.request.Flow == FlowRelay {
		result.AppURL, err = p.relayCallback(ctx, r, callback)
	} else {
		result.Result, err = p.finishHosted(ctx, r, callback)
	}
	return result, err
}

// callbackError words the error with which a provider sent the browser back.
func (p *Pipeline) callbackError(connectorName, name string) error {
	connector, _ := p.Providers.Load().Connector(connectorName)
	if reader, ok := connector.Flow.(provider.CallbackReader); ok {
		return reader.CallbackError(name)
	}
	if name == string(problem.AccessDenied) {
		return problem.New(problem.AccessDenied, "The sign-in was declined at the provider.")
	}
	cause := fmt.Errorf("the provider answered %q", oauthErrorName.FindString(name))
	return problem.Wrap(cause, problem.ProviderError, "The identity provider could not sign you in. Start again.")
}
