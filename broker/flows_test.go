package broker_test

import (
	"net/http"
	"strings"
	"testing"

	"github.com/qubital/qubital-auth/internal/config"
	"github.com/qubital/qubital-auth/internal/problem"
	"github.com/qubital/qubital-auth/internal/secret"
	"github.com/qubital/qubital-auth/internal/testkit/apptest"
	"github.com/qubital/qubital-auth/internal/testkit/expect"
	"github.com/qubital/qubital-auth/internal/testkit/testenv"
)

// signInByEveryFlow also signs out of each session.
func signInByEveryFlow(t *testing.T, env *apptest.Env) {
	t.Helper()
	relayed := env.SignIn(owner)
	if !relayed.IsNewUser || relayed.User.Email != owner || relayed.Organization.Roles[0] != "owner" {
		t.Fatalf("the relay gave %+v", relayed)
	}
	browser := env.SignedInBrowser(owner)
	verifier := secret.NewToken()
	link := env.Browser().Visit(apptest.AuthorizePath(owner, verifier)).WantText(success).Link("open")
	handedOff := apptest.JSON[apptest.Tokens](env.Client().Redeem(link, verifier))
	refreshed := apptest.JSON[apptest.Tokens](env.Client().Refresh(handedOff.RefreshToken))

	for _, client := range []*apptest.Client{env.Client().Bearer(relayed.AccessToken), browser, env.Client().Bearer(refreshed.AccessToken)} {
		expect.Equal(t, "the session's user", apptest.JSON[apptest.Result](client.Get("/auth/session")).User, relayed.User)
		client.Get("/auth/check").Want(http.StatusOK)
		client.Post("/auth/logout", nil).Want(http.StatusNoContent)
		client.Get("/auth/check").Want(http.StatusUnauthorized)
	}
	env.Client().Refresh(refreshed.RefreshToken).WantRefusal(problem.InvalidGrant)
	expect.Equal(t, "users", env.Count("users"), 1)
	expect.Equal(t, "audited sign-ins", env.Count("audit_events WHERE action = 'signin.succeeded' AND request_id <> '' AND address = '127.0.0.1'"), 4)
}

func TestAllThreeFlowsSignInOneUser(t *testing.T) {
	t.Parallel()
	apptest.EachStore(t, func(t *testing.T, stores apptest.Option) { signInByEveryFlow(t, apptest.New(t, stores)) })
}

func TestAllThreeFlowsPassOnRealStoresAndWorkOSsEmulator(t *testing.T) {
	t.Parallel()
	const unverified = "unverified@example.test"
	emulator := testenv.Emulator(t, testenv.EmulatorSeed{Users: []testenv.EmulatorUser{
		{Email: owner, EmailVerified: true, FirstName: "Demo", LastName: "Owner"},
		{Email: unverified},
	}})
	env := apptest.New(t, apptest.RealStores, apptest.With(func(c *config.Config) {
		c.WorkOS.BaseURL, c.WorkOS.APIKey, c.WorkOS.ClientID = emulator.URL, emulator.APIKey, emulator.ClientID
	}))
	env.Client().Finish(apptest.Start{LoginHint: unverified}).WantRefusal(problem.EmailNotVerified)
	signInByEveryFlow(t, env)
	apptest.Eventually(t, "the emulator has taken the sign-outs", func() bool { return env.Count("outbox") == 0 })
}

func TestPublicURLMayHaveAPathThatTheProxyKeepsOrStrips(t *testing.T) {
	t.Parallel()
	for _, path := range []string{"/gateway/v1", "/auth"} {
		t.Run(path, func(t *testing.T) {
			env := apptest.New(t, apptest.With(func(c *config.Config) { c.PublicURL = "https://api.example.test" + path }))
			signInByEveryFlow(t, env)

			issuer := env.Config.PublicURL
			for _, target := range []string{
				env.URL + "/.well-known/oauth-authorization-server",
				env.URL + path + "/.well-known/oauth-authorization-server",
				env.URL + "/.well-known/oauth-authorization-server" + path,
			} {
				metadata := apptest.JSON[struct {
					TokenEndpoint string `json:"token_endpoint"`
				}](env.Client().Get(target))
				expect.Equal(t, target, metadata.TokenEndpoint, issuer+"/auth/token")
			}
			stripped := env.Client().Get(env.URL + apptest.LoginPath(owner)).Want(http.StatusFound)
			expect.Equal(t, "the callback", apptest.Query(stripped.Location()).Get("redirect_uri"), issuer+"/auth/callback")
		})
	}
}

func TestTheBareOriginServesAsTheCallback(t *testing.T) {
	t.Parallel()
	env := apptest.New(t, apptest.With(func(c *config.Config) { c.WorkOS.RedirectURI = c.PublicURL }))
	if callback := toCallback(env.Browser(), apptest.LoginPath(owner)); strings.Contains(callback, "/auth/") {
		t.Fatalf("WorkOS returns to %s", callback)
	}
	signInByEveryFlow(t, env)
}

func TestAnUnverifiedAddressGetsNothing(t *testing.T) {
	t.Parallel()
	const unverified = "unverified@example.test"
	env := apptest.New(t)
	env.Client().Finish(apptest.Start{LoginHint: unverified}).WantRefusal(problem.EmailNotVerified)
	browser := env.Browser()
	browser.Visit(apptest.LoginPath(unverified)).WantRefusal(problem.EmailNotVerified)
	refused := browser.Visit(apptest.AuthorizePath(unverified, secret.NewToken())).WantRefusal(problem.EmailNotVerified)
	expect.Equal(t, "the link back to the app", strings.Contains(refused.Body, "error=access_denied"), true)
	expect.Equal(t, "the session cookie", browser.Cookie("qubital_session"), "")
	expect.Equal(t, "users and sessions", env.Count("users")+env.Count("sessions"), 0)
	expect.Equal(t, "audited refusals", env.Count("audit_events WHERE action = 'signin.refused'"), 3)
}

func TestNoBearerSecretIsStoredInClear(t *testing.T) {
	t.Parallel()
	env := apptest.New(t, apptest.RealStores)
	browser, verifier := env.Browser(), secret.NewToken()
	code := apptest.Query(browser.Visit(apptest.AuthorizePath(owner, verifier)).Link("open")).Get("code")
	pending := env.Client().Relay(apptest.Start{LoginHint: owner})
	secrets := []string{code, pending.Code, owner, "app-state", browser.Cookie("qubital_session"), env.SignIn(owner).RefreshToken}

	var stored []string
	for _, key := range env.Redis.Client.Keys(t.Context(), "*").Val() {
		stored = append(stored, key, env.Redis.Client.Get(t.Context(), key).Val())
		if env.Redis.Client.TTL(t.Context(), key).Val() <= 0 {
			t.Errorf("%s never expires", key)
		}
	}
	var rows []string
	if err := env.SQL().Select(&rows, `SELECT s::text || encode(COALESCE(cookie_hash, refresh_hash), 'escape') FROM sessions s`); err != nil {
		t.Fatal(err)
	}
	if len(stored) == 0 || len(rows) != 2 {
		t.Fatalf("found %d values in Redis and %d sessions", len(stored), len(rows))
	}
	everything := strings.Join(append(stored, rows...), "\n")
	for _, value := range secrets {
		if strings.Contains(everything, value) {
			t.Errorf("%q is stored in clear", value)
		}
	}
}
