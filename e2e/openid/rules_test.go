package openid_test

import (
	"net/http"
	"net/url"
	"slices"
	"testing"
	"time"

	"github.com/qubital/qubital-auth/internal/config"
	"github.com/qubital/qubital-auth/internal/problem"
	"github.com/qubital/qubital-auth/internal/secret"
	"github.com/qubital/qubital-auth/internal/testkit/apptest"
	"github.com/qubital/qubital-auth/internal/testkit/expect"
)

func ruled(client config.Client, rule string) config.Client {
	client.Rule = rule
	return client
}

// A flow signs the desktop client in, and returns the first refusal or else the answer with its tokens.
var flows = map[string]func(env *apptest.Env, email string) *apptest.Response{
	"handoff": func(env *apptest.Env, email string) *apptest.Response {
		return handOff(env, env.Browser(), email)
	},
	"handoff from a session": func(env *apptest.Env, email string) *apptest.Response {
		return handOff(env, env.SignedInBrowser(email), email)
	},
	"device": func(env *apptest.Env, email string) *apptest.Response {
		device, browser := startDevice(env), env.SignedInBrowser(email)
		page := browser.Visit(device.Link)
		if !page.Has("approve") {
			device.poll(env).WantRefusal(problem.AuthorizationPending)
			return page
		}
		press(env, browser, page, "approve")
		return device.poll(env)
	},
	"relay": func(env *apptest.Env, email string) *apptest.Response {
		return env.Client().Finish(apptest.Start{LoginHint: email})
	},
	"id-token": func(env *apptest.Env, email string) *apptest.Response {
		token, err := env.IDP.Mint(env.IDP.GoogleClaims(email))
		expect.NoError(env.T, err)
		return env.Client().Post("/auth/id-token", fields{"clientId": "desktop", "provider": "google", "idToken": token})
	},
}

func handOff(env *apptest.Env, browser *apptest.Client, email string) *apptest.Response {
	verifier := secret.NewToken()
	page := browser.Visit(apptest.AuthorizePath(email, verifier))
	if page.Status != http.StatusOK || !page.Has("open") {
		return page
	}
	return env.Client().Redeem(page.Link("open"), verifier)
}

type device struct {
	Code string `json:"device_code"`
	Link string `json:"verification_uri_complete"`
}

func startDevice(env *apptest.Env) device {
	return apptest.JSON[device](env.Client().Post("/auth/device/code", url.Values{"client_id": {"desktop"}, "scope": {"openid email"}}))
}

func (d device) poll(env *apptest.Env) *apptest.Response {
	env.Clock.Advance(5 * time.Second)
	return env.Client().Post(tokenPath, url.Values{
		"grant_type": {"urn:ietf:params:oauth:grant-type:device_code"}, "client_id": {"desktop"}, "device_code": {d.Code},
	})
}

// desktopUnder returns a replica on which the desktop client has a rule. The
// first stays as it is, so that people can still be signed in to arrange things.
func desktopUnder(env *apptest.Env, rule config.Rule) *apptest.Env {
	env.T.Helper()
	return env.Replica(func(c *config.Config) {
		c.Clients = slices.Clone(c.Clients)
		desktop := &c.Clients[slices.IndexFunc(c.Clients, func(client config.Client) bool { return client.ID == "desktop" })]
		desktop.Rule, desktop.DeviceFlow = "desktop", true
		c.ForwardAuth.Rules = map[string]config.Rule{"desktop": rule}
	})
}

func TestAClientsRuleHoldsInEveryFlow(t *testing.T) {
	t.Parallel()
	env := apptest.New(t, apptest.Google)
	staff := company{ownerEmail: owner, id: env.SignIn(owner).Organization.ID}
	admin, member := staff.hire(env, "admin"), staff.hire(env, "member")
	forAdmins := desktopUnder(env, config.Rule{Organizations: []string{staff.id}, Role: "admin"})
	forMFA := desktopUnder(env, config.Rule{MFA: true})
	const desktops = "sessions JOIN users ON users.id = user_id WHERE client_id = 'desktop' AND email = $1"

	for name, flow := range flows {
		subtest(forAdmins, name+" under organizations and role", func(t *testing.T, env *apptest.Env) {
			for email, cause := range map[string]string{member: "role", newAddress(): "organization"} {
				before := env.Count(desktops, email)
				flow(env, email).Want(http.StatusForbidden).WantText(cause)
				expect.Equal(t, "new sessions with the wrong "+cause, env.Count(desktops, email)-before, 0)
			}
			before := env.Count(desktops, admin)
			flow(env, admin).Want(http.StatusOK)
			expect.Equal(t, "new sessions of an admin's", env.Count(desktops, admin)-before, 1)
		})
		subtest(forMFA, name+" under mfa", func(t *testing.T, env *apptest.Env) {
			email := newAddress()
			answer := flow(env, email)
			expect.Equal(t, "sessions without a second factor", env.Count(desktops, email), 0)
			if !answer.Has("secret") && apptest.JSON[apptest.Result](answer).Enrollment.Secret == "" {
				t.Errorf("the person is not asked to set up a factor: %.300s", answer.Body)
			}
		})
	}
	for name, replica := range map[string]*apptest.Env{"role": forAdmins, "mfa": forMFA} {
		earlier := env.SignIn(member)
		subtest(replica, "a session from before the rule, which misses its "+name+", cannot refresh", func(_ *testing.T, env *apptest.Env) {
			env.Client().Refresh(earlier.RefreshToken).WantRefusal(problem.InvalidGrant)
		})
	}
	subtest(forAdmins, "a device that asked for openid gets an ID token", func(t *testing.T, env *apptest.Env) {
		id := verified(env, tokensOf(flows["device"](env, admin)).IDToken)
		expect.Equal(t, "its claims", id.profile, profile{Email: admin, EmailVerified: true, OrganizationID: staff.id, Roles: []string{"admin"}})
	})
	subtest(forAdmins, "an app cannot switch to an organization that its rule leaves out", func(t *testing.T, env *apptest.Env) {
		signedIn := env.SignIn(admin)
		own, err := env.Organizations.Create(t.Context(), "Side project", signedIn.User.ID)
		expect.NoError(t, err)
		app := env.Client().Bearer(signedIn.AccessToken)
		app.Post("/auth/organizations/"+own.ID+"/switch", nil)
		if check := app.Get("/auth/check"); isAdmitted(env, check) {
			expect.Equal(t, "the session's organization", check.Header.Get("X-Auth-Organization-Id"), staff.id)
		}
	})
}

