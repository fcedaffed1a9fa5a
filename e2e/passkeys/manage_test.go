package passkeys_test

import (
	"fmt"
	"net/http"
	"strings"
	"testing"
	"time"

	"github.com/qubital/qubital-auth/internal/account"
	"github.com/qubital/qubital-auth/internal/config"
	"github.com/qubital/qubital-auth/internal/problem"
	"github.com/qubital/qubital-auth/internal/testkit/apptest"
	"github.com/qubital/qubital-auth/internal/testkit/expect"
	"github.com/qubital/qubital-auth/internal/testkit/softkey"
)

func TestSeveralPasskeysAreAddedRenamedAndRemoved(t *testing.T) {
	apptest.EachEnv(t, func(t *testing.T, env *apptest.Env) {
		owner, laptop, _ := withPasskey(env, ownerEmail)
		expect.Equal(t, "the session that added it has passed a factor", owner.passedFactor(), true)
		expect.Equal(t, "passkeys that a device must not make twice", len(softkey.OptionsOf(t, owner.Get(addPath)).ExcludeCredentials), 1)
		spare := softkey.New(t, origin)
		page := owner.add(spare, " <Spare>\nkey ").WantText("Your passkey was added.").WantText("<Spare> key")
		expect.Equal(t, "factors", owner.factors(), factors{Enabled: true, Passkeys: 2, BackupCodesLeft: 10})

		rename := page.Link("rename-passkey-1")
		expect.Equal(t, "the name to edit", owner.Get(rename).Field("name"), "<Spare> key")
		for _, name := range []string{" ", "a\tb", strings.Repeat("é", 61)} {
			expect.Equal(t, "what was typed", owner.submit(rename, "name", name).Want(http.StatusUnprocessableEntity).Field("name"), name)
		}
		owner.submit(rename, "name", strings.Repeat("é", 60)).WantText("Your passkey was renamed.")
		owner.submit(rename, "name", "Drawer").WantText("Drawer")
		wantWorks(env, ownerEmail, spare)

		first, second := page.Link("remove-passkey-0"), page.Link("remove-passkey-1")
		expect.Equal(t, "a warning for one of two", owner.Get(first).WantText("Laptop").Has("last-factor"), false)
		owner.submit(first).WantText("The passkey was removed.")
		owner.submit(first).WantText("already been removed")
		wantRefused(env, laptop, "isn’t one of this account’s")

		owner.Get(second).WantText("This turns off two-step verification.")
		owner.submit(second).WantText("Two-step verification is off.")
		expect.Equal(t, "factors", owner.factors(), factors{})
		env.SignedInBrowser(ownerEmail)
		expect.Equal(t, "added", audited(env, "factor.enrolled"), []string{"passkey Laptop", "passkey <Spare> key"})
		expect.Equal(t, "removed", audited(env, "factor.removed"), []string{"passkey Laptop", "passkey Drawer turned_off"})
	}, atOrigin)
}

func TestAnAuthenticatorComesAndGoesBesidePasskeys(t *testing.T) {
	apptest.EachEnv(t, func(t *testing.T, env *apptest.Env) {
		owner, key, codes := withPasskey(env, ownerEmail)
		enter := func(code string) *apptest.Response {
			p := visitor(env, ownerEmail)
			return p.answer(p.step(), "code", code)
		}
		owner.submit(accountPath+"/mfa/confirm", "code", "123456").Want(http.StatusConflict).WantText("No authenticator is waiting")
		pending := owner.submit(accountPath + "/mfa/enroll").TextOf("secret")
		enter(nextCode(env, pending)).Want(http.StatusUnauthorized)

		seed, page := owner.addAuthenticator()
		page.WantText("Your authenticator app is set up.")
		expect.Equal(t, "factors", owner.factors(), factors{true, true, 1, 10})
		enter(nextCode(env, seed)).Want(http.StatusOK)

		owner.submit(accountPath + "/mfa/remove-authenticator").WantText("Your authenticator app was removed.")
		enter(nextCode(env, seed)).Want(http.StatusUnauthorized)
		enter(codes[0]).Want(http.StatusOK)
		wantWorks(env, ownerEmail, key)

		seed, page = owner.addAuthenticator()
		owner.submit(page.Link("remove-passkey-0")).WantText("The passkey was removed.")
		expect.Equal(t, "factors", owner.factors(), factors{true, true, 0, 9})
		enter(nextCode(env, seed)).Want(http.StatusOK)
		expect.Equal(t, "removed", audited(env, "factor.removed"), []string{"totp", "passkey Laptop"})
	}, atOrigin)
}

