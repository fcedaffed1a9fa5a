package login

import (
	"context"
	"slices"
	"time"

	"github.com/qubital/qubital-auth/internal/account"
	"github.com/qubital/qubital-auth/internal/problem"
	"github.com/qubital/qubital-auth/internal/provider"
	"github.com/qubital/qubital-auth/internal/secret"
	"github.com/qubital/qubital-auth/internal/text"
)

const (
	maxWrongCodes = 5
	maxStepCode   = 64
	// providerCodesPerHour holds across one person's sign-ins. The provider
	// counts by challenge, and each of our answers opens a new one.
	providerCodesPerHour = 20
)

// Step is what a person must do before they get a session.
type Step struct {
	Kind  provider.StepKind
	Token string
	// Methods are the kinds of code that an mfa step takes.
	Methods       []account.Method
	Organizations []provider.Organization
	Email         string
	// Enrollment is set when an organization demands a factor that the user lacks.
	Enrollment *account.Enrollment
}

// pause files the attempt under a new step token.
func (p *Pipeline) pause(ctx context.Context, a *attempt) (Result, error) {
	token := secret.NewToken()
	step, err := p.stepOf(a, token)
	if err != nil {
		return Result{}, err
	}
	paused := *a
	paused.ExpiresAt, paused.WrongCodes, paused.Verifier = p.Now().Add(FlowTTL), 0, ""
	return Result{Step: step}, p.file(ctx, byStep.of(token), paused)
}

func (p *Pipeline) stepOf(a *attempt, token string) (*Step, error) {
	step := &Step{Kind: provider.StepMFA, Token: token}
	switch {
	case a.ProviderStep != nil:
		step.Kind, step.Email, step.Organizations = a.ProviderStep.Kind, a.ProviderStep.Email, a.ProviderStep.Organizations
		if step.Kind == provider.StepMFA {
			step.Methods = []account.Method{account.MethodTOTP}
		}
	case a.Factor == nil:
		// Every step is done, and only a fault stood before the session.
		return nil, errSpent
	case a.Factor.Seed != nil:
		enrollment, err := p.Factors.Describe(a.Factor.Seed, a.Identity.Email)
		if err != nil {
			return nil, err
		}
		step.Methods, step.Enrollment = []account.Method{account.MethodTOTP}, &enrollment
	default:
		step.Methods = []account.Method{account.MethodTOTP, account.MethodBackupCode}
	}
	return step, nil
}

// ShowStep describes a paused sign-in to the browser that it runs in.
func (p *Pipeline) ShowStep(ctx context.Context, token string, browser Browser) (Result, error) {
	r, err := p.read(ctx, byStep.of(token))
	if err != nil {
		return Result{}, err
	}
	if r.BrowserDigest == "" {
		return Result{}, errSpent
	}
	if err := r.checkBrowser(browser); err != nil {
		return Result{}, err
	}
	result := p.describe(r.attempt, Result{})
	if r.Settled != nil {
		return result, errSpent
	}
	result.Step, err = p.stepOf(r.attempt, token)
	return result, err
}

// Answer is a person's reply to a Step.
type Answer struct {
	StepToken      string
	Method         account.Method
	Code           string
	OrganizationID string
	// InPages is set for a form, which only a sign-in that runs in pages takes.
	InPages bool
}

// malformed names the field to an app, and tells a person what to do.
func (answer Answer) malformed(field, complaint, advice string) error {
	if answer.InPages {
		return problem.New(problem.InvalidRequest, advice)
	}
	return spelling(inJSON).invalid(field, complaint)
}

// AnswerStep resumes the pipeline. Answers to one step take turns, so guesses
// sent at once are counted like any others.
func (p *Pipeline) AnswerStep(ctx context.Context, answer Answer, browser Browser) (Result, error) {
	if answer.StepToken == "" && !answer.InPages {
		return Result{}, spelling(inJSON).invalid("stepToken", "is required")
	}
	r, err := p.acquire(ctx, byStep.of(answer.StepToken), func(a *attempt) error {
		if answer.InPages && a.BrowserDigest == "" {
			return problem.New(problem.InvalidRequest, "This step belongs to an app. Send its answer as JSON.")
		}
		if err := a.checkBrowser(browser); err != nil {
			return err
		}
		return a.checkAnswer(answer)
	})
	if err != nil {
		return Result{}, err
	}
	return p.advance(ctx, r, func(ctx context.Context) (Result, error) {
		err := p.takeAnswer(ctx, r.attempt, answer)
		if problem.Is(err, problem.InvalidCode) {
			if r.WrongCodes++; r.WrongCodes >= maxWrongCodes {
				err = problem.New(problem.InvalidCode, "That code is wrong, and it was the last try. Start the sign-in again.")
			}
		}
		if err != nil {
			return Result{}, err
		}
		return p.proceed(ctx, r.attempt)
	})
}

// checkAnswer refuses an answer of the wrong shape, which is not counted as a guess.
func (a *attempt) checkAnswer(answer Answer) error {
	if a.Settled != nil {
		return nil
	}
	if step := a.ProviderStep; step != nil && step.Kind == provider.StepOrganization {
		if !slices.ContainsFunc(step.Organizations, func(o provider.Organization) bool { return o.ID == answer.OrganizationID }) {
			return answer.malformed("organizationId", "must be one of the step's organizations", "Choose one of these organizations.")
		}
		return nil
	}
	switch {
	case a.ProviderStep == nil && a.Factor == nil:
		return nil
	case answer.Code == "" || len(answer.Code) > maxStepCode || !text.Printable(answer.Code):
		return answer.malformed("code", "is required, on one short line", "Enter the code, and nothing else.")
	case a.ProviderStep != nil, answer.Method == "", answer.Method == account.MethodTOTP:
		return nil
	case answer.Method == account.MethodBackupCode && a.Factor.Seed == nil:
		return nil
	default:
		return answer.malformed("method", "must be one of the step's methods", "Enter the code from your authenticator app.")
	}
}

func (p *Pipeline) takeAnswer(ctx context.Context, a *attempt, answer Answer) error {
	switch factor := a.Factor; {
	case a.ProviderStep != nil:
		return p.resumeProvider(ctx, a, answer)
	case factor == nil, factor.Passed:
		// An earlier answer was right, and then found the database down.
		return nil
	case factor.Seed != nil:
		if factor.SeedStep, factor.Passed = factor.Seed.Match(answer.Code, p.Now()); !factor.Passed {
			return account.ErrWrongCode
		}
		return nil
	default:
		a.userID = factor.UserID
		err := p.Factors.Verify(ctx, factor.UserID, answer.Method, answer.Code)
		factor.Passed = err == nil
		return err
	}
}

func (p *Pipeline) resumeProvider(ctx context.Context, a *attempt, answer Answer) error {
	way, err := p.way(a.Way)
	resumer, resumable := way.Flow.(provider.Resumer)
	if err != nil || !resumable {
		return errSpent
	}
	if step := a.ProviderStep; step.Kind != provider.StepOrganization {
		person := secret.Digest(string(step.Kind) + step.FactorID + text.EmailKey(step.Email))
		if err := p.Flows.Allow(ctx, "provider-step:"+person, providerCodesPerHour, time.Hour); err != nil {
			return err
		}
	}
	outcome, err := resumer.Resume(ctx, *a.ProviderStep, provider.Answer{Code: answer.Code, OrganizationID: answer.OrganizationID, Caller: callerOf(ctx)})
	if err == nil {
		a.accept(outcome)
	}
	return err
}
