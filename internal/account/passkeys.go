package account

import (
	"bytes"
	"context"
	"errors"
	"slices"
	"strings"
	"time"
	"unicode/utf8"

	"github.com/qubital/qubital-auth/internal/audit"
	"github.com/qubital/qubital-auth/internal/problem"
	"github.com/qubital/qubital-auth/internal/store"
	"github.com/qubital/qubital-auth/internal/text"
)

const (
	maxPasskeys = 20
	// MaxPasskeyName is in characters.
	MaxPasskeyName = 60
)

// Passkey is a WebAuthn credential that serves as a second factor.
type Passkey struct {
	ID   string
	Name string
	// Host is the relying party id that it was made for. Works is set while that is public_url's.
	Host  string
	Works bool `db:"-" json:"-"`

	CredentialID []byte
	// UserHandle is the user's id, unless the passkey was made by a sign-in that had yet to settle that.
	UserHandle string
	PublicKey  []byte
	// Transports has spaces between its words.
	Transports string
	SignCount  uint32
	// Synced is the backup state that it last reported.
	Synced bool

	CreatedAt time.Time
	// LastUsedAt is CreatedAt until it first passes a step.
	LastUsedAt time.Time
}

func (p Passkey) event(action audit.Action, userID string) audit.Event {
	return audit.Event{Action: action, UserID: userID, Detail: audit.Detail{Method: string(MethodPasskey), Name: p.Name}}
}

// PasskeyTx is what passkeys need from the database, beside EnrollTx.
type PasskeyTx interface {
	// PasskeysOfUser returns them oldest first.
	PasskeysOfUser(ctx context.Context, userID string) ([]Passkey, error)
	// SavePasskeyUse stores SignCount, Synced and LastUsedAt.
	SavePasskeyUse(ctx context.Context, passkey Passkey) error
	RenamePasskey(ctx context.Context, id, name string) error
	DeletePasskey(ctx context.Context, id string) error
	// SpendProof returns store.ErrNotFound to all but the first caller with an id.
	SpendProof(ctx context.Context, id string) error
}

var (
	// ErrPasskeyAdded refuses a passkey that the user already has.
	ErrPasskeyAdded = problem.New(problem.Conflict, "This passkey has already been added.")
	// ErrNoSuchPasskey is also the answer for another user's.
	ErrNoSuchPasskey = problem.New(problem.NotFound, "That passkey has already been removed.")

	errNoPasskeysHere  = problem.New(problem.InvalidRequest, "Passkeys can’t be used at this address. Use an authenticator app instead.")
	errTooManyPasskeys = problem.Newf(problem.Conflict, "You have %d passkeys, which is the limit. Remove one before you add another.", maxPasskeys)
)

// Passkeys lists a user's, oldest first.
func (f *Factors) Passkeys(ctx context.Context, userID string) ([]Passkey, error) {
	return store.Get(ctx, f.Store, func(tx FactorTx) ([]Passkey, error) { return f.passkeysOf(ctx, tx, userID) })
}

func (f *Factors) passkeysOf(ctx context.Context, tx PasskeyTx, userID string) ([]Passkey, error) {
	passkeys, err := tx.PasskeysOfUser(ctx, userID)
	for i, passkey := range passkeys {
		passkeys[i].Works = f.Party != nil && passkey.Host == f.Party.Host
	}
	return passkeys, err
}

// Passkey returns one of a user's, or ErrNoSuchPasskey.
func (f *Factors) Passkey(ctx context.Context, userID, id string) (Passkey, error) {
	passkeys, err := f.Passkeys(ctx, userID)
	if err != nil {
		return Passkey{}, err
	}
	return findPasskey(passkeys, id)
}

func findPasskey(passkeys []Passkey, id string) (Passkey, error) {
	if i := slices.IndexFunc(passkeys, func(p Passkey) bool { return p.ID == id }); i >= 0 {
		return passkeys[i], nil
	}
	return Passkey{}, ErrNoSuchPasskey
}

