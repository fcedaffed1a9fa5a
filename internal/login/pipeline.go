package login

import (
	"context"
	"log/slog"
	"time"

	"github.com/qubital/qubital-auth/internal/account"
	"github.com/qubital/qubital-auth/internal/audit"
	"github.com/qubital/qubital-auth/internal/budget"
	"github.com/qubital/qubital-auth/internal/config"
	"github.com/qubital/qubital-auth/internal/forwardauth"
	"github.com/qubital/qubital-auth/internal/oauth"
	"github.com/qubital/qubital-auth/internal/provider"
	"github.com/qubital/qubital-auth/internal/secret"
	"github.com/qubital/qubital-auth/internal/store"
	"github.com/qubital/qubital-auth/internal/store/batch"
	"github.com/qubital/qubital-auth/session"
)

// AttemptTTL is how long a person has at the provider, and again for each step.
const AttemptTTL = 10 * time.Minute

// Tx is what the pipeline needs from the database.
type Tx interface {
	account.AdmissionTx
	account.EnrollTx
	account.ProviderSessionSaver
	AccountByID(ctx context.Context, id string) (account.Account, error)
	SessionByID(ctx context.Context, id string) (session.Session, error)
	// InsertSession returns store.ErrNotFound, and stores nothing, when the
	// id is taken or the provider's session is barred. It reports whether the
	// user now has more sessions than limit, unless that is zero.
	InsertSession(ctx context.Context, s session.Session, limit int) (tooMany bool, err error)
	// LockBrowser returns a session's BrowserID, giving it one if need be, and
	// keeps the session from ending until the commit.
	LockBrowser(ctx context.Context, sessionID string) (string, error)
	MarkSecondFactor(ctx context.Context, userID, sessionID string) error
	// FulfillRequest is what spends an app's request: of two callers, one gets
	// store.ErrNotFound. The row outlives both the session and AppRequestTTL.
	FulfillRequest(ctx context.Context, requestID, sessionID string) error
	// SessionOfRequest returns the session's id, or store.ErrNotFound.
	SessionOfRequest(ctx context.Context, requestID string) (string, error)
	// SpendProofs returns each id that no caller has spent before, once.
	SpendProofs(ctx context.Context, ids []string) (fresh []string, err error)
}

// Options wires a Pipeline. Every field is required.
type Options struct {
	Store     store.Store[Tx]
	Attempts  AttemptStore
	Keyring   *secret.Keyring
	Providers *provider.Registry
	Policy    account.Policy
	Directory *account.Directory
	Factors   *account.Factors
	Sessions  *session.Manager
	Issuer    oauth.Issuer
	Rules     forwardauth.Rules
	// Origins may act for a user. They and Sites are where return_to may lead.
	Origins []string
	Sites   forwardauth.Origins
	// RestartPrefix, followed by a sealed request, is the link that calls Restart.
	RestartPrefix string
	// UserCodePrefix, followed by a user code, is the link that calls FindDevice.
	UserCodePrefix string
	// ReplayGrace is how long a repeated handoff code is taken for a retry.
	ReplayGrace time.Duration
	// RefusalsPerMinute is how many of one kind are audited for a person or an address, or zero for all.
	RefusalsPerMinute int
	// Observe is told how each attempt ended: "authenticated", "step_required"
	// or an error code.
	Observe func(provider, outcome string)
	Now     func() time.Time
	Log     *slog.Logger
}

// Pipeline is safe for concurrent use, and keeps no sign-in in memory.
type Pipeline struct {
	Options
	refusalsOfOne, refusalsOfAll *budget.Budget
	proofs                       batch.Batcher[*oauth.Proof, struct{}]
	// lostLocks has an element for each undoLostLock at work.
	lostLocks chan struct{}
}

// New returns a Pipeline.
func New(options Options) *Pipeline {
	p := &Pipeline{
		Options:       options,
		refusalsOfOne: budget.New(budget.PerMinute(options.RefusalsPerMinute)),
		refusalsOfAll: budget.New(budget.PerMinute(replicaRefusalsPerMinute)),
		lostLocks:     make(chan struct{}, maxLostLocks),
	}
	p.proofs.Run = p.spendProofs
	return p
}

// Tokens makes and reads what is addressed to an OpenID client.
func (p *Pipeline) Tokens() oauth.Tokens {
	return oauth.Tokens{Issuer: p.Issuer, Sessions: p.Sessions, Now: p.Now}
}

// Result is where an attempt stands.
type Result struct {
	Request Request
	// FlowSecret is the flow cookie's value, for an attempt that runs in pages.
	FlowSecret string
	// Step is set when the sign-in is paused. Otherwise it is complete.
	Step *Step
	// SteppedUp is set when the browser's session has gained a second factor, and stays.
	SteppedUp bool

	User        account.User
	IsNewUser   bool
	Membership  account.Membership
	SessionID   string
	Delivery    config.Delivery
	Credentials session.Credentials
	// PreviousSessionID is the browser's when the sign-in began, if it had one.
	PreviousSessionID string
	// BackupCodes are set when the sign-in enrolled a second factor.
	BackupCodes []string
	// HandoffID names the handoff that now waits on the final page.
	HandoffID string
}

// result holds what is known of an attempt at every stage.
func (a *attempt) result() Result {
	return Result{Request: a.request, FlowSecret: a.flowSecret, SessionID: a.sessionID, PreviousSessionID: a.previousID, Delivery: a.delivery}
}

func callerOf(ctx context.Context) provider.Caller {
	origin := audit.OriginOf(ctx)
	return provider.Caller{Address: origin.Address, UserAgent: origin.UserAgent}
}
