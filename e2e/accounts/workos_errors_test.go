package accounts_test

import (
	"cmp"
	"net/http"
	"net/http/httptest"
	"regexp"
	"strings"
	"sync"
	"sync/atomic"
	"testing"

	"github.com/qubital/qubital-auth/internal/config"
	"github.com/qubital/qubital-auth/internal/dev/devidp"
	"github.com/qubital/qubital-auth/internal/problem"
	"github.com/qubital/qubital-auth/internal/provider/workos/workostest"
	"github.com/qubital/qubital-auth/internal/testkit/apptest"
	"github.com/qubital/qubital-auth/internal/testkit/expect"
	"github.com/qubital/qubital-auth/internal/testkit/testenv"
)

const (
	authenticateCall = "POST /user_management/authenticate"
	challengeCall    = "POST /auth/factors/{id}/challenge"
	revokeCall       = "POST /user_management/sessions/revoke"
)

// erringWorkOS is the stand-in, but for one call that gives a chosen answer.
type erringWorkOS struct {
	answer atomic.Pointer[workostest.Answer]
	calls  atomic.Int32
}

func withErringWorkOS(t *testing.T, call string) (*apptest.Env, *erringWorkOS) {
	t.Helper()
	t.Parallel()
	workOS, mux := new(erringWorkOS), http.NewServeMux()
	server := httptest.NewUnstartedServer(mux)
	t.Cleanup(server.Close)
	env := apptest.New(t, apptest.With(func(c *config.Config) { c.WorkOS.BaseURL = "http://" + server.Listener.Addr().String() + "/workos" }))
	mux.Handle("/", env.IDP)
	mux.HandleFunc(strings.Replace(call, " ", " /workos", 1), func(w http.ResponseWriter, r *http.Request) {
		workOS.calls.Add(1)
		if answer := workOS.answer.Load(); answer != nil {
			answer.ServeHTTP(w, r)
		} else {
			env.IDP.ServeHTTP(w, r)
		}
	})
	server.Start()
	return env, workOS
}

var workOSSpec struct {
	sync.Once
	*workostest.Spec
	err error
}

func listedErrors(t *testing.T, call string) []workostest.Answer {
	t.Helper()
	file := testenv.NodeModule(t, workostest.SpecFile)
	workOSSpec.Do(func() { workOSSpec.Spec, workOSSpec.err = workostest.ReadSpec(file) })
	expect.NoError(t, workOSSpec.err)
	answers, err := workOSSpec.Errors(call)
	expect.NoError(t, err)
	return answers
}

// wording is what an answer of WorkOS's becomes.
type wording struct {
	code problem.Code
	says string
}

// signInErrors is keyed by WorkOS's code, or by the status where it has none.
// A code that a newer spec adds fails the test until it is given words here.
func signInErrors() map[string]wording {
	byName := map[string]wording{}
	for want, names := range map[wording][]string{
		{problem.InvalidGrant, "expired or was already used"}: {"invalid_grant", "expired_token", "code_challenge_not_found", "invalid_link_authorization_code"},
		{problem.InvalidGrant, "no longer be continued"}: {
			"invalid_pending_authentication_token", "one_time_code_expired", "one_time_code_too_many_attempts", "user_mismatch",
		},
		{problem.InvalidCode, "not right"}:                   {"invalid_one_time_code", "one_time_code_previously_used"},
		{problem.InvitationInvalid, "a new one"}:             {"invitation_invalid"},
		{problem.InvitationEmailMismatch, "another address"}: {"invitation_cannot_be_used_for_email"},
		{problem.EmailNotVerified, "not verified"}:           {"email_verification_required"},
		{problem.SSORequired, "single sign-on"}:              {"sso_required", "Must use SSO for selected organization"},
		{problem.Forbidden, "an invitation"}:                 {"sign_up_not_allowed"},
		{problem.Forbidden, "sign-in rule"}:                  {"action_denied", "policy_denied", "access_denied", "422"},
		{problem.Forbidden, "not a member"}:                  {"organization_not_found", "organization_membership_not_found", "invalid_organization_id"},
		{problem.Forbidden, "This way of signing in"}: {
			"organization_authentication_methods_required", "authentication_method_not_allowed", "email_password_auth_disabled",
		},
		{problem.Forbidden, "sign-in details"}:  {"invalid_credentials"},
		{problem.Forbidden, "not set up"}:       {"invalid_connection", "pkce_not_supported"},
		{problem.Forbidden, "did not send all"}: {"invalid_profile", "extra_attributes_required", "email_completion_required"},
		{problem.Forbidden, "more roles"}:       {"token_too_big"},
		{problem.Forbidden, "second factor"}:    {"mfa_enrollment", "mfa_challenge"},
		{problem.Forbidden, "further check"}: {
			"radar_challenge", "radar_sign_up_challenge", "radar_sms_sign_in_challenge", "phone_number_required", "verification_id_required",
		},
		{problem.Forbidden, "not supported here"}: {"passkey_progressive_enrollment", "application_consent_required", "organization_selection_required"},
		{problem.Forbidden, "did not allow"}:      {"invalid_request", "authorization_pending", "slow_down", "404"},
		{problem.RateLimited, "10 minutes"}:       {"too_many_failed_verification_attempts", "rate_limit_exceeded"},
		{problem.RateLimited, "a minute"}:         {"too_many_requests", "sms_challenge_rate_limited"},
		// These are about this service's own credentials and quotas.
		{problem.ProviderError, "operator"}:       {"invalid_client", "unauthorized_client"},
		{problem.Unavailable, "no more requests"}: {"daily_quota_exceeded", "sms_challenge_quota_reached"},
	} {
		for _, name := range names {
			byName[name] = want
		}
	}
	return byName
}

