package joining_test

import (
	"net/http"
	"net/url"
	"strings"
	"sync"
	"testing"
	"time"

	"github.com/qubital/qubital-auth/internal/config"
	"github.com/qubital/qubital-auth/internal/problem"
	"github.com/qubital/qubital-auth/internal/testkit/apptest"
	"github.com/qubital/qubital-auth/internal/testkit/expect"
)

const acceptPath = "/auth/invitations/accept"

func TestASignedInPersonJoinsWithOneClickAndIsThenAMember(t *testing.T) {
	apptest.EachEnv(t, func(t *testing.T, env *apptest.Env) {
		owner, browser := newHost(env, ownerEmail, studio), signedIn(env, guestEmail)
		sent, before := owner.invite("Guest@Example.test", "admin"), sessionOf(browser)
		page := browser.Get(sent.URL).WantText("invited to join " + studio)
		expect.Equal(t, "the sender", page.TextOf("sender"), owner.User.Name+" "+ownerEmail)
		expect.Equal(t, "after the GET", place(browser), before.Organization.ID+" owner")

		press(t, browser, page, "accept").Want(http.StatusOK).WantText("You joined " + studio)
		expect.Equal(t, "after the click", place(browser), owner.Organization.ID+" admin")
		expect.Equal(t, "the session", sessionOf(browser).Session.ID, before.Session.ID)
		expect.Equal(t, "the next sign-in", env.SignIn(guestEmail).Organization.ID, owner.Organization.ID)
		expect.Equal(t, "audited", env.Count(`audit_events WHERE actor = $1 AND organization_id = $2 AND action IN
			('invitation.accepted', 'member.added', 'session.organization_switched')`, before.User.ID, owner.Organization.ID), 3)

		browser.Get(sent.URL).Want(http.StatusOK).WantText("You are a member of " + studio)
		browser.Post("/auth/organizations/"+before.Organization.ID+"/switch", nil).Want(http.StatusOK)
		press(t, browser, browser.Get(sent.URL), "switch-organization").WantText(studio)
		expect.Equal(t, "after switching back", place(browser), owner.Organization.ID+" admin")

		owner.remove(browser)
		browser.Get(sent.URL).WantRefusal(problem.InvitationInvalid, "Ask for a new one")
		press(t, browser, page, "accept").Want(http.StatusGone)
		expect.Equal(t, "after a removal", place(browser), "")
	})
}

func TestALinkThatASignInAcceptedTellsOnlyItsMemberOfTheOrganization(t *testing.T) {
	env := newEnv(t)
	sent, browser := newHost(env, ownerEmail, studio).invite(guestEmail, "member"), newBrowser(env)
	browser.Visit(browser.Get(sent.URL).Link("accept")).WantText(success)
	browser.Get(sent.URL).WantText("You are a member of " + studio)
	fromMail := browser.With("Sec-Fetch-Site", "cross-site").Get(apptest.AuthorizePath(guestEmail, verifier, "invitation_token", sent.Token))
	browser.Redeem(browser.Visit(fromMail.WantText("You are a member").Link("continue")).Link("open"), verifier).Want(http.StatusOK)

	phone := newBrowser(env)
	used := phone.Get(sent.URL).WantRefusal(problem.InvitationInvalid, "need only sign in")
	other := signedIn(env, otherEmail).Get(sent.URL).WantRefusal(problem.InvitationInvalid, "another account")
	expect.Equal(t, "the name given away", strings.Contains(used.Body+other.Body, studio), false)
	phone.Visit(used.Link("retry") + "&login_hint=" + guestEmail).WantText("You are a member of " + studio)
}

func TestADoubleClickJoinsOnce(t *testing.T) {
	apptest.EachEnv(t, func(t *testing.T, env *apptest.Env) {
		owner, browser := newHost(env, ownerEmail, studio), signedIn(env, guestEmail)
		action, form := formOf(t, browser.Get(owner.invite(guestEmail, "member").URL), "accept")
		answers := make([]*apptest.Response, 4)
		var clicks sync.WaitGroup
		for i := range answers {
			clicks.Go(func() { answers[i] = browser.Post(action, form) })
		}
		clicks.Wait()
		for _, answer := range answers {
			browser.Follow(answer.Want(http.StatusSeeOther)).WantText("You joined " + studio)
		}
		expect.Equal(t, "accepted", env.Count("audit_events WHERE action = 'invitation.accepted'"), 1)
	})
}

