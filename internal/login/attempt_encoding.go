package login

import (
	"net/url"
	"strings"
	"time"

	"github.com/qubital/qubital-auth/internal/account"
	"github.com/qubital/qubital-auth/internal/config"
	"github.com/qubital/qubital-auth/internal/oauth"
	"github.com/qubital/qubital-auth/internal/problem"
	"github.com/qubital/qubital-auth/internal/provider"
	"github.com/qubital/qubital-auth/session"
)

// storedAttempt is an attempt as Redis holds it, and is used in no other way.
// It is the layout of the first release, flat and under that release's names,
// because during an upgrade replicas of both versions work on one sign-in.
type storedAttempt struct {
	ExpiresAt     time.Time
	BusyUntil     time.Time `json:",omitzero"`
	Way           string    `json:",omitzero"`
	SessionID     string
	ClientID      string `json:",omitzero"`
	Delivery      config.Delivery
	BrowserDigest string `json:",omitzero"`
	// These are unknown to the first release, which drops them.
	CallbackDigest  string         `json:",omitzero"`
	PreviousID      string         `json:",omitzero"`
	Device          session.Device `json:",omitzero"`
	PolledAt        time.Time      `json:",omitzero"`
	PassedInBrowser *storedPass    `json:",omitzero"`

	// RetryURL carries the whole request, and the first release passes it on
	// untouched. The fields below it are the parts which that release reads.
	RetryURL string                   `json:",omitzero"`
	Wishes   account.AdmissionRequest `json:",omitzero"`
	App      *oauth.Authorization     `json:",omitzero"`
	Handoff  bool                     `json:",omitzero"`
	ReturnTo string                   `json:",omitzero"`

	// Which of these are set says which stage it is.
	Verifier     string             `json:",omitzero"`
	Nonce        string             `json:",omitzero"`
	ProviderStep *provider.Step     `json:",omitzero"`
	Identity     *provider.Identity `json:",omitzero"`
	Factor       *storedFactor      `json:",omitzero"`
	StepUp       *storedStepUp      `json:",omitzero"`
	WrongCodes   int                `json:",omitzero"`
	ParentID     string             `json:",omitzero"`
	Fresh        bool               `json:",omitzero"`
	Settled      *storedEnding      `json:",omitzero"`
}

// placeholderUntil stands for an attempt that claim has taken. The first release sees a locked one.
func placeholderUntil(lockedUntil time.Time) storedAttempt {
	return storedAttempt{ExpiresAt: lockedUntil, BusyUntil: lockedUntil}
}

func (s storedAttempt) isPlaceholder() bool { return s.SessionID == "" && !s.BusyUntil.IsZero() }

type storedFactor struct {
	UserID    string       `json:",omitzero"`
	Seed      account.Seed `json:",omitzero"`
	SeedStep  int64        `json:",omitzero"`
	Passed    bool         `json:",omitzero"`
	PasskeyID string       `json:",omitzero"`
	// Passkey comes with no UserID, so the first release finds the proof nobody's, and asks again.
	Passkey *account.Passkey `json:",omitzero"`
}

type storedPass struct {
	Code  string
	Proof *storedFactor
}

// storedStepUp is apart from Identity and Factor, in which the first release would see a sign-in.
type storedStepUp struct {
	UserID, Email string
	Seed          account.Seed `json:",omitzero"`
}

type storedEnding struct {
	SteppedUp bool         `json:",omitzero"`
	At        time.Time    `json:",omitzero"`
	Refusal   problem.Code `json:",omitzero"`
	Detail    string       `json:",omitzero"`
	StepToken string       `json:",omitzero"`
	HandoffID string       `json:",omitzero"`
}

