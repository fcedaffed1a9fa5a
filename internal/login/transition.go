package login

import (
	"bytes"
	"context"
	"errors"
	"time"

	"github.com/qubital/qubital-auth/internal/audit"
	"github.com/qubital/qubital-auth/internal/problem"
	"github.com/qubital/qubital-auth/internal/secret"
)

// outcomeTTL is how long a repeated HTTP request learns how the first one ended.
const outcomeTTL = time.Minute

// transition does one HTTP request's work on a locked attempt, and unlocks it.
// The work goes on if the caller hangs up, so that a repeat finds it done.
func (p *Pipeline) transition(ctx context.Context, r record, work func(context.Context) (Result, error)) (Result, error) {
	if r.isOver() {
		return p.replay(ctx, r.attempt)
	}
	ctx = audit.WithApp(context.WithoutCancel(ctx), r.clientID, r.device.Name)
	result, err := work(ctx)
	p.report(ctx, r.attempt, result, err)
	err = p.withLoginURL(r.request, r.email(), err)
	switch {
	case mayRetry(err):
	case err != nil:
		p.end(r.attempt, refusedWith(err))
	case result.Step != nil:
		p.end(r.attempt, movedOn{stepToken: result.Step.Token})
	case result.SteppedUp:
		p.end(r.attempt, steppedUp{})
	default:
		p.end(r.attempt, signedIn{handoffID: result.HandoffID})
	}
	p.unlock(ctx, &r)
	return result, err
}

// end spends the attempt's handle, and with the stage drops its secrets.
func (p *Pipeline) end(a *attempt, final finalStage) {
	a.stage, a.expiresAt = final, p.Now().Add(outcomeTTL)
}

// fatal marks a failure that ends its attempt although one of its kind could be
// tried again, as when the provider's code may have been spent.
type fatal struct{ error }

func (f fatal) Unwrap() error { return f.error }

// mayRetry reports whether the same handle is good for another try after err.
func mayRetry(err error) bool {
	_, isFatal := errors.AsType[fatal](err)
	return !isFatal && isTransient(err)
}

func isTransient(err error) bool {
	return problem.IsFault(err) || problem.Is(err, problem.InvalidCode) || problem.Is(err, problem.RateLimited)
}

func refusedWith(err error) refused {
	refusal := problem.From(err)
	// Repeating such an error would invite yet another try.
	if isTransient(err) {
		refusal = errAttemptOver
	}
	return refused{code: refusal.Code, detail: refusal.Detail}
}

// replay answers for an attempt that is over. A browser that still holds its
// flow cookie never received the first answer, and is given it again.
func (p *Pipeline) replay(ctx context.Context, a *attempt) (Result, error) {
	if a.flowSecret == "" {
		return Result{}, errAttemptOver
	}
	result := a.result()
	switch ending := a.stage.(type) {
	case refused:
		return Result{}, problem.New(ending.code, ending.detail)
	case movedOn:
		result.Step = &Step{Token: ending.stepToken}
		return result, nil
	case steppedUp:
		result.SteppedUp = true
		return result, nil
	case signedIn:
		result, err := p.repeatCookie(ctx, a)
		result.HandoffID = ending.handoffID
		return result, err
	default:
		return Result{}, errAttemptOver
	}
}

// repeatCookie gives a browser the session that its attempt has made, if that is live.
func (p *Pipeline) repeatCookie(ctx context.Context, a *attempt) (Result, error) {
	made, err := p.Sessions.Get(ctx, a.sessionID)
	if problem.IsFault(err) {
		return Result{}, err
	}
	result := a.result()
	result.Credentials = p.Sessions.CookieFromSeed(a.cookieSeed())
	if err != nil || !bytes.Equal(made.CookieHash, secret.Hash(result.Credentials.Cookie)) {
		return Result{}, errAttemptOver
	}
	result.User.ID, result.User.Email = made.UserID, made.Email
	return result, nil
}

// unlessCommitted returns a refusal as it is, unless it comes of an earlier try at the
// same attempt, whose commit was answered with an outage and went through all the same.
func (p *Pipeline) unlessCommitted(ctx context.Context, a *attempt, refusal error) (Result, error) {
	if a.flowSecret == "" || isTransient(refusal) {
		return Result{}, refusal
	}
	result, err := p.repeatCookie(ctx, a)
	if IsOver(err) {
		return Result{}, refusal
	}
	return result, err
}