func TestChangingPasskeysNeedsARecentSignInThatPassedTheFactor(t *testing.T) {
	env := newEnv(t)
	bystander := signedIn(env, ownerEmail)
	early := bystander.Get(addPath)
	owner, key, codes := withPasskey(env, ownerEmail)
	remove := owner.Get(accountPath).Link("remove-passkey-0")

	expect.Equal(t, "a session older than the factor is asked to sign in", bystander.Get(addPath).Has("reauthenticate"), true)
	bystander.submit(addPath, "credential", softkey.New(t, origin).Create(early)).Want(http.StatusForbidden)
	bystander.Post("/auth/mfa/enroll", nil).WantRefusal(problem.ReauthenticationRequired)
	bystander.submit(remove).Want(http.StatusForbidden)
	seed := owner.submit(accountPath + "/mfa/enroll").TextOf("secret")
	bystander.Post("/auth/mfa/confirm", `{"code": "`+nextCode(env, seed)+`"}`).WantRefusal(problem.ReauthenticationRequired)
	signedIn(env, guestEmail).submit(remove).WantText("already been removed")
	owner.With("Origin", "https://other.test").Post(remove, form()).WantRefusal(problem.CSRFFailed)
	expect.Equal(t, "factors", owner.factors(), factors{Enabled: true, Passkeys: 1, BackupCodesLeft: 10})

	env.Clock.Advance(9 * time.Minute)
	slow := owner.Get(addPath)
	env.Clock.Advance(9 * time.Minute)
	owner.submit(addPath, "credential", softkey.New(t, origin).Create(slow)).WantText("Your passkey was added.")
	wantError(t, owner.submit(remove).Want(http.StatusForbidden), "Enter a backup code")
	wantError(t, owner.submit(remove, "code", "aaaa-aaaa-aaaa").Want(http.StatusUnauthorized), "wrong")

	again := owner.step("return_to", apptest.Query(owner.Get(addPath).Link("reauthenticate")).Get("return_to"))
	expect.Equal(t, "a new sign-in leads back", owner.answer(again, "credential", key.Sign(again)).Has("create-passkey"), true)
	bystander.submit(remove, "code", codes[0]).WantText("The passkey was removed.")
}

func TestTheLastFactorStaysWhileAnOrganizationRequiresOne(t *testing.T) {
	apptest.EachEnv(t, func(t *testing.T, env *apptest.Env) {
		owner, _, codes := withPasskey(env, ownerEmail)
		owner.requireFactor()
		page := owner.add(softkey.New(t, origin), "Spare")
		statuses := make(chan int)
		for _, link := range []string{page.Link("remove-passkey-0"), page.Link("remove-passkey-1")} {
			go func() { statuses <- owner.Post(link, form()).Status }()
		}
		expect.Equal(t, "two removals at once", <-statuses+<-statuses, http.StatusSeeOther+http.StatusForbidden)

		last := owner.Get(accountPath).Link("remove-passkey-0")
		expect.Equal(t, "a button for the last", owner.Get(last).WantText("requires a second factor").Has("remove-passkey"), false)
		owner.submit(last, "code", codes[0]).Want(http.StatusForbidden)
		owner.Post("/auth/mfa/disable", nil).WantRefusal(problem.MFARequired)
		expect.Equal(t, "factors", owner.factors(), factors{Enabled: true, Passkeys: 1, BackupCodesLeft: 10})

		owner.addAuthenticator()
		owner.submit(last).WantText("The passkey was removed.")
		owner.submit(accountPath + "/mfa/remove-authenticator").Want(http.StatusConflict)
	}, atOrigin)
}

