package accounts_test

import (
	"encoding/json"
	"fmt"
	"net/http"
	"net/http/httptest"
	"runtime"
	"strings"
	"sync"
	"testing"
	"time"

	"github.com/qubital/qubital-auth/internal/config"
	"github.com/qubital/qubital-auth/internal/dev/devidp"
	"github.com/qubital/qubital-auth/internal/problem"
	"github.com/qubital/qubital-auth/internal/provider"
	"github.com/qubital/qubital-auth/internal/testkit/apptest"
	"github.com/qubital/qubital-auth/internal/testkit/expect"
	"github.com/qubital/qubital-auth/internal/testkit/testenv"
)

var studioAndLabs = []provider.Organization{{ID: "org_studio", Name: "Demo Studio"}, {ID: "org_labs", Name: "Demo Labs"}}

func TestWorkOSStepsChainIntoOurOwn(t *testing.T) {
	env := embedded(t, apptest.RealStores)
	app := enroll(env, newPerson(env, guestEmail).Client)
	env.IDP.Put(devidp.Account{Email: guestEmail, Unverified: true, EmailStep: true, MFAStep: true, Organizations: studioAndLabs})
	// discreet looks for the prefix of the stand-in's pending tokens.
	discreet := func(response *apptest.Response) *apptest.Response {
		t.Helper()
		texts := []string{response.Body, response.URL.String(), strings.Join(response.Header.Values("Set-Cookie"), " "), env.Logs.String()}
		keys := env.Redis.Client.Keys(t.Context(), "*step:*").Val()
		expect.Equal(t, "a step is stored", len(keys) > 0, true)
		for _, key := range keys {
			texts = append(texts, env.Redis.Client.Get(t.Context(), key).Val())
		}
		expect.Equal(t, "the pending token shows", strings.Contains(strings.Join(texts, " "), "pending_"), false)
		return response
	}

	step := stepOf(env, discreet(signIn(env, guestEmail)), "email_verification")
	discreet(answer(env, step, wrongCode)).WantRefusal(problem.InvalidCode)
	step = stepOf(env, discreet(answer(env, step, devidp.StepCode)), "mfa")
	expect.Equal(t, "WorkOS's methods", step.Methods, []string{"totp"})
	step = stepOf(env, discreet(answer(env, step, devidp.StepCode)), "organization")
	expect.Equal(t, "choices", step.Organizations, []apptest.Organization{{ID: "org_studio", Name: "Demo Studio"}, {ID: "org_labs", Name: "Demo Labs"}})
	env.Client().Post("/auth/step", fields{"stepToken": step.StepToken, "organizationId": "other"}).WantRefusal(problem.InvalidRequest, "organizationId")
	step = stepOf(env, discreet(env.Client().Post("/auth/step", fields{"stepToken": step.StepToken, "organizationId": "org_labs"})), "mfa")
	answer(env, step, devidp.StepCode).WantRefusal(problem.InvalidCode)
	expect.Equal(t, "mirrored before our step", env.Count("organizations"), 1)
	expect.Equal(t, "organization", personOf(env, answer(env, step, app.next())).Organization,
		apptest.Organization{ID: "org_labs", Name: "Demo Labs", Roles: []string{"member"}})

	browser := env.Browser()
	page := discreet(browser.Visit(apptest.LoginPath(guestEmail))).WantText("sent to " + guestEmail)
	page = discreet(submit(browser, page, "code", wrongCode)).Want(http.StatusUnauthorized)
	page = discreet(submit(browser, page, "code", devidp.StepCode)).WantText("authenticator app")
	page = discreet(submit(browser, page, "code", devidp.StepCode)).WantText("Demo Labs")
	page = discreet(submit(browser, page, "organizationId", "org_studio")).WantText("backup code")
	browser.Get("/auth/check").Want(http.StatusUnauthorized)
	submit(browser, page, "code", app.next()).WantText("authenticated successfully")
	expect.Equal(t, "standing", standing(browser), [2]string{"org_studio", "member"})
}

func TestWorkOSRefusalsAreClear(t *testing.T) {
	env := embedded(t)
	env.IDP.Put(devidp.Account{Email: guestEmail, SSORequired: true})
	signIn(env, guestEmail).WantRefusal(problem.SSORequired)
	env.Browser().Visit(apptest.LoginPath(guestEmail)).WantRefusal(problem.SSORequired)

	step := stepOf(env, signIn(env, "second-factor@example.test"), "mfa")
	for range 5 {
		answer(env, step, wrongCode).WantRefusal(problem.InvalidCode)
	}
	answer(env, step, devidp.StepCode).WantRefusal(problem.InvalidGrant)
	expect.Equal(t, "users", env.Count("users"), 0)
}