func TestAnotherAccountIsToldSoAndCannotAnswer(t *testing.T) {
	env := newEnv(t)
	owner, browser := newHost(env, ownerEmail, studio), signedIn(env, otherEmail)
	sent := owner.invite(guestEmail, "member")
	page := browser.Get(sent.URL).WantText("signed in as " + otherEmail)
	expect.Equal(t, "the control", page.TextOf("accept"), "Switch account and accept")

	browser.Post(acceptPath, url.Values{"token": {sent.Token}}).Want(http.StatusForbidden).WantText("This invitation is for " + guestEmail)
	for _, id := range []string{sent.ID, "", "a\x00b"} {
		browser.Post(acceptPath, url.Values{"id": {id}}).Want(http.StatusGone)
		browser.Post("/auth/invitations/decline", url.Values{"id": {id}}).Want(http.StatusSeeOther)
		browser.Get("/auth/invitations/decline?id=" + url.QueryEscape(id)).Want(http.StatusFound)
	}
	expect.Equal(t, "still pending", env.Count("invitations"), 1)

	chooser := browser.Visit(page.Link("accept")).WantText("Choose an account")
	choice := chooser.URL.Query()
	choice.Del("prompt")
	choice.Set("login_hint", guestEmail)
	chooser.URL.RawQuery = choice.Encode()
	browser.Visit(chooser.URL.String()).WantText(guestEmail)
	expect.Equal(t, "after the switch", place(browser), owner.Organization.ID+" member")
}

func TestOnlyOurOwnPageAcceptsForASession(t *testing.T) {
	env := newEnv(t)
	browser := signedIn(env, guestEmail)
	sent := newHost(env, ownerEmail, studio).invite(guestEmail, "member")
	action, form := formOf(t, browser.Get(sent.URL), "accept")
	browser.With("Sec-Fetch-Site", "cross-site").Post(action, form).WantRefusal(problem.CSRFFailed)
	browser.Visit(action).WantText("Your invitations")

	signedOut := newBrowser(env)
	retry := signedOut.Post(action, form).WantRefusal(problem.Unauthenticated, "nothing was changed").Link("retry")
	expect.Equal(t, "still pending", env.Count("invitations"), 1)
	signedOut.Visit(signedOut.Get(retry).Location() + "&login_hint=" + guestEmail).WantText("Accept invitation")
}

func TestASessionCannotAcceptWhatASignInCouldNot(t *testing.T) {
	env := newEnv(t, apptest.With(func(c *config.Config) { c.Invitation.Lifetime = time.Hour }))
	owner := newHost(env, ownerEmail, studio)
	browser := owner.admitGuest(env)
	wantVoid := func(sent invitation) {
		t.Helper()
		expect.Equal(t, "offered", browser.Get("/auth/account").Has("offers"), false)
		browser.Get(sent.URL).WantRefusal(problem.InvitationInvalid)
		browser.Post(acceptPath, url.Values{"id": {sent.ID}}).Want(http.StatusGone).WantText("Ask for a new one")
		expect.Equal(t, "place", place(browser), "")
	}

	// The removal withdraws only the invitations to the address that the member has then.
	earlier := owner.invite(otherEmail, "admin")
	env.Clock.Advance(time.Second)
	owner.remove(browser)
	_, err := env.SQL().Exec(`UPDATE users SET email = $1, email_key = $1 WHERE email = $2`, otherEmail, guestEmail)
	expect.NoError(t, err)
	wantVoid(earlier)

	expiring := owner.invite(otherEmail, "member")
	browser.Get("/auth/account").WantText("invited to join")
	env.Clock.Advance(env.Config.Invitation.Lifetime)
	wantVoid(expiring)
}

func TestJoiningAnOrganizationThatRequiresAFactorLeadsToSettingOneUp(t *testing.T) {
	env := newEnv(t)
	owner, browser := newHost(env, ownerEmail, studio), signedIn(env, guestEmail)
	owner.requireFactor(env)
	page := press(t, browser, browser.Get(owner.invite(guestEmail, "member").URL), "accept").WantText("You joined").WantText("requires two-step verification")
	expect.Equal(t, "without a factor", place(browser), "")

	back := enroll(env, browser, browser.Visit(page.Link("pass-factor"))).WantText("You joined " + studio)
	expect.Equal(t, "still asked for one", back.Has("factor-required"), false)
	expect.Equal(t, "with one", place(browser), owner.Organization.ID+" member")
}
