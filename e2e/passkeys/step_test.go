package passkeys_test

import (
	"net/http"
	"testing"
	"time"

	"github.com/qubital/qubital-auth/internal/account"
	"github.com/qubital/qubital-auth/internal/oauth"
	"github.com/qubital/qubital-auth/internal/problem"
	"github.com/qubital/qubital-auth/internal/secret"
	"github.com/qubital/qubital-auth/internal/testkit/apptest"
	"github.com/qubital/qubital-auth/internal/testkit/expect"
	"github.com/qubital/qubital-auth/internal/testkit/softkey"
)

func TestSyncedPasskeysKeepWorking(t *testing.T) {
	env := newEnv(t)
	owner, key, _ := withPasskey(env, ownerEmail)
	for _, now := range []struct {
		eligible, backedUp bool
		counter            uint32
	}{{false, false, 0}, {true, false, 0}, {true, true, 0}, {true, true, 9}, {true, true, 3}, {true, false, 0}, {false, false, 0}, {true, true, 0}} {
		key.BackupEligible, key.BackedUp, key.Counter = now.eligible, now.backedUp, now.counter
		wantWorks(env, ownerEmail, key)
	}
	owner.Get(accountPath).WantText("synced across your devices").WantText("Last used:")
}

func TestACounterThatGoesBackIsRefusedAndAudited(t *testing.T) {
	apptest.EachEnv(t, func(t *testing.T, env *apptest.Env) {
		_, key, _ := withPasskey(env, ownerEmail)
		key.Counter = 4_000_000_000
		twin := *key
		wantWorks(env, ownerEmail, key)
		wantRefused(env, &twin, "may have been copied")
		twin.Counter = 0
		wantRefused(env, &twin, "may have been copied")
		wantWorks(env, ownerEmail, key)
		expect.Equal(t, "refusals", audited(env, "factor.refused"), []string{"passkey Laptop counter_went_back", "passkey Laptop counter_went_back"})
	}, atOrigin)
}

func TestOnlyTheUsersPasskeyOnThisOriginAndStepPasses(t *testing.T) {
	env := newEnv(t)
	_, key, _ := withPasskey(env, ownerEmail)
	_, guests, _ := withPasskey(env, guestEmail)
	otherPort := *key
	otherPort.Origin += ":8443"
	wantRefused(env, guests, "isn’t one of this account’s")
	wantRefused(env, key.Impostor(), "could not be checked")
	wantRefused(env, &otherPort, "could not be checked")

	owner := visitor(env, ownerEmail)
	step, otherStep := owner.step(), owner.step()
	wantError(t, owner.answer(step, "credential", key.Sign(otherStep)), "expired")
	wantError(t, owner.answer(step, "credential", ""), "could not be checked")
	owner.answer(step, "credential", key.Impostor().Sign(step)).Want(http.StatusUnauthorized)
	again := owner.answer(step, "credential", key.Sign(step))
	wantError(t, again, "already used")
	visitor(env, ownerEmail).answer(step, "credential", key.Sign(again)).WantRefusal(problem.CSRFFailed)
	owner.answer(step, "credential", "{}").WantRefusal(problem.InvalidCode, "passkey", "last try")

	env.Clock.Advance(10 * time.Minute)
	owner.answer(otherStep, "credential", key.Sign(otherStep)).WantRefusal(problem.InvalidGrant)
	owner.Get("/auth/check").Want(http.StatusUnauthorized)
}

func TestASpentChallengeIsRememberedForAsLongAsItLasts(t *testing.T) {
	if account.ChallengeTTL > oauth.ProofMemory {
		t.Errorf("a challenge lasts %s, but housekeeping forgets its use after %s", account.ChallengeTTL, oauth.ProofMemory)
	}
}

func TestWrongCodesDoNotLockPasskeys(t *testing.T) {
	env := newEnv(t)
	owner, key, codes := withPasskey(env, ownerEmail)
	for range 10 {
		owner.Post("/auth/mfa/disable", `{"code": "000000"}`).WantRefusal(problem.InvalidCode)
	}
	other := visitor(env, ownerEmail)
	locked := other.answer(other.step(), "code", codes[0]).Want(http.StatusTooManyRequests)
	other.answer(locked, "credential", key.Sign(locked)).WantText("authenticated successfully")
}

func TestAPasskeyPassesAHandoffsStep(t *testing.T) {
	env := newEnv(t)
	_, key, _ := withPasskey(env, ownerEmail)
	owner, verifier := visitor(env, ownerEmail), secret.NewToken()
	step := owner.Visit(apptest.AuthorizePath(ownerEmail, verifier))
	link := owner.answer(step, "credential", key.Sign(step)).Link("open")
	expect.Equal(t, "the app's session", passedFactor(env.Client().Bearer(apptest.JSON[apptest.Tokens](env.Client().Redeem(link, verifier)).AccessToken)), true)
}

func TestANewcomerMeetsRequireMfaWithAPasskey(t *testing.T) {
	apptest.EachEnv(t, func(t *testing.T, env *apptest.Env) {
		owner, _, _ := withPasskey(env, ownerEmail)
		guest, key := visitor(env, guestEmail), softkey.New(t, origin)
		step := guest.step("invitation_token", owner.requireFactor())
		expect.Equal(t, "both ways", step.Has("create-passkey") && step.Has("secret"), true)
		guest.answer(step, "credential", "{}").Want(http.StatusUnauthorized)
		expect.Equal(t, "users before the step is passed", env.Count("users"), 1)

		codesOn(t, guest.answer(step, "credential", key.Create(step)))
		expect.Equal(t, "factors", guest.factors(), factors{Enabled: true, Passkeys: 1, BackupCodesLeft: 10})
		expect.Equal(t, "in the organization", apptest.JSON[apptest.Result](wantWorks(env, guestEmail, key).Get("/auth/session")).Organization.RequireMFA, true)
	}, atOrigin)
}

const stepUpPath = "/auth/login?rule=payroll&return_to=" + accountPath

func TestARulesStepUpCreatesOrUsesAPasskey(t *testing.T) {
	env := newEnv(t)
	first, second, key := signedIn(env, ownerEmail), signedIn(env, ownerEmail), softkey.New(t, origin)
	first.Get("/auth/check/payroll").Want(http.StatusUnauthorized)
	step, rival := first.Visit(stepUpPath), second.Visit(stepUpPath)
	codesOn(t, first.answer(step, "credential", key.Create(step)))
	first.Get("/auth/check/payroll").Want(http.StatusOK)

	second.answer(rival, "credential", softkey.New(t, origin).Create(rival)).WantRefusal(problem.InvalidGrant, "was not added")
	second.Get("/auth/check/payroll").Want(http.StatusUnauthorized)
	step = second.Visit(stepUpPath)
	expect.Equal(t, "the page asked for", second.Visit(second.answer(step, "credential", key.Sign(step)).Link("open")).URL.Path, accountPath)
	second.Get("/auth/check/payroll").Want(http.StatusOK)
	expect.Equal(t, "passkeys", env.Count("passkeys"), 1)
}