func TestUnsupportedWorkOSStepIsARefusal(t *testing.T) {
	t.Parallel()
	for _, code := range []string{"mfa_enrollment", "organization_authentication_methods_required", "not_invented_yet"} {
		var env *apptest.Env
		workOS := httptest.NewUnstartedServer(http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
			if r.Method == http.MethodGet {
				env.IDP.ServeHTTP(w, r)
				return
			}
			w.Header().Set("Content-Type", "application/json")
			w.WriteHeader(http.StatusForbidden)
			_ = json.NewEncoder(w).Encode(fields{"code": code, "message": "A step is needed.", "pending_authentication_token": "pending_secret"})
		}))
		t.Cleanup(workOS.Close)
		env = apptest.New(t, apptest.With(func(c *config.Config) { c.WorkOS.BaseURL = "http://" + workOS.Listener.Addr().String() + "/workos" }))
		workOS.Start()
		inJSON := signIn(env, guestEmail).WantRefusal(problem.Forbidden)
		inPages := env.Browser().Visit(apptest.LoginPath(guestEmail)).WantRefusal(problem.Forbidden)
		expect.Equal(t, "the pending token shows", strings.Contains(inJSON.Body+inPages.Body+env.Logs.String(), "pending_secret"), false)
	}
}

func TestOrganizationStepAgainstTheEmulator(t *testing.T) {
	members := []testenv.EmulatorMember{{Email: guestEmail}}
	emulator := testenv.Emulator(t, testenv.EmulatorSeed{
		Users:         []testenv.EmulatorUser{{Email: guestEmail, EmailVerified: true}},
		Organizations: []testenv.EmulatorOrganization{{ID: "org_studio", Name: "Demo Studio", Members: members}, {ID: "org_labs", Name: "Demo Labs", Members: members}},
	})
	env := embedded(t, apptest.With(func(c *config.Config) {
		c.WorkOS.BaseURL, c.WorkOS.APIKey, c.WorkOS.ClientID, c.Signup.DefaultRole = emulator.URL, emulator.APIKey, emulator.ClientID, "admin"
	}))
	step := stepOf(env, signIn(env, guestEmail), "organization")
	expect.Equal(t, "choices", len(step.Organizations), 2)
	guest := personOf(env, env.Client().Post("/auth/step", fields{"stepToken": step.StepToken, "organizationId": "org_labs"}))
	expect.Equal(t, "organization", guest.Organization, apptest.Organization{ID: "org_labs", Name: "Demo Labs", Roles: []string{"admin"}})

	browser := env.Browser()
	submit(browser, browser.Visit(apptest.LoginPath(guestEmail)), "organizationId", "org_studio").WantText("Demo Studio")
	expect.Equal(t, "standing", standing(browser), [2]string{"org_studio", "admin"})
	expect.Equal(t, "organizations", env.Count("organizations"), 2)
}

const webhookPath = "/auth/webhooks/workos"

func eventBody(env *apptest.Env, kind string, data fields) string {
	body, err := json.Marshal(fields{"event": kind, "data": data})
	expect.NoError(env.T, err)
	return string(body)
}

// deliver sends an event twice, as WorkOS may.
func deliver(env *apptest.Env, kind string, data fields) {
	env.T.Helper()
	body := eventBody(env, kind, data)
	for range 2 {
		env.Client().With("WorkOS-Signature", env.IDP.SignWebhook([]byte(body))).Post(webhookPath, body).Want(http.StatusOK)
	}
}

func profileAt(env *apptest.Env, after time.Duration, email, name string) fields {
	return fields{"id": env.IDP.Account(ownerEmail).Subject, "email": email, "email_verified": true, "first_name": name, "updated_at": env.Clock.Now().Add(after)}
}

func TestWebhookNeedsItsSignature(t *testing.T) {
	env := embedded(t)
	owner := newPerson(env, ownerEmail)
	body := eventBody(env, "session.revoked", fields{"id": env.IDP.Sessions(ownerEmail)[0]})
	old := env.IDP.SignWebhook([]byte(body))
	env.Clock.Advance(4 * time.Minute)
	for _, signature := range []string{"", ",", "t=1, v1=00", old, env.IDP.SignWebhook([]byte(body + " "))} {
		env.Client().With("WorkOS-Signature", signature).Post(webhookPath, body).WantRefusal(problem.InvalidToken)
	}
	env.Client().With("WorkOS-Signature", env.IDP.SignWebhook([]byte("["))).Post(webhookPath, "[").WantRefusal(problem.InvalidRequest)
	env.Replica(func(c *config.Config) { c.WorkOS.WebhookSecret = "" }).Client().Post(webhookPath, body).WantRefusal(problem.NotFound)
	deliver(env, "connection.activated", fields{})
	deliver(env, "user.deleted", fields{"id": "user_unknown"})
	owner.Get("/auth/check").Want(http.StatusOK)
}

func TestRevokedWorkOSSessionEndsOurs(t *testing.T) {
	apptest.EachEnv(t, func(t *testing.T, env *apptest.Env) {
		browser, other := env.SignedInBrowser(ownerEmail), newPerson(env, ownerEmail)
		copied := handOff(env, browser, ownerEmail)
		deliver(env, "session.revoked", fields{"id": env.IDP.Sessions(ownerEmail)[0]})
		browser.Get("/auth/check").Want(http.StatusUnauthorized)
		copied.Get("/auth/check").Want(http.StatusUnauthorized)
		expect.Equal(t, "events", env.Count("audit_events WHERE action = 'session.revoked' AND actor = 'workos'"), 2)

		app := enroll(env, other.Client)
		step := stepOf(env, signIn(env, ownerEmail), "mfa")
		deliver(env, "session.revoked", fields{"id": env.IDP.Sessions(ownerEmail)[2]})
		answer(env, step, app.next()).WantRefusal(problem.InvalidGrant)
		expect.Equal(t, "sessions", env.Count("sessions"), 1)
	}, apptest.Google)
}

