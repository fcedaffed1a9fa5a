package accounts_test

import (
	"bytes"
	"encoding/base64"
	"fmt"
	"image/png"
	"net/http"
	"net/netip"
	"net/url"
	"strings"
	"testing"
	"time"

	"github.com/qubital/qubital-auth/internal/config"
	"github.com/qubital/qubital-auth/internal/problem"
	"github.com/qubital/qubital-auth/internal/secret"
	"github.com/qubital/qubital-auth/internal/testkit/apptest"
	"github.com/qubital/qubital-auth/internal/testkit/expect"
)

// handOff gives a desktop app a session from a browser that needs no step.
func handOff(env *apptest.Env, browser *apptest.Client, email string) *apptest.Client {
	env.T.Helper()
	verifier := secret.NewToken()
	link := browser.Visit(apptest.AuthorizePath(email, verifier)).Link("open")
	return env.Client().Bearer(apptest.JSON[apptest.Tokens](env.Client().Redeem(link, verifier)).AccessToken)
}

func passedFactor(client *apptest.Client) bool {
	return apptest.JSON[struct{ Session struct{ SecondFactor bool } }](client.Get("/auth/session")).Session.SecondFactor
}

func TestNoWayInSkipsTheSecondFactor(t *testing.T) {
	env := embedded(t)
	host, verifier := newPerson(env, ownerEmail), secret.NewToken()
	type way func(env *apptest.Env, browser *apptest.Client, email, token string) *apptest.Response
	for name, enter := range map[string]way{
		"json-relay": func(env *apptest.Env, _ *apptest.Client, email, token string) *apptest.Response {
			return env.Client().Finish(start{Provider: "google", LoginHint: email, InvitationToken: token})
		},
		"json-google": func(env *apptest.Env, _ *apptest.Client, email, token string) *apptest.Response {
			return byGoogle(env, email, fields{"invitationToken": token})
		},
		"json-firebase": func(env *apptest.Env, _ *apptest.Client, email, token string) *apptest.Response {
			return byFirebase(env, email, fields{"invitationToken": token})
		},
		"hosted": func(_ *apptest.Env, browser *apptest.Client, email, token string) *apptest.Response {
			return browser.Visit(apptest.LoginPath(email, "provider", "google", "invitation_token", token))
		},
		"handoff": func(_ *apptest.Env, browser *apptest.Client, email, token string) *apptest.Response {
			return browser.Visit(apptest.AuthorizePath(email, verifier, "invitation_token", token))
		},
		"button": func(env *apptest.Env, browser *apptest.Client, email, token string) *apptest.Response {
			return browser.Follow(pressButton(env, browser, "?invitation_token="+token, mint(env, env.IDP.GoogleClaims(email))))
		},
		"form-finish": func(_ *apptest.Env, browser *apptest.Client, email, token string) *apptest.Response {
			proof := browser.Relay(start{ClientID: "web", LoginHint: email, InvitationToken: token})
			return browser.Follow(browser.With("Origin", apptest.AppURL).Post("/auth/finish", url.Values{"code": {proof.Code}, "codeVerifier": {proof.CodeVerifier}}))
		},
	} {
		subtest(env, name, func(t *testing.T, env *apptest.Env) {
			email, browser := name+"@example.test", env.Browser()
			app, sent := enroll(env, newPerson(env, email).Client), host.invite(email, "member")
			before := rows(env)
			paused := enter(env, browser, email, sent.Token)
			reply := func(code string) *apptest.Response { return submit(browser, paused, "code", code) }
			inJSON := strings.HasPrefix(name, "json")
			if inJSON {
				step := stepOf(env, paused, "mfa")
				expect.Equal(t, "methods", step.Methods, []string{"totp", "backup_code"})
				env.Client().Bearer(step.StepToken).Get("/auth/check").Want(http.StatusUnauthorized)
				reply = func(code string) *apptest.Response { return answer(env, step, code) }
			}
			reply(wrongCode).Want(http.StatusUnauthorized)
			browser.Get("/auth/check").Want(http.StatusUnauthorized)
			expect.Equal(t, "rows before the step is passed", rows(env), before)

			done, client := reply(app.next()).Want(http.StatusOK), browser
			if inJSON {
				client = personOf(env, done).Client
			} else if name == "handoff" {
				client = env.Client().Bearer(apptest.JSON[apptest.Tokens](env.Client().Redeem(done.Link("open"), verifier)).AccessToken)
			}
			expect.Equal(t, "standing", standing(client), [2]string{host.Organization.ID, "member"})
			expect.Equal(t, "marked", passedFactor(client), true)
		})
	}
}

