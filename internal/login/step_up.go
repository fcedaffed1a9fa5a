package login

import (
	"context"
	"errors"

	"github.com/qubital/qubital-auth/internal/account"
	"github.com/qubital/qubital-auth/internal/audit"
	"github.com/qubital/qubital-auth/internal/problem"
)

// A step-up adds a second factor to the session that a browser has. It is an
// attempt that begins at its step, and never goes to a provider.

func (p *Pipeline) startStepUp(ctx context.Context, request Request, current *browserSession) (Next, error) {
	step := stepUp{userID: current.UserID, email: current.Email}
	if !current.user.HasFactor {
		step.seed = account.NewSeed()
	}
	a := p.newBrowserAttempt(request)
	a.stage, a.sessionID, a.connector = step, current.SessionID, current.Provider
	result, err := p.askStep(ctx, a)
	return ToStep{result}, err
}

func (p *Pipeline) answerStepUp(ctx context.Context, a *attempt, s stepUp, answer Answer) (Result, error) {
	a.userID = s.userID
	// First, so that no backup code is spent on a session that has ended.
	if _, err := p.Sessions.Get(ctx, a.sessionID); problem.IsFault(err) {
		return Result{}, err
	} else if err != nil {
		return Result{}, errAttemptOver
	}
	proof, err := p.proveStepUp(ctx, a, s, answer)
	if err != nil {
		err = s.count(err, answer)
		a.stage = s
		return Result{}, err
	}
	result := a.result()
	result.SteppedUp = true
	err = p.Store.Update(ctx, func(tx Tx) (err error) {
		if first, ok := proof.(firstFactor); ok {
			if result.BackupCodes, err = first.enroll(ctx, p.Factors, tx, s.userID); err != nil {
				return err
			}
		}
		tx.Record(audit.Event{Action: audit.SessionSteppedUp, UserID: s.userID, Detail: audit.Detail{SessionID: a.sessionID}})
		return tx.MarkSecondFactor(ctx, s.userID, a.sessionID)
	})
	switch {
	case !errors.Is(err, account.ErrHasFactor):
		return result, err
	case answer.Passkey != nil:
		return Result{}, errPasskeyTooLate
	default:
		return Result{}, errEnrolledMeanwhile
	}
}

var errEnrolledMeanwhile = problem.New(problem.InvalidGrant,
	"An authenticator was set up meanwhile, perhaps in another tab. Keep that one, delete the key from this page, and start again to go on.")

var errPasskeyTooLate = problem.New(problem.InvalidGrant,
	"A second factor was set up meanwhile, perhaps in another tab, so this passkey was not added. Start again to go on.")

func (p *Pipeline) proveStepUp(ctx context.Context, a *attempt, s stepUp, answer Answer) (factorProof, error) {
	if s.seed == nil {
		return p.proveFactor(ctx, s.userID, answer)
	}
	return p.proveFirstFactor(ctx, a, s.seed, answer)
}