func TestUserEventsAreSafeInAnyOrder(t *testing.T) {
	apptest.EachEnv(t, func(t *testing.T, env *apptest.Env) {
		owner := newPerson(env, ownerEmail)
		newPerson(env, memberEmail)
		wantProfile := func(what, email, name string) {
			t.Helper()
			user := apptest.JSON[result](owner.Get("/auth/session")).User
			expect.Equal(t, what, []string{user.Email, user.Name}, []string{email, name})
		}
		app := enroll(env, owner.Client)
		paused := stepOf(env, signIn(env, ownerEmail), "mfa")
		deliver(env, "user.updated", profileAt(env, 2*time.Minute, "later@example.test", "Later"))
		deliver(env, "user.updated", profileAt(env, time.Minute, "earlier@example.test", "Earlier"))
		wantProfile("out of order", "later@example.test", "Later")
		personOf(env, answer(env, paused, app.next()))
		wantProfile("after a sign-in that began before the event", "later@example.test", "Later")

		deliver(env, "user.updated", profileAt(env, 3*time.Minute, memberEmail, "Taken"))
		wantProfile("another user's address", "later@example.test", "Taken")
		unverified := profileAt(env, 4*time.Minute, guestEmail, "Unverified")
		unverified["email_verified"] = false
		deliver(env, "user.updated", unverified)
		wantProfile("an unverified address", "later@example.test", "Unverified")

		paused = stepOf(env, signIn(env, ownerEmail), "mfa")
		deliver(env, "user.deleted", profileAt(env, 0, ownerEmail, ""))
		deliver(env, "user.updated", profileAt(env, 5*time.Minute, guestEmail, "Revived"))
		owner.Get("/auth/check").Want(http.StatusUnauthorized)
		answer(env, paused, app.next()).WantRefusal(problem.IdentityConflict)
		byGoogle(env, "later@example.test").WantRefusal(problem.UserDisabled)
		expect.Equal(t, "events", env.Count("audit_events WHERE actor = 'workos' AND action IN ('user.email_changed', 'identity.deleted', 'user.disabled')"), 3)
	}, apptest.Google)
}

func TestALateEventCannotUndoWhatASignInConfirmed(t *testing.T) {
	apptest.EachEnv(t, func(t *testing.T, env *apptest.Env) {
		newPerson(env, ownerEmail)
		changedBack := env.IDP.Account(ownerEmail)
		changedBack.UpdatedAt = env.Clock.Now().Add(2 * time.Minute)
		env.IDP.Put(changedBack)
		owner := newPerson(env, ownerEmail)
		deliver(env, "user.updated", profileAt(env, time.Minute, "meanwhile@example.test", "Meanwhile"))
		expect.Equal(t, "address", apptest.JSON[result](owner.Get("/auth/session")).User.Email, ownerEmail)
	}, apptest.Google)
}

func TestGuessesAtWorkOSsFactorAreLimitedAcrossSignIns(t *testing.T) {
	env := embedded(t)
	email := env.IDP.Put(devidp.Account{Email: "guarded@example.test", MFAStep: true}).Email
	for range 5 {
		step := stepOf(env, signIn(env, email), "mfa")
		for range 4 {
			answer(env, step, "000000").WantRefusal(problem.InvalidCode)
		}
	}
	answer(env, stepOf(env, signIn(env, email), "mfa"), devidp.StepCode).WantRefusal(problem.RateLimited)
	env.Clock.Advance(time.Hour)
	answer(env, stepOf(env, signIn(env, email), "mfa"), devidp.StepCode).Want(http.StatusOK)
}

func TestNoSessionSurvivesARevocationThatRacedWithItsSignIn(t *testing.T) {
	apptest.EachEnv(t, func(t *testing.T, env *apptest.Env) {
		for i := range 15 {
			account := env.IDP.Put(devidp.Account{Email: fmt.Sprintf("racer%d@example.test", i)})
			user := newPerson(env, account.Email).User
			proof := env.Client().Relay(apptest.Start{LoginHint: account.Email})
			var finishing sync.WaitGroup
			finishing.Go(func() { env.Client().Post("/auth/finish", proof) })
			for deadline := time.Now().Add(time.Minute); len(env.IDP.Sessions(account.Email)) < 2; runtime.Gosched() {
				if time.Now().After(deadline) {
					t.Fatal("the code was never exchanged")
				}
			}
			deliver(env, "session.revoked", fields{"id": env.IDP.Sessions(account.Email)[1], "user_id": account.Subject})
			finishing.Wait()
			expect.Equal(t, "sessions", env.Count("sessions WHERE user_id = $1", user.ID), 1)
		}
	}, apptest.Google)
}
