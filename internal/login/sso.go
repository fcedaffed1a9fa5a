package login

import (
	"cmp"
	"context"
	"errors"
	"net/url"
	"regexp"
	"slices"
	"strings"

	"github.com/qubital/qubital-auth/internal/account"
	"github.com/qubital/qubital-auth/internal/problem"
	"github.com/qubital/qubital-auth/internal/provider"
)

// Company SSO is no flow of its own. It is a request that names an organization
// or a connection, which any flow then takes to that company's provider.

const authKitConnector = provider.WorkOS + ":authkit"

var idSyntax = regexp.MustCompile(`^[\w-]{0,128}$`)

// sso is zero unless the request goes straight to a company's provider. One that
// names another way to sign in goes there, and WorkOS is asked afterwards.
func (p *Pipeline) sso(request Request) provider.SSO {
	throughWorkOS := slices.Contains([]string{"", provider.WorkOS, authKitConnector}, strings.ToLower(request.Provider))
	if !throughWorkOS || p.Providers.Load().Directory == nil {
		return provider.SSO{}
	}
	sso := provider.SSO{ConnectionID: request.Connection}
	if id := request.Admission.OrganizationID; account.AtWorkOS(id) {
		sso.OrganizationID = id
	}
	return sso
}

// connectorsFor returns those that a person may choose from, the default first.
func (p *Pipeline) connectorsFor(request Request) []provider.Connector {
	connectors := p.Providers.Load().Connectors
	if p.sso(request) == (provider.SSO{}) && request.ProviderInvitation == "" {
		return connectors
	}
	connectors = slices.DeleteFunc(slices.Clone(connectors), func(c provider.Connector) bool { return !isWorkOS(c) })
	if p.sso(request) != (provider.SSO{}) {
		return connectors[:min(1, len(connectors))]
	}
	return connectors
}

func isWorkOS(connector provider.Connector) bool {
	return strings.HasPrefix(connector.Name, provider.WorkOS+":")
}

// ToOrganization returns a request for the same ends, by way of an organization's own sign-in.
func (r Request) ToOrganization(id string) Request {
	r.ID, r.Admission.OrganizationID, r.Provider = r.nextID(), id, ""
	return r
}

// withLoginURL adds to an sso_required the link that puts it right: the same
// request, through the company's provider. A request that has already been sent
// that way gets none, or a browser would go round for ever.
func (p *Pipeline) withLoginURL(request Request, email string, err error) error {
	if errors.Is(err, account.ErrInvited) {
		return p.withOffers(request, email, err)
	}
	required, ok := errors.AsType[*provider.SSORequiredError](err)
	if !ok || request.SentToSSO && (required.ConnectionID == "" || request.Connection != "") {
		return err
	}
	request = request.ToOrganization(cmp.Or(request.Admission.OrganizationID, required.OrganizationID))
	request.Connection, request.SentToSSO = required.ConnectionID, true
	request.LoginHint = cmp.Or(required.Email, email, request.LoginHint)
	if request.Flow == FlowIDToken {
		request.Flow = FlowHosted
	}
	if p.sso(request) == (provider.SSO{}) {
		// WorkOS's own page finds the company by the person's address.
		if _, offered := p.Providers.Load().Connector(authKitConnector); !offered {
			return err
		}
		request.Provider = authKitConnector
	}
	return p.detour(err, request)
}

// withoutConnection answers an organization that has no provider of its own: the
// person signs in at WorkOS as anybody does, and the entry is approved afterwards.
func (p *Pipeline) withoutConnection(request Request, err error) (taken bool, result error) {
	usual, _ := p.Providers.Load().Connector(provider.WorkOS)
	if !errors.Is(err, provider.ErrNoConnection) || request.Connection != "" || p.sso(request).OrganizationID == "" || strings.EqualFold(request.Provider, usual.Name) {
		return false, err
	}
	request.Provider = usual.Name
	return true, p.detour(err, request)
}

func (p *Pipeline) detour(err error, request Request) error {
	link := p.RestartURL(request)
	// The link says where it leads, for an app that would rather make a start of its own.
	if id := request.Admission.OrganizationID; id != "" {
		link += "&organization=" + url.QueryEscape(id)
	}
	return problem.From(err).WithLoginURL(link)
}

// NewTileRequest answers a sign-in that began at the provider, as at a company's
// tile, with one of our own through the same connection. The provider's code is
// tied to no browser, so it signs nobody in, and only shows whose connection it is.
func (p *Pipeline) NewTileRequest(ctx context.Context, code string, sso provider.SSO) (Request, error) {
	if directory := p.Providers.Load().Directory; directory != nil && sso == (provider.SSO{}) && isCode(code) {
		var err error
		if sso, err = directory.OriginOfCode(ctx, code); err != nil {
			return Request{}, err
		}
	}
	if !idSyntax.MatchString(sso.ConnectionID) {
		return Request{}, problem.InQuery.Malformed("connectionId", "is malformed in the provider's answer")
	}
	request, err := p.NewHostedRequest(Params{Organization: sso.OrganizationID}, "")
	request.Connection = sso.ConnectionID
	return request, err
}

// chooseRequestedOrganization spares the person a question that their request has answered.
func (p *Pipeline) chooseRequestedOrganization(ctx context.Context, a *attempt) (err error) {
	asked, atStep := a.stage.(providerStep)
	wanted := a.request.Admission.OrganizationID
	if atStep && asked.offers(wanted) {
		a.stage, err = p.answerProvider(ctx, a.connector, asked, Answer{OrganizationID: wanted})
	}
	return err
}

func (s providerStep) offers(organizationID string) bool {
	return slices.ContainsFunc(s.step.Organizations, func(o provider.Organization) bool { return o.ID == organizationID })
}
