package workos_test

import (
	"slices"
	"strings"
	"testing"
	"time"

	"golang.org/x/oauth2"

	"github.com/qubital/qubital-auth/internal/dev/devidp"
	"github.com/qubital/qubital-auth/internal/problem"
	"github.com/qubital/qubital-auth/internal/provider"
	"github.com/qubital/qubital-auth/internal/testkit/expect"
)

var contractAccounts = []devidp.Account{
	{Subject: "user_plain", Email: "plain@example.test", FirstName: "Demo", LastName: "Plain"},
	{Subject: "user_unverified", Email: "unverified@example.test", Unverified: true},
	{Subject: "user_member", Email: "member@example.test", Organizations: []provider.Organization{studio}},
	{Subject: "user_both", Email: "both@example.test", Organizations: []provider.Organization{studio, labs}},
	{Subject: "user_new", Email: "new@example.test", Unverified: true, EmailStep: true, Organizations: []provider.Organization{studio, labs}},
	{Subject: "user_guesser", Email: "guesser@example.test", Unverified: true, EmailStep: true},
	{Subject: "user_factor", Email: "factor@example.test", MFAStep: true},
}

// TestContract holds the stand-in to the behaviour of WorkOS's own emulator.
func TestContract(t *testing.T) {
	backends := map[string]func(*testing.T, ...devidp.Account) backend{"stand-in": startStandIn, "emulator": startEmulator}
	cases := map[string]func(*testing.T, backend){
		"a code yields the identity":                  codeYieldsIdentity,
		"an unverified address is reported so":        unverifiedAddressIsReported,
		"a code works once, with its verifier":        codeWorksOnce,
		"a sole organization comes with its name":     soleOrganizationIsNamed,
		"one of several organizations is chosen":      organizationIsChosen,
		"e-mail verification leads to the next step":  emailVerificationChains,
		"three misses end e-mail verification":        missesEndEmailVerification,
		"a wrong second factor may be tried again":    wrongSecondFactorIsRetried,
		"ending a session is safe to repeat":          endingSessionRepeats,
		"memberships and addresses are looked up":     directoryIsRead,
		"a session enters only its own organizations": sessionEntersItsOwn,
		"an unknown invitation is refused":            unknownInvitationIsRefused,
		"a bad code has no origin":                    badCodeHasNoOrigin,
		"a wrong API key is a fault of ours":          wrongAPIKeyIsFault,
	}
	for name, start := range backends {
		t.Run(name, func(t *testing.T) {
			b := start(t, contractAccounts...)
			for name, run := range cases {
				t.Run(name, func(t *testing.T) { run(t, b) })
			}
		})
	}
}

func codeYieldsIdentity(t *testing.T, b backend) {
	got := b.signIn(t, "Plain@Example.test").Identity
	if !strings.HasPrefix(got.SessionID, "session_") || got.UpdatedAt.IsZero() || got.RefreshToken == "" {
		t.Errorf("session id %q, updated at %v, refresh token %q", got.SessionID, got.UpdatedAt, got.RefreshToken)
	}
	got.SessionID, got.RefreshToken, got.UpdatedAt = "", "", time.Time{}
	want := provider.Identity{
		Provider: "workos", Subject: "user_plain", Email: "plain@example.test", EmailVerified: true,
		Name: "Demo Plain", FirstName: "Demo", LastName: "Plain",
	}
	if got != want {
		t.Errorf("got %+v, want %+v", got, want)
	}
}

func unverifiedAddressIsReported(t *testing.T, b backend) {
	if got := b.signIn(t, "unverified@example.test").Identity; got.Subject != "user_unverified" || got.EmailVerified {
		t.Errorf("got %+v", got)
	}
}

func codeWorksOnce(t *testing.T, b backend) {
	grant := b.authorize(t, "plain@example.test")
	_, err := b.exchange(t, provider.Grant{Code: grant.Code, CodeVerifier: oauth2.GenerateVerifier()})
	wantCode(t, err, problem.InvalidGrant)
	_, err = b.exchange(t, grant)
	expect.NoError(t, err)
	_, err = b.exchange(t, grant)
	wantCode(t, err, problem.InvalidGrant)
	if strings.Contains(err.Error(), grant.Code) {
		t.Errorf("the error quotes the code: %v", err)
	}
}

