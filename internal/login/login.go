// Package login is the one pipeline through which everybody signs in:
//
//	proof → identity → account → second factor → session → delivery
//
// A Request is what a person came for, and the browser carries it. An attempt
// is one try at it, kept in Redis, which passes through the types of stage.go.
//
// This file is the pipeline. hosted.go, handoff.go, device.go, site.go, relay.go
// and id_token.go are the flows that lead into it, and step.go resumes it after a
// pause. rule.go holds a sign-in to what its destination demands.
package login

import (
	"cmp"
	"context"
	"errors"
	"time"

	"github.com/qubital/qubital-auth/internal/account"
	"github.com/qubital/qubital-auth/internal/audit"
	"github.com/qubital/qubital-auth/internal/config"
	"github.com/qubital/qubital-auth/internal/problem"
	"github.com/qubital/qubital-auth/internal/provider"
	"github.com/qubital/qubital-auth/internal/store"
	"github.com/qubital/qubital-auth/session"
)

// exchangeCode turns a provider's authorization code into an identity, or into
// the step that stands before one, and goes on from there.
func (p *Pipeline) exchangeCode(ctx context.Context, a *attempt, grant provider.Grant) (Result, error) {
	connector, err := p.connector(a.connector)
	if err != nil {
		return Result{}, err
	}
	grant.Caller, grant.InvitationToken = callerOf(ctx), a.request.ProviderInvitation
	outcome, err := connector.Flow.Exchange(ctx, grant)
	if errors.Is(err, provider.ErrUnspent) {
		return Result{}, err
	} else if err != nil {
		return Result{}, fatal{err}
	}
	a.stage = stageOf(outcome)
	if outcome.Step == nil {
		// WorkOS has spent its invitation, and would refuse it a second time.
		a.request.ProviderInvitation = ""
	}
	return p.signIn(ctx, a)
}

// signIn takes an attempt whose code is spent as far as it can go: to a session,
// a step or a refusal.
func (p *Pipeline) signIn(ctx context.Context, a *attempt) (Result, error) {
	if err := p.chooseRequestedOrganization(ctx, a); err != nil {
		return Result{}, err
	}
	proof, ready := a.stage.(authenticated)
	if !ready {
		return p.askStep(ctx, a)
	}
	handoffID, err := p.issueCodeAhead(ctx, a)
	if err != nil {
		return Result{}, err
	}
	result, err := p.admitWithApproval(ctx, a, proof)
	if due, ok := errors.AsType[factorDue](err); ok {
		a.stage = due.step
		return p.askStep(ctx, a)
	}
	if err != nil {
		if result, err = p.unlessCommitted(ctx, a, account.ExplainDuplicate(err)); err != nil {
			return Result{}, err
		}
	}
	p.endSurplusSessions(ctx, a)
	result.HandoffID = handoffID
	return result, nil
}

// admitWithApproval tries the admission until WorkOS has answered all that it
// needs to know. For a person in none of WorkOS's organizations that is at once.
func (p *Pipeline) admitWithApproval(ctx context.Context, a *attempt, proof authenticated) (Result, error) {
	inquiry := p.Directory.NewInquiry(proof.factor == nil)
	for {
		result, err := store.Change(ctx, p.Store, func(tx Tx) (Result, error) { return p.admit(ctx, tx, a, proof, inquiry) })
		if err == nil {
			return result, nil
		}
		err = inquiry.Ask(ctx, &proof.identity, err)
		if a.stage = proof; err != nil {
			return Result{}, err
		}
	}
}

// admit is the transaction of a sign-in. The user, their links and membership,
// the session and the audit events are committed together or not at all.
func (p *Pipeline) admit(ctx context.Context, tx Tx, a *attempt, proof authenticated, inquiry *account.Inquiry) (Result, error) {
	admission, err := p.Policy.Admit(ctx, tx, proof.identity, a.request.Admission, inquiry, p.Now())
	if !admission.IsNew {
		a.userID = admission.User.ID
	}
	if err != nil {
		return Result{}, err
	}
	principal := session.Principal{
		UserID:         admission.User.ID,
		Email:          admission.User.Email,
		OrganizationID: admission.Membership.ID,
		Role:           string(admission.Membership.Role),
	}
	rule, err := p.ruleOf(a.request, a.clientID)
	if err != nil {
		return Result{}, err
	}
	// Nobody is made to enroll for the sake of a rule that will refuse them.
	factor, err := requiredFactor(proof, admission, rule.MFA && rule.Admits(principal) == nil, p.Now())
	if err != nil {
		return Result{}, err
	}
	if err := admission.Apply(ctx, tx); err != nil {
		return Result{}, err
	}
	if err := p.Directory.KeepSession(ctx, tx, proof.identity); err != nil {
		return Result{}, err
	}
	result := a.result()
	result.User, result.IsNewUser, result.Membership = admission.User, admission.IsNew, admission.Membership
	if enrolled, ok := factor.(firstFactor); ok {
		if result.BackupCodes, err = enrolled.enroll(ctx, p.Factors, tx, admission.User.ID); err != nil {
			return Result{}, err
		}
	}
	result.Credentials, err = p.createSession(ctx, tx, a, session.Session{
		Principal:         principal,
		BrowserID:         a.browserID,
		SecondFactor:      factor != nil,
		Provider:          proof.identity.Provider,
		ProviderSessionID: proof.identity.SessionID,
		AuthenticatedAt:   proof.identity.AuthenticatedAt,
	})
	return result, err
}

