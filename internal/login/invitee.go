package login

import (
	"time"

	"github.com/qubital/qubital-auth/internal/account"
	"github.com/qubital/qubital-auth/internal/problem"
)

// An invitation is accepted by a sign-in whose request has it, or by a session: see
// account.Directory.Accept. This file leads to such a sign-in from where neither was enough.

// Invitee is somebody who was refused for want of an invitation's link. Whoever holds
// their request may see what waits for the address, and must still sign in with it to accept.
type Invitee struct {
	Email string    `json:"email"`
	Until time.Time `json:"until"`
}

// ChooseInvitation offers those that wait for an Invitee's address.
type ChooseInvitation struct{ Email string }

func (ChooseInvitation) next() {}

// withOffers adds to a refusal the link at which its person can choose an invitation.
func (p *Pipeline) withOffers(request Request, email string, err error) error {
	if request.Flow == FlowIDToken {
		request.Flow, request.Provider = FlowHosted, ""
	}
	request.Invitee = &Invitee{Email: email, Until: p.Now().Add(AttemptTTL).UTC().Truncate(time.Second)}
	return problem.From(err).WithLoginURL(p.RestartURL(request))
}

// Accepting returns a request for the same ends, whose sign-in also accepts the invitation.
func (r Request) Accepting(invitation account.Invitation) Request {
	r = r.WithoutInvitation()
	r.ID, r.Invitee, r.LoginHint, r.Admission.InvitationHash = r.nextID(), nil, invitation.Email, invitation.TokenHash
	return r
}

// ThroughSSO adds to the sso_required that a session got for an invitation the link
// which accepts it by the organization's own sign-in, and goes on with the request.
func (p *Pipeline) ThroughSSO(request Request, invitation account.Invitation, err error) error {
	request = request.Accepting(invitation)
	// Any earlier detour was to another organization.
	request.Admission.OrganizationID, request.Connection, request.SentToSSO = "", "", false
	return p.withLoginURL(request, invitation.Email, err)
}

// StepUpURL has the browser's session pass a second factor, or set one up, and leads on to returnTo.
func (p *Pipeline) StepUpURL(returnTo string) (string, error) {
	request, err := p.NewHostedRequest(Params{}, returnTo)
	if err != nil {
		return "", err
	}
	request.MFA = true
	request, err = p.UnderRule(request, "")
	return p.RestartURL(request), err
}