func TestAnOpenIDClientsRule(t *testing.T) {
	t.Parallel()
	env, staff := newCompany(apptest.New(t), func(c *config.Config, staff company) {
		c.Clients = append(c.Clients, ruled(wiki, "staff"), ruled(shop, "recent"))
		c.ForwardAuth.Rules = map[string]config.Rule{"staff": {Organizations: []string{staff.id}}, "recent": {MaxAge: 15 * time.Minute}}
	})
	subtest(env, "a stranger is told why, and can take another account", func(t *testing.T, env *apptest.Env) {
		app, browser := env.RelyingParty(wiki), newBrowser(env)
		refusal := browser.Visit(app.AuthorizePath()).Want(http.StatusForbidden).WantText("another organization")
		expect.Equal(t, "the way back to the app", apptest.Query(refusal.Link("open")).Get("error"), "access_denied")
		expect.Equal(t, "the stranger is still signed in", isSignedIn(env, browser), true)
		back := pickAccount(browser, browser.Visit(refusal.Link("switch-account")), staff.hire(env, "member"))
		expect.Equal(t, "the organization", userinfoOf(env, tokensOf(app.Redeem(back.Code()))).OrganizationID, staff.id)
	})
	subtest(env, "a member who is in another organization can switch", func(t *testing.T, env *apptest.Env) {
		app, browser := env.RelyingParty(wiki), newBrowser(env)
		staff.admit(env, sessionOf(browser).User.Email, "member")
		refusal := browser.Visit(app.AuthorizePath()).Want(http.StatusForbidden)
		onward := press(env, browser, refusal, "organizations", "organizationId", staff.id)
		code := browser.Visit(leadsTo(onward)).Code()
		expect.Equal(t, "the organization", userinfoOf(env, tokensOf(app.Redeem(code))).OrganizationID, staff.id)
	})
	subtest(env, "prompt=none gives a stranger no code", func(t *testing.T, env *apptest.Env) {
		answer := answerTo(env, wiki, newBrowser(env).Get(env.RelyingParty(wiki).AuthorizePath("prompt", "none")))
		expect.Equal(t, "there is an error and no code", answer.Has("error") && !answer.Has("code"), true)
	})
	subtest(env, "a removal ends the app's session before the app asks anything", func(t *testing.T, env *apptest.Env) {
		browser := env.SignedInBrowser(staff.hire(env, "member"))
		id := verified(env, env.RelyingParty(wiki).SignIn(browser).IDToken)
		staff.remove(env, id.Subject)
		_, err := env.Sessions.Get(t.Context(), id.SessionID)
		expect.Equal(t, "the app's session has ended", problem.Is(err, problem.Unauthenticated), true)
		expect.Equal(t, "the browser is still signed in", isSignedIn(env, browser), true)
	})
	subtest(env, "a member who is removed before the code is redeemed gets no tokens", func(_ *testing.T, env *apptest.Env) {
		app, browser := env.RelyingParty(wiki), env.SignedInBrowser(staff.hire(env, "member"))
		code := app.Code(browser)
		staff.remove(env, sessionOf(browser).User.ID)
		app.Redeem(code).Want(http.StatusBadRequest)
	})
	subtest(env, "userinfo and a refresh tell of a new role", func(t *testing.T, env *apptest.Env) {
		app := env.RelyingParty(wiki)
		signedIn := app.SignIn(env.SignedInBrowser(staff.hire(env, "member")))
		staff.setRole(env, userinfoOf(env, signedIn).Subject, "admin")
		expect.Equal(t, "at userinfo", userinfoOf(env, signedIn).Roles, []string{"admin"})
		expect.Equal(t, "in the next ID token", verified(env, tokensOf(app.Refresh(signedIn.RefreshToken)).IDToken).Roles, []string{"admin"})
	})
	subtest(env, "max_age counts at sign-in only, and a request cannot loosen it", func(t *testing.T, env *apptest.Env) {
		app, browser := env.RelyingParty(shop), env.SignedInBrowser(owner)
		signedIn := app.SignIn(browser)
		env.Clock.Advance(16 * time.Minute)
		expect.Equal(t, "the app is signed in", isLive(env, tokensOf(app.Refresh(signedIn.RefreshToken))), true)
		wantErrorAt(env, shop, browser.Get(app.AuthorizePath("prompt", "none")), "login_required")
		app.Redeem(pickAccount(browser, browser.Visit(app.AuthorizePath("max_age", "10000")), owner).Code()).Want(http.StatusOK)
	})
}
