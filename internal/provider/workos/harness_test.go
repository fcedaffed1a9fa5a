package workos_test

import (
	"bytes"
	"cmp"
	"encoding/json"
	"errors"
	"io"
	"net/http"
	"net/http/httptest"
	"net/url"
	"strings"
	"testing"

	"golang.org/x/oauth2"

	"github.com/qubital/qubital-auth/internal/dev/devidp"
	"github.com/qubital/qubital-auth/internal/problem"
	"github.com/qubital/qubital-auth/internal/provider"
	"github.com/qubital/qubital-auth/internal/provider/workos"
	"github.com/qubital/qubital-auth/internal/testkit/expect"
	"github.com/qubital/qubital-auth/internal/testkit/testenv"
)

const (
	redirectURI = "http://127.0.0.1:8080/auth/callback"
	password    = "a password for the emulator"
)

var (
	studio = provider.Organization{ID: "org_studio", Name: "Studio"}
	labs   = provider.Organization{ID: "org_labs", Name: "Labs"}
)

// backend is a WorkOS that knows some accounts.
type backend struct {
	options workos.Options
	// emailCode returns the code of the latest e-mail verification.
	emailCode func(*testing.T) string
	// standIn is nil for any other WorkOS.
	standIn *devidp.Server
}

func (b backend) client() *workos.Client { return workos.New(b.options) }

func optionsFor(baseURL, apiKey, clientID string) workos.Options {
	return workos.Options{BaseURL: baseURL, APIKey: apiKey, ClientID: clientID, RedirectURI: redirectURI, Providers: []string{"GoogleOAuth"}}
}

func startStandIn(t *testing.T, accounts ...devidp.Account) backend {
	t.Helper()
	server := httptest.NewUnstartedServer(nil)
	idp, err := devidp.New(devidp.Options{BaseURL: "http://" + server.Listener.Addr().String() + "/dev/idp", RedirectURIs: []string{redirectURI}})
	expect.NoError(t, err)
	for _, account := range accounts {
		idp.Put(account)
	}
	server.Config.Handler = idp
	server.Start()
	t.Cleanup(server.Close)
	return backend{
		options:   optionsFor(idp.WorkOSURL(), devidp.WorkOSAPIKey, devidp.WorkOSClientID),
		emailCode: func(*testing.T) string { return devidp.StepCode },
		standIn:   idp,
	}
}

func startEmulator(t *testing.T, accounts ...devidp.Account) backend {
	t.Helper()
	var seed testenv.EmulatorSeed
	members := map[provider.Organization][]testenv.EmulatorMember{}
	steps := &passwordGrants{next: provider.NewHTTPClient().Transport, paused: map[string]bool{}}
	for _, account := range accounts {
		seed.Users = append(seed.Users, testenv.EmulatorUser{
			ID: account.Subject, Email: account.Email, EmailVerified: !account.Unverified,
			FirstName: account.FirstName, LastName: account.LastName,
			OAuthProvider: "GoogleOAuth", Password: password, TOTP: account.MFAStep,
		})
		for _, organization := range account.Organizations {
			members[organization] = append(members[organization], testenv.EmulatorMember{Email: account.Email})
		}
		steps.paused[account.Email] = account.EmailStep || account.MFAStep
	}
	for organization, list := range members {
		seed.Organizations = append(seed.Organizations, testenv.EmulatorOrganization{ID: organization.ID, Name: organization.Name, Members: list})
	}
	emulator := testenv.Emulator(t, seed)
	options := optionsFor(emulator.URL, emulator.APIKey, emulator.ClientID)
	options.HTTPClient = provider.NewHTTPClient()
	options.HTTPClient.Transport = steps
	return backend{options: options, emailCode: func(t *testing.T) string {
		var verification struct{ Code string }
		expect.NoError(t, json.Unmarshal(callAPI(t, options, http.MethodGet, "/user_management/email_verification/"+steps.verificationID, ""), &verification))
		return verification.Code
	}}
}

// passwordGrants turns the code exchange of a paused account into a password
// grant, the only one at which the emulator raises e-mail and MFA steps. The
// adapter gets the emulator's answer unchanged.
type passwordGrants struct {
	next           http.RoundTripper
	paused         map[string]bool
	email          string
	verificationID string
}

