package login

import (
	"context"
	"crypto/rand"
	"fmt"
	"math/big"
	"time"

	"github.com/qubital/qubital-auth/internal/oauth"
	"github.com/qubital/qubital-auth/internal/problem"
	"github.com/qubital/qubital-auth/internal/secret"
	"github.com/qubital/qubital-auth/internal/text"
)

// A passkey works only on our own origin, so an app that draws its own screens
// sends its person to a page of ours. Anybody who has the first factor can get that
// page's link and send it to the account's owner. So passing there signs nobody in:
// it gives the browser a code, and the step is answered when the app brings that.

const (
	passkeyStepPurpose = "passkey step"
	maxPasskeyState    = 512
)

var errPasskeyStepOver = problem.New(problem.InvalidGrant, "This sign-in has expired or is already complete. Go back to the app.")

// PasskeyLink is the page's address.
type PasskeyLink struct {
	// Token is a Step's PasskeyToken.
	Token string
	// RedirectURI, if any, gets the code along with State. It must be one of the client's.
	RedirectURI, State string
}

// PasskeyStep is an app's step as its page shows it.
type PasskeyStep struct {
	ClientID, Email string
	// UserID is as in Step.
	UserID string
	// Options are as in Step. Enrolls is set when they create a passkey.
	Options string
	Enrolls bool
}

// PasskeyPass is the code that answers an app's step.
type PasskeyPass struct {
	Code string
	// UserID is empty where the sign-in has yet to settle that.
	UserID string
	// AppURL takes it to the app, and is empty unless the link named a redirect URI.
	AppURL string
}

// sealStepToken hides the token from the browser, whose history would otherwise hold half of an answer.
func (p *Pipeline) sealStepToken(token string) string {
	return secret.Encode(p.Keyring.Seal(passkeyStepPurpose, []byte(token)))
}

func (p *Pipeline) openPasskeyLink(link PasskeyLink) (handle, error) {
	sealed, _ := secret.Decode(link.Token)
	token, err := p.Keyring.Open(passkeyStepPurpose, sealed)
	if err != nil {
		return handle{}, errPasskeyStepOver
	}
	return handle{byStepToken, string(token)}, nil
}

func (link PasskeyLink) authorization(a *attempt) oauth.Authorization {
	return oauth.Authorization{ClientID: a.clientID, RedirectURI: link.RedirectURI, State: link.State}
}

func (p *Pipeline) checkPasskeyLink(link PasskeyLink, a *attempt) error {
	switch {
	case a.isOver():
		return errAttemptOver
	case len(link.State) > maxPasskeyState || !text.Printable(link.State):
		return problem.InQuery.Malformed("state", "must be one line of at most 512 bytes")
	case link.RedirectURI == "":
		return nil
	}
	_, err := p.Issuer.CheckRedirect(link.authorization(a), problem.InQuery)
	return err
}

// inPasskeyWords sends a person back to the app, since no page can start its sign-in again.
func inPasskeyWords(err error) error {
	if IsOver(err) {
		return errPasskeyStepOver
	}
	return err
}

// ShowPasskeyStep describes an app's step to whichever browser has its link.
func (p *Pipeline) ShowPasskeyStep(ctx context.Context, link PasskeyLink) (PasskeyStep, error) {
	h, err := p.openPasskeyLink(link)
	if err != nil {
		return PasskeyStep{}, err
	}
	r, err := p.load(ctx, h)
	if err == nil {
		err = p.checkPasskeyLink(link, r.attempt)
	}
	if err != nil {
		return PasskeyStep{}, inPasskeyWords(err)
	}
	step, err := p.describeStep(ctx, r.attempt, h.value)
	if err != nil {
		return PasskeyStep{}, inPasskeyWords(err)
	}
	if step.PasskeyOptions == "" {
		return PasskeyStep{}, problem.New(problem.InvalidGrant, "This account no longer has a passkey. Go back to the app.")
	}
	return PasskeyStep{ClientID: r.clientID, Email: r.email(), UserID: step.UserID, Options: step.PasskeyOptions, Enrolls: step.Enrollment != nil}, nil
}

// PassPasskeyStep checks the passkey, and leaves the step waiting for the code.
func (p *Pipeline) PassPasskeyStep(ctx context.Context, link PasskeyLink, passkey PasskeyAnswer) (PasskeyPass, error) {
	h, err := p.openPasskeyLink(link)
	if err != nil {
		return PasskeyPass{}, err
	}
	r, err := p.lock(ctx, h, func(a *attempt) error { return p.checkPasskeyLink(link, a) })
	if err != nil {
		return PasskeyPass{}, inPasskeyWords(err)
	}
	ctx = context.WithoutCancel(ctx)
	code, err := p.passInBrowser(ctx, r.attempt, Answer{StepToken: h.value, Passkey: &passkey})
	if err != nil {
		p.reportRefusal(ctx, r.attempt, err)
		if isTransient(err) && !mayRetry(err) {
			p.end(r.attempt, refusedWith(err))
		}
		p.unlock(ctx, &r)
		return PasskeyPass{}, inPasskeyWords(err)
	}
	// Not unlock, which would let a code be shown that was never stored.
	r.lockedUntil = time.Time{}
	if err := p.save(ctx, &r); err != nil {
		return PasskeyPass{}, err
	}
	pass := PasskeyPass{Code: code, UserID: r.userID}
	if link.RedirectURI != "" {
		pass.AppURL = p.Issuer.CodeURL(link.authorization(r.attempt), code)
	}
	return pass, nil
}

func (p *Pipeline) passInBrowser(ctx context.Context, a *attempt, answer Answer) (code string, err error) {
	switch s := a.stage.(type) {
	case factorStep:
		a.userID = s.userID
		proof, err := p.proveFactor(ctx, s.userID, answer)
		if err = s.count(err, answer); err == nil {
			s.passed.keep(proof)
		}
		a.stage = s
		return s.passed.code, err
	case enrollmentStep:
		proof, err := p.proveFirstFactor(ctx, a, s.seed, answer)
		if err = s.count(err, answer); err == nil {
			s.passed.keep(proof)
		}
		a.stage = s
		return s.passed.code, err
	default:
		return "", errAttemptOver
	}
}

// keep draws a new code for each proof, so that a code stands for what its own browser did.
// Its eight digits tell it from the other kinds.
func (p *passedInBrowser) keep(proof factorProof) {
	number, _ := rand.Int(rand.Reader, big.NewInt(1e8)) // The system's reader does not fail.
	p.code, p.proof = fmt.Sprintf("%08d", number), proof
}

func (p passedInBrowser) answers(answer Answer) bool {
	return p.proof != nil && secret.Equal(p.code, answer.Code)
}
