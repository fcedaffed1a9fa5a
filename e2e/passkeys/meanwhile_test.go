package passkeys_test

import (
	"net/http"
	"testing"

	"github.com/qubital/qubital-auth/internal/problem"
	"github.com/qubital/qubital-auth/internal/testkit/apptest"
	"github.com/qubital/qubital-auth/internal/testkit/expect"
	"github.com/qubital/qubital-auth/internal/testkit/softkey"
)

func TestACodeDiesWithThePasskeyThatGaveIt(t *testing.T) {
	env := newEnv(t)
	owner, stolen, _ := withPasskey(env, ownerEmail)
	page := owner.add(softkey.New(t, origin), "Spare")
	step := relayStep(env, ownerEmail, "")
	code := pass(env, step.PasskeyURL, stolen.Sign).TextOf("step-code")

	owner.submit(page.Link("remove-passkey-0")).WantText("The passkey was removed.")
	step.answer(code).WantRefusal(problem.InvalidGrant, "removed or reset")
}

func TestAStepSaysThatItsFactorWasReset(t *testing.T) {
	env := newEnv(t)
	_, _, codes := withPasskey(env, ownerEmail)
	waiting, app := visitor(env, ownerEmail), relayStep(env, ownerEmail, "")
	step := waiting.step()
	owner, err := env.Users.Find(t.Context(), ownerEmail)
	expect.NoError(t, err)
	expect.NoError(t, env.Factors.Reset(t.Context(), owner.ID))

	app.answer(codes[0]).WantRefusal(problem.InvalidGrant, "removed or reset")
	reloaded := waiting.Get(step.URL.String()).WantRefusal(problem.InvalidGrant, "removed or reset")
	waiting.Visit(reloaded.Link("retry")).WantText("You have authenticated successfully")
}

func TestTheLastPasskeyGoesOnlyAfterItsWarning(t *testing.T) {
	env := newEnv(t)
	owner, _, _ := withPasskey(env, ownerEmail)
	page := owner.add(softkey.New(t, origin), "Spare")
	first, second := page.Link("remove-passkey-0"), page.Link("remove-passkey-1")
	spare := owner.Get(second).Field("spare")
	owner.submit(first)

	again := owner.submit(second, "spare", spare).Want(http.StatusConflict).WantText("This turns off two-step verification.")
	expect.Equal(t, "passkeys", owner.factors().Passkeys, 1)
	expect.Equal(t, "the form now says", again.Field("spare"), "")
}

func TestAnAppsPasskeyPageIsInTheLanguageThatItAskedFor(t *testing.T) {
	env := newEnv(t)
	owner, _, _ := withPasskey(env, ownerEmail)
	owner.submit(accountPath+"/language", "language", "de")
	language := func(step appStep) string { return env.Browser().Get(step.PasskeyURL).Header.Get("Content-Language") }

	expect.Equal(t, "by the person's choice", language(relayStep(env, ownerEmail, "")), "de")
	asked := stepOfApp(env, env.Client().Finish(apptest.Start{LoginHint: ownerEmail, UILocales: "it"}))
	expect.Equal(t, "by the app's", language(asked), "it")
	expect.Equal(t, "its form keeps it", env.Browser().Get(asked.PasskeyURL).Field("ui_locales"), "it")
}
