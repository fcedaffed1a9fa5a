package workos

import (
	"context"
	"errors"
	"net/url"
	"strings"
	"time"

	"github.com/go-jose/go-jose/v4"
	"github.com/go-jose/go-jose/v4/jwt"
	"github.com/maypok86/otter/v2"
	"github.com/workos/workos-go/v4/pkg/organizations"
	"github.com/workos/workos-go/v4/pkg/usermanagement"

	"github.com/qubital/qubital-auth/internal/problem"
	"github.com/qubital/qubital-auth/internal/provider"
)

const (
	cachedNames  = 1000
	nameLifetime = 10 * time.Minute
	// A name is not worth keeping a signed-in person waiting for long.
	nameTimeout = 2 * time.Second
)

func (c *Client) identity(ctx context.Context, result authentication) (provider.Identity, error) {
	if result.User.ID == "" || result.User.Email == "" {
		return provider.Identity{}, problem.Wrap(errors.New("workos: the answer names no user"), problem.ProviderError, unexpected)
	}
	method := result.AuthenticationMethod
	// Our session and audit trail would name the user, and not who is acting.
	if result.Impersonator != nil || method == usermanagement.Impersonation {
		return provider.Identity{}, problem.New(problem.Forbidden, "Impersonation through WorkOS is not accepted here. Sign in as yourself.")
	}

	identity := profile(result.User)
	identity.SSO = method == usermanagement.SSO
	identity.UsedPassword = method == usermanagement.Password
	identity.Authoritative = identity.EmailVerified && provesOwnership(method, identity.Email)
	identity.SessionID = sessionID(result.AccessToken)
	if id := result.OrganizationID; id != "" {
		identity.Organization = provider.Organization{ID: id, Name: c.organizationName(ctx, id)}
	}
	return identity, nil
}

func profile(user usermanagement.User) provider.Identity {
	updatedAt, _ := time.Parse(time.RFC3339, user.UpdatedAt) // zero stands for unknown
	return provider.Identity{
		Provider:      provider.WorkOS,
		Subject:       user.ID,
		Email:         user.Email,
		EmailVerified: user.EmailVerified,
		Name:          strings.TrimSpace(user.FirstName + " " + user.LastName),
		FirstName:     user.FirstName,
		LastName:      user.LastName,
		PictureURL:    user.ProfilePictureURL,
		UpdatedAt:     updatedAt,
	}
}

func provesOwnership(method usermanagement.AuthenticationMethod, email string) bool {
	if method == usermanagement.GoogleOAuth {
		return strings.HasSuffix(strings.ToLower(email), "@gmail.com")
	}
	return method == usermanagement.SSO || method == usermanagement.MagicAuthAuthenticationMethod
}

// sessionID reads the sid claim, if there is one. The signature is not checked:
// the token came straight from WorkOS, in the same answer as the user.
func sessionID(accessToken string) string {
	token, err := jwt.ParseSigned(accessToken, []jose.SignatureAlgorithm{jose.RS256, jose.ES256, jose.HS256})
	if err != nil {
		return ""
	}
	var claims struct {
		SessionID string `json:"sid"`
	}
	if token.UnsafeClaimsWithoutVerification(&claims) != nil {
		return ""
	}
	return claims.SessionID
}

func newNameCache() *otter.Cache[string, string] {
	return otter.Must(&otter.Options[string, string]{
		MaximumSize:      cachedNames,
		ExpiryCalculator: otter.ExpiryWriting[string, string](nameLifetime),
	})
}

// organizationName is empty when WorkOS does not tell.
func (c *Client) organizationName(ctx context.Context, id string) string {
	ctx, cancel := context.WithTimeout(ctx, nameTimeout)
	defer cancel()
	name, err := c.organizationNames.Get(ctx, id, otter.LoaderFunc[string, string](c.fetchOrganizationName))
	if err != nil {
		return ""
	}
	return name
}

func (c *Client) fetchOrganizationName(ctx context.Context, id string) (string, error) {
	organization, err := c.organizations.GetOrganization(ctx, organizations.GetOrganizationOpts{Organization: url.PathEscape(id)})
	return organization.Name, err
}
