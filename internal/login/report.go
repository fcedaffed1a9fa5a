package login

import (
	"cmp"
	"context"
	"net/netip"
	"strings"

	"github.com/qubital/qubital-auth/internal/audit"
	"github.com/qubital/qubital-auth/internal/budget"
	"github.com/qubital/qubital-auth/internal/problem"
	"github.com/qubital/qubital-auth/internal/text"
)

// Anybody can cause a refusal, so a replica audits only so many. The rest are
// still logged and counted.
const replicaRefusalsPerMinute = 300

// report counts how an HTTP request left an attempt, and audits a refusal.
func (p *Pipeline) report(ctx context.Context, a *attempt, result Result, err error) {
	switch {
	case err != nil:
		p.reportRefusal(ctx, a, err)
	case result.Step != nil:
		p.Observe(a.providerName(), "step_required")
	default:
		p.Observe(a.providerName(), "authenticated")
	}
}

func (p *Pipeline) reportRefusal(ctx context.Context, a *attempt, cause error) {
	code := string(problem.From(cause).Code)
	p.Observe(a.providerName(), code)
	if problem.IsFault(cause) || !p.mayAudit(ctx, a, code) {
		return
	}
	event := audit.Event{
		Action: audit.SignInRefused, UserID: a.userID,
		Detail: audit.Detail{Provider: a.providerName(), ClientID: a.clientID, Reason: code, Email: text.Tidy(a.email(), text.MaxName)},
	}
	if a.userID != "" {
		event.Detail.UserAgent = audit.OriginOf(ctx).UserAgent
	}
	// Whoever was refused has not shown that they are the user concerned.
	err := p.Store.Update(audit.WithActor(ctx, "anonymous"), func(tx Tx) error {
		tx.Record(event)
		return nil
	})
	if err != nil {
		p.Log.ErrorContext(ctx, "cannot audit a refused sign-in", "error", err)
	}
}

// mayAudit asks the budget of the person, or else of their address, first. One
// refusal that is repeated thus crowds out nobody else's, nor one of another kind.
func (p *Pipeline) mayAudit(ctx context.Context, a *attempt, code string) bool {
	who := text.EmailKey(a.email())
	if address, err := netip.ParseAddr(audit.OriginOf(ctx).Address); who == "" && err == nil {
		who = budget.AddressKey(address)
	}
	return p.refusalsOfOne.Spend(code+" "+who, p.Now()) == nil && p.refusalsOfAll.Spend("", p.Now()) == nil
}

// providerName is "handoff" for the app's part of one, which no provider sees.
func (a *attempt) providerName() string {
	name, _, _ := strings.Cut(a.connector, ":")
	return cmp.Or(name, "handoff")
}

// email is empty until a provider has said who the person is.
func (a *attempt) email() string {
	switch s := a.stage.(type) {
	case authenticated:
		return s.identity.Email
	case factorStep:
		return s.identity.Email
	case enrollmentStep:
		return s.identity.Email
	case stepUp:
		return s.email
	default:
		return ""
	}
}
