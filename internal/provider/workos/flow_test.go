package workos_test

import (
	"net/http"
	"net/url"
	"strings"
	"sync/atomic"
	"testing"

	"github.com/qubital/qubital-auth/internal/dev/devidp"
	"github.com/qubital/qubital-auth/internal/problem"
	"github.com/qubital/qubital-auth/internal/provider"
	"github.com/qubital/qubital-auth/internal/provider/workos"
	"github.com/qubital/qubital-auth/internal/testkit/expect"
)

func TestEachProviderIsAWayThatNeedsNoRequestToStart(t *testing.T) {
	options := serving(t, func(http.ResponseWriter, *http.Request) { t.Error("WorkOS was called") }).options
	options.Providers = []string{"GoogleOAuth", "authkit", "AppleOAuth"}
	connectors := workos.New(options).Connectors()
	for i, want := range []struct{ name, label, prompt, upstreamPrompt string }{
		{"workos:GoogleOAuth", "Google", "select_account", "select_account"},
		{"workos:authkit", "e-mail", "login", ""},
		{"workos:AppleOAuth", "Apple", "login", ""},
	} {
		query := func(selectAccount bool) url.Values {
			raw, err := connectors[i].Flow.AuthorizationURL(t.Context(), provider.Authorization{CodeChallenge: "c", SelectAccount: selectAccount})
			expect.NoError(t, err)
			target, err := url.Parse(raw)
			expect.NoError(t, err)
			return target.Query()
		}
		if connectors[i].Name != want.name || connectors[i].Label != want.label {
			t.Errorf("got %s labelled %s, want %+v", connectors[i].Name, connectors[i].Label, want)
		}
		if got := query(false); got.Has("prompt") || got.Get("provider") != options.Providers[i] {
			t.Errorf("%s: query %v", want.name, got)
		}
		if got := query(true); got.Get("prompt") != want.prompt || got.Get("provider_query_params[prompt]") != want.upstreamPrompt {
			t.Errorf("%s: query for another account %v", want.name, got)
		}
	}
}

func TestAuthorizationHasOneSelectorAndAnInvitationOnlyForAuthKit(t *testing.T) {
	options := optionsFor("http://127.0.0.1", "sk", "client")
	organization, connection := provider.SSO{OrganizationID: "org_1"}, provider.SSO{OrganizationID: "org_1", ConnectionID: "conn_1"}
	for _, tt := range []struct {
		upstream string
		company  provider.SSO
		want     string
	}{
		{"GoogleOAuth", provider.SSO{}, "provider=GoogleOAuth"},
		{"GoogleOAuth", organization, "organization_id=org_1"},
		{"GoogleOAuth", connection, "connection_id=conn_1"},
		{"authkit", organization, "invitation_token=token&organization_id=org_1&provider=authkit"},
		{"authkit", connection, "connection_id=conn_1"},
	} {
		options.Providers = []string{tt.upstream}
		raw, err := workos.New(options).Connectors()[0].Flow.AuthorizationURL(t.Context(), provider.Authorization{SSO: tt.company, InvitationToken: "token"})
		expect.NoError(t, err)
		target, err := url.Parse(raw)
		expect.NoError(t, err)
		query := target.Query()
		for _, common := range []string{"client_id", "redirect_uri", "response_type", "code_challenge_method"} {
			query.Del(common)
		}
		if query.Encode() != tt.want {
			t.Errorf("got %s, want %s", query.Encode(), tt.want)
		}
	}
}

func TestMethodDecidesWhatIsVouchedFor(t *testing.T) {
	type traits struct{ authoritative, sso, password bool }
	for _, tt := range []struct {
		account devidp.Account
		want    traits
	}{
		{devidp.Account{Email: "demo@Gmail.com"}, traits{authoritative: true}},
		{devidp.Account{Email: "demo@gmail.com", Unverified: true}, traits{}},
		{devidp.Account{Email: "demo@gmail.com", Method: "GitHubOAuth"}, traits{}},
		{devidp.Account{Email: "demo@gmail.com.example.test"}, traits{}},
		{devidp.Account{Email: "demo@example.test", Method: devidp.MethodSSO, SSORequired: true}, traits{authoritative: true, sso: true}},
		{devidp.Account{Email: "demo@example.test", Method: devidp.MethodMagicAuth}, traits{authoritative: true}},
		{devidp.Account{Email: "demo@example.test", Method: devidp.MethodPassword}, traits{password: true}},
	} {
		identity := startStandIn(t, tt.account).signIn(t, tt.account.Email).Identity
		if got := (traits{identity.Authoritative, identity.SSO, identity.UsedPassword}); got != tt.want {
			t.Errorf("%+v: got %+v, want %+v", tt.account, got, tt.want)
		}
	}
}

func TestStepsChain(t *testing.T) {
	b := startStandIn(t, devidp.Account{Email: "all@example.test", EmailStep: true, MFAStep: true, Organizations: []provider.Organization{studio, labs}})
	outcome := b.signIn(t, "all@example.test")
	for _, kind := range []provider.StepKind{provider.StepEmailVerification, provider.StepMFA, provider.StepOrganization} {
		var err error
		outcome, err = b.resume(t, wantStep(t, outcome, kind), provider.Answer{Code: devidp.StepCode, OrganizationID: labs.ID})
		expect.NoError(t, err)
	}
	if outcome.Step != nil || outcome.Identity.Organization != labs {
		t.Errorf("got %+v", outcome)
	}
}

func TestSSORequiredIsRefused(t *testing.T) {
	b := startStandIn(t, devidp.Account{Email: "sso@example.test", SSORequired: true})
	_, err := b.exchange(t, b.authorize(t, "sso@example.test"))
	wantCode(t, err, problem.SSORequired)
}

func TestWrongCredentialsAreNotThePersonsFault(t *testing.T) {
	for setting, spoil := range map[string]func(*workos.Options){
		"workos.api_key":   func(o *workos.Options) { o.APIKey = "sk_test_wrong" },
		"workos.client_id": func(o *workos.Options) { o.ClientID = "client_wrong" },
		"workos.base_url":  func(o *workos.Options) { o.BaseURL += "/wrong" },
	} {
		b := startStandIn(t)
		grant := b.authorize(t, "owner@example.test")
		spoil(&b.options)
		_, err := b.exchange(t, grant)
		wantCode(t, err, problem.ProviderError)
		if err := b.client().Verify(t.Context()); err == nil || !strings.Contains(err.Error(), setting) {
			t.Errorf("Verify does not name %s: %v", setting, err)
		}
	}
}

func TestOrganizationNameIsCachedAndOptional(t *testing.T) {
	var fetches atomic.Int32
	flow := serving(t, func(w http.ResponseWriter, r *http.Request) {
		switch {
		case r.Method == http.MethodPost:
			respond(http.StatusOK, `{"user": {"id": "user_1", "email": "a@example.test"}, "organization_id": "org_studio"}`)(w, r)
		case fetches.Add(1) == 1:
			w.WriteHeader(http.StatusInternalServerError)
		default:
			respond(http.StatusOK, `{"id": "org_studio", "name": "Studio"}`)(w, r)
		}
	}).client().Connectors()[0].Flow

	for _, want := range []provider.Organization{{ID: studio.ID}, studio, studio} {
		outcome, err := flow.Exchange(t.Context(), provider.Grant{Code: "code"})
		expect.NoError(t, err)
		if outcome.Identity.Organization != want {
			t.Errorf("got %+v, want %+v", outcome.Identity.Organization, want)
		}
	}
	if fetches.Load() != 2 {
		t.Errorf("%d fetches, want the failed one and one more", fetches.Load())
	}
}
