package account

import (
	"cmp"
	"context"
	"encoding/binary"
	"errors"
	"fmt"
	"strings"
	"time"

	"github.com/go-webauthn/webauthn/protocol"

	"github.com/qubital/qubital-auth/internal/audit"
	"github.com/qubital/qubital-auth/internal/problem"
	"github.com/qubital/qubital-auth/internal/secret"
	"github.com/qubital/qubital-auth/internal/store"
	"github.com/qubital/qubital-auth/internal/text"
)

const (
	// ChallengeTTL must not exceed the time for which the store remembers a spent proof.
	ChallengeTTL = 10 * time.Minute

	maxTransports = 100
)

// Each of these is an InvalidCode, which leaves a step open for another try.
var (
	errChallengeOver  = problem.New(problem.InvalidCode, "That passkey request has expired or was already used. Try again.")
	errUnknownPasskey = problem.New(problem.InvalidCode, "That passkey isn’t one of this account’s. It may have been removed.")
	errCopiedPasskey  = problem.New(problem.InvalidCode, "That passkey may have been copied, so it was refused. Sign in another way, then remove it.")
)

func badPasskey(cause error) error {
	return problem.Wrap(cause, problem.InvalidCode, "That passkey could not be checked. Try again, or use another way.")
}

// ceremony is what a challenge is good for. A challenge is a random value with its
// deadline, under a MAC over these, so that showing a page stores nothing.
type ceremony struct {
	kind protocol.CeremonyType
	user string
	// occasion names the session or the step.
	occasion string
}

func (c ceremony) purpose() string { return fmt.Sprintf("%s %q %q", c.kind, c.user, c.occasion) }

func (f *Factors) newChallenge(c ceremony) []byte {
	payload := binary.BigEndian.AppendUint64(secret.Random(), uint64(f.Now().Add(ChallengeTTL).Unix())) //nolint:gosec // A time after 1970.
	challenge, _ := secret.Decode(f.MAC.Tag(c.purpose(), payload))
	return challenge
}

func (f *Factors) spendChallenge(ctx context.Context, tx PasskeyTx, c ceremony, challenge string) error {
	payload, ours := f.MAC.Untag(c.purpose(), challenge)
	if !ours || f.Now().Unix() >= int64(binary.BigEndian.Uint64(payload[secret.Size:])) { //nolint:gosec // newChallenge wrote it.
		return errChallengeOver
	}
	err := tx.SpendProof(ctx, secret.Digest("passkey "+challenge))
	if errors.Is(err, store.ErrNotFound) {
		return errChallengeOver
	}
	return err
}

// Registration is whom a new passkey is for, and in which session or step.
type Registration struct{ UserHandle, Occasion string }

func (r Registration) ceremony() ceremony {
	return ceremony{protocol.CreateCeremony, r.UserHandle, r.Occasion}
}

// CreationOptions is for navigator.credentials.create, and is empty where there can be no passkeys.
func (f *Factors) CreationOptions(r Registration, email string, existing []Passkey) (string, error) {
	if f.Party == nil {
		return "", nil
	}
	return f.Party.creationOptions(f.newChallenge(r.ceremony()), passkeyUser{handle: r.UserHandle, email: email}, existing)
}

// CheckRegistration spends the challenge of CreationOptions, and returns the passkey for EnrollPasskey.
func (f *Factors) CheckRegistration(ctx context.Context, r Registration, credential, name string) (Passkey, error) {
	made, err := f.parseCreation(credential)
	if err != nil {
		return Passkey{}, err
	}
	return store.Get(ctx, f.Store, func(tx FactorTx) (Passkey, error) { return f.register(ctx, tx, r, made, name) })
}

func (f *Factors) parseCreation(credential string) (*protocol.ParsedCredentialCreationData, error) {
	if f.Party == nil {
		return nil, badPasskey(errNoPasskeysHere)
	}
	made, err := protocol.ParseCredentialCreationResponseBytes([]byte(credential))
	if err != nil {
		return nil, badPasskey(err)
	}
	return made, nil
}

// register tidies the name and does not refuse it, since the device already holds the passkey.
func (f *Factors) register(ctx context.Context, tx PasskeyTx, r Registration, made *protocol.ParsedCredentialCreationData, name string) (Passkey, error) {
	credential, err := f.Party.checkCreation(r.UserHandle, made)
	if err != nil {
		return Passkey{}, badPasskey(err)
	}
	if err := f.spendChallenge(ctx, tx, r.ceremony(), made.Response.CollectedClientData.Challenge); err != nil {
		return Passkey{}, err
	}
	transports, now := make([]string, len(credential.Transport)), f.Now()
	for i, transport := range credential.Transport {
		transports[i] = string(transport)
	}
	return Passkey{
		ID: store.NewID(), Name: cmp.Or(text.Tidy(name, MaxPasskeyName), "Passkey"), Host: f.Party.Host,
		CredentialID: credential.ID, UserHandle: r.UserHandle, PublicKey: credential.PublicKey,
		Transports: text.Tidy(strings.Join(transports, " "), maxTransports),
		SignCount:  credential.Authenticator.SignCount, Synced: credential.Flags.BackupState, CreatedAt: now, LastUsedAt: now,
	}, nil
}

// VerifyPasskey checks the answer to an Offer, and returns the passkey's id. A signature cannot be
// guessed, so wrong codes do not lock passkeys: whoever guesses at codes cannot keep their owner out.
func (f *Factors) VerifyPasskey(ctx context.Context, userID, occasion, credential string) (id string, err error) {
	signed, err := protocol.ParseCredentialRequestResponseBytes([]byte(credential))
	if err != nil {
		return "", badPasskey(err)
	}
	// A refusal is not the transaction's error, since its audit event must be committed.
	var refusal error
	err = f.Store.Update(ctx, func(tx FactorTx) error {
		if _, err := factorOfStep(tx.LockFactor(ctx, userID)); err != nil {
			return err
		}
		passkeys, err := f.passkeysOf(ctx, tx, userID)
		if err != nil {
			return err
		}
		if err := f.spendChallenge(ctx, tx, ceremony{protocol.AssertCeremony, userID, occasion}, signed.Response.CollectedClientData.Challenge); err != nil {
			return err
		}
		var passkey Passkey
		if passkey, refusal = f.usePasskey(working(passkeys), signed); refusal == nil {
			id = passkey.ID
			return tx.SavePasskeyUse(ctx, passkey)
		}
		event := passkey.event(audit.FactorRefused, userID)
		if errors.Is(refusal, errCopiedPasskey) {
			event.Detail.Reason = "counter_went_back"
		}
		tx.Record(event)
		return nil
	})
	return id, cmp.Or(err, refusal)
}

// usePasskey returns the passkey that signed as it now stands, and beside a refusal as far as it is known.
func (f *Factors) usePasskey(passkeys []Passkey, signed *protocol.ParsedCredentialAssertionData) (Passkey, error) {
	i := indexOfCredential(passkeys, signed.RawID)
	if i < 0 {
		return Passkey{}, errUnknownPasskey
	}
	passkey, reported := passkeys[i], signed.Response.AuthenticatorData
	if err := f.Party.checkAssertion(passkey, signed); err != nil {
		return passkey, badPasskey(err)
	}
	// The copies of a synced passkey each count for themselves, if they count at all.
	if !reported.Flags.HasBackupEligible() && passkey.SignCount > 0 && reported.Counter <= passkey.SignCount {
		return passkey, errCopiedPasskey
	}
	passkey.SignCount, passkey.Synced, passkey.LastUsedAt = reported.Counter, reported.Flags.HasBackupState(), f.Now()
	return passkey, nil
}
