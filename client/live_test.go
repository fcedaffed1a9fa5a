package client_test

import (
	"encoding/base64"
	"errors"
	"fmt"
	"log/slog"
	"net/http"
	"strings"
	"sync/atomic"
	"testing"
	"time"

	"golang.org/x/oauth2"

	"github.com/qubital/qubital-auth/client"
	"github.com/qubital/qubital-auth/internal/config"
	"github.com/qubital/qubital-auth/internal/testkit/apptest"
	"github.com/qubital/qubital-auth/internal/testkit/expect"
	"github.com/qubital/qubital-auth/session"
)

// serviceSecret has characters that HTTP Basic must escape.
const serviceSecret = "a service's secret: 100% + more"

var withService = apptest.With(func(c *config.Config) {
	c.Clients = append(c.Clients, config.Client{ID: "service", Secret: serviceSecret})
})

// service is a handler behind Live, which follows one replica.
type service struct {
	http.Handler
	t    *testing.T
	hops atomic.Int64
	log  apptest.Logs
}

func newService(t *testing.T, replica *apptest.Env, secret string) *service {
	t.Helper()
	s := &service{t: t}
	s.Handler = newClient(t, client.Config{
		URL: replica.Config.PublicURL, InternalURL: replica.URL, ClientID: "service", ClientSecret: secret,
		HTTPClient: &http.Client{Transport: s}, Log: slog.New(slog.NewTextHandler(&s.log, nil)),
	}).Live(whoami)
	return s
}

// RoundTrip keeps a follower that outlives its test from a port that another may have by then.
func (s *service) RoundTrip(r *http.Request) (*http.Response, error) {
	if s.t.Context().Err() != nil {
		return nil, errors.New("the test is over")
	}
	if r.URL.Path != feedPath {
		s.hops.Add(1)
	}
	r = r.Clone(r.Context())
	r.Close = true // An idle connection would hold up the replica's shutdown.
	return http.DefaultTransport.RoundTrip(r)
}

// awaitMemory returns the caller, once the token passes without a request to the server.
func (s *service) awaitMemory(token string) (caller string) {
	s.t.Helper()
	apptest.Eventually(s.t, "the token passes from memory", func() bool {
		hops := s.hops.Load()
		caller = call(s.t, "a good token", s, http.StatusOK, bearer(token)...)
		return s.hops.Load() == hops
	})
	return caller
}

// Waiting the bound out asserts no speed: a slow machine only makes Live ask the server.
const revocationBound = time.Second

func TestLiveSeesChangesMadeAtAnotherReplica(t *testing.T) {
	t.Parallel()
	env := apptest.New(t, withService)
	live := newService(t, env.Replica(), serviceSecret)
	leaver, demoted, removed, bystander := env.SignIn("leaver@example.test"), env.SignIn("demoted@example.test"), env.SignIn("removed@example.test"), env.SignIn(owner)
	caller := func(user apptest.Result, organization string, roles ...client.Role) string {
		return fmt.Sprint(client.Identity{UserID: user.User.ID, Email: user.User.Email, OrganizationID: organization, Roles: roles})
	}
	wantCaller := func(got, want string) {
		t.Helper()
		if got != want {
			t.Errorf("got %s, want %s", got, want)
		}
	}
	// These two have a second owner, and so may give up their own place.
	for _, user := range []apptest.Result{demoted, removed} {
		env.SQL().MustExec(`INSERT INTO memberships (organization_id, user_id, role, joined_at, preference)
			SELECT organization_id, $1, role, joined_at, 0 FROM memberships WHERE user_id = $2`, bystander.User.ID, user.User.ID)
	}
	for _, user := range []apptest.Result{bystander, leaver, demoted, removed} {
		wantCaller(live.awaitMemory(user.AccessToken), caller(user, user.Organization.ID, client.Owner))
	}

	membership := func(user apptest.Result) string {
		return "/auth/organizations/" + user.Organization.ID + "/members/" + user.User.ID
	}
	env.Client().Bearer(leaver.AccessToken).Post("/auth/logout", nil).Want(http.StatusNoContent)
	env.Client().Bearer(demoted.AccessToken).Do(http.MethodPatch, membership(demoted), `{"role": "member"}`).Want(http.StatusNoContent)
	env.Client().Bearer(removed.AccessToken).Do(http.MethodDelete, membership(removed), nil).Want(http.StatusNoContent)
	time.Sleep(revocationBound)
	call(t, "after a sign-out", live, http.StatusUnauthorized, bearer(leaver.AccessToken)...)
	wantCaller(call(t, "after a demotion", live, http.StatusOK, bearer(demoted.AccessToken)...), caller(demoted, demoted.Organization.ID, client.Member))
	wantCaller(call(t, "after leaving", live, http.StatusOK, bearer(removed.AccessToken)...), caller(removed, ""))

	live.awaitMemory(bystander.AccessToken)
	_, err := env.Sessions.ReplaceKeys(t.Context())
	expect.NoError(t, err)
	time.Sleep(revocationBound)
	call(t, "under a withdrawn key", live, http.StatusUnauthorized, bearer(bystander.AccessToken)...)
	live.awaitMemory(apptest.JSON[apptest.Tokens](env.Client().Refresh(bystander.RefreshToken)).AccessToken)
}

