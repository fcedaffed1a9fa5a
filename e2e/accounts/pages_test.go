package accounts_test

import (
	"net/http"
	"net/url"
	"strings"
	"testing"
	"time"

	"github.com/qubital/qubital-auth/internal/problem"
	"github.com/qubital/qubital-auth/internal/testkit/apptest"
	"github.com/qubital/qubital-auth/internal/testkit/expect"
)

func TestRequiredFactorIsEnrolledInPages(t *testing.T) {
	env := embedded(t)
	owner := newPerson(env, ownerEmail)
	enroll(env, owner.Client)
	owner.edit(fields{"requireMfa": true}).Want(http.StatusOK)

	browser, destination := env.Browser(), apptest.AppURL+"/home"
	page := browser.Visit(apptest.LoginPath(guestEmail, "invitation_token", owner.invite(guestEmail, "member").Token, "return_to", destination))
	app := authenticator{env: env, secret: page.TextOf("secret")}
	expect.Equal(t, "the key after a typo", submit(browser, page, "code", wrongCode).Want(http.StatusUnauthorized).TextOf("secret"), app.secret)
	codes := submit(browser, page, "code", app.next())
	expect.Equal(t, "backup codes", len(strings.Fields(codes.TextOf("backup-codes"))), 10)
	expect.Equal(t, "onward", codes.Link("continue"), destination)
	expect.Equal(t, "standing", standing(browser), [2]string{owner.Organization.ID, "member"})
}

func TestAccountPageChangesFactorAndOrganization(t *testing.T) {
	env := embedded(t)
	owner, browser := newPerson(env, ownerEmail), env.SignedInBrowser(memberEmail)
	join(env, owner, memberEmail, "admin")
	browser.Post("/auth/account/organization", url.Values{"organizationId": {owner.Organization.ID}}).Want(http.StatusSeeOther)
	expect.Equal(t, "standing", standing(browser), [2]string{owner.Organization.ID, "admin"})

	app := enroll(env, browser)
	browser.With("Origin", "https://other.test").Post("/auth/account/mfa/disable", url.Values{}).WantRefusal(problem.CSRFFailed)
	env.Clock.Advance(10 * time.Minute)
	expect.Equal(t, "asks for a code", browser.Get("/auth/account").Has("disable-code"), true)
	browser.Post("/auth/account/mfa/disable", url.Values{}).Want(http.StatusForbidden).WantText("Enter a code")
	renewed := strings.Fields(browser.Post("/auth/account/mfa/backup-codes", url.Values{"code": {app.next()}}).Want(http.StatusOK).TextOf("backup-codes"))
	browser.Follow(browser.Post("/auth/account/mfa/disable", url.Values{"code": {renewed[0]}})).WantText("Not set up").WantText("Sign in again to set up")
}

func TestPagesSpeakToPeople(t *testing.T) {
	env := embedded(t)
	enroll(env, newPerson(env, ownerEmail).Client)
	browser := env.Browser()
	page := browser.Visit(apptest.LoginPath(ownerEmail))
	for _, code := range []string{"", "1\n2", strings.Repeat("1", 65)} {
		expect.Equal(t, "complaint", submit(browser, page, "code", code).Want(http.StatusBadRequest).TextOf("error"), "Enter the code, and nothing else.")
	}
	asPage(browser).Post("/auth/step", url.Values{"code": {wrongCode}}).WantRefusal(problem.InvalidGrant, "Start again")
	for range 4 {
		submit(browser, page, "code", wrongCode).WantText("That code is wrong, or was already used")
	}
	submit(browser, page, "code", wrongCode).WantRefusal(problem.InvalidCode, "last try").Link("retry")

	page = browser.Visit(apptest.LoginPath("consultant@example.test"))
	expect.Equal(t, "complaint", submit(browser, page, "organizationId", "other").TextOf("error"), "Choose one of these organizations.")

	signedOut := browser.Post("/auth/account/mfa/enroll", url.Values{}).WantRefusal(problem.Unauthenticated, "You are signed out")
	expect.Equal(t, "way back", browser.Visit(browser.Get(signedOut.Link("retry")+"&provider=workos").Location()+"&login_hint="+memberEmail).URL.Path, "/auth/account")
}
