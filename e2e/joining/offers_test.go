package joining_test

import (
	"encoding/json"
	"fmt"
	"net/http"
	"strings"
	"testing"
	"time"

	"github.com/qubital/qubital-auth/internal/config"
	"github.com/qubital/qubital-auth/internal/problem"
	"github.com/qubital/qubital-auth/internal/testkit/apptest"
	"github.com/qubital/qubital-auth/internal/testkit/expect"
)

var wiki = config.Client{
	ID: "wiki", Secret: "a-secret-that-is-long-enough-for-a-client", Delivery: config.DeliveryTokens, RedirectURIs: []string{"https://wiki.example.test/callback"},
}

func withWiki(settings *config.Config) { settings.Clients = append(settings.Clients, wiki) }

func offered(page *apptest.Response) int {
	return strings.Count(page.TextOf("offers"), "invited to join")
}

func TestAnInvitationIsOfferedToWhoeverSignsInWithoutItsLink(t *testing.T) {
	apptest.EachEnv(t, func(t *testing.T, env *apptest.Env) {
		owner, browser := newHost(env, ownerEmail, studio), newBrowser(env)
		owner.invite(guestEmail, "admin")
		from := fmt.Sprintf("From %s (%s)", owner.User.Name, ownerEmail)
		page := browser.Visit(apptest.LoginPath(guestEmail)).WantText(success).WantText("invited to join " + studio).WantText(from)
		expect.Equal(t, "unasked", sessionOf(browser).Organization.Name, "Guest's organization")
		browser.Get("/auth/account").WantText(from).WantText("the role admin")
		expect.Equal(t, "offered to another address", signedIn(env, otherEmail).Get("/auth/account").Has("offers"), false)

		page = press(t, browser, page, "accept").WantText(success).WantText("You joined " + studio)
		expect.Equal(t, "still offered", page.Has("offers"), false)
		expect.Equal(t, "place", place(browser), owner.Organization.ID+" admin")
	})
}

func TestAHandoffWaitsForTheChoiceAndGoesOnWithIt(t *testing.T) {
	env := newEnv(t)
	owner, browser := newHost(env, ownerEmail, studio), newBrowser(env)
	owner.invite(guestEmail, "member")
	page := browser.Visit(apptest.AuthorizePath(guestEmail, verifier))
	expect.Equal(t, "opens before the choice", opensByItself(page), false)

	after := press(t, browser, page, "accept").WantText("You joined " + studio)
	expect.Equal(t, "the code", after.Link("open"), page.Link("open"))
	app := env.Client().Bearer(apptest.JSON[apptest.Tokens](browser.Redeem(after.Link("open"), verifier)).AccessToken)
	expect.Equal(t, "the app", place(app), owner.Organization.ID+" member")
}

func TestAnOfferThatHasEndedMeanwhileKeepsTheHandoff(t *testing.T) {
	env := newEnv(t)
	owner, browser := newHost(env, ownerEmail, studio), newBrowser(env)
	sent := owner.invite(guestEmail, "member")
	page := browser.Visit(apptest.AuthorizePath(guestEmail, verifier))
	owner.Do(http.MethodDelete, owner.path("/invitations/"+sent.ID), nil).Want(http.StatusNoContent)
	refused := press(t, browser, page, "accept").Want(http.StatusGone).WantText("was withdrawn")
	expect.Equal(t, "the code", browser.Visit(refused.Link("continue")).Link("open"), page.Link("open"))
}

func TestADeclinedOrganizationStaysOutOfLaterSignIns(t *testing.T) {
	apptest.EachEnv(t, func(t *testing.T, env *apptest.Env) {
		owner, browser := newHost(env, ownerEmail, studio), newBrowser(env)
		sent := owner.invite(guestEmail, "member")
		question := browser.Get(browser.Visit(apptest.AuthorizePath(guestEmail, verifier)).Link("decline-offer")).WantText(ownerEmail)
		expect.Equal(t, "pending before it is confirmed", env.Count("invitations"), 1)
		expect.Equal(t, "opens once declined", opensByItself(press(t, browser, question, "confirm").WantText("You declined")), true)
		expect.Equal(t, "a second click", press(t, browser, question, "confirm").WantText(success).Has("declined"), false)
		expect.Equal(t, "audited", env.Count("audit_events WHERE action = 'invitation.declined'"), 1)
		browser.Get(sent.URL).WantRefusal(problem.InvitationInvalid)

		owner.invite(guestEmail, "member")
		again := newBrowser(env).Visit(apptest.AuthorizePath(guestEmail, verifier))
		expect.Equal(t, "in the way again", again.Has("offers") || !opensByItself(again), false)
		press(t, browser, browser.Get("/auth/account"), "accept").WantText("Your account").WantText("You joined " + studio)
	})
}