func (p *Pipeline) encodeAttempt(a *attempt) storedAttempt {
	stored := storedAttempt{
		ExpiresAt: a.expiresAt, Way: a.connector, Device: a.device, PreviousID: a.previousID,
		SessionID: a.sessionID, ClientID: a.clientID, Delivery: a.delivery, BrowserDigest: a.browserDigest, CallbackDigest: a.callbackDigest,
		RetryURL: p.RestartURL(a.request), Wishes: a.request.Admission, Handoff: a.request.Flow == FlowHandoff, ReturnTo: a.request.ReturnTo,
	}
	if app := a.request.App; app != nil {
		stored.App = &app.Authorization
	}
	if device := a.request.Device; device != nil {
		// The first release takes this for a sign-in on the web, and so leads back to the device.
		stored.ReturnTo = p.UserCodePrefix + device.UserCode
	}
	a.stage.encode(&stored)
	return stored
}

func (s atProvider) encode(into *storedAttempt)      { into.Verifier, into.Nonce = s.verifier, s.nonce }
func (s relayAtProvider) encode(into *storedAttempt) { into.Nonce = s.nonce }
func (s codeRelayed) encode(into *storedAttempt)     { into.Nonce = s.nonce }
func (s codeIssued) encode(into *storedAttempt)      { into.ParentID, into.Fresh = s.parentID, s.fresh }

func (s awaitingApproval) encode(into *storedAttempt) { into.PolledAt = s.polledAt }

func (s signedIn) encode(into *storedAttempt) { into.Settled = &storedEnding{HandoffID: s.handoffID} }

func (s movedOn) encode(into *storedAttempt) { into.Settled = &storedEnding{StepToken: s.stepToken} }

func (s providerStep) encode(into *storedAttempt) {
	into.ProviderStep, into.WrongCodes = &s.step, s.wrongCodes
}

func (s factorStep) encode(into *storedAttempt) {
	into.Identity, into.Factor, into.WrongCodes = &s.identity, &storedFactor{UserID: s.userID}, s.wrongCodes
	into.PassedInBrowser = s.passed.encode()
}

func (s enrollmentStep) encode(into *storedAttempt) {
	into.Identity, into.Factor, into.WrongCodes = &s.identity, &storedFactor{Seed: s.seed}, s.wrongCodes
	into.PassedInBrowser = s.passed.encode()
}

func (p passedInBrowser) encode() *storedPass {
	if p.proof == nil {
		return nil
	}
	return &storedPass{Code: p.code, Proof: p.proof.encodeFactor()}
}

func (s stepUp) encode(into *storedAttempt) {
	into.StepUp, into.WrongCodes = &storedStepUp{UserID: s.userID, Email: s.email, Seed: s.seed}, s.wrongCodes
}

func (steppedUp) encode(into *storedAttempt) { into.Settled = &storedEnding{SteppedUp: true} }

func (s authenticated) encode(into *storedAttempt) {
	if into.Identity = &s.identity; s.factor != nil {
		into.Factor = s.factor.encodeFactor()
	}
}

func (f verifiedFactor) encodeFactor() *storedFactor {
	return &storedFactor{UserID: f.userID, PasskeyID: f.passkeyID, Passed: true}
}

func (f newPasskey) encodeFactor() *storedFactor {
	return &storedFactor{Passkey: &f.passkey, Passed: true}
}

func (f newAuthenticator) encodeFactor() *storedFactor {
	return &storedFactor{Seed: f.seed, SeedStep: f.timeStep, Passed: true}
}

func (s refused) encode(into *storedAttempt) {
	into.Settled = &storedEnding{Refusal: s.code, Detail: s.detail}
}

func (s codeRedeemed) encode(into *storedAttempt) {
	into.ParentID, into.Settled = s.parentID, &storedEnding{At: s.at}
}

func (s codeCancelled) encode(into *storedAttempt) {
	into.ParentID, into.Settled = s.parentID, &storedEnding{Refusal: problem.AccessDenied, Detail: "The sign-in was cancelled."}
}

func (p *Pipeline) decodeAttempt(stored storedAttempt, kind handleKind) (a *attempt, err error) {
	a = &attempt{
		stage: stored.stage(kind), expiresAt: stored.ExpiresAt, connector: stored.Way,
		sessionID: stored.SessionID, clientID: stored.ClientID, delivery: stored.Delivery, browserDigest: stored.BrowserDigest,
		callbackDigest: stored.CallbackDigest, device: stored.Device, previousID: stored.PreviousID,
	}
	if sealed, found := strings.CutPrefix(stored.RetryURL, p.RestartPrefix); found {
		a.request, err = p.OpenRequest(sealed)
	} else {
		a.request = stored.firstReleaseRequest()
	}
	return a, err
}

