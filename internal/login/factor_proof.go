package login

import (
	"context"
	"errors"

	"github.com/qubital/qubital-auth/internal/account"
)

// factorProof is a verifiedFactor or a firstFactor.
type factorProof interface{ encodeFactor() *storedFactor }

type verifiedFactor struct {
	userID string
	// passkeyID is empty for a code.
	passkeyID string
}

// firstFactor is a newAuthenticator or a newPasskey, which is stored together with the session that it serves.
type firstFactor interface {
	factorProof
	// enroll returns the backup codes.
	enroll(ctx context.Context, factors *account.Factors, tx Tx, userID string) ([]string, error)
}

type newAuthenticator struct {
	seed account.Seed
	// timeStep is that of the code which proved the seed, and which is now spent.
	timeStep int64
}

type newPasskey struct{ passkey account.Passkey }

func (f newAuthenticator) enroll(ctx context.Context, factors *account.Factors, tx Tx, userID string) ([]string, error) {
	return factors.Enroll(ctx, tx, userID, f.seed, f.timeStep)
}

func (f newPasskey) enroll(ctx context.Context, factors *account.Factors, tx Tx, userID string) ([]string, error) {
	return factors.EnrollPasskey(ctx, tx, userID, f.passkey)
}

// proveFactor holds an answer to the factors that a user has.
func (p *Pipeline) proveFactor(ctx context.Context, userID string, answer Answer) (factorProof, error) {
	if answer.Passkey != nil {
		id, err := p.Factors.VerifyPasskey(ctx, userID, answer.StepToken, answer.Passkey.Credential)
		return verifiedFactor{userID, id}, err
	}
	return verifiedFactor{userID: userID}, p.Factors.Verify(ctx, userID, answer.Code)
}

// checkPasskeyKept is for a proof that has waited. A stolen passkey is removed to shut its thief out.
func (p *Pipeline) checkPasskeyKept(ctx context.Context, proof factorProof) error {
	verified, _ := proof.(verifiedFactor)
	_, err := p.Factors.Passkey(ctx, verified.userID, verified.passkeyID)
	if errors.Is(err, account.ErrNoSuchPasskey) {
		return account.ErrFactorGone
	}
	return err
}

// proveFirstFactor takes the seed's first code, or a new passkey in its place.
func (p *Pipeline) proveFirstFactor(ctx context.Context, a *attempt, seed account.Seed, answer Answer) (factorProof, error) {
	if made := answer.Passkey; made != nil {
		passkey, err := p.Factors.CheckRegistration(ctx, a.registration(answer.StepToken), made.Credential, made.Name)
		return newPasskey{passkey}, err
	}
	timeStep, matches := seed.Match(answer.Code, p.Now())
	if !matches {
		return nil, account.ErrWrongCode
	}
	return newAuthenticator{seed, timeStep}, nil
}

// registration names the user by the session's id during a sign-in, which may have yet to create them.
func (a *attempt) registration(stepToken string) account.Registration {
	if s, ok := a.stage.(stepUp); ok {
		return account.Registration{UserHandle: s.userID, Occasion: stepToken}
	}
	return account.Registration{UserHandle: a.sessionID, Occasion: stepToken}
}