func TestAFloodOfInvitationsIsBoundedAndHidesNoOtherSender(t *testing.T) {
	env := newEnv(t)
	newHost(env, ownerEmail, studio).invite(guestEmail, "member")
	stranger := newHost(env, otherEmail, "Flood")
	for range 22 {
		organization, err := env.Organizations.Create(t.Context(), "Flood", stranger.User.ID)
		expect.NoError(t, err)
		stranger.Organization.ID = organization.ID
		stranger.invite(guestEmail, "member")
	}
	browser := newBrowser(env)
	page := browser.Visit(apptest.LoginPath(guestEmail)).WantText(studio).WantText("See all")
	expect.Equal(t, "on the final page", offered(page), 3)
	expect.Equal(t, "on the account page", offered(browser.Get("/auth/account").WantText(studio).WantText("More are waiting")), 20)
}

func TestANewUserSeesTheOfferOnTheWayToSomewhereElse(t *testing.T) {
	env := newEnv(t, apptest.With(withWiki))
	owner, returnTo := newHost(env, ownerEmail, studio), apptest.AppURL+"/board?tab=2"
	owner.invite(guestEmail, "member")
	page := newBrowser(env).Visit(apptest.LoginPath(guestEmail, "return_to", returnTo)).WantText(ownerEmail)
	expect.Equal(t, "without joining", page.Link("continue"), returnTo)
	expect.Equal(t, "a returning user", newBrowser(env).Visit(apptest.LoginPath(guestEmail, "return_to", returnTo)).Location(), returnTo)

	owner.invite(otherEmail, "member")
	browser, party := newBrowser(env), env.RelyingParty(wiki)
	page = press(t, browser, browser.Visit(party.AuthorizePath("login_hint", otherEmail)), "accept").WantText("You joined " + studio)
	party.Redeem(browser.Visit(page.Link("continue")).Code()).Want(http.StatusOK)
	expect.Equal(t, "the client's sessions there", env.Count("sessions WHERE client_id = 'wiki' AND organization_id = $1", owner.Organization.ID), 1)
}

func TestOnlyTheOrganizationThatAnAppAskedForIsOffered(t *testing.T) {
	env := newEnv(t)
	owner, browser := newHost(env, ownerEmail, studio), signedIn(env, guestEmail)
	newHost(env, otherEmail, "Elsewhere").invite(guestEmail, "member")
	asking := apptest.AuthorizePath(guestEmail, verifier, "organization", owner.Organization.ID)
	browser.Visit(asking).WantRefusal(problem.Forbidden)

	owner.invite(guestEmail, "member")
	page := browser.Visit(asking).WantText(studio)
	expect.Equal(t, "offered", offered(page), 1)
	page = browser.Visit(page.Link("accept")).WantText(success)
	expect.Equal(t, "offered afterwards", page.Has("offers"), false)
	expect.Equal(t, "place", place(browser), owner.Organization.ID+" member")
}

func TestAnAppsFinalPageLeadsToTheOffer(t *testing.T) {
	env := newEnv(t)
	owner, browser := newHost(env, ownerEmail, studio), newBrowser(env)
	owner.invite(guestEmail, "member")
	receipt := browser.Get(env.SignIn(guestEmail).FinalPageURL).WantText(ownerEmail)
	press(t, browser, browser.Visit(receipt.Link("accept")), "accept").WantText("You joined " + studio)
}

func TestSignUpByInvitationNeedsNoLinkButStillAClick(t *testing.T) {
	open := newEnv(t)
	owner, env := newHost(open, ownerEmail, studio), open.Replica(inviteOnly)
	owner.invite(guestEmail, "member")
	newBrowser(env).Visit(apptest.LoginPath(otherEmail)).WantRefusal(problem.UserNotFound)
	newBrowser(env).Visit(apptest.LoginPath(guestEmail, "intent", "login")).WantRefusal(problem.UserNotFound)

	// This browser does not say where a request is from, and is asked all the same.
	browser := env.Browser()
	page := browser.Visit(apptest.AuthorizePath(guestEmail, verifier)).WantText(studio).WantText(ownerEmail)
	expect.Equal(t, "users before the click", env.Count("users"), 1)
	final := browser.Visit(page.Link("accept")).WantText(success)
	app := env.Client().Bearer(apptest.JSON[apptest.Tokens](browser.Redeem(final.Link("open"), verifier)).AccessToken)
	expect.Equal(t, "the app", place(app), owner.Organization.ID+" member")
	expect.Equal(t, "organizations", env.Count("organizations"), 1)
}

func TestARefusedAppGetsALinkToTheOffersForTenMinutes(t *testing.T) {
	open := newEnv(t)
	owner, env := newHost(open, ownerEmail, studio), open.Replica(inviteOnly)
	owner.invite(guestEmail, "member")
	proof := env.Client().Relay(apptest.Start{LoginHint: guestEmail})
	var refusal struct{ LoginURL string }
	expect.NoError(t, json.Unmarshal([]byte(env.Client().Post("/auth/finish", proof).WantRefusal(problem.UserNotFound, "an invitation waits").Body), &refusal))

	browser := newBrowser(env)
	accept := browser.Get(refusal.LoginURL).WantText(studio).Link("accept")
	env.Clock.Advance(10 * time.Minute)
	browser.Get(refusal.LoginURL).Want(http.StatusFound)
	proof.Code = apptest.Query(browser.Visit(accept).Location()).Get("code")
	expect.Equal(t, "the app", apptest.JSON[apptest.Result](env.Client().Post("/auth/finish", proof)).Organization.ID, owner.Organization.ID)
}