func TestAUserHasAtMostTwentyPasskeys(t *testing.T) {
	env := newEnv(t)
	owner, _, _ := withPasskey(env, ownerEmail)
	otherTab := owner.Get(addPath)
	for n := range 19 {
		owner.Post(addPath, form("name", fmt.Sprint(n), "credential", softkey.New(t, origin).Create(owner.Get(addPath)))).Want(http.StatusSeeOther)
	}
	wantError(t, owner.Get(addPath), "20 passkeys")
	wantError(t, owner.submit(addPath, "credential", softkey.New(t, origin).Create(otherTab)), "20 passkeys")
	expect.Equal(t, "passkeys", owner.factors().Passkeys, 20)
}

func TestANewPasskeyMustAnswerThisSessionsChallenge(t *testing.T) {
	env := newEnv(t)
	owner, key := signedIn(env, ownerEmail), softkey.New(t, origin)
	for credential, want := range map[string]string{
		"":   "could not be checked",
		"{}": "could not be checked",
		softkey.New(t, "https://auth.example.test.other.test").Create(owner.Get(addPath)): "could not be checked",
		key.Create(signedIn(env, ownerEmail).Get(addPath)):                                "expired",
	} {
		page := owner.submit(addPath, "name", "Typed", "credential", credential).Want(http.StatusUnauthorized)
		wantError(t, page, want)
		expect.Equal(t, "the name", page.Field("name"), "Typed")
	}
	page, late := owner.Get(addPath), owner.Get(addPath)
	codesOn(t, owner.submit(addPath, "credential", key.Create(page)))
	wantError(t, owner.submit(addPath, "credential", softkey.New(t, origin).Create(page)), "already used")
	wantError(t, signedIn(env, guestEmail).add(key.Impostor(), "Copy"), "another account")
	env.Clock.Advance(account.ChallengeTTL)
	owner.submit(addPath, "credential", softkey.New(t, origin).Create(late)).Want(http.StatusUnauthorized)
	expect.Equal(t, "passkeys", env.Count("passkeys"), 1)
}

func TestAnOperatorsResetRemovesPasskeysToo(t *testing.T) {
	const token = "an-admin-token-for-tests"
	env := newEnv(t, apptest.With(func(c *config.Config) { c.Admin.Token = token }))
	owner, _, _ := withPasskey(env, ownerEmail)
	owner.addAuthenticator()
	id := apptest.JSON[apptest.Result](owner.Get("/auth/session")).User.ID
	env.Client().Bearer(token).Do(http.MethodDelete, env.AdminURL+"/admin/api/users/"+id+"/factor", nil).Want(http.StatusNoContent)
	expect.Equal(t, "rows", env.Count("passkeys")+env.Count("backup_codes"), 0)
	expect.Equal(t, "removed", audited(env, "factor.removed"), []string{"totp  turned_off", "passkey Laptop turned_off"})
}

func TestNoPasskeyIsOfferedAtAnIPAddress(t *testing.T) {
	t.Parallel()
	owner := signedIn(apptest.New(t), ownerEmail)
	expect.Equal(t, "offered", owner.Get(accountPath).Has("add-passkey"), false)
	wantError(t, owner.Get(addPath), "can’t be used at this address")
	wantError(t, owner.submit(addPath, "credential", "{}"), "can’t be used at this address")
}

func TestAfterAChangeOfHostABackupCodeIsTheWayBack(t *testing.T) {
	env := newEnv(t)
	_, _, codes := withPasskey(env, ownerEmail)
	_, err := env.SQL().Exec(`UPDATE passkeys SET host = 'old.example.test'`)
	expect.NoError(t, err)
	owner := visitor(env, ownerEmail)
	step := owner.step().WantText("made for another address")
	expect.Equal(t, "a prompt", step.Has("use-passkey"), false)
	expect.Equal(t, "the focus", focusOn(step), "backup-code")
	owner.answer(step, "code", codes[0]).Want(http.StatusOK)

	key := softkey.New(t, origin)
	page := owner.add(key, "New").WantText("made for old.example.test")
	expect.Equal(t, "a warning, although a dead one would remain", owner.Get(page.Link("remove-passkey-1")).Has("last-factor"), true)
	owner.submit(page.Link("remove-passkey-0")).WantText("The passkey was removed.")
	wantWorks(env, ownerEmail, key)
}
