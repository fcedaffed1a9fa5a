package login

import (
	"cmp"
	"crypto/rand"
	"slices"
	"strings"
	"time"

	"github.com/qubital/qubital-auth/internal/account"
	"github.com/qubital/qubital-auth/internal/config"
	"github.com/qubital/qubital-auth/internal/i18n"
	"github.com/qubital/qubital-auth/internal/oauth"
	"github.com/qubital/qubital-auth/internal/problem"
	"github.com/qubital/qubital-auth/internal/provider"
	"github.com/qubital/qubital-auth/internal/secret"
	"github.com/qubital/qubital-auth/internal/text"
)

const (
	// AppRequestTTL is how long an app is taken to be still waiting. A request
	// without an app lasts as long as the link that made it would.
	AppRequestTTL = 24 * time.Hour

	maxLoginHint = 254
	maxToken     = 256
)

// Flow is a way through the pipeline.
type Flow string

// The flows, each of which has a file of its name.
const (
	FlowHosted  Flow = "hosted"
	FlowHandoff Flow = "handoff"
	FlowDevice  Flow = "device"
	FlowSite    Flow = "site"
	FlowRelay   Flow = "relay"
	FlowIDToken Flow = "id_token"
)

// Request is what a person came for. It outlives every attempt at it, because
// the browser carries it: see SealRequest.
type Request struct {
	// ID is kept with the session that the request makes, which is how a
	// browser's session is known to be this request's and not an older one.
	ID   string `json:"id"`
	Flow Flow   `json:"flow"`
	// App waits in a handoff or a relay, and Device in the device flow. ReturnTo
	// is where a hosted sign-in ends, and the page that a Site's is for.
	Site     *Site          `json:"site,omitzero"`
	Device   *WaitingDevice `json:"device,omitzero"`
	App      *App           `json:"app,omitzero"`
	ReturnTo string         `json:"returnTo,omitzero"`

	Provider  string                   `json:"provider,omitzero"`
	LoginHint string                   `json:"loginHint,omitzero"`
	Prompt    oauth.Prompt             `json:"prompt,omitzero"`
	Admission account.AdmissionRequest `json:"admission,omitzero"`
	// Language is the first of ui_locales that is on offer.
	Language i18n.Language `json:"language,omitzero"`
	// MFA is set when the client asked for a second factor, and HintedUser when it asked for one person.
	MFA        bool   `json:"mfa,omitzero"`
	HintedUser string `json:"hintedUser,omitzero"`
	// ProviderInvitation is the token of an invitation that WorkOS sent.
	ProviderInvitation string `json:"providerInvitation,omitzero"`
	// Connection is a company's own at WorkOS. SentToSSO is set when a refusal led there.
	Connection string `json:"connection,omitzero"`
	SentToSSO  bool   `json:"sentToSso,omitzero"`
	// AskedOrganization is the one that the first link named, which a detour does not change.
	AskedOrganization string `json:"askedOrganization,omitzero"`
	// InviteeBrowser is the digest of the flow cookie of the browser in which the
	// invitation was accepted. Any other browser is shown the invitation first.
	InviteeBrowser string `json:"inviteeBrowser,omitzero"`
	// Invitee is set while the person has yet to choose an invitation.
	Invitee *Invitee `json:"invitee,omitzero"`
}

// App is a client that waits for a code.
type App struct {
	oauth.Authorization
	// RequestID stays the same when the person turns to another account, so the
	// app gets one session however many sign-ins it takes.
	RequestID string    `json:"requestId,omitzero"`
	Deadline  time.Time `json:"deadline,omitzero"`
}

// Params are what every way of signing in accepts, as they were sent.
type Params struct {
	Provider         string
	Intent           string
	InvitationToken  string
	Organization     string
	OrganizationName string
	UserType         string
	LoginHint        string
	UILocales        string
	// Name, unless nil, is what a new user asks to be called.
	Name   *string
	Prompt string
	MaxAge string
	// These two are only an OAuth client's.
	ACRValues   string
	IDTokenHint string
}

