package login

import (
	"time"

	"github.com/qubital/qubital-auth/internal/account"
	"github.com/qubital/qubital-auth/internal/problem"
	"github.com/qubital/qubital-auth/internal/provider"
)

// stage is where an attempt stands. Each holds only what its next transition
// needs. docs/architecture.md draws them.
type stage interface {
	// encode is in attempt_encoding.go.
	encode(into *storedAttempt)
}

// atProvider waits for the callback of a sign-in whose PKCE verifier we hold.
type atProvider struct{ verifier, nonce string }

// relayAtProvider waits for the callback of a sign-in whose verifier the app holds.
type relayAtProvider struct{ nonce string }

// codeRelayed waits for the app to bring the provider's code, with its verifier.
type codeRelayed struct{ nonce string }

// providerStep waits for the answer to a step that the provider demands.
type providerStep struct {
	step provider.Step
	guesses
}

// factorStep waits for a code or a passkey of the user's.
type factorStep struct {
	identity provider.Identity
	userID   string
	guesses
	passed passedInBrowser
}

// enrollmentStep waits for the factor that an organization demands: the seed's first code, or a new passkey.
type enrollmentStep struct {
	identity provider.Identity
	seed     account.Seed
	guesses
	passed passedInBrowser
}

// passedInBrowser is what an app's step holds once its person has used a passkey.
// The proof counts only when the app brings the code: see step_passkey.go.
type passedInBrowser struct {
	code  string
	proof factorProof
}

// stepUp waits for the second factor of a session that has none: one of the
// user's, or with a seed a new one.
type stepUp struct {
	userID, email string
	seed          account.Seed
	guesses
}

// guesses counts the wrong codes of one step.
type guesses struct{ wrongCodes int }

// authenticated has every proof that was asked for so far, and awaits admission.
// An attempt rests here only while a store is down.
type authenticated struct {
	identity provider.Identity
	// factor is nil until a second factor has been passed.
	factor factorProof
}

// awaitingApproval waits for a person to approve a device, which polls meanwhile.
type awaitingApproval struct{ polledAt time.Time }

// codeIssued waits for the app to redeem a handoff's code, an approved device code or a site's code.
type codeIssued struct {
	// parentID is the browser's session, of which the app gets a copy.
	parentID string
	// fresh is false when that session was reused.
	fresh bool
}

// finalStage is one from which the attempt's handle leads no further. It is kept
// for a while, so that a repeated request learns how the first one ended.
type finalStage interface {
	stage
	final()
}

// signedIn has made its session.
type signedIn struct{ handoffID string }

// steppedUp has added a second factor to its session.
type steppedUp struct{}

// movedOn goes on under another handle: stepToken, or else a relay's code.
type movedOn struct{ stepToken string }

// refused has ended without a session.
type refused struct {
	code   problem.Code
	detail string
}

// codeRedeemed has given the app its session.
type codeRedeemed struct {
	parentID string
	at       time.Time
}

// codeCancelled was called off on the final page.
type codeCancelled struct{ parentID string }

func (signedIn) final()      {}
func (steppedUp) final()     {}
func (movedOn) final()       {}
func (refused) final()       {}
func (codeRedeemed) final()  {}
func (codeCancelled) final() {}

// stageOf is where a provider's answer leads. The person has this moment been
// there, so the times in an ID token that came with it say nothing more.
func stageOf(outcome provider.Outcome) stage {
	if outcome.Step != nil {
		return providerStep{step: *outcome.Step}
	}
	outcome.Identity.ProvenAt, outcome.Identity.AuthenticatedAt = time.Time{}, time.Time{}
	return authenticated{identity: outcome.Identity}
}
