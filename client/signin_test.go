package client_test

import (
	"errors"
	"net/http"
	"net/http/httptest"
	"strings"
	"testing"

	"golang.org/x/oauth2"

	"github.com/qubital/qubital-auth/client"
	"github.com/qubital/qubital-auth/internal/testkit/apptest"
	"github.com/qubital/qubital-auth/internal/testkit/expect"
)

const owner = "owner@example.test"

func wantWords(t *testing.T, err error, words string) {
	t.Helper()
	if err == nil || !strings.Contains(err.Error(), words) {
		t.Errorf("got %v, want an error with %q", err, words)
	}
}

func newClient(t *testing.T, config client.Config) *client.Client {
	t.Helper()
	auth, err := client.New(config)
	expect.NoError(t, err)
	return auth
}

// toFinalPage starts a handoff, and takes a browser as far as its final page.
func toFinalPage(t *testing.T, env *apptest.Env, redirectURI string) (*client.Handoff, *apptest.Response) {
	t.Helper()
	handoff, err := newClient(t, client.Config{URL: env.URL + "/"}).Start(t.Context(),
		client.SignInOptions{RedirectURI: redirectURI, LoginHint: owner, OrganizationName: "Demo & Co"})
	expect.NoError(t, err)
	t.Cleanup(func() { expect.NoError(t, handoff.Close()) })
	return handoff, env.Browser().Visit(handoff.URL).Want(http.StatusOK)
}

func wantSignedIn(t *testing.T, env *apptest.Env, handoff *client.Handoff) {
	t.Helper()
	token, err := handoff.Wait(t.Context())
	expect.NoError(t, err)
	session, err := newClient(t, client.Config{URL: env.URL}).Session(t.Context(), oauth2.StaticTokenSource(token))
	expect.NoError(t, err)
	if session.ID == "" || session.User.Email != owner || session.Organization.Name != "Demo & Co" {
		t.Errorf("got %+v in %+v", session, session.Organization)
	}
}

func TestUnmodifiedOAuth2CompletesHandoffAndRefresh(t *testing.T) {
	t.Parallel()
	env := apptest.New(t)
	stock := oauth2.Config{ClientID: "desktop", RedirectURL: apptest.DeepRedirect, Endpoint: oauth2.Endpoint{
		AuthURL: env.URL + "/auth/authorize", TokenURL: env.URL + "/auth/token",
	}}
	verifier := oauth2.GenerateVerifier()
	page := env.Browser().Visit(stock.AuthCodeURL("state", oauth2.S256ChallengeOption(verifier), oauth2.SetAuthURLParam("login_hint", owner)))
	first, err := stock.Exchange(t.Context(), apptest.Query(page.Link("open")).Get("code"), oauth2.VerifierOption(verifier))
	expect.NoError(t, err)
	second, err := stock.TokenSource(t.Context(), &oauth2.Token{RefreshToken: first.RefreshToken}).Token()
	expect.NoError(t, err)
	if second.RefreshToken == first.RefreshToken {
		t.Error("the refresh token did not rotate")
	}
	env.Client().Bearer(second.AccessToken).Get("/auth/check").Want(http.StatusOK)
}

func TestLoopbackIgnoresStrayRequests(t *testing.T) {
	t.Parallel()
	env := apptest.New(t)
	handoff, page := toFinalPage(t, env, "")
	link := page.Link("open")
	callback, _, _ := strings.Cut(link, "?")

	env.Client().Get(strings.Replace(callback, "/callback", "/favicon.ico", 1)).Want(http.StatusNotFound)
	env.Client().Post(link, nil).Want(http.StatusMethodNotAllowed)
	for _, stray := range []string{
		callback, callback + "?error=access_denied",
		strings.Replace(link, "state=", "state=x", 1), strings.Replace(link, "iss=", "iss=x", 1), strings.Replace(link, "iss=", "no=", 1),
	} {
		env.Client().Get(stray).Want(http.StatusBadRequest).WantText("still waiting")
	}
	env.Client().Get(link).Want(http.StatusOK).WantText("You are signed in")
	wantSignedIn(t, env, handoff)
}

func TestLoopbackReportsHowASignInFailed(t *testing.T) {
	t.Parallel()
	env := apptest.New(t)
	handoff, page := toFinalPage(t, env, "")
	env.Client().Get(strings.Replace(page.Link("open"), "code=", "error=access_denied&x=", 1)).WantText("Sign-in cancelled")
	if _, err := handoff.Wait(t.Context()); !errors.Is(err, client.ErrDenied) {
		t.Errorf("a denial gave %v", err)
	}

	handoff, page = toFinalPage(t, env, "")
	env.Client().Get(strings.Replace(page.Link("open"), "code=", "code=x", 1)).WantText("could not sign in")
	_, err := handoff.Wait(t.Context())
	wantWords(t, err, "invalid_grant")
}

func TestABadPasteSaysWhyAndSpendsNothing(t *testing.T) {
	t.Parallel()
	env := apptest.New(t)
	handoff, page := toFinalPage(t, env, apptest.DeepRedirect)
	link := page.Link("open")
	for paste, words := range map[string]string{
		"hello":                 "neither the link nor the code",
		handoff.URL:             "holds no code",
		strings.Repeat("x", 43): "invalid_grant",
		strings.Replace(link, "state=", "state=x", 1): "another sign-in",
		strings.Replace(link, "iss=", "iss=x", 1):     "another server",
	} {
		wantWords(t, handoff.Submit(t.Context(), paste), words)
	}
	expect.NoError(t, handoff.Submit(t.Context(), ` "`+link+"\"\r\n"))
	wantWords(t, handoff.Submit(t.Context(), link), "already over")
	wantSignedIn(t, env, handoff)
}

func TestMistakesShowBeforeTheBrowserOpens(t *testing.T) {
	t.Parallel()
	env := apptest.New(t)
	other := httptest.NewServer(http.NotFoundHandler())
	defer other.Close()
	for words, config := range map[string]client.Config{
		"no qubital-auth answers": {URL: other.URL},
		"unknown_client":          {URL: env.URL, ClientID: "nobody"},
		"calls itself":            {URL: other.URL, InternalURL: env.URL},
	} {
		_, err := newClient(t, config).Start(t.Context(), client.SignInOptions{})
		wantWords(t, err, words)
	}
	for url, words := range map[string]string{
		"": "must look like", "api.example.test": "must look like", "https://api.example.test/?a": "must look like",
		"http://api.example.test": "must use https",
	} {
		_, err := client.New(client.Config{URL: url})
		wantWords(t, err, words)
	}
}
