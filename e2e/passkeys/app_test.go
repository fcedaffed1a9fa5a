package passkeys_test

import (
	"net/http"
	"net/url"
	"strings"
	"testing"
	"time"

	"github.com/qubital/qubital-auth/internal/problem"
	"github.com/qubital/qubital-auth/internal/testkit/apptest"
	"github.com/qubital/qubital-auth/internal/testkit/expect"
	"github.com/qubital/qubital-auth/internal/testkit/softkey"
)

// appStep is the step of an app that draws its own screens.
type appStep struct {
	StepToken, PasskeyURL string
	Methods               []string

	env *apptest.Env
}

func stepOfApp(env *apptest.Env, response *apptest.Response) appStep {
	step := apptest.JSON[appStep](response)
	step.env = env
	return step
}

func relayStep(env *apptest.Env, email, invitation string) appStep {
	return stepOfApp(env, env.Client().Finish(apptest.Start{LoginHint: email, InvitationToken: invitation}))
}

func (s appStep) answer(code string) *apptest.Response {
	return s.env.Client().Post("/auth/step", struct {
		StepToken string `json:"stepToken"`
		Method    string `json:"method"`
		Code      string `json:"code"`
	}{s.StepToken, "totp", code})
}

// pass opens the link in a new browser, and sends what the authenticator makes of the page.
func pass(env *apptest.Env, link string, authenticator func(*apptest.Response) string) *apptest.Response {
	env.T.Helper()
	browser := env.Browser()
	page := browser.Get(link)
	done := browser.Post("/auth/step/passkey", form(
		"token", page.Field("token"), "redirect_uri", page.Field("redirect_uri"), "state", page.Field("state"), "credential", authenticator(page)))
	expect.Equal(env.T, "the browser's cookies", done.Header.Values("Set-Cookie"), nil)
	return done
}

func wantAppSession(env *apptest.Env, response *apptest.Response) apptest.Result {
	env.T.Helper()
	result := apptest.JSON[apptest.Result](response)
	expect.Equal(env.T, "the app's session has passed a factor", passedFactor(env.Client().Bearer(result.AccessToken)), true)
	return result
}

func TestAnAppGoesOnWithTheCodeThatAPasskeyGives(t *testing.T) {
	env := newEnv(t)
	_, key, codes := withPasskey(env, ownerEmail)
	step, other := relayStep(env, ownerEmail, ""), relayStep(env, ownerEmail, "")
	expect.Equal(t, "methods", step.Methods, []string{"backup_code"})
	expect.Equal(t, "the link holds the step's token", strings.Contains(step.PasskeyURL, step.StepToken), false)
	env.Client().Get(step.PasskeyURL).WantText(ownerEmail).WantText("If somebody sent you this link")

	wantError(t, pass(env, step.PasskeyURL, key.Impostor().Sign).Want(http.StatusUnauthorized), "could not be checked")
	code := pass(env, step.PasskeyURL, key.Sign).TextOf("step-code")
	expect.Equal(t, "the code, to whoever else has the link", env.Client().Get(step.PasskeyURL).Has("step-code"), false)
	step.answer("").WantRefusal(problem.InvalidRequest)
	step.answer("0000000").WantRefusal(problem.InvalidCode)
	other.answer(code).WantRefusal(problem.InvalidCode)
	wantAppSession(env, step.answer(code[:4]+" "+code[4:]))

	step.answer(code).WantRefusal(problem.InvalidGrant)
	over := env.Client().Get(step.PasskeyURL).WantRefusal(problem.InvalidGrant, "Go back to the app")
	expect.Equal(t, "a start that the app would not learn of", over.Has("retry"), false)
	// An app that knows no passkeys sends whatever is typed as totp.
	wantAppSession(env, other.answer(codes[0]))
}

func TestThePasskeysCodeGoesOnlyToARegisteredRedirect(t *testing.T) {
	env := newEnv(t, apptest.Google)
	_, key, _ := withPasskey(env, ownerEmail)
	token, err := env.IDP.Mint(env.IDP.GoogleClaims(ownerEmail))
	expect.NoError(t, err)
	step := stepOfApp(env, env.Client().Post("/auth/id-token", `{"provider": "google", "clientId": "desktop", "idToken": "`+token+`"}`))
	env.Client().Get(step.PasskeyURL + "&redirect_uri=https://other.test/").WantRefusal(problem.RedirectNotAllowed)
	env.Client().Get(step.PasskeyURL+"&state="+strings.Repeat("s", 513)).WantRefusal(problem.InvalidRequest, "state")
	page := env.Client().Get(step.PasskeyURL)
	sent := form("token", page.Field("token"), "credential", key.Sign(page))
	env.Client().With("Origin", "https://other.test").Post("/auth/step/passkey", sent).WantRefusal(problem.CSRFFailed)
	sent.Set("redirect_uri", "https://other.test/")
	env.Client().Post("/auth/step/passkey", sent).WantRefusal(problem.RedirectNotAllowed)

	done := pass(env, step.PasskeyURL+"&state=s1&redirect_uri="+url.QueryEscape(apptest.DeepRedirect), key.Sign)
	link := done.Link("open")
	expect.Equal(t, "the link's target", strings.HasPrefix(link, apptest.DeepRedirect+"?"), true)
	expect.Equal(t, "state", apptest.Query(link).Get("state"), "s1")
	wantAppSession(env, step.answer(apptest.Query(link).Get("code")))
}

func TestAnAppsPasskeyPageEndsWithItsStep(t *testing.T) {
	env := newEnv(t)
	_, key, codes := withPasskey(env, ownerEmail)
	step := relayStep(env, ownerEmail, "")
	for range 4 {
		pass(env, step.PasskeyURL, key.Impostor().Sign).Want(http.StatusUnauthorized)
	}
	pass(env, step.PasskeyURL, key.Impostor().Sign).WantRefusal(problem.InvalidCode, "last try")
	step.answer(codes[0]).WantRefusal(problem.InvalidGrant)

	step = relayStep(env, ownerEmail, "")
	code := pass(env, step.PasskeyURL, key.Sign).TextOf("step-code")
	env.Clock.Advance(10 * time.Minute)
	step.answer(code).WantRefusal(problem.InvalidGrant)
	env.Client().Get(step.PasskeyURL).WantRefusal(problem.InvalidGrant)
	env.Client().Get("/auth/step/passkey?token=" + step.StepToken).WantRefusal(problem.InvalidGrant)
}

func TestAnAppsEnrollmentTakesAPasskey(t *testing.T) {
	env := newEnv(t)
	owner, _, _ := withPasskey(env, ownerEmail)
	step, key := relayStep(env, guestEmail, owner.requireFactor()), softkey.New(t, origin)
	code := pass(env, step.PasskeyURL, key.Create).TextOf("step-code")
	expect.Equal(t, "passkeys before the app has the code", env.Count("passkeys"), 1)
	expect.Equal(t, "backup codes", len(wantAppSession(env, step.answer(code)).BackupCodes), 10)
	wantWorks(env, guestEmail, key)
}

func TestAStepWithoutPasskeysHasNoLink(t *testing.T) {
	env := newEnv(t)
	signedIn(env, ownerEmail).addAuthenticator()
	step := relayStep(env, ownerEmail, "")
	expect.Equal(t, "link", step.PasskeyURL, "")
	expect.Equal(t, "methods", step.Methods, []string{"totp", "backup_code"})
}
