package google

import (
	"context"
	"errors"

	"golang.org/x/oauth2"

	"github.com/qubital/qubital-auth/internal/problem"
	"github.com/qubital/qubital-auth/internal/provider"
)

// Verify proves, past every cache, that the issuer and its keys can be reached
// and that Google accepts the client secret, if there is one. Its error is
// worded for an operator. Client ids without a secret cannot be checked.
func (c *Client) Verify(ctx context.Context) error {
	if len(c.options.ClientIDs) == 0 {
		return problem.New(problem.ProviderError, "No Google client is set. Put its id in google.client_ids.")
	}
	found, err := c.discovery.fetch(ctx)
	if err != nil {
		return problem.Newf(problem.Unavailable, "Google's configuration cannot be read (%v). Check google.issuer, DNS and the outbound firewall.", err)
	}
	c.discovery.latest.Store(&finding{endpoints: found})
	if err := c.verifier.Keys.Probe(ctx); err != nil {
		return problem.Newf(problem.Unavailable, "Google's keys cannot be fetched (%v). Check DNS and the outbound firewall.", err)
	}
	if c.options.ClientSecret == "" {
		return nil
	}

	// Only a client that Google accepts gets as far as having its code refused.
	_, err = c.redeem(ctx, c.configFor(found), provider.Grant{Code: "qubital-auth-credentials-check", CodeVerifier: oauth2.GenerateVerifier()})
	switch {
	case problem.Is(err, problem.InvalidGrant):
		return nil
	case err == nil:
		return problem.New(problem.ProviderError, "The server accepted a made-up code, so it is not Google. Check google.issuer.")
	case errors.Is(err, errClientRejected):
		return problem.New(problem.ProviderError, "Google rejects the client. google.client_secret must belong to the first of google.client_ids.")
	case errors.Is(err, errRedirectURI):
		return problem.Newf(problem.ProviderError, "Google rejects the redirect URI. Add %s to the client's authorized redirect URIs.", c.options.RedirectURI)
	default:
		return problem.Newf(problem.Unavailable, "Google's token endpoint did not answer as it should (%v). Check the outbound firewall, then try again.", err)
	}
}