func TestNoOtherKindOfTokenPassesAsAnAccessToken(t *testing.T) {
	t.Parallel()
	env := apptest.New(t, withService)
	ctx, user := t.Context(), env.SignIn(owner)
	tokens := map[string]string{}

	// Each names the same live session, and has as many of the same claims as its kind can.
	claims, err := base64.RawURLEncoding.DecodeString(strings.Split(user.AccessToken, ".")[1])
	expect.NoError(t, err)
	for _, typ := range []session.TokenType{session.IDToken, session.LogoutToken} {
		tokens[string(typ)], err = env.Sessions.SignForClient(ctx, typ, claims)
		expect.NoError(t, err)
	}
	held, err := env.Sessions.ByToken(ctx, user.AccessToken)
	expect.NoError(t, err)
	tokens["an assertion"], err = env.Sessions.Assert(session.Access{Principal: held.Principal}, env.URL, "staff")
	expect.NoError(t, err)
	held.Confidential = true
	confidential, err := env.Sessions.IssueTokens(&held)
	expect.NoError(t, err)
	tokens["a confidential client's"] = confidential.AccessToken

	if keys := env.Client().Get("/.well-known/jwks.json").Body; !strings.Contains(keys, `"RSA"`) {
		t.Fatalf("no RSA key is published: %s", keys)
	}
	auth, live := newClient(t, client.Config{URL: env.URL}), newService(t, env, serviceSecret)
	live.awaitMemory(user.AccessToken)
	for name, guarded := range map[string]http.Handler{"Live": live, "Offline": auth.Offline(whoami), "Online": auth.Online(whoami)} {
		call(t, name, guarded, http.StatusOK, bearer(user.AccessToken)...)
		for kind, token := range tokens {
			call(t, name+", "+kind, guarded, http.StatusUnauthorized, bearer(token)...)
		}
	}
	for _, token := range tokens {
		env.Client().Bearer(token).Get(leasePath).Want(http.StatusUnauthorized)
	}
}

func TestTheSecretGoesToTheTokenAndRevocationEndpoints(t *testing.T) {
	t.Parallel()
	env := apptest.New(t, apptest.With(func(c *config.Config) { c.Clients[1].Secret = serviceSecret }))
	auth := newClient(t, client.Config{URL: env.URL, ClientID: "desktop", ClientSecret: serviceSecret})
	token := &oauth2.Token{RefreshToken: "none"}
	expect.NoError(t, auth.SignOut(t.Context(), token))
	if _, err := auth.Refresh(t.Context(), token); !errors.Is(err, client.ErrSignedOut) {
		t.Errorf("got %v, want the refusal of the token and not of the client", err)
	}
	wantWords(t, newClient(t, client.Config{URL: env.URL}).SignOut(t.Context(), token), "invalid_client")
}

func TestLiveWithAWrongSecretSaysSoAndAsksAboutEveryRequest(t *testing.T) {
	t.Parallel()
	env := apptest.New(t, withService)
	const wrong = "not the service's secret"
	live, token := newService(t, env, wrong), env.SignIn(owner).AccessToken
	apptest.Eventually(t, "the log names the mistake", func() bool {
		call(t, "a good token", live, http.StatusOK, bearer(token)...)
		return strings.Contains(live.log.String(), "refuses Config.ClientID and Config.ClientSecret")
	})
	if strings.Contains(live.log.String(), wrong) {
		t.Error("the log holds the secret")
	}
	env.Client().Bearer(token).Post("/auth/logout", nil).Want(http.StatusNoContent)
	call(t, "after a sign-out", live, http.StatusUnauthorized, bearer(token)...)
}

func TestLiveWithoutASecretAdmitsNobodyAndSaysWhy(t *testing.T) {
	t.Parallel()
	i := newIssuer(t)
	var log apptest.Logs
	var reported error
	live := newClient(t, client.Config{
		URL: i.url, Log: slog.New(slog.NewTextHandler(&log, nil)), OnUnavailable: func(_ *http.Request, err error) { reported = err },
	}).Live(whoami)
	atStart := log.String()
	body := call(t, "a good token", live, http.StatusServiceUnavailable, bearer(i.sign(t, nil))...)
	wantWords(t, reported, "Config.ClientSecret")
	if !strings.Contains(atStart, "Config.ClientSecret") || !strings.Contains(body, "ClientSecret") {
		t.Errorf("logged %q, and answered %s", atStart, body)
	}

	_, err := client.New(client.Config{URL: i.url, ClientSecret: serviceSecret})
	wantWords(t, err, "needs the ClientID")
	_, err = client.New(client.Config{URL: i.url, CacheSize: -1})
	wantWords(t, err, "CacheSize")
}

func TestAnotherNameForTheServerInURLIsLoggedAndLiveStaysConsistent(t *testing.T) {
	t.Parallel()
	env := apptest.New(t, withService)
	var log apptest.Logs
	guards := newClient(t, client.Config{
		URL: strings.Replace(env.URL, "127.0.0.1", "localhost", 1), ClientID: "service", ClientSecret: serviceSecret,
		HTTPClient: &http.Client{Transport: &service{t: t}}, Log: slog.New(slog.NewTextHandler(&log, nil)),
	})
	token, live := env.SignIn("owner@example.test").AccessToken, guards.Live(whoami)
	apptest.Eventually(t, "the mistake is logged", func() bool {
		call(t, "a good token", live, http.StatusOK, bearer(token)...)
		return strings.Contains(log.String(), "InternalURL")
	})
	call(t, "a good token, offline", guards.Offline(whoami), http.StatusUnauthorized, bearer(token)...)
}
