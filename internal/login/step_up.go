package login

import (
	"context"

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
	timeStep, err := p.checkStepUpCode(ctx, s, answer)
	if err != nil {
		err = s.count(err)
		a.stage = s
		return Result{}, err
	}
	result := a.result()
	result.SteppedUp = true
	err = p.Store.Update(ctx, func(tx Tx) (err error) {
		if s.seed != nil {
			if result.BackupCodes, err = p.Factors.Enroll(ctx, tx, s.userID, s.seed, timeStep); err != nil {
				return err
			}
		}
		tx.Record(audit.Event{Action: audit.SessionSteppedUp, UserID: s.userID, Detail: audit.Detail{SessionID: a.sessionID}})
		return tx.MarkSecondFactor(ctx, s.userID, a.sessionID)
	})
	if problem.Is(err, problem.Conflict) {
		return Result{}, errEnrolledMeanwhile
	}
	return result, err
}

var errEnrolledMeanwhile = problem.New(problem.InvalidGrant,
	"An authenticator was set up meanwhile, perhaps in another tab. Keep that one, delete the key from this page, and start again to go on.")

// checkStepUpCode returns the time step of a code that proves a new seed.
func (p *Pipeline) checkStepUpCode(ctx context.Context, s stepUp, answer Answer) (int64, error) {
	if s.seed == nil {
		return 0, p.Factors.Verify(ctx, s.userID, answer.Code)
	}
	timeStep, matches := s.seed.Match(answer.Code, p.Now())
	if !matches {
		return 0, account.ErrWrongCode
	}
	return timeStep, nil
}
