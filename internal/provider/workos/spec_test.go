package workos_test

import (
	"cmp"
	"errors"
	"net/http"
	"strings"
	"testing"

	"github.com/qubital/qubital-auth/internal/problem"
	"github.com/qubital/qubital-auth/internal/provider"
	"github.com/qubital/qubital-auth/internal/provider/workos"
	"github.com/qubital/qubital-auth/internal/provider/workos/workostest"
	"github.com/qubital/qubital-auth/internal/testkit/expect"
	"github.com/qubital/qubital-auth/internal/testkit/testenv"
)

// result is an error's code, and what callers look for in its chain.
type result struct {
	code  problem.Code
	means error
}

// answered is a call that gave its caller an answer, such as "there is none".
var answered = result{code: "answered"}

// The errors of a sign-in's own calls are held to the spec in e2e/accounts.
func TestEveryListedErrorOfALookupHasItsMeaning(t *testing.T) {
	spec, err := workostest.ReadSpec(testenv.NodeModule(t, workostest.SpecFile))
	expect.NoError(t, err)
	var (
		refused     = result{code: problem.Forbidden}
		signInAgain = result{code: problem.SSORequired}
		notMember   = result{problem.Forbidden, provider.ErrNotMember}
		sessionOver = result{problem.ReauthenticationRequired, provider.ErrSessionOver}
		badCursor   = result{problem.Forbidden, provider.ErrBadCursor}
		ourKey      = result{code: problem.ProviderError}
		busy        = result{code: problem.Unavailable}
	)
	for call, tt := range map[string]struct {
		// run defaults to the call's lookup.
		run func(*testing.T, *workos.Client) error
		// want is keyed by an answer's name, or else its status.
		want map[string]result
	}{
		"GET /user_management/organization_memberships": {want: map[string]result{"400": refused, "404": answered, "422": refused}},
		"GET /user_management/users/{id}": {
			run: lookups["GET /user_management/organization_memberships"], want: map[string]result{"404": answered},
		},
		"GET /user_management/users":                        {want: map[string]result{"422": refused}},
		"GET /organizations/{id}":                           {want: map[string]result{"404": answered}},
		"GET /user_management/invitations/by_token/{token}": {want: map[string]result{"404": {code: problem.InvitationInvalid}}},

		"GET /events":     {want: map[string]result{"400": badCursor, "422": badCursor}},
		"POST /sso/token": {want: map[string]result{"400": answered, "404": answered, "422": answered}},
		"POST /user_management/sessions/revoke": {
			run:  func(t *testing.T, c *workos.Client) error { return c.EndSession(t.Context(), "session_1") },
			want: map[string]result{"400": answered},
		},
		"POST /user_management/authenticate": {want: map[string]result{
			"400": refused, "403": refused, "404": refused, "422": refused, "429": busy,
			"400 invalid_client": ourKey, "400 unauthorized_client": ourKey,
			"400 invalid_grant": sessionOver, "400 expired_token": sessionOver,
			"400 organization_not_found": notMember, "400 organization_membership_not_found": notMember, "400 invalid_organization_id": notMember,
			"400 sso_required": signInAgain, "400 Must use SSO for selected organization": signInAgain,
			"400 organization_authentication_methods_required": signInAgain, "403 email_password_auth_disabled": signInAgain,
			"400 authentication_method_not_allowed": signInAgain, "403 authentication_method_not_allowed": signInAgain,
			"400 mfa_enrollment": signInAgain, "403 mfa_enrollment": signInAgain, "403 mfa_challenge": signInAgain,
			"403 email_verification_required": signInAgain,
		}},
	} {
		answers, err := spec.Errors(call)
		expect.NoError(t, err)
		if tt.run == nil {
			tt.run = lookups[call]
		}
		for _, answer := range answers {
			t.Run(call+" "+answer.Name, func(t *testing.T) {
				err := tt.run(t, serving(t, func(w http.ResponseWriter, r *http.Request) {
					if r.URL.Path == "/user_management/users" && !r.URL.Query().Has("email") {
						respond(http.StatusOK, `{"data": []}`)(w, r)
					} else {
						answer.ServeHTTP(w, r)
					}
				}).client())
				wantResult(t, err, cmp.Or(tt.want[answer.Name], tt.want[answer.Name[:3]]))
			})
		}
	}
}

func wantResult(t *testing.T, err error, want result) {
	t.Helper()
	if want == answered {
		expect.NoError(t, err)
		return
	}
	wantCode(t, err, want.code)
	for _, meaning := range []error{provider.ErrNotMember, provider.ErrSessionOver, provider.ErrBadCursor, provider.ErrNoConnection} {
		if errors.Is(err, meaning) != errors.Is(want.means, meaning) {
			t.Errorf("got %v, want it to mean %v", err, want.means)
		}
	}
	if _, saysWhere := errors.AsType[*provider.SSORequiredError](err); saysWhere != (want.code == problem.SSORequired) {
		t.Errorf("%v says where to sign in: %t", err, saysWhere)
	}
	if detail := problem.From(err).Detail; !workostest.Advises(detail) || strings.Contains(err.Error()+detail, workostest.Prose) {
		t.Errorf("%v is worded as %q", err, detail)
	}
}

// The spec lists none of these; WorkOS's reference for the authorization URL does.
func TestCallbackErrorsAreWorded(t *testing.T) {
	reader := workos.New(optionsFor("http://127.0.0.1", "sk", "client")).Connectors()[0].Flow.(provider.CallbackReader)
	for want, names := range map[result][]string{
		{code: problem.AccessDenied}: {"access_denied", "signin_consent_denied"},
		{problem.Forbidden, provider.ErrNoConnection}: {
			"organization_invalid", "connection_invalid", "connection_unlinked", "connection_domain_invalid", "ambiguous_connection_selector",
		},
		{code: problem.Forbidden}: {
			"idp_initiated_sso_disabled", "profile_not_allowed_outside_organization", "oauth_failed", "invalid_connection_selector",
			"connection_strategy_invalid", "domain_connection_selector_not_allowed", "sign_up_not_allowed", "not_invented_yet", workostest.Prose,
		},
		{code: problem.SSORequired}:   {"sso_required"},
		{code: problem.ProviderError}: {"server_error", "client_id_invalid"},
		{code: problem.Unavailable}:   {"temporarily_unavailable"},
	} {
		for _, name := range names {
			t.Run(name, func(t *testing.T) { wantResult(t, reader.CallbackError(name), want) })
		}
	}
}
