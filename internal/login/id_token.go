package login

import (
	"context"
)

// IDToken is a sign-in by a token that the app already holds.
type IDToken struct {
	Params
	ClientID string
	Token    string
	Nonce    string
	// InPages is set for the form that Google's button posts. It needs no client.
	InPages  bool
	ReturnTo string
	RetryURL string
}

// SignInWithToken verifies the token, and runs the pipeline at once.
func (p *Pipeline) SignInWithToken(ctx context.Context, request IDToken, browser Browser) (Result, error) {
	a, err := p.checkIDToken(request)
	if err != nil {
		return Result{}, err
	}
	if browser.CrossSite && a.setsCookie() {
		return Result{}, errCrossSite
	}
	verifier := p.Providers.Load().Verifiers[request.Provider]
	if verifier == nil {
		return Result{}, spelling(inJSON).invalid("provider", "must be google or firebase, and be set up in the settings")
	}
	a.Way = request.Provider
	identity, err := verifier.VerifyToken(ctx, request.Token, request.Nonce)
	if err != nil {
		return p.conclude(ctx, a, Result{}, err)
	}
	a.Identity = &identity
	result, err := p.proceed(ctx, a)
	return p.conclude(ctx, a, result, err)
}

func (p *Pipeline) checkIDToken(request IDToken) (*attempt, error) {
	if request.Token == "" {
		return nil, spelling(inJSON).invalid("idToken", "is required")
	}
	wishes, err := p.checkParams(request.Params, inJSON)
	if err != nil {
		return nil, err
	}
	a := p.newAttempt(wishes)
	if request.InPages {
		a.bindToBrowser()
		a.RetryURL = request.RetryURL
		a.ReturnTo, err = p.CheckReturnTo(request.ReturnTo)
		return a, err
	}
	client, err := p.checkClient(request.ClientID, inJSON)
	a.ClientID, a.Delivery = client.ID, client.Delivery
	return a, err
}
