package joining_test

import (
	"fmt"
	"net/http"
	"testing"
	"time"

	"github.com/qubital/qubital-auth/internal/config"
	"github.com/qubital/qubital-auth/internal/testkit/apptest"
	"github.com/qubital/qubital-auth/internal/testkit/expect"
)

func TestARemovedMemberIsToldAndCanBeInvitedBack(t *testing.T) {
	apptest.EachEnv(t, func(t *testing.T, env *apptest.Env) {
		owner := newHost(env, ownerEmail, studio)
		browser := owner.admitGuest(env)
		owner.remove(browser)
		owner.Do(http.MethodPatch, owner.path(""), fields{"name": "Renamed"}).Want(http.StatusOK)
		handoff := newBrowser(env).Visit(apptest.AuthorizePath(guestEmail, verifier))
		for _, page := range []*apptest.Response{browser.Get("/"), browser.Get("/auth/account"), handoff} {
			page.WantText("You were removed from " + studio).WantText("not in any organization")
		}
		expect.Equal(t, "the app opens before they can choose", opensByItself(handoff), false)

		env.Clock.Advance(time.Second)
		owner.invite(guestEmail, "member")
		page := browser.Visit(apptest.LoginPath(guestEmail, "return_to", apptest.AppURL))
		press(t, browser, page, "accept").WantText("You joined Renamed")
		expect.Equal(t, "still told", browser.Get("/").Has("departures"), false)
	})
}

func TestWhoeverLosesOneOfSeveralOrganizationsLearnsOfIt(t *testing.T) {
	env := newEnv(t)
	owner, browser := newHost(env, ownerEmail, studio), signedIn(env, guestEmail)
	own := place(browser)
	press(t, browser, browser.Get(owner.invite(guestEmail, "member").URL), "accept")
	owner.remove(browser)

	page := press(t, browser, browser.Get("/").WantText("switch to one of yours"), "organizations").WantText("removed from " + studio)
	expect.Equal(t, "after the switch", place(browser), own)
	expect.Equal(t, "said to have none", page.Has("no-organization"), false)
	signedIn(env, guestEmail).Get("/auth/account").WantText("removed from " + studio)
	expect.Equal(t, "once dismissed", press(t, browser, page, "departures").WantText(success).Has("departures"), false)
}

func TestADepartureIsNewsForThirtyDaysAndAnExplanationForGood(t *testing.T) {
	env := newEnv(t)
	owner, withOwn := newHost(env, ownerEmail, studio), signedIn(env, otherEmail)
	press(t, withOwn, withOwn.Get(owner.invite(otherEmail, "member").URL), "accept")
	owner.remove(withOwn)
	owner.remove(owner.admitGuest(env))
	env.Clock.Advance(30*24*time.Hour - time.Minute)
	signedIn(env, otherEmail).Get("/").WantText("removed from " + studio)
	env.Clock.Advance(time.Minute)
	newHost(env, ownerEmail, studio).invite(otherEmail, "member")
	expect.Equal(t, "told, with another organization", signedIn(env, otherEmail).Get("/").Has("departures"), false)
	signedIn(env, guestEmail).Get("/").WantText("removed from " + studio)
}

func TestWhoeverLeftIsNotSaidToBeRemoved(t *testing.T) {
	env := newEnv(t)
	owner := newHost(env, ownerEmail, studio)
	browser := owner.admitGuest(env)
	browser.Do(http.MethodDelete, owner.path("/members/"+sessionOf(browser).User.ID), nil).Want(http.StatusNoContent)
	expect.Equal(t, "the reason", browser.Get("/").TextOf("departures"), "You left "+studio+".")
}

func TestASessionWithoutTheRequiredFactorIsToldAndLedBackToItsApp(t *testing.T) {
	env := newEnv(t)
	owner := newHost(env, ownerEmail, studio)
	browser := owner.admitGuest(env)
	owner.requireFactor(env)
	browser.Get("/auth/account").WantText(studio + " requires two-step verification")
	page := browser.Visit(apptest.AuthorizePath(guestEmail, verifier)).WantText(studio + " requires two-step verification")
	expect.Equal(t, "offered as another to switch to", page.Has("organizations"), false)

	final := enroll(env, browser, browser.Visit(page.Link("pass-factor"))).WantText(success)
	app := env.Client().Bearer(apptest.JSON[apptest.Tokens](browser.Redeem(final.Link("open"), verifier)).AccessToken)
	expect.Equal(t, "the app", place(app), owner.Organization.ID+" member")
}

func TestSomebodyWithoutAnOrganizationIsOfferedANewOneWhereThePolicyAllowsIt(t *testing.T) {
	env := newEnv(t)
	owner := newHost(env, ownerEmail, studio)
	browser := owner.admitGuest(env)
	owner.remove(browser)
	closed := env.Replica(func(c *config.Config) { c.Signup.Mode = "closed" })
	expect.Equal(t, "offered against the policy", browser.On(closed).Get("/").WantText("Ask a colleague").Has("found-organization"), false)

	final := browser.Visit(apptest.AuthorizePath(guestEmail, verifier))
	action, form := formOf(t, browser.Get(final.Link("found-organization")), "create")
	form.Set("name", "Fresh Start")
	expect.Equal(t, "the handoff that the form keeps", apptest.Query(action).Get("handoff"), final.Field("handoff"))
	browser.Post(action, form).Want(http.StatusSeeOther)
	expect.Equal(t, "still said to have none", browser.Get(final.URL.String()).WantText("Fresh Start").Has("no-organization"), false)
}

func TestOnlyTheLatestThreeDeparturesAreTold(t *testing.T) {
	env := newEnv(t)
	browser := signedIn(env, guestEmail)
	for i := range 4 {
		owner := newHost(env, fmt.Sprintf("owner-%d@example.test", i), fmt.Sprint("Team ", i))
		press(t, browser, browser.Get(owner.invite(guestEmail, "member").URL), "accept")
		env.Clock.Advance(time.Second)
		owner.remove(browser)
	}
	expect.Equal(t, "told", browser.Get("/").TextOf("departures"), "You were removed from Team 3. You were removed from Team 2. You were removed from Team 1.")
}
