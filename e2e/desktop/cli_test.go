package desktop_test

import (
	"encoding/json"
	"net/http"
	"net/url"
	"os"
	"path/filepath"
	"strings"
	"testing"
	"time"

	"github.com/qubital/qubital-auth/internal/config"
	"github.com/qubital/qubital-auth/internal/secret"
	"github.com/qubital/qubital-auth/internal/testkit/apptest"
	"github.com/qubital/qubital-auth/internal/testkit/expect"
	"github.com/qubital/qubital-auth/internal/testkit/testenv"
)

const signedOut = 4

func cliUser(t *testing.T) *user {
	t.Helper()
	return newUser(t, testenv.Binary(t))
}

func (u *user) startLogin(env *apptest.Env, email string, flags ...string) *run {
	u.t.Helper()
	return u.start(append([]string{"login", "--no-browser", "--url", env.URL, "--provider", "workos", "--login-hint", email}, flags...)...)
}

// login takes a browser through to the command's loopback listener.
func (u *user) login(env *apptest.Env, email string, flags ...string) *run {
	u.t.Helper()
	login := u.startLogin(env, email, flags...)
	env.Client().Get(env.Browser().Visit(login.url()).Link("open"))
	return login
}

func (u *user) wantToken(env *apptest.Env, email string, flags ...string) {
	u.t.Helper()
	token := strings.TrimSuffix(u.start(append([]string{"token"}, flags...)...).want(0), "\n")
	env.Client().Bearer(token).Get("/auth/session").Want(http.StatusOK).WantText(email)
}

func (u *user) stateFiles(pattern string) []string {
	u.t.Helper()
	files, err := filepath.Glob(filepath.Join(u.Home, "state", "qubital-auth", pattern))
	expect.NoError(u.t, err)
	return files
}

func TestTheCommandLineKeepsASessionInTheKeychain(t *testing.T) {
	t.Parallel()
	env, u := newServer(t), cliUser(t)
	u.start("whoami").want(signedOut, "not signed in")
	u.start("login", "--keychain", "--url", env.URL).want(1, "has no keychain", "--private-file")
	u.StartBus()
	u.StartKeychain()

	u.login(env, member, "--private-file").want(0, member)
	if printed := u.login(env, owner, "--keychain", "--json").want(0, owner); strings.Contains(printed, "Token") {
		t.Errorf("a kept session's tokens were printed: %s", printed)
	}
	wantSessions(env, 1)
	if files := u.stateFiles("sessions/*.json"); len(files) != 0 || !strings.Contains(u.Secrets("qubital-auth"), "bound.") {
		t.Errorf("the session is not in the keychain alone: %v", files)
	}
	u.start("whoami").want(0, "<"+owner+">", "Server: "+env.URL)
	u.start("whoami", "--json", "--url", strings.Replace(env.URL, "127.0.0.1", "localhost", 1)+"/").want(0, `"email":"`+owner)
	u.start("token", "--json").want(0, `"accessToken":"ey`)

	_, err := env.Sessions.ReplaceKeys(t.Context())
	expect.NoError(t, err)
	u.wantToken(env, owner)
	env.Clock.Advance(2 * time.Hour)
	var scripts []*run
	for range 5 {
		scripts = append(scripts, u.start("token"))
	}
	tokens := map[string]bool{}
	for _, script := range scripts {
		tokens[script.want(0)] = true
	}
	if len(tokens) != 1 {
		t.Errorf("five processes made %d refreshes", len(tokens))
	}

	u.start("logout").want(0, "Signed out.")
	wantSessions(env, 0)
	u.start("logout", "--json").want(0, `"signedOut":false`)
	if printed := u.start("token").want(signedOut) + u.Secrets("qubital-auth"); printed != "" {
		t.Errorf("after logout there is %q", printed)
	}
}

func TestPlainLoginStoresNothingAndGivesAScriptItsToken(t *testing.T) {
	t.Parallel()
	env, u := newServer(t), cliUser(t)
	var printed apptest.Result
	expect.NoError(t, json.Unmarshal([]byte(u.login(env, owner, "--json").want(0)), &printed))
	env.Client().Refresh(printed.RefreshToken).Want(http.StatusOK)
	if files := u.stateFiles(""); len(files) != 0 {
		t.Errorf("it stored %v", files)
	}

	strict := newServer(t, apptest.With(func(c *config.Config) { c.Clients[1].RequireDPoP = true }))
	u.startLogin(strict, owner).want(1, "add --keychain")
	u.login(strict, owner, "--private-file").want(0)
}

