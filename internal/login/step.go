package login

import (
	"context"
	"slices"
	"strings"
	"time"

	"github.com/qubital/qubital-auth/internal/account"
	"github.com/qubital/qubital-auth/internal/problem"
	"github.com/qubital/qubital-auth/internal/provider"
	"github.com/qubital/qubital-auth/internal/secret"
	"github.com/qubital/qubital-auth/internal/text"
	"github.com/qubital/qubital-auth/session"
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
	// UserID is set when the step asks for that user's own second factor.
	UserID string
	// Methods are the kinds of code that an mfa step takes.
	Methods       []account.Method
	Organizations []provider.Organization
	Email         string
	// Enrollment is set when an organization or a rule demands a factor that the user lacks.
	Enrollment *account.Enrollment
	// PasskeyOptions, if any, are for a page's WebAuthn call, which with Enrollment creates a passkey.
	PasskeyOptions string
	// PasskeyToken, if any, opens that page for an app's step: see ShowPasskeyStep.
	PasskeyToken string
}

// askStep moves an attempt that stands at a step under a new token, with its time renewed.
func (p *Pipeline) askStep(ctx context.Context, a *attempt) (Result, error) {
	// An app knows its own request; a page must carry it.
	token := secret.NewToken()
	if a.inPages() {
		token = p.SealRequest(a.request)
	}
	result, err := p.stepResult(ctx, a, token)
	if err != nil {
		return Result{}, err
	}
	paused := *a
	paused.expiresAt = p.Now().Add(AttemptTTL)
	return result, p.create(ctx, handle{byStepToken, token}, &paused)
}

func (p *Pipeline) stepResult(ctx context.Context, a *attempt, token string) (Result, error) {
	step, err := p.describeStep(ctx, a, token)
	if err != nil {
		return Result{}, err
	}
	if step.PasskeyOptions != "" && !a.inPages() {
		step.PasskeyToken = p.sealStepToken(token)
	}
	result := a.result()
	result.Step = step
	return result, nil
}

func (p *Pipeline) describeStep(ctx context.Context, a *attempt, token string) (*Step, error) {
	switch s := a.stage.(type) {
	case providerStep:
		step := &Step{Kind: s.step.Kind, Token: token, Email: s.step.Email, Organizations: s.step.Organizations}
		if step.Kind == provider.StepMFA {
			step.Methods = []account.Method{account.MethodTOTP}
		}
		return step, nil
	case factorStep:
		return p.describeFactorStep(ctx, s.userID, token)
	case enrollmentStep:
		return p.describeEnrollment(a, s.seed, token)
	case stepUp:
		if s.seed == nil {
			return p.describeFactorStep(ctx, s.userID, token)
		}
		return p.describeEnrollment(a, s.seed, token)
	default:
		return nil, errAttemptOver
	}
}

func (p *Pipeline) describeFactorStep(ctx context.Context, userID, token string) (*Step, error) {
	offer, err := p.Factors.Offer(ctx, userID, token)
	return &Step{Kind: provider.StepMFA, Token: token, UserID: userID, Methods: offer.Codes, PasskeyOptions: offer.PasskeyOptions}, err
}

func (p *Pipeline) describeEnrollment(a *attempt, seed account.Seed, token string) (*Step, error) {
	enrollment, err := p.Factors.Describe(seed, a.email())
	if err != nil {
		return nil, err
	}
	options, err := p.Factors.CreationOptions(a.registration(token), a.email(), nil)
	return &Step{Kind: provider.StepMFA, Token: token, Methods: []account.Method{account.MethodTOTP}, Enrollment: &enrollment, PasskeyOptions: options}, err
}

// ShowStep describes a paused sign-in to the browser that it runs in.
func (p *Pipeline) ShowStep(ctx context.Context, token string, browser Browser) (Result, error) {
	r, err := p.load(ctx, handle{byStepToken, token})
	if err != nil {
		return Result{}, err
	}
	if !r.inPages() {
		return Result{}, errAttemptOver
	}
	if err := r.checkBrowser(browser); err != nil {
		return Result{}, err
	}
	return p.stepResult(ctx, r.attempt, token)
}

// Answer is a person's reply to a Step.
type Answer struct {
	StepToken      string
	Method         account.Method
	Code           string
	OrganizationID string
	// Passkey, unless nil, stands in place of a code.
	Passkey *PasskeyAnswer
	// InPages is set for a form, which only a sign-in that runs in pages takes.
	InPages bool
	Device  session.Device
}

// PasskeyAnswer is what a page's WebAuthn call gave.
type PasskeyAnswer struct {
	// Credential is the browser's PublicKeyCredential, as JSON.
	Credential string
	// Name is for a passkey that is new.
	Name string
}