func soleOrganizationIsNamed(t *testing.T, b backend) {
	if got := b.signIn(t, "member@example.test").Identity.Organization; got != studio {
		t.Errorf("got %+v, want %+v", got, studio)
	}
}

func organizationIsChosen(t *testing.T, b backend) {
	step := wantStep(t, b.signIn(t, "both@example.test"), provider.StepOrganization)
	if len(step.Organizations) != 2 || !slices.Contains(step.Organizations, studio) || step.Email != "both@example.test" {
		t.Fatalf("got %+v", step)
	}
	_, err := b.resume(t, step, provider.Answer{OrganizationID: "org_other"})
	wantCode(t, err, problem.InvalidCode)

	outcome, err := b.resume(t, step, provider.Answer{OrganizationID: labs.ID})
	expect.NoError(t, err)
	if outcome.Identity.Subject != "user_both" || outcome.Identity.Organization != labs {
		t.Errorf("got %+v", outcome.Identity)
	}
	_, err = b.resume(t, step, provider.Answer{OrganizationID: labs.ID})
	wantCode(t, err, problem.InvalidGrant)
}

func emailVerificationChains(t *testing.T, b backend) {
	step := wantStep(t, b.signIn(t, "new@example.test"), provider.StepEmailVerification)
	if step.Email != "new@example.test" {
		t.Errorf("the step is for %q", step.Email)
	}
	for _, wrong := range []string{"", "wrong"} {
		_, err := b.resume(t, step, provider.Answer{Code: wrong})
		wantCode(t, err, problem.InvalidCode)
	}
	outcome, err := b.resume(t, step, provider.Answer{Code: b.emailCode(t)})
	expect.NoError(t, err)
	outcome, err = b.resume(t, wantStep(t, outcome, provider.StepOrganization), provider.Answer{OrganizationID: studio.ID})
	expect.NoError(t, err)
	if !outcome.Identity.EmailVerified || outcome.Identity.Organization != studio {
		t.Errorf("got %+v", outcome.Identity)
	}
}

func missesEndEmailVerification(t *testing.T, b backend) {
	step := wantStep(t, b.signIn(t, "guesser@example.test"), provider.StepEmailVerification)
	for range 3 {
		_, err := b.resume(t, step, provider.Answer{Code: "wrong"})
		wantCode(t, err, problem.InvalidCode)
	}
	_, err := b.resume(t, step, provider.Answer{Code: b.emailCode(t)})
	wantCode(t, err, problem.InvalidGrant)
}

// The emulator does not reveal the right code over HTTP, so passing the step
// is left to TestStepsChain.
func wrongSecondFactorIsRetried(t *testing.T, b backend) {
	step := wantStep(t, b.signIn(t, "factor@example.test"), provider.StepMFA)
	for range 4 {
		_, err := b.resume(t, step, provider.Answer{Code: "wrong"})
		wantCode(t, err, problem.InvalidCode)
	}
	step.FactorID = "removed"
	_, err := b.resume(t, step, provider.Answer{Code: "wrong"})
	wantCode(t, err, problem.InvalidGrant)
}

func endingSessionRepeats(t *testing.T, b backend) {
	id := b.signIn(t, "plain@example.test").Identity.SessionID
	for _, id := range []string{id, id, "session_unknown"} {
		expect.NoError(t, b.client().EndSession(t.Context(), id))
	}
}

func wrongAPIKeyIsFault(t *testing.T, b backend) {
	expect.NoError(t, b.client().Verify(t.Context()))
	b.options.APIKey = "sk_test_wrong"
	wantCode(t, b.client().EndSession(t.Context(), "session_unknown"), problem.ProviderError)
	err := b.client().Verify(t.Context())
	if err == nil || !strings.Contains(err.Error(), "workos.api_key") || strings.Contains(err.Error(), b.options.APIKey) {
		t.Errorf("Verify said: %v", err)
	}
}
