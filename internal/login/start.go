package login

import (
	"context"

	"github.com/qubital/qubital-auth/internal/problem"
	"github.com/qubital/qubital-auth/internal/provider"
	"github.com/qubital/qubital-auth/internal/store"
	"github.com/qubital/qubital-auth/session"
)

// Visitor is the browser that asks for a sign-in.
type Visitor struct {
	Browser
	// SessionID is that of its cookie, if it has one.
	SessionID string
	// AcceptedInvitation is set when the person has just clicked to accept it.
	AcceptedInvitation bool
}

// Next is what a browser is to do about its request: a ToProvider, a
// ChooseProvider, a ChooseInvitation, a ConfirmInvitation, a ToStep, a Refused,
// a ToApp or an AlreadySignedIn.
type Next interface{ next() }

// ToProvider begins an attempt.
type ToProvider struct {
	URL string
	// FlowSecret is the cookie that must come back, and is empty in a relay.
	FlowSecret string
}

// ChooseProvider follows a request that named none of several.
type ChooseProvider struct {
	Connectors []provider.Connector
	// Again is set when a person who is signed in must repeat that.
	Again bool
}

// ConfirmInvitation asks for a click. A provider may sign a person in unasked, so
// without one a mere link could move them into a stranger's organization.
type ConfirmInvitation struct{}

// ToStep asks a person who is signed in for their second factor.
type ToStep struct{ Result }

// Refused means that a rule does not admit the browser's session as it stands.
type Refused struct {
	Session session.Session
	// Reason is forwardauth.ErrOrganization or forwardauth.ErrRole.
	Reason error
}

// ToApp gives the app or site its answer without showing a page.
type ToApp struct{ URL string }

// AlreadySignedIn means that the browser's session answers the request.
type AlreadySignedIn struct {
	// HandoffID is empty in a hosted sign-in.
	HandoffID string
}

func (ToProvider) next()        {}
func (ChooseProvider) next()    {}
func (ConfirmInvitation) next() {}
func (ToStep) next()            {}
func (Refused) next()           {}
func (ToApp) next()             {}
func (AlreadySignedIn) next()   {}

// ErrFulfilled refuses a request whose app has been given its session.
var ErrFulfilled = problem.New(problem.InvalidGrant, "The app has already signed in through this request.")

var errInvitationElsewhere = problem.New(problem.InvitationInvalid, "This is not one of our invitations. If WorkOS sent it, sign in through WorkOS to accept it.")

// Start makes the first attempt at a new request.
func (p *Pipeline) Start(ctx context.Context, request Request, visitor Visitor) (Next, error) {
	if p.IsGuarded(request) {
		var first Next
		var err error
		if request, first, err = p.applyRule(ctx, request, visitor); first != nil || err != nil {
			return first, err
		}
	}
	switch request.Flow {
	case FlowSite:
		return p.startSite(ctx, request, visitor)
	case FlowHandoff:
		return p.startHandoff(ctx, request, visitor)
	case FlowDevice:
		return p.startApproval(ctx, request, visitor)
	case FlowRelay:
		return p.StartRelay(ctx, request)
	case FlowHosted:
		return p.startHosted(ctx, request, visitor)
	default:
		return nil, errAttemptOver
	}
}

// Restart makes another attempt at a request that the browser has carried, unless
// an earlier one got far enough to make that needless.
func (p *Pipeline) Restart(ctx context.Context, request Request, visitor Visitor) (Next, error) {
	if err := p.CheckRequest(request); err != nil {
		return nil, err
	}
	switch appSessionID, err := p.appSessionID(ctx, request); {
	case err != nil:
		return nil, err
	case appSessionID != "" && request.handsOff() && visitor.SessionID != "":
		return AlreadySignedIn{HandoffID: p.SealRequest(request.afterSignIn())}, nil
	case appSessionID != "":
		return nil, ErrFulfilled
	}
	if request.Flow == FlowHosted {
		if current, err := p.reusableSession(ctx, visitor.SessionID); err != nil {
			return nil, err
		} else if current.madeFor(request) {
			return AlreadySignedIn{}, nil
		}
	}
	if invitee := request.Invitee; invitee != nil && p.Now().Before(invitee.Until) {
		return ChooseInvitation{Email: invitee.Email}, nil
	}
	request.Invitee = nil
	// The person has clicked, so it is too late to show no page.
	request.Prompt.None = false
	return p.Start(ctx, request, visitor)
}

// CheckUnfulfilled returns ErrFulfilled if the request's app has its session.
func (p *Pipeline) CheckUnfulfilled(ctx context.Context, request Request) error {
	appSessionID, err := p.appSessionID(ctx, request)
	if appSessionID != "" {
		return ErrFulfilled
	}
	return err
}

// appSessionID is empty until the request's app has been given a session.
func (p *Pipeline) appSessionID(ctx context.Context, request Request) (string, error) {
	_, requestID := request.waitingApp()
	if requestID == "" {
		return "", nil
	}
	id, err := store.Optional(store.Get(ctx, p.Store, func(tx Tx) (string, error) { return tx.SessionOfRequest(ctx, requestID) }))
	if id == nil {
		return "", err
	}
	return *id, nil
}

// sendToProvider stores a new attempt, and returns where its browser is to go.
// The state that the provider sees is our own, never the app's.
func (p *Pipeline) sendToProvider(ctx context.Context, a *attempt, challenge, nonce string) (ToProvider, error) {
	name := a.request.Provider
	if offered := p.connectorsFor(a.request); name == "" && len(offered) > 0 {
		name = offered[0].Name
	}
	connector, err := p.connector(name)
	if err != nil {
		return ToProvider{}, err
	}
	if a.request.ProviderInvitation != "" && !isWorkOS(connector) {
		return ToProvider{}, errInvitationElsewhere
	}
	a.connector = connector.Name
	state := p.SealRequest(a.request)
	location, err := connector.Flow.AuthorizationURL(ctx, provider.Authorization{
		State:           state,
		CodeChallenge:   challenge,
		Nonce:           nonce,
		LoginHint:       a.request.LoginHint,
		SelectAccount:   a.request.Prompt.Reauthenticates(),
		SSO:             p.sso(a.request),
		InvitationToken: a.request.ProviderInvitation,
	})
	if err != nil {
		return ToProvider{}, err
	}
	return ToProvider{URL: location, FlowSecret: a.flowSecret}, p.create(ctx, handle{byState, state}, a)
}