// AnswerStep resumes the pipeline. Answers to one step take turns, so guesses
// sent at once are counted like any others.
func (p *Pipeline) AnswerStep(ctx context.Context, answer Answer, browser Browser) (Result, error) {
	if answer.StepToken == "" && !answer.InPages {
		return Result{}, problem.InJSON.Malformed("stepToken", "is required")
	}
	// Several lines are several codes, which checkCode refuses without counting a guess.
	if !strings.Contains(strings.TrimSpace(answer.Code), "\n") {
		answer.Code = text.TypedCode(answer.Code)
	}
	r, err := p.lock(ctx, handle{byStepToken, answer.StepToken}, func(a *attempt) error {
		if answer.InPages && !a.inPages() {
			return problem.New(problem.InvalidRequest, "This step belongs to an app. Send its answer as JSON.")
		}
		if err := a.checkBrowser(browser); err != nil {
			return err
		}
		if err := p.noteDevice(a, answer.Device); err != nil {
			return err
		}
		return answer.checkShape(a.stage)
	})
	if err != nil {
		return Result{}, err
	}
	if result, answered, err := p.redeliver(ctx, r.attempt, answer.Device); answered {
		return result, err
	}
	return p.transition(ctx, r, func(ctx context.Context) (result Result, err error) {
		switch s := r.stage.(type) {
		case providerStep:
			r.stage, err = p.answerProvider(ctx, r.connector, s, answer)
		case factorStep:
			r.userID = s.userID
			r.stage, err = p.answerFactor(ctx, s, answer)
		case enrollmentStep:
			r.stage, err = p.answerEnrollment(ctx, r.attempt, s, answer)
		case stepUp:
			return p.answerStepUp(ctx, r.attempt, s, answer)
		case authenticated:
			// An earlier answer was right, and then found a store down.
		default:
			err = errAttemptOver
		}
		if err != nil {
			return Result{}, err
		}
		return p.signIn(ctx, r.attempt)
	})
}

// checkShape refuses an answer that does not fit the step, which is not counted as a guess.
func (answer Answer) checkShape(at stage) error {
	switch s := at.(type) {
	case providerStep:
		if s.step.Kind != provider.StepOrganization {
			// The provider's steps take one kind of code each.
			return answer.checkCode(answer.Method)
		}
		if !s.offers(answer.OrganizationID) {
			return answer.malformed("organizationId", "must be one of the step's organizations", "Choose one of these organizations.")
		}
	case factorStep:
		return answer.checkFactor(account.MethodTOTP, account.MethodBackupCode)
	case enrollmentStep:
		return answer.checkFactor(account.MethodTOTP)
	case stepUp:
		if s.seed != nil {
			return answer.checkFactor(account.MethodTOTP)
		}
		return answer.checkFactor(account.MethodTOTP, account.MethodBackupCode)
	}
	return nil
}

// checkFactor holds only an app to the step's methods. Whichever is named, a code is taken for what it is.
func (answer Answer) checkFactor(methods ...account.Method) error {
	switch {
	case answer.Passkey != nil:
		return nil
	case answer.InPages:
		return answer.checkCode(answer.Method)
	default:
		return answer.checkCode(methods...)
	}
}

func (answer Answer) checkCode(methods ...account.Method) error {
	switch {
	case answer.Code == "" || len(answer.Code) > maxStepCode || !text.Printable(answer.Code):
		return answer.malformed("code", "is required, on one short line", "Enter the code, and nothing else.")
	case answer.Method != "" && !slices.Contains(methods, answer.Method):
		return problem.InJSON.Malformed("method", "must be one of the step's methods")
	default:
		return nil
	}
}

// malformed names the field to an app, and tells a person what to do.
func (answer Answer) malformed(field, complaint, advice string) error {
	if answer.InPages {
		return problem.New(problem.InvalidRequest, advice)
	}
	return problem.InJSON.Malformed(field, complaint)
}

// Each of the three below returns the next stage, which beside an error is the same step.

func (p *Pipeline) answerProvider(ctx context.Context, connectorName string, s providerStep, answer Answer) (stage, error) {
	connector, err := p.connector(connectorName)
	resumer, resumable := connector.Flow.(provider.Resumer)
	if err != nil || !resumable {
		return s, errAttemptOver
	}
	if s.step.Kind != provider.StepOrganization {
		person := secret.Digest(string(s.step.Kind) + s.step.FactorID + text.EmailKey(s.step.Email))
		if err := p.Attempts.Allow(ctx, "provider-step:"+person, providerCodesPerHour, time.Hour); err != nil {
			return s, err
		}
	}
	outcome, err := resumer.Resume(ctx, s.step, provider.Answer{Code: answer.Code, OrganizationID: answer.OrganizationID, Caller: callerOf(ctx)})
	if err != nil {
		err = s.count(err, answer)
		return s, err
	}
	return stageOf(outcome), nil
}

func (p *Pipeline) answerFactor(ctx context.Context, s factorStep, answer Answer) (stage, error) {
	if s.passed.answers(answer) {
		if err := p.checkPasskeyKept(ctx, s.passed.proof); err != nil {
			return s, err
		}
		return authenticated{identity: s.identity, factor: s.passed.proof}, nil
	}
	proof, err := p.proveFactor(ctx, s.userID, answer)
	if err != nil {
		err = s.count(err, answer)
		return s, err
	}
	return authenticated{identity: s.identity, factor: proof}, nil
}

func (p *Pipeline) answerEnrollment(ctx context.Context, a *attempt, s enrollmentStep, answer Answer) (stage, error) {
	if s.passed.answers(answer) {
		return authenticated{identity: s.identity, factor: s.passed.proof}, nil
	}
	proof, err := p.proveFirstFactor(ctx, a, s.seed, answer)
	if err != nil {
		err = s.count(err, answer)
		return s, err
	}
	return authenticated{identity: s.identity, factor: proof}, nil
}

// count notes a wrong answer, and makes the last one fatal. Other errors pass through.
func (g *guesses) count(err error, answer Answer) error {
	if !problem.Is(err, problem.InvalidCode) {
		return err
	}
	if g.wrongCodes++; g.wrongCodes >= maxWrongCodes {
		if answer.Passkey != nil {
			return fatal{problem.New(problem.InvalidCode, "That passkey was refused, and it was the last try. Start the sign-in again.")}
		}
		return fatal{problem.New(problem.InvalidCode, "That code is wrong, and it was the last try. Start the sign-in again.")}
	}
	return err
}
