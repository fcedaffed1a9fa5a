package workos

import (
	"context"
	"fmt"
	"net/url"

	"github.com/workos/workos-go/v4/pkg/usermanagement"
	"github.com/workos/workos-go/v4/pkg/workos_errors"

	"github.com/qubital/qubital-auth/internal/problem"
	"github.com/qubital/qubital-auth/internal/provider"
)

const authKit = "authkit"

// flow is the code flow through one of WorkOS's upstream providers.
type flow struct {
	client   *Client
	upstream string
}

// AuthorizationURL makes no request, so it works while WorkOS is down.
func (f flow) AuthorizationURL(_ context.Context, request provider.Authorization) (string, error) {
	target, err := f.client.users.GetAuthorizationURL(usermanagement.GetAuthorizationURLOpts{
		ClientID:            f.client.options.ClientID,
		RedirectURI:         f.client.options.RedirectURI,
		Provider:            f.upstream,
		State:               request.State,
		CodeChallenge:       request.CodeChallenge,
		CodeChallengeMethod: "S256",
		LoginHint:           request.LoginHint,
	})
	if err != nil {
		return "", problem.Wrap(fmt.Errorf("workos: authorization URL: %w", err), problem.ProviderError, misconfigured)
	}
	if request.SelectAccount {
		f.askForChooser(target)
	}
	return target.String(), nil
}

// askForChooser adds parameters that the API takes and the SDK has no field for.
func (f flow) askForChooser(target *url.URL) {
	query := target.Query()
	switch f.upstream {
	case "GoogleOAuth", "MicrosoftOAuth", "GitHubOAuth":
		query.Set("prompt", "select_account")
		query.Set("provider_query_params[prompt]", "select_account")
	case authKit:
		query.Set("prompt", "login")
		query.Set("max_age", "0")
	default:
		query.Set("prompt", "login")
	}
	target.RawQuery = query.Encode()
}

// Exchange redeems an authorization code.
func (f flow) Exchange(ctx context.Context, grant provider.Grant) (provider.Outcome, error) {
	return f.client.authenticate(ctx, func(ctx context.Context) (authentication, error) {
		return f.client.users.AuthenticateWithCode(ctx, usermanagement.AuthenticateWithCodeOpts{
			ClientID:     f.client.options.ClientID,
			Code:         grant.Code,
			CodeVerifier: grant.CodeVerifier,
			IPAddress:    grant.Caller.Address,
			UserAgent:    grant.Caller.UserAgent,
		})
	})
}

type authentication = usermanagement.AuthenticateResponse

// authenticate sends one grant. Any grant can end in an identity, a further
// step or a refusal.
func (c *Client) authenticate(ctx context.Context, send func(context.Context) (authentication, error)) (provider.Outcome, error) {
	var result authentication
	failed := call(ctx, func(ctx context.Context) (err error) {
		result, err = send(ctx)
		return err
	})
	if failed == nil {
		identity, err := c.identity(ctx, result)
		return provider.Outcome{Identity: identity}, err
	}
	if !failed.isVerdict() {
		return provider.Outcome{}, failed.fault()
	}
	if step := failed.body.step(); step != nil {
		return provider.Outcome{Step: step}, nil
	}
	return provider.Outcome{}, refusal(failed)
}

// refusal words WorkOS's verdict on a grant. Only codes that are known to be
// about the person count against them; the rest are faults.
func refusal(failed *failure) error {
	switch failed.body.code() {
	case "invalid_grant":
		return problem.Wrap(failed, problem.InvalidGrant, "The sign-in code has expired or was already used. Start again.")
	case "invalid_one_time_code", "one_time_code_previously_used":
		return problem.Wrap(failed, problem.InvalidCode, "That code is not right. Check it and try again.")
	case "invalid_pending_authentication_token", "one_time_code_expired", "one_time_code_too_many_attempts",
		"organization_membership_not_found":
		return problem.Wrap(failed, problem.InvalidGrant, stepOver)
	case workos_errors.SSORequiredCode:
		return problem.Wrap(failed, problem.SSORequired, "Your organization requires single sign-on. Sign in through its identity provider.")
	case workos_errors.OrganizationAuthenticationMethodsRequiredCode:
		return problem.Wrap(failed, problem.Forbidden, "Your organization does not allow this way of signing in. Choose another, or ask its administrator.")
	case workos_errors.MFAEnrollmentCode:
		return problem.Wrap(failed, problem.Forbidden, "Your account must set up a second factor at WorkOS, which cannot be done here. Ask your administrator.")
	case workos_errors.MFAChallengeCode:
		return problem.Wrap(failed, problem.Forbidden, "Your second factor at WorkOS cannot be used here. Ask your administrator to enrol an authenticator app.")
	case "access_denied", "policy_denied":
		return problem.Wrap(failed, problem.Forbidden, "WorkOS did not allow this sign-in. Ask your administrator.")
	}
	if failed.body.PendingToken != "" {
		return problem.Wrap(failed, problem.Forbidden, "WorkOS asks for a sign-in step that is not supported here. Choose another way to sign in, or ask your administrator.")
	}
	return failed.fault()
}