func TestBrowserSessionOlderThanTheFactorIsNotHandedOff(t *testing.T) {
	env := embedded(t)
	browser, verifier := env.SignedInBrowser(ownerEmail), secret.NewToken()
	waiting := browser.Visit(apptest.AuthorizePath(ownerEmail, verifier)).Link("open")
	app := enroll(env, newPerson(env, ownerEmail).Client)
	env.Client().Redeem(waiting, verifier).WantRefusal(problem.InvalidGrant)

	page := browser.Visit(apptest.AuthorizePath(ownerEmail, verifier)).WantText("authenticator app")
	expect.Equal(t, "a link before the step", page.Has("open"), false)
	submit(env.Browser(), page, "code", app.next()).WantRefusal(problem.CSRFFailed)
	submit(browser, page, "code", app.next()).WantText("authenticated successfully")
	expect.Equal(t, "a later handoff", passedFactor(handOff(env, browser, ownerEmail)), true)
}

func TestFiveWrongCodesEndAStep(t *testing.T) {
	apptest.EachEnv(t, func(t *testing.T, env *apptest.Env) {
		app := enroll(env, newPerson(env, ownerEmail).Client)
		step := stepOf(env, signIn(env, ownerEmail), "mfa")
		for range 4 {
			answer(env, step, wrongCode).WantRefusal(problem.InvalidCode)
			answer(env, step, "").WantRefusal(problem.InvalidRequest, "code")
		}
		personOf(env, answer(env, step, app.next()))
		answer(env, step, app.next()).WantRefusal(problem.InvalidGrant)

		step, replicas := stepOf(env, signIn(env, ownerEmail), "mfa"), []*apptest.Env{env, env.Replica()}
		expect.Equal(t, "guesses at once", race(12, func(i int) *apptest.Response { return answer(replicas[i%2], step, wrongCode) }),
			map[string]int{"invalid_code": 5, "invalid_grant": 7})
		answer(env, step, app.next()).WantRefusal(problem.InvalidGrant)

		step = stepOf(env, signIn(env, ownerEmail), "mfa")
		env.Clock.Advance(10 * time.Minute)
		answer(env, step, app.next()).WantRefusal(problem.InvalidGrant)
	}, apptest.Google)
}

func TestWrongCodesAreLimitedPerUser(t *testing.T) {
	apptest.EachEnv(t, func(t *testing.T, env *apptest.Env) {
		owner := newPerson(env, ownerEmail)
		app, steps := enroll(env, owner.Client), make([]result, 14)
		for i := range steps {
			steps[i] = stepOf(env, signIn(env, ownerEmail), "mfa")
		}
		expect.Equal(t, "guesses from many steps and addresses", race(len(steps), func(i int) *apptest.Response {
			return env.Client().With("X-Forwarded-For", fmt.Sprint("192.0.2.", i+1)).Post("/auth/step", fields{"stepToken": steps[i].StepToken, "code": wrongCode})
		}), map[string]int{"invalid_code": 10, "rate_limited": 4})
		locked := answer(env, steps[0], app.next()).WantRefusal(problem.RateLimited, "wrong codes", "minutes")
		expect.Equal(t, "has Retry-After", locked.Header.Get("Retry-After") != "", true)
		owner.Post("/auth/mfa/disable", fields{"code": app.backupCodes[0]}).WantRefusal(problem.RateLimited)

		env.Clock.Advance(time.Hour)
		personOf(env, answer(env, stepOf(env, signIn(env, ownerEmail), "mfa"), app.backupCodes[0]))
	}, apptest.Google, apptest.With(func(c *config.Config) { c.TrustedProxies = []netip.Prefix{netip.MustParsePrefix("127.0.0.0/8")} }))
}

func TestCodeWorksOnceUnderARace(t *testing.T) {
	apptest.EachEnv(t, func(t *testing.T, env *apptest.Env) {
		app, replicas := enroll(env, newPerson(env, ownerEmail).Client), []*apptest.Env{env, env.Replica()}
		for _, code := range []string{app.next(), " " + strings.ToUpper(app.backupCodes[3])} {
			steps := make([]result, 4)
			for i := range steps {
				steps[i] = stepOf(env, signIn(env, ownerEmail), "mfa")
			}
			expect.Equal(t, code, race(len(steps), func(i int) *apptest.Response { return answer(replicas[i%2], steps[i], code) }),
				map[string]int{"known": 1, "invalid_code": 3})
		}
	}, apptest.Google)
}

type factorStatus struct {
	Enabled         bool
	BackupCodesLeft int
	RecentSignIn    bool
}