func TestLoginOnADeviceWithoutABrowser(t *testing.T) {
	t.Parallel()
	env, u := newServer(t), cliUser(t)
	kept := u.startLogin(env, owner, "--device", "--private-file", "--device-name", "Build box")
	plain, denied := u.startLogin(env, member, "--device", "--json"), u.startLogin(env, owner, "--device")
	for _, login := range []*run{kept, plain, denied} {
		browser := env.Browser()
		page := browser.Visit(login.url())
		if !strings.Contains(login.prompts(), "the code "+page.TextOf("user-code")+".") || login == kept && page.TextOf("device") != "Build box" {
			t.Errorf("the page says %q, and the command %q", page.Text(), login.prompts())
		}
		if form := (url.Values{"handoff": {page.Field("handoff")}}); login == denied {
			browser.Post("/auth/cancel", form)
		} else {
			form.Set("approval", page.Field("approval"))
			browser.Post("/auth/device", form)
		}
	}
	kept.want(0, owner)
	plain.want(0, member, `"refreshToken":"`)
	denied.want(1, "access_denied")

	env.Clock.Advance(2 * time.Hour)
	token := strings.TrimSpace(u.start("token").want(0))
	env.Client().Bearer(token).Get("/auth/sessions").WantText(`"deviceName":"Build box"`)
}

func TestSeveralKeptSessionsNeedAChoice(t *testing.T) {
	t.Parallel()
	first, second, u := newServer(t), newServer(t), cliUser(t)
	u.login(first, owner, "--private-file").want(0)
	u.login(second, member, "--private-file").want(0)
	for _, command := range []string{"whoami", "token", "logout"} {
		u.start(command).want(1, "--url "+first.URL, "--url "+second.URL)
	}
	u.wantToken(second, member, "--url", second.URL)
	u.start("token", "--url", first.URL, "--client-id", "other").want(signedOut)
	u.start("logout", "--client-id", "desktp").want(signedOut, "still signed in", "--url "+first.URL+" --client-id desktop")
	u.start("logout", "--url", second.URL).want(0)

	expect.NoError(t, os.WriteFile(filepath.Join(u.stateFiles("logins")[0], "broken.json"), []byte("{"), 0o600))
	u.start("whoami").want(0, owner, "broken.json is damaged")
}

func TestTokenFollowsASwitchOfOrganization(t *testing.T) {
	t.Parallel()
	env, u := newServer(t), cliUser(t)
	host, own := env.SignIn(owner), env.SignIn(member).Organization.ID
	invitation := env.Client().Bearer(host.AccessToken).Post("/auth/organizations/"+host.Organization.ID+"/invitations", map[string]string{"email": member})
	env.Client().Finish(apptest.Start{LoginHint: member, InvitationToken: apptest.JSON[struct{ Token string }](invitation).Token}).Want(http.StatusOK)
	u.login(env, member, "--private-file").want(0)

	before := strings.TrimSpace(u.start("token").want(0))
	env.Client().Bearer(before).Post("/auth/organizations/"+own+"/switch", nil).Want(http.StatusOK)
	after := u.start("token").want(0)
	claims, _ := secret.Decode(strings.Split(after, ".")[1])
	if !strings.Contains(string(claims), own) || u.start("token").want(0) != after {
		t.Errorf("want one refresh, into %s; the claims are %s", own, claims)
	}
}

func TestLogoutOfAllDevicesTakesALiveSession(t *testing.T) {
	t.Parallel()
	env, here, there := newServer(t), cliUser(t), cliUser(t)
	here.login(env, owner, "--private-file").want(0)
	there.login(env, owner, "--private-file").want(0)
	here.start("logout", "--all").want(0, "every device")
	wantSessions(env, 0)
	here.start("logout", "--all").want(signedOut, "other devices are still signed in")
	there.start("logout", "--all").want(signedOut, "other devices are still signed in")
	there.start("whoami").want(signedOut, "has ended", "login --private-file --url "+env.URL)
	there.start("logout").want(0)
}

func TestTheCommandLineDuringAnOutage(t *testing.T) {
	t.Parallel()
	var proxy *testenv.FaultProxy
	env := newServer(t, func(e *apptest.Env, c *config.Config) {
		proxy = testenv.Proxy(t, strings.TrimPrefix(e.URL, "http://"))
		c.PublicURL = "http://" + proxy.Addr
	})
	u := cliUser(t)
	u.login(env, owner, "--private-file", "--url", env.Config.PublicURL).want(0)

	proxy.Cut()
	u.wantToken(env, owner)
	u.start("whoami").want(1, "unavailable")
	u.start("logout", "--all").want(1, "unavailable")
	u.start("logout").want(1, "has not been told", "qubital-auth logout --url")
	u.start("token").want(signedOut)
	wantSessions(env, 1)
	proxy.Heal()
	u.start("logout").want(0, "Signed out.")
	wantSessions(env, 0)
}