// factorDue rolls an admission back, and names the step that must come first.
type factorDue struct{ step stage }

func (factorDue) Error() string { return "a second factor is due" }

// requiredFactor returns the proof of the second factor that the admission
// needs, nil if it needs none, or else a factorDue.
func requiredFactor(proof authenticated, admission *account.Admission, demanded bool, now time.Time) (factorProof, error) {
	// A proof that waits at a step can be overtaken by a sign-out, as an ID token can.
	if proof.identity.ProvenAt.IsZero() {
		proof.identity.ProvenAt = now
	}
	switch user := admission.User; {
	case user.HasFactor:
		if verified, ok := proof.factor.(verifiedFactor); ok && verified.userID == user.ID {
			return verified, nil
		}
		return nil, factorDue{factorStep{identity: proof.identity, userID: user.ID}}
	case admission.Membership.RequireMFA || demanded:
		if enrolled, ok := proof.factor.(firstFactor); ok {
			return enrolled, nil
		}
		return nil, factorDue{enrollmentStep{identity: proof.identity, seed: account.NewSeed()}}
	default:
		return nil, nil
	}
}

// createSession stores the session that the attempt was started for.
func (p *Pipeline) createSession(ctx context.Context, tx Tx, a *attempt, s session.Session) (credentials session.Credentials, err error) {
	origin := audit.OriginOf(ctx)
	s.SessionID, s.ClientID, s.SignInRequestID, s.CallbackDigest = a.sessionID, a.clientID, a.request.ID, a.callbackDigest
	s.Address, s.UserAgent, s.DeviceName = cmp.Or(s.Address, origin.Address), cmp.Or(s.UserAgent, origin.UserAgent), a.device.Name
	if s.ClientID != "" {
		client, _ := p.Issuer.Client(s.ClientID)
		s.Scope, s.Confidential = a.request.scope(), client.Confidential()
		if err := p.checkClientRule(a.request, s); err != nil {
			return credentials, err
		}
	}
	if a.delivery == config.DeliveryCookie {
		credentials = p.Sessions.IssueCookie(&s, a.cookieSeed())
	} else if credentials, err = p.Sessions.IssueBoundTokens(&s, a.device.KeyThumbprint); err != nil {
		return credentials, err
	}
	tx.Record(audit.Event{
		Action: audit.SignedIn, UserID: s.UserID, OrganizationID: s.OrganizationID,
		Detail: audit.Detail{
			Provider: s.Provider, ClientID: s.ClientID, SessionID: s.SessionID,
			UserAgent: s.UserAgent, DeviceName: s.DeviceName, SecondFactor: s.SecondFactor,
		},
		Device: audit.Device{
			ClientID: s.ClientID, Name: s.DeviceName, UserAgent: s.UserAgent,
			KeepsCookies: a.setsCookie(), HandedOff: a.request.Flow == FlowHandoff && s.ClientID != "",
		},
	})
	tooMany, err := tx.InsertSession(ctx, s, p.Sessions.MaxPerUser())
	if tooMany {
		a.userOverLimit = s.UserID
	}
	if errors.Is(err, store.ErrNotFound) {
		return credentials, problem.New(problem.InvalidGrant, "This sign-in was already completed, or your provider has ended it. Start again.")
	}
	if clientID, requestID := a.request.waitingApp(); err == nil && requestID != "" && s.ClientID == clientID {
		if err = tx.FulfillRequest(ctx, requestID, s.SessionID); errors.Is(err, store.ErrNotFound) {
			err = ErrFulfilled
		}
	}
	return credentials, err
}

// endSurplusSessions follows the commit, so that however many there are to end,
// they cannot fail a sign-in. The next one would try again.
func (p *Pipeline) endSurplusSessions(ctx context.Context, a *attempt) {
	if a.userOverLimit == "" {
		return
	}
	if err := p.Sessions.EndSurplus(ctx, a.userOverLimit); err != nil {
		p.Log.WarnContext(ctx, "cannot end the sessions beyond session.max_per_user", "error", err)
	}
}
