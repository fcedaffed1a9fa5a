package devidp_test

import (
	"encoding/json"
	"net/http"
	"net/http/httptest"
	"net/url"
	"slices"
	"strings"
	"sync"
	"sync/atomic"
	"testing"
	"time"

	"golang.org/x/oauth2"

	"github.com/qubital/qubital-auth/internal/dev/devidp"
	"github.com/qubital/qubital-auth/internal/problem"
	"github.com/qubital/qubital-auth/internal/provider"
	"github.com/qubital/qubital-auth/internal/provider/firebase"
	"github.com/qubital/qubital-auth/internal/provider/google"
	"github.com/qubital/qubital-auth/internal/provider/workos"
	"github.com/qubital/qubital-auth/internal/testkit/expect"
)

const verifier = "a-verifier-that-is-forty-three-letters-long"

type fixture struct {
	*devidp.Server
	t        *testing.T
	callback string
	workOS   *workos.Client
	ahead    atomic.Int64
}

func start(t *testing.T) *fixture {
	t.Helper()
	mux := http.NewServeMux()
	server := httptest.NewServer(mux)
	t.Cleanup(server.Close)
	f := &fixture{t: t, callback: server.URL + "/callback"}
	var err error
	f.Server, err = devidp.New(devidp.Options{
		BaseURL: server.URL + "/dev/idp/", RedirectURIs: []string{f.callback},
		Now: func() time.Time { return time.Now().Add(time.Duration(f.ahead.Load())) },
	})
	expect.NoError(t, err)
	mux.Handle("/dev/idp/", f.Server)
	mux.HandleFunc("/callback", func(w http.ResponseWriter, _ *http.Request) {
		_, _ = w.Write([]byte(`<!doctype html><p id="back">Back at the app`))
	})
	f.workOS = workos.New(workos.Options{
		APIKey: devidp.WorkOSAPIKey, ClientID: devidp.WorkOSClientID, WebhookSecret: devidp.WorkOSWebhookSecret,
		BaseURL: f.WorkOSURL(), RedirectURI: f.callback, Providers: []string{"GoogleOAuth"},
	})
	return f
}

// authorizationURL is a sound request, but for the name and value pairs given.
func (f *fixture) authorizationURL(changes ...string) string {
	query := url.Values{
		"client_id": {devidp.WorkOSClientID}, "redirect_uri": {f.callback}, "response_type": {"code"}, "provider": {"GoogleOAuth"},
		"state": {`"><b>&`}, "code_challenge": {oauth2.S256ChallengeFromVerifier(verifier)}, "code_challenge_method": {"S256"},
	}
	for pair := range slices.Chunk(changes, 2) {
		query.Set(pair[0], pair[1])
	}
	return f.WorkOSURL() + "/user_management/authorize?" + query.Encode()
}

func (f *fixture) do(method, target, body string) *httptest.ResponseRecorder {
	recorder := httptest.NewRecorder()
	f.ServeHTTP(recorder, httptest.NewRequest(method, target, strings.NewReader(body)))
	return recorder
}

func (f *fixture) code(email string) string {
	target, err := url.Parse(f.do(http.MethodGet, f.authorizationURL("login_hint", email), "").Header().Get("Location"))
	expect.NoError(f.t, err)
	return target.Query().Get("code")
}

func (f *fixture) exchange(code string) (provider.Outcome, error) {
	return f.workOS.Connectors()[0].Flow.Exchange(f.t.Context(), provider.Grant{Code: code, CodeVerifier: verifier})
}

func TestFlawedAuthorizationIsNotRedirected(t *testing.T) {
	f := start(t)
	for name, value := range map[string]string{
		"client_id": "other", "redirect_uri": f.callback + "s", "response_type": "token",
		"code_challenge": "", "code_challenge_method": "plain", "provider": "",
	} {
		got := f.do(http.MethodGet, f.authorizationURL("login_hint", "owner@example.test", name, value), "")
		if got.Code != http.StatusBadRequest || !strings.Contains(got.Body.String(), name) {
			t.Errorf("%s: got %d %s", name, got.Code, got.Body)
		}
	}
}

func TestPickerShowsUnlessAHintDecides(t *testing.T) {
	f := start(t)
	for _, changes := range [][]string{
		nil,
		{"login_hint", "owner@example.test", "prompt", "select_account"},
		{"login_hint", `"><b>no address`},
	} {
		got := f.do(http.MethodGet, f.authorizationURL(changes...), "")
		if page := got.Body.String(); got.Code != http.StatusOK || !strings.Contains(page, "Development only") || strings.Contains(page, "<b>") {
			t.Errorf("%v: got %d %s", changes, got.Code, page)
		}
	}
}