func (p *passwordGrants) RoundTrip(request *http.Request) (*http.Response, error) {
	p.email = cmp.Or(request.URL.Query().Get("login_hint"), p.email)
	if !p.paused[p.email] || !strings.HasSuffix(request.URL.Path, "/authenticate") {
		return p.next.RoundTrip(request)
	}
	grant, _ := json.Marshal(map[string]string{"grant_type": "password", "email": p.email, "password": password})
	p.email = ""
	request = request.Clone(request.Context())
	request.Body, request.GetBody, request.ContentLength = io.NopCloser(bytes.NewReader(grant)), nil, int64(len(grant))
	response, err := p.next.RoundTrip(request)
	if err != nil {
		return nil, err
	}
	defer response.Body.Close()
	body, err := io.ReadAll(response.Body)
	var answer struct {
		ID string `json:"email_verification_id"`
	}
	err = errors.Join(err, json.Unmarshal(body, &answer))
	p.verificationID, response.Body = answer.ID, io.NopCloser(bytes.NewReader(body))
	return response, err
}

func callAPI(t *testing.T, options workos.Options, method, path, body string) []byte {
	t.Helper()
	request, err := http.NewRequestWithContext(t.Context(), method, options.BaseURL+path, strings.NewReader(body))
	expect.NoError(t, err)
	request.Header.Set("Authorization", "Bearer "+options.APIKey)
	request.Header.Set("Content-Type", "application/json")
	response, err := http.DefaultClient.Do(request)
	expect.NoError(t, err)
	defer response.Body.Close()
	answer, err := io.ReadAll(response.Body)
	expect.NoError(t, err)
	if response.StatusCode >= http.StatusMultipleChoices {
		t.Fatalf("%s %s: %s %s", method, path, response.Status, answer)
	}
	return answer
}

// authorize plays the browser, and returns what the callback would receive.
func (b backend) authorize(t *testing.T, email string) provider.Grant {
	t.Helper()
	return b.authorizeThrough(t, email, provider.SSO{})
}

func (b backend) authorizeThrough(t *testing.T, email string, company provider.SSO) provider.Grant {
	t.Helper()
	verifier := oauth2.GenerateVerifier()
	target, err := b.client().Connectors()[0].Flow.AuthorizationURL(t.Context(), provider.Authorization{
		State: "a state & more", CodeChallenge: oauth2.S256ChallengeFromVerifier(verifier), LoginHint: email, SSO: company,
	})
	expect.NoError(t, err)
	client := *cmp.Or(b.options.HTTPClient, provider.NewHTTPClient())
	// The emulator reaches a company's provider by a redirect of its own.
	client.CheckRedirect = func(next *http.Request, _ []*http.Request) error {
		if next.URL.Path == "/sso/authorize" {
			return nil
		}
		return http.ErrUseLastResponse
	}
	response, err := client.Get(target)
	expect.NoError(t, err)
	defer response.Body.Close()
	callback, rawQuery, _ := strings.Cut(response.Header.Get("Location"), "?")
	query, err := url.ParseQuery(rawQuery)
	expect.NoError(t, err)
	if callback != redirectURI || query.Get("state") != "a state & more" || query.Get("code") == "" {
		t.Fatalf("authorize answered %s, to %q", response.Status, response.Header.Get("Location"))
	}
	return provider.Grant{Code: query.Get("code"), CodeVerifier: verifier}
}

func (b backend) exchange(t *testing.T, grant provider.Grant) (provider.Outcome, error) {
	t.Helper()
	return b.client().Connectors()[0].Flow.Exchange(t.Context(), grant)
}

func (b backend) signIn(t *testing.T, email string) provider.Outcome {
	t.Helper()
	outcome, err := b.exchange(t, b.authorize(t, email))
	expect.NoError(t, err)
	return outcome
}

func (b backend) signInThrough(t *testing.T, email string, company provider.SSO) provider.Identity {
	t.Helper()
	outcome, err := b.exchange(t, b.authorizeThrough(t, email, company))
	expect.NoError(t, err)
	return outcome.Identity
}

// resume uses a new Client, as another replica would.
func (b backend) resume(t *testing.T, step provider.Step, answer provider.Answer) (provider.Outcome, error) {
	t.Helper()
	return b.client().Connectors()[0].Flow.(provider.Resumer).Resume(t.Context(), step, answer)
}

func wantStep(t *testing.T, outcome provider.Outcome, kind provider.StepKind) provider.Step {
	t.Helper()
	if outcome.Step == nil || outcome.Step.Kind != kind || outcome.Identity != (provider.Identity{}) {
		t.Fatalf("got step %+v and identity %+v, want only the %s step", outcome.Step, outcome.Identity, kind)
	}
	return *outcome.Step
}

func wantCode(t *testing.T, err error, code problem.Code) {
	t.Helper()
	if !problem.Is(err, code) {
		t.Fatalf("got %v, want %s", err, code)
	}
}