func (p *Pipeline) newRequest(flow Flow, params Params, spell problem.Spelling) (Request, error) {
	if len(params.LoginHint) > maxLoginHint || !text.Printable(params.LoginHint) {
		return Request{}, spell.Malformed("loginHint", "must be one line of at most 254 bytes")
	}
	prompt, err := oauth.ParsePrompt(params.Prompt, params.MaxAge, spell)
	if err != nil {
		return Request{}, err
	}
	admission, err := p.admissionRequest(params, spell)
	if err != nil {
		return Request{}, err
	}
	request := Request{ID: rand.Text(), Flow: flow, Provider: params.Provider, LoginHint: params.LoginHint, Prompt: prompt, Admission: admission}
	request.AskedOrganization, request.MFA = params.Organization, oauth.WantsMFA(params.ACRValues)
	request.Language = i18n.FirstOf(params.UILocales)
	if params.IDTokenHint != "" {
		hint, err := p.Tokens().ReadHint(params.IDTokenHint)
		if err != nil {
			return Request{}, err
		}
		request.HintedUser = hint.Subject
	}
	// Our tokens have one shape, so any other can only be WorkOS's.
	if token := params.InvitationToken; token != "" && !secret.IsToken(token) && p.Providers.Load().Directory != nil && text.Printable(token) {
		request.Admission.InvitationHash, request.ProviderInvitation = nil, token
	}
	return request, nil
}

func (p *Pipeline) admissionRequest(params Params, spell problem.Spelling) (account.AdmissionRequest, error) {
	admission := account.AdmissionRequest{
		Intent:           account.Intent(params.Intent),
		UserType:         params.UserType,
		OrganizationName: params.OrganizationName,
		OrganizationID:   params.Organization,
	}
	intents := []account.Intent{"", account.IntentAuto, account.IntentLogin, account.IntentRegister}
	switch {
	case !slices.Contains(intents, admission.Intent):
		return admission, spell.Malformed("intent", "must be auto, login or register")
	case !idSyntax.MatchString(params.Organization):
		return admission, spell.Malformed("organization", "must be an organization's id")
	case len(params.InvitationToken) > maxToken:
		return admission, spell.Malformed("invitationToken", "is too long to be one")
	case params.InvitationToken != "":
		admission.InvitationHash = secret.Hash(params.InvitationToken)
	}
	var fields problem.Validation
	if params.Name != nil {
		admission.Name = *params.Name
		if admission.Intent == account.IntentRegister && strings.TrimSpace(admission.Name) == "" {
			fields.Check("name", text.ErrMissing)
		} else {
			fields.Check("name", text.CheckName(admission.Name))
		}
	}
	fields.Check(spell.Name("organizationName"), text.CheckName(params.OrganizationName))
	fields.Check(spell.Name("userType"), p.Policy.CheckUserType(params.UserType))
	return admission, fields.Err()
}

// newAppRequest is newRequest for an app whose redirect URI has been checked.
func (p *Pipeline) newAppRequest(flow Flow, authorization oauth.Authorization, params Params, spell problem.Spelling) (Request, error) {
	request, err := p.newRequest(flow, params, spell)
	if err != nil {
		return Request{}, err
	}
	request.App = &App{Authorization: authorization, RequestID: request.ID, Deadline: p.Now().Add(AppRequestTTL).UTC().Truncate(time.Second)}
	return request, p.CheckRequest(request)
}

// CheckRequest holds a request to today's settings, which may have changed since
// it was made.
func (p *Pipeline) CheckRequest(request Request) error {
	if err := p.checkDestination(request); err != nil {
		return err
	}
	if request.Provider != "" {
		if _, err := p.connector(request.Provider); err != nil {
			return err
		}
	}
	return problem.Invalid("user_type", p.Policy.CheckUserType(request.Admission.UserType))
}

var errAppGaveUp = problem.New(problem.InvalidGrant, "The app asked for this sign-in more than a day ago.")

func (p *Pipeline) checkDestination(request Request) error {
	if request.Device != nil {
		_, err := p.deviceClient(request.Device.ClientID)
		return err
	}
	if request.Site != nil {
		if err := p.checkSite(*request.Site); err != nil {
			return err
		}
	}
	if request.App == nil {
		_, err := p.CheckReturnTo(request.ReturnTo)
		return err
	}
	client, err := p.Issuer.CheckRedirect(request.App.Authorization, problem.InQuery)
	switch {
	case err != nil:
		return err
	case !p.Now().Before(request.App.Deadline):
		return errAppGaveUp
	case request.Flow == FlowHandoff:
		return checkHandoffClient(client)
	default:
		return checkPublicClient(client)
	}
}