func (s storedAttempt) stage(kind handleKind) stage {
	switch {
	case s.Settled != nil:
		return s.finalStage(kind)
	case kind == byUserCode && s.ParentID == "":
		return awaitingApproval{polledAt: s.PolledAt}
	case kind.handsOff():
		return codeIssued{parentID: s.ParentID, fresh: s.Fresh}
	case s.ProviderStep != nil:
		return providerStep{*s.ProviderStep, guesses{s.WrongCodes}}
	case s.StepUp != nil:
		return stepUp{s.StepUp.UserID, s.StepUp.Email, s.StepUp.Seed, guesses{s.WrongCodes}}
	case s.Identity != nil:
		return s.identifiedStage()
	case kind == byRelayedCode:
		return codeRelayed{nonce: s.Nonce}
	case s.Verifier == "":
		return relayAtProvider{nonce: s.Nonce}
	default:
		return atProvider{verifier: s.Verifier, nonce: s.Nonce}
	}
}

func (s storedAttempt) identifiedStage() stage {
	switch factor := s.Factor; {
	case factor == nil:
		return authenticated{identity: *s.Identity}
	case factor.Passed:
		return authenticated{*s.Identity, factor.proof()}
	case factor.Seed != nil:
		return enrollmentStep{*s.Identity, factor.Seed, guesses{s.WrongCodes}, s.PassedInBrowser.decode()}
	default:
		return factorStep{*s.Identity, factor.UserID, guesses{s.WrongCodes}, s.PassedInBrowser.decode()}
	}
}

func (f *storedFactor) proof() factorProof {
	switch {
	case f.Passkey != nil:
		return newPasskey{*f.Passkey}
	case f.Seed != nil:
		return newAuthenticator{f.Seed, f.SeedStep}
	default:
		return verifiedFactor{f.UserID, f.PasskeyID}
	}
}

func (p *storedPass) decode() passedInBrowser {
	if p == nil {
		return passedInBrowser{}
	}
	return passedInBrowser{code: p.Code, proof: p.Proof.proof()}
}

func (s storedAttempt) finalStage(kind handleKind) finalStage {
	switch ending, relayed := s.Settled, kind == byState && s.App != nil && !s.Handoff; {
	case kind.handsOff() && ending.Refusal == problem.AccessDenied:
		return codeCancelled{parentID: s.ParentID}
	case ending.Refusal != "":
		return refused{code: ending.Refusal, detail: ending.Detail}
	case kind.handsOff():
		return codeRedeemed{parentID: s.ParentID, at: ending.At}
	case ending.SteppedUp:
		return steppedUp{}
	case ending.StepToken != "" || relayed:
		return movedOn{stepToken: ending.StepToken}
	default:
		return signedIn{handoffID: ending.HandoffID}
	}
}

// firstReleaseRequest rebuilds the request of an attempt that the first release
// began. Its RetryURL, if any, is the link that it began with.
func (s storedAttempt) firstReleaseRequest() Request {
	_, query, _ := strings.Cut(s.RetryURL, "?")
	link, _ := url.ParseQuery(query)
	request := Request{
		ID: s.SessionID, Flow: FlowHosted, ReturnTo: s.ReturnTo, Admission: s.Wishes,
		Provider: link.Get("provider"), LoginHint: link.Get("login_hint"), Prompt: oauth.Prompt{Login: link.Has("prompt")},
	}
	if s.App != nil {
		request.Flow, request.App = FlowRelay, &App{Authorization: *s.App, RequestID: s.SessionID, Deadline: s.ExpiresAt.Add(AppRequestTTL - AttemptTTL)}
	}
	if s.Handoff {
		request.Flow = FlowHandoff
	}
	if s.ParentID != "" {
		return request.afterSignIn()
	}
	return request
}