func TestChangingTheFactorNeedsARecentSignInOrACode(t *testing.T) {
	apptest.EachEnv(t, func(t *testing.T, env *apptest.Env) {
		stale := newPerson(env, ownerEmail)
		env.Clock.Advance(10 * time.Minute)
		stale.Post("/auth/mfa/enroll", nil).WantRefusal(problem.ReauthenticationRequired)

		owner, bystander := newPerson(env, ownerEmail), newPerson(env, ownerEmail)
		offer := apptest.JSON[struct{ Secret, OTPAuthURI, QRCode string }](owner.Post("/auth/mfa/enroll", nil))
		expect.Equal(t, "secret in the URI", apptest.Query(offer.OTPAuthURI).Get("secret"), offer.Secret)
		image, err := base64.StdEncoding.DecodeString(strings.TrimPrefix(offer.QRCode, "data:image/png;base64,"))
		expect.NoError(t, err)
		_, err = png.Decode(bytes.NewReader(image))
		expect.NoError(t, err)
		owner.Post("/auth/mfa/confirm", fields{"code": wrongCode}).WantRefusal(problem.InvalidCode)
		expect.Equal(t, "while unconfirmed", outcome(signIn(env, ownerEmail)), "known")

		app := enroll(env, owner.Client)
		expect.Equal(t, "status", apptest.JSON[factorStatus](owner.Get("/auth/mfa")), factorStatus{true, 10, true})
		owner.Post("/auth/mfa/enroll", nil).WantRefusal(problem.Conflict)
		bystander.Post("/auth/mfa/disable", nil).WantRefusal(problem.ReauthenticationRequired)
		renewed := apptest.JSON[result](owner.Post("/auth/mfa/backup-codes", nil)).BackupCodes
		step := stepOf(env, signIn(env, ownerEmail), "mfa")
		answer(env, step, app.backupCodes[0]).WantRefusal(problem.InvalidCode)
		personOf(env, answer(env, step, renewed[0]))

		env.Clock.Advance(10 * time.Minute)
		expect.Equal(t, "status", apptest.JSON[factorStatus](owner.Get("/auth/mfa")), factorStatus{true, 9, false})
		for _, change := range []string{"/auth/mfa/backup-codes", "/auth/mfa/disable"} {
			owner.Post(change, nil).WantRefusal(problem.ReauthenticationRequired)
			owner.Post(change, fields{"code": wrongCode}).WantRefusal(problem.InvalidCode)
			expect.Equal(t, change+" with a code", owner.Post(change, fields{"code": app.next()}).Status/100, 2)
		}
		expect.Equal(t, "once disabled", outcome(signIn(env, ownerEmail)), "known")
		expect.Equal(t, "backup codes", env.Count("backup_codes"), 0)
	}, apptest.Google)
}

func TestOrganizationRequiresAFactor(t *testing.T) {
	apptest.EachEnv(t, func(t *testing.T, env *apptest.Env) {
		owner := newPerson(env, ownerEmail)
		member, inside := join(env, owner, memberEmail, "member"), [2]string{owner.Organization.ID, "member"}
		browser := env.SignedInBrowser(memberEmail)
		expect.Equal(t, "before", standing(member.Client), inside)
		owner.edit(fields{"requireMfa": true}).WantRefusal(problem.MFARequired)
		enroll(env, owner.Client)
		owner.edit(fields{"requireMfa": true}).Want(http.StatusOK)
		owner.Post("/auth/mfa/disable", nil).WantRefusal(problem.MFARequired)

		expect.Equal(t, "an existing session", standing(member.Client), [2]string{})
		expect.Equal(t, "a copy of one", standing(handOff(env, browser, memberEmail)), [2]string{})
		member.Post(member.path("/switch"), nil).WantRefusal(problem.MFARequired)
		member.Get(member.path("/members")).WantRefusal(problem.MFARequired)

		page := browser.Visit(apptest.LoginPath(memberEmail)).WantText("requires two-step verification")
		enroll(env, member.Client)
		expect.Equal(t, "once enrolled", standing(member.Client), inside)
		rival := authenticator{env: env, secret: page.TextOf("secret")}
		submit(browser, page, "code", rival.next()).Want(http.StatusOK).WantText("Enter the code from your authenticator app")
		expect.Equal(t, "a second seed replaces nothing", standing(browser), [2]string{})

		sent := owner.invite(guestEmail, "member")
		before := rows(env)
		step := stepOf(env, accept(env, guestEmail, sent), "mfa")
		answer(env, step, wrongCode).WantRefusal(problem.InvalidCode)
		expect.Equal(t, "rows before enrolment", rows(env), before)
		app := authenticator{env: env, secret: step.Enrollment.Secret}
		code := app.next()
		guest := personOf(env, answer(env, step, code))
		expect.Equal(t, "backup codes", len(guest.BackupCodes), 10)
		expect.Equal(t, "standing", standing(guest.Client), inside)
		step = stepOf(env, signIn(env, guestEmail), "mfa")
		answer(env, step, code).WantRefusal(problem.InvalidCode)
		personOf(env, answer(env, step, app.next()))
	}, apptest.Google)
}