// checkPublicClient guards the flows that ask for no secret.
func checkPublicClient(client config.Client) error {
	if client.Confidential() {
		return problem.New(problem.UnauthorizedClient, "clientId names a confidential client, which signs in only through /auth/authorize.")
	}
	return nil
}

func (p *Pipeline) connector(name string) (provider.Connector, error) {
	providers := p.Providers.Load()
	if connector, ok := providers.Connector(name); ok {
		return connector, nil
	}
	if len(providers.Connectors) == 0 && len(providers.Verifiers) == 0 {
		return provider.Connector{}, problem.New(problem.Unavailable, "No way to sign in is set up yet. Ask an administrator.")
	}
	names := make([]string, len(providers.Connectors))
	for i, connector := range providers.Connectors {
		names[i] = connector.Name
	}
	return provider.Connector{}, problem.Newf(problem.InvalidRequest,
		"provider must be one that is set up for sign-in by redirect: %s.", cmp.Or(strings.Join(names, ", "), "there is none"))
}

// waitingApp names the client that is to get a session, and the request as that
// client made it. Both are empty in a sign-in on the web.
func (r Request) waitingApp() (clientID, requestID string) {
	switch {
	case r.App != nil:
		return r.App.ClientID, r.App.RequestID
	case r.Device != nil:
		return r.Device.ClientID, r.Device.RequestID
	default:
		return "", ""
	}
}

// ClientID names the app that waits, and is empty if none does.
func (r Request) ClientID() string {
	id, _ := r.waitingApp()
	return id
}

// scope is what the waiting app has been granted of OpenID's.
func (r Request) scope() string {
	switch {
	case r.App != nil:
		return r.App.Scope
	case r.Device != nil:
		return r.Device.Scope
	default:
		return ""
	}
}

// Resumes reports whether a sign-in or step-up that ended without a handoff's id
// is followed by a Restart, which takes the browser on to a site or a client.
func (r Request) Resumes() bool { return r.Flow == FlowSite || r.handsOff() }

// handsOff reports whether the app's session is to be a copy of the browser's.
func (r Request) handsOff() bool { return r.Flow == FlowHandoff || r.Flow == FlowDevice }

// HasInvitation reports whether signing in would accept an invitation.
func (r Request) HasInvitation() bool {
	return r.Admission.InvitationHash != nil || r.ProviderInvitation != ""
}

// WithoutInvitation returns the request for a person whose invitation is void.
func (r Request) WithoutInvitation() Request {
	r.Admission.InvitationHash, r.ProviderInvitation, r.InviteeBrowser = nil, "", ""
	return r
}

// ForAnotherAccount returns a request for the same ends, which no session that
// the browser has so far can answer.
func (r Request) ForAnotherAccount() Request {
	r.ID, r.Prompt.Login, r.Invitee = r.nextID(), true, nil
	// Any detour was made for the earlier account's sake.
	if r.Admission.OrganizationID = r.AskedOrganization; r.SentToSSO {
		r.Connection, r.SentToSSO = "", false
	}
	// With an invitation, the hint is the address that will be accepted.
	if !r.HasInvitation() {
		r.LoginHint = ""
	}
	return r
}

// nextID is for a request that takes this one's place. It begins as this one's does.
func (r Request) nextID() string { return firstID(r.ID) + "." + rand.Text()[:8] }

func firstID(id string) string {
	first, _, _ := strings.Cut(id, ".")
	return first
}

// Supersedes reports whether id is this request's, or that of one whose place it has taken.
func (r Request) Supersedes(id string) bool { return firstID(id) == firstID(r.ID) }

// afterSignIn drops what a sign-in does once, and would refuse to do again.
func (r Request) afterSignIn() Request {
	r = r.WithoutInvitation()
	r.Admission.Name, r.Admission.OrganizationName = "", ""
	if r.Admission.Intent == account.IntentRegister {
		r.Admission.Intent = account.IntentAuto
	}
	return r
}