func TestUnknownAddressIsAVerifiedAccountThatSurvivesARestart(t *testing.T) {
	f := start(t)
	outcome, err := f.exchange(f.code("Demo.Visitor@example.test"))
	expect.NoError(t, err)
	got := outcome.Identity
	if !got.EmailVerified || got.Name != "Demo Visitor" || got.Subject != start(t).Account("demo.visitor@example.test").Subject {
		t.Errorf("got %+v", got)
	}
}

func TestCodesAndStepsExpire(t *testing.T) {
	f := start(t)
	code := f.code("owner@example.test")
	paused, err := f.exchange(f.code("second-factor@example.test"))
	expect.NoError(t, err)
	f.ahead.Store(int64(10 * time.Minute))

	if _, err := f.exchange(code); !problem.Is(err, problem.InvalidGrant) {
		t.Errorf("the code got %v", err)
	}
	_, err = f.workOS.Connectors()[0].Flow.(provider.Resumer).Resume(t.Context(), *paused.Step, provider.Answer{Code: devidp.StepCode})
	if !problem.Is(err, problem.InvalidGrant) {
		t.Errorf("the step got %v", err)
	}
}

func TestRacingExchangesMakeOneSession(t *testing.T) {
	f := start(t)
	code := f.code("owner@example.test")
	var racers sync.WaitGroup
	for range 10 {
		racers.Go(func() { _, _ = f.exchange(code) })
	}
	racers.Wait()
	if got := f.Sessions("owner@example.test"); len(got) != 1 {
		t.Errorf("sessions: %v", got)
	}
}

func TestRevokedSessionsAreListed(t *testing.T) {
	f := start(t)
	for range 2 {
		_, err := f.exchange(f.code("owner@example.test"))
		expect.NoError(t, err)
	}
	second := f.Sessions("owner@example.test")[1:]
	expect.NoError(t, f.workOS.EndSession(t.Context(), second[0]))
	if got := f.RevokedSessions(); !slices.Equal(got, second) {
		t.Errorf("got %v, want %v", got, second)
	}
}

func TestSignedWebhookIsAccepted(t *testing.T) {
	f := start(t)
	body := []byte(`{"event": "user.deleted", "data": {"id": "user_1"}}`)
	_, err := f.workOS.ParseEvent(f.SignWebhook(body), body, time.Now())
	expect.NoError(t, err)
}

func TestOnePersonHasOneGoogleSubjectInBothKindsOfToken(t *testing.T) {
	f := start(t)
	identify := func(name string, verifier provider.TokenVerifier) provider.Identity {
		var answer struct{ IDToken string }
		got := f.do(http.MethodPost, f.IDTokenURL(), `{"provider": "`+name+`", "email": "owner@example.test", "nonce": "n"}`)
		expect.NoError(t, json.Unmarshal(got.Body.Bytes(), &answer))
		identity, err := verifier.VerifyToken(t.Context(), answer.IDToken, "n")
		expect.NoError(t, err)
		return identity
	}
	atGoogle := identify("google", google.New(google.Options{ClientIDs: []string{devidp.GoogleClientID}, Issuer: f.GoogleIssuer()}))
	atFirebase := identify("firebase", firebase.New(firebase.Options{
		ProjectID: devidp.FirebaseProjectID, JWKSURL: f.FirebaseJWKSURL(), SignInProviders: []string{"google.com"},
	}))
	if atFirebase.GoogleSubject != atGoogle.Subject || atFirebase.Subject == atGoogle.Subject {
		t.Errorf("Google: %+v; Firebase: %+v", atGoogle, atFirebase)
	}
}

func TestBadIDTokenRequestNamesItsFlaw(t *testing.T) {
	f := start(t)
	for flaw, body := range map[string]string{
		"JSON": `hello`, "email": `{"provider": "google"}`, "provider": `{"provider": "workos", "email": "owner@example.test"}`,
	} {
		if got := f.do(http.MethodPost, f.IDTokenURL(), body); got.Code != http.StatusBadRequest || !strings.Contains(got.Body.String(), flaw) {
			t.Errorf("%s: got %d %s", body, got.Code, got.Body)
		}
	}
}
