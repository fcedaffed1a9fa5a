package login

import (
	"cmp"
	"context"
	"regexp"
)

// StartRelay begins a flow in which the app holds the verifier and the provider
// checks it. It returns the provider's URL.
func (p *Pipeline) StartRelay(ctx context.Context, request AppRequest, params Params) (string, error) {
	request.CodeChallengeMethod = cmp.Or(request.CodeChallengeMethod, "S256")
	waiting, client, err := p.checkApp(request, inJSON)
	if err != nil {
		return "", err
	}
	if request.State == "" {
		return "", spelling(inJSON).invalid("state", "is required")
	}
	wishes, err := p.checkParams(params, inJSON)
	if err != nil {
		return "", err
	}
	a := p.newAttempt(wishes)
	a.App, a.ClientID, a.Delivery = waiting, client.ID, client.Delivery
	return p.sendToProvider(ctx, a, params, waiting.Challenge)
}

func (a *attempt) isRelay() bool { return a.App != nil && !a.Handoff }

var oauthError = regexp.MustCompile(`^[a-z_]{1,64}$`)

// passOn files a relay under its code, and returns the link that gives the
// provider's answer to the app.
func (p *Pipeline) passOn(ctx context.Context, r record, answer Callback) (link string, err error) {
	if r.Settled != nil {
		return "", errSpent
	}
	ctx = context.WithoutCancel(ctx)
	switch {
	case answer.Error == "":
		link, err = p.appLink(r.App, "code", answer.Code), p.file(ctx, byCode.of(answer.Code), *r.attempt)
	case oauthError.MatchString(answer.Error):
		link = p.appLink(r.App, "error", answer.Error)
	default:
		link = p.appLink(r.App, "error", "server_error")
	}
	if !r.mayRetry(err) {
		p.settle(r.attempt, Result{}, err)
	}
	p.release(ctx, &r)
	return link, err
}

// Finish is the app's last request of a relay.
type Finish struct {
	Code         string
	CodeVerifier string
	// InPages is set for a form: the browser itself is signed in, and sees any step.
	InPages bool
}

// FinishRelay exchanges the code. A wrong verifier reaches no provider and
// spends nothing, so whoever catches the code cannot even spoil the sign-in.
func (p *Pipeline) FinishRelay(ctx context.Context, finish Finish, browser Browser) (Result, error) {
	if err := checkProof(finish.Code, finish.CodeVerifier, inJSON); err != nil {
		return Result{}, err
	}
	r, err := p.acquire(ctx, byCode.of(finish.Code), func(a *attempt) error {
		if browser.CrossSite && (finish.InPages || a.setsCookie()) {
			return errCrossSite
		}
		return a.App.checkVerifier(finish.CodeVerifier, inJSON)
	})
	if err != nil {
		return Result{}, err
	}
	return p.advance(ctx, r, func(ctx context.Context) (Result, error) {
		if finish.InPages {
			r.bindToBrowser()
		}
		return p.exchange(ctx, r.attempt, finish.Code, finish.CodeVerifier)
	})
}