func indexOfCredential(passkeys []Passkey, credentialID []byte) int {
	return slices.IndexFunc(passkeys, func(p Passkey) bool { return bytes.Equal(p.CredentialID, credentialID) })
}

func working(passkeys []Passkey) []Passkey {
	return slices.DeleteFunc(slices.Clone(passkeys), func(p Passkey) bool { return !p.Works })
}

// BeginPasskey returns the options for navigator.credentials.create, whose answer AddPasskey takes.
func (f *Factors) BeginPasskey(ctx context.Context, actor Actor, email string) (string, error) {
	switch status, err := f.Status(ctx, actor); {
	case err != nil:
		return "", err
	case f.Party == nil:
		return "", errNoPasskeysHere
	case len(status.Passkeys) >= maxPasskeys:
		return "", errTooManyPasskeys
	case !status.Recent:
		return "", errStale
	default:
		return f.CreationOptions(Registration{UserHandle: actor.UserID, Occasion: actor.SessionID}, email, working(status.Passkeys))
	}
}

// AddPasskey stores the credential that a browser has made. It returns backup codes if that is the first factor.
func (f *Factors) AddPasskey(ctx context.Context, actor Actor, credential, name string) ([]string, error) {
	made, err := f.parseCreation(credential)
	if err != nil {
		return nil, err
	}
	return store.Change(ctx, f.Store, func(tx FactorTx) ([]string, error) {
		factor, err := orNoFactor(tx.LockFactor(ctx, actor.UserID))
		if err != nil {
			return nil, err
		}
		switch passkeys, err := tx.PasskeysOfUser(ctx, actor.UserID); {
		case err != nil:
			return nil, err
		case indexOfCredential(passkeys, made.RawID) >= 0:
			return nil, ErrPasskeyAdded
		case len(passkeys) >= maxPasskeys:
			return nil, errTooManyPasskeys
		case !f.signedInWithin(RecentSignIn+ChallengeTTL, actor, factor):
			return nil, errStale
		}
		passkey, err := f.register(ctx, tx, Registration{UserHandle: actor.UserID, Occasion: actor.SessionID}, made, name)
		if err != nil {
			return nil, err
		}
		if factor.Confirmed {
			return nil, insertPasskey(ctx, tx, actor.UserID, passkey)
		}
		if err := tx.MarkSecondFactor(ctx, actor.UserID, actor.SessionID); err != nil {
			return nil, err
		}
		return f.EnrollPasskey(ctx, tx, actor.UserID, passkey)
	})
}

// EnrollPasskey is Enroll for a passkey that CheckRegistration has returned.
func (f *Factors) EnrollPasskey(ctx context.Context, tx EnrollTx, userID string, passkey Passkey) ([]string, error) {
	codes, err := f.turnOn(ctx, tx, userID, NewSeed(), noAuthenticator)
	if err != nil {
		return nil, err
	}
	return codes, insertPasskey(ctx, tx, userID, passkey)
}

func insertPasskey(ctx context.Context, tx EnrollTx, userID string, passkey Passkey) error {
	err := tx.InsertPasskey(ctx, userID, passkey)
	if errors.Is(err, store.ErrNotFound) {
		return problem.New(problem.Conflict, "This passkey belongs to another account. Create a new one.")
	}
	tx.Record(passkey.event(audit.FactorEnrolled, userID))
	return err
}

// RenamePasskey asks for no proof, since a name grants nothing.
func (f *Factors) RenamePasskey(ctx context.Context, actor Actor, id, name string) error {
	if _, err := f.Passkey(ctx, actor.UserID, id); err != nil {
		return err
	}
	if name = strings.TrimSpace(name); text.IsBlank(name) || !text.Printable(name) || utf8.RuneCountInString(name) > MaxPasskeyName {
		return problem.Newf(problem.ValidationFailed, "Give the passkey a name of at most %d characters, on one line.", MaxPasskeyName)
	}
	return f.Store.Direct(ctx, func(tx FactorTx) error { return tx.RenamePasskey(ctx, id, name) })
}
