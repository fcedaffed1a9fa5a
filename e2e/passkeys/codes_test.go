package passkeys_test

import (
	"encoding/base64"
	"net/http"
	"regexp"
	"strings"
	"testing"
	"time"

	"github.com/qubital/qubital-auth/internal/secret"
	"github.com/qubital/qubital-auth/internal/testkit/apptest"
	"github.com/qubital/qubital-auth/internal/testkit/expect"
	"github.com/qubital/qubital-auth/internal/testkit/softkey"
)

var autofocused = regexp.MustCompile(`<input id="([^"]+)"[^>]* autofocus`)

// focusOn names the fields that ask for the focus.
func focusOn(page *apptest.Response) (ids string) {
	for _, found := range autofocused.FindAllStringSubmatch(page.Body, -1) {
		ids += found[1]
	}
	return ids
}

func TestEitherKindOfCodeWorksInEitherField(t *testing.T) {
	env := newEnv(t)
	older := signedIn(env, ownerEmail)
	seed, page := signedIn(env, ownerEmail).addAuthenticator()
	codes := codesOn(t, page)
	for i, method := range []string{"totp", "backup_code", "", "passkey"} {
		for _, code := range []string{codes[i], nextCode(env, seed)} {
			p := visitor(env, ownerEmail)
			p.answer(p.step(), "method", method, "code", code).WantText("authenticated successfully")
		}
	}
	older.answer(older.Visit(stepUpPath), "method", "totp", "code", codes[9]).Want(http.StatusOK)
	expect.Equal(t, "a step-up by backup code", older.passedFactor(), true)

	p := visitor(env, ownerEmail)
	step := p.step()
	expect.Equal(t, "the focus at first", focusOn(step), "code")
	mistyped := p.answer(step, "method", "backup_code", "code", "aaaa-aaaa-aaaa").Want(http.StatusUnauthorized)
	expect.Equal(t, "the focus after a mistyped backup code", focusOn(mistyped), "backup-code")
	expect.Equal(t, "its part is unfolded", strings.Contains(mistyped.Body, `<details class="fold" open>`), true)
	expect.Equal(t, "the focus after a mistyped code", focusOn(p.answer(step, "method", "totp", "code", "0")), "code")
}

func TestBackupCodesAreDownloadedWithoutAnotherRequest(t *testing.T) {
	_, page := signedIn(newEnv(t), ownerEmail).addAuthenticator()
	file, err := base64.StdEncoding.DecodeString(strings.TrimPrefix(page.Link("download"), "data:text/plain;charset=utf-8;base64,"))
	expect.NoError(t, err)
	heading, codes, _ := strings.Cut(string(file), "\r\n\r\n")
	expect.Equal(t, "heading", heading, "Backup codes for Qubital. Each signs you in once.")
	expect.Equal(t, "codes", strings.Fields(codes), codesOn(t, page))
}

// wantCodesShown returns the form that replaces them.
func wantCodesShown(t *testing.T, page *apptest.Response) []string {
	t.Helper()
	page.Want(http.StatusOK).WantText("Backup codes are shown only once")
	return []string{"replaces", page.Field("replaces"), "request", page.Field("request"), "handoff", page.Field("handoff")}
}

func TestAReloadOfNewCodesOffersOthersAndVoidsNone(t *testing.T) {
	apptest.EachEnv(t, func(t *testing.T, env *apptest.Env) {
		owner := signedIn(env, ownerEmail)
		_, page := owner.addAuthenticator()
		first := codesOn(t, page)
		renewal := wantCodesShown(t, owner.submit(accountPath+"/mfa/confirm", "code", "123456"))
		second := codesOn(t, owner.submit(codesPath, renewal...))
		wantCodesShown(t, owner.submit(codesPath, renewal...))

		env.Clock.Advance(time.Hour)
		withCode := []string{"replaces", owner.Get(accountPath).Field("replaces"), "code", second[0]}
		third := codesOn(t, owner.submit(codesPath, withCode...))
		wantCodesShown(t, owner.submit(codesPath, withCode...))
		expect.Equal(t, "guesses", audited(env, "factor.refused"), nil)

		p := visitor(env, ownerEmail)
		step := p.step()
		p.answer(step, "code", first[1]).Want(http.StatusUnauthorized)
		p.answer(step, "code", third[0]).Want(http.StatusOK)
	}, atOrigin)
}

func TestAReloadAfterAFirstPasskeyKeepsTheHandoff(t *testing.T) {
	env := newEnv(t)
	owner := visitor(env, ownerEmail)
	handoff := owner.Visit(apptest.AuthorizePath(ownerEmail, secret.NewToken())).Field("handoff")
	page := owner.Get(owner.Get(accountPath + "?handoff=" + handoff).Link("add-passkey"))
	sent := []string{"handoff", page.Field("handoff"), "credential", softkey.New(t, origin).Create(page)}
	codesOn(t, owner.submit(addPath, sent...))
	reloaded := owner.submit(addPath, sent...)
	wantCodesShown(t, reloaded)
	expect.Equal(t, "the handoff", apptest.Query(reloaded.Link("continue")).Get("handoff"), handoff)
}

func TestAReloadAfterASignInsEnrollmentOffersCodesAndGoesOn(t *testing.T) {
	env := newEnv(t)
	owner, _, _ := withPasskey(env, ownerEmail)
	guest, stepping := visitor(env, guestEmail), signedIn(env, "member@example.test")
	for p, step := range map[person]*apptest.Response{
		guest:    guest.step("invitation_token", owner.requireFactor(), "return_to", accountPath),
		stepping: stepping.Visit(stepUpPath),
	} {
		code := nextCode(env, step.TextOf("secret"))
		impatient := visitor(env, p.email)
		impatient.Jar.SetCookies(step.URL, p.Jar.Cookies(step.URL))
		codesOn(t, p.answer(step, "code", code))

		// A double click's first answer never arrives, so its browser has the cookies from before.
		wantCodesShown(t, impatient.answer(step, "code", code))
		renewed := p.submit(codesPath, wantCodesShown(t, p.answer(step, "code", code))...)
		codesOn(t, renewed)
		expect.Equal(t, p.email+" goes on to", p.Visit(renewed.Link("continue")).URL.Path, accountPath)
	}
}

func TestEnrollmentLinksIntoTheAuthenticatorAndSurvivesAReload(t *testing.T) {
	env := newEnv(t)
	owner := signedIn(env, ownerEmail)
	step, page := owner.Visit(stepUpPath), owner.submit(accountPath+"/mfa/enroll")
	for _, page := range []*apptest.Response{step, page} {
		link := page.Link("open-authenticator")
		expect.Equal(t, "the link's kind", strings.HasPrefix(link, "otpauth://totp/Qubital:"+ownerEmail+"?"), true)
		expect.Equal(t, "the link's secret", apptest.Query(link).Get("secret"), page.TextOf("secret"))
	}
	expect.Equal(t, "after the form is sent again", owner.submit(accountPath+"/mfa/enroll").TextOf("secret"), page.TextOf("secret"))
	for _, form := range []string{"enroll", "confirm"} {
		expect.Equal(t, "in a restored tab", owner.Get(accountPath+"/mfa/"+form).TextOf("secret"), page.TextOf("secret"))
	}
	other := signedIn(env, ownerEmail)
	for _, form := range []string{"enroll", "confirm", "backup-codes", "disable", "remove-authenticator"} {
		expect.Equal(t, "another session's GET of "+form, other.Visit(accountPath+"/mfa/"+form).URL.Path, accountPath)
	}
}