// outageSample is a series that the rules in deploy/monitoring count as a failure.
var outageSample = regexp.MustCompile(`(?m)^(qubital_http_requests_total\{.*status="5..".*|qubital_provider_request_duration_seconds_count\{.*result="(error|throttled)".*)$`)

func outageSamples(env *apptest.Env) []string {
	return outageSample.FindAllString(env.Client().Get(env.AdminURL+"/metrics").Want(http.StatusOK).Body, -1)
}

// holdToWordings provokes each listed error of a call. Refusals go first, since
// they must leave the metrics clean.
func holdToWordings(t *testing.T, call string, wordings map[string]wording, provoke func(*apptest.Env) *apptest.Response) {
	t.Helper()
	env, workOS := withErringWorkOS(t, call)
	answers := listedErrors(t, call)
	for _, faults := range []bool{false, true} {
		for _, listed := range answers {
			status, name, _ := strings.Cut(listed.Name, " ")
			want, worded := wordings[cmp.Or(name, status)]
			if !worded {
				t.Fatalf("%s has no wording", listed.Name)
			}
			if faults != (want.code.Status() >= http.StatusInternalServerError) {
				continue
			}
			subtest(env, listed.Name, func(t *testing.T, env *apptest.Env) {
				workOS.answer.Store(&listed)
				audited := func() int {
					return env.Count("audit_events WHERE action = 'signin.refused' AND detail LIKE $1", `%"`+string(want.code)+`"%`)
				}
				before := audited()
				response := provoke(env).WantRefusal(want.code, want.says)
				expect.Equal(t, "says what to do", workostest.Advises(response.Refusal().Detail), true)
				expect.Equal(t, "WorkOS's message shows", strings.Contains(response.Body+env.Logs.String(), workostest.Prose), false)
				expect.Equal(t, "audited", audited() == before+1, !faults)
			})
		}
		if faults {
			apptest.Eventually(t, "the faults are counted", func() bool { return len(outageSamples(env)) > 0 })
		} else {
			expect.Equal(t, "samples that count towards an alert", outageSamples(env), nil)
		}
	}
}

func TestEveryListedErrorOfAnExchangeIsWordedAndAudited(t *testing.T) {
	holdToWordings(t, authenticateCall, signInErrors(), func(env *apptest.Env) *apptest.Response { return signIn(env, guestEmail) })
}

func TestEveryListedErrorOfAChallengeIsWordedAndAudited(t *testing.T) {
	wordings := signInErrors()
	wordings["404"] = wording{problem.InvalidGrant, "no longer be continued"}
	wordings["422"] = wording{problem.Forbidden, "did not allow"}
	holdToWordings(t, challengeCall, wordings, func(env *apptest.Env) *apptest.Response {
		return answer(env, stepOf(env, signIn(env, "second-factor@example.test"), "mfa"), devidp.StepCode)
	})
}

func TestUnknownWorkOSRefusalIsNoOutage(t *testing.T) {
	env, workOS := withErringWorkOS(t, authenticateCall)
	statuses := []int{http.StatusBadRequest, http.StatusForbidden, http.StatusNotFound, http.StatusConflict, http.StatusUnprocessableEntity}
	for _, status := range statuses {
		workOS.answer.Store(&workostest.Answer{Status: status, Body: `{"code": "not_invented_yet"}`})
		signIn(env, guestEmail).WantRefusal(problem.Forbidden, "Ask your administrator")
		env.Browser().Visit(apptest.LoginPath(guestEmail)).WantRefusal(problem.Forbidden, "Ask your administrator")
	}
	expect.Equal(t, "audit rows", env.Count("audit_events WHERE action = 'signin.refused'"), 2*len(statuses))
	expect.Equal(t, "samples that count towards an alert", outageSamples(env), nil)
}

func TestWorkOSLimitIsPassedOnAndSpendsNoCode(t *testing.T) {
	env, workOS := withErringWorkOS(t, authenticateCall)
	proof := env.Client().Relay(start{LoginHint: guestEmail})
	limited := func(body string) *apptest.Response {
		workOS.answer.Store(&workostest.Answer{Status: http.StatusTooManyRequests, Body: body})
		return env.Client().Post("/auth/finish", proof)
	}

	personal := limited(`{"code": "too_many_failed_verification_attempts", "retry_after": 600}`).WantRefusal(problem.RateLimited)
	expect.Equal(t, "Retry-After", personal.Header.Get("Retry-After"), "600")
	expect.Equal(t, "samples that count towards an alert", outageSamples(env), nil)

	limited(`{"code": "rate_limit_exceeded"}`).WantRefusal(problem.Unavailable)
	expect.Equal(t, "our key's limit is counted", strings.Contains(strings.Join(outageSamples(env), " "), `result="throttled"} 1`), true)

	workOS.answer.Store(nil)
	expect.Equal(t, "signed in", personOf(env, env.Client().Post("/auth/finish", proof)).User.Email, guestEmail)
}

func TestSessionThatWorkOSDoesNotKnowIsRevokedOnce(t *testing.T) {
	env, workOS := withErringWorkOS(t, revokeCall)
	for _, listed := range listedErrors(t, revokeCall) {
		workOS.answer.Store(&listed)
		workOS.calls.Store(0)
		newPerson(env, guestEmail).Post("/auth/logout", nil).Want(http.StatusNoContent)
		apptest.Eventually(t, "the sign-out is over", func() bool { return workOS.calls.Load() > 0 && env.Count("outbox") == 0 })
		expect.Equal(t, "tries", workOS.calls.Load(), 1)
	}
	expect.Equal(t, "samples that count towards an alert", outageSamples(env), nil)
}
