package devices_test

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

func wantDenied(t *testing.T, poll *apptest.Response) {
	t.Helper()
	expect.Equal(t, "the device's answer", poll.Want(http.StatusBadRequest).Refusal().Code, problem.AccessDenied)
}

func TestADeviceSignsInOnlyAfterTheClickAndOnlyOnce(t *testing.T) {
	apptest.EachEnv(t, func(t *testing.T, env *apptest.Env) {
		waiting, browser := newDevice(env.Replica(), "login_hint", owner), env.Browser()
		browser.Visit(waiting.Link)
		page := browser.Visit(waiting.Link).WantText("Example CLI").WantText("build-07").WantText(waiting.UserCode).WantText(owner)
		waiting.poll().WantRefusal(problem.AuthorizationPending)

		approve(browser, page)
		expect.Equal(t, "after a second click", approve(browser, page).Has("approved"), true)
		expect.Equal(t, "audited approvals", env.Count("audit_events WHERE action = 'device.approved'"), 1)
		answers := make([]*apptest.Response, 4)
		var polls sync.WaitGroup
		for i := range answers {
			polls.Go(func() { answers[i] = env.Client().Post(tokenPath, waiting.grant()) })
		}
		polls.Wait()
		var signedIn []string
		for _, answer := range answers {
			if answer.Status == http.StatusOK {
				signedIn = append(signedIn, describe(env.Client().Bearer(tokensOf(answer).AccessToken)))
			} else {
				answer.WantRefusal(problem.InvalidGrant)
			}
		}
		expect.Equal(t, "sessions", signedIn, []string{"Example CLI on build-07"})
		expect.Equal(t, "the link, opened again", browser.Visit(waiting.Link).Has("done"), true)
		env.SignedInBrowser(owner).Visit(waiting.Link).WantText("The app is signed in")
	}, deviceFlow)
}

func TestPollsThatComeTooFastAreSlowedButAnApprovalIsNot(t *testing.T) {
	env := embedded(t)
	waiting, browser := newDevice(env), env.SignedInBrowser(owner)
	page := browser.Visit(waiting.Link)
	waiting.poll().WantRefusal(problem.AuthorizationPending)
	env.Client().Post(tokenPath, waiting.grant()).WantRefusal(problem.SlowDown)
	waiting.poll().WantRefusal(problem.AuthorizationPending)
	approve(browser, page)
	env.Client().Post(tokenPath, waiting.grant()).Want(http.StatusOK)
}

func TestDenyingOrWithdrawingTellsTheDeviceAndIsFinal(t *testing.T) {
	env := embedded(t)
	browser := env.SignedInBrowser(owner)
	for _, approvedFirst := range []bool{false, true} {
		waiting := newDevice(env)
		page := browser.Visit(waiting.Link)
		if approvedFirst {
			approve(browser, page)
		}
		deny(browser, page).WantText("Device denied")
		approve(browser, page).WantText("Device denied")
		wantDenied(t, waiting.poll())
	}
	expect.Equal(t, "devices' sessions", env.Count("sessions WHERE client_id = 'desktop'"), 0)
}

func TestASlowPersonIsToldToGetANewCode(t *testing.T) {
	apptest.EachEnv(t, func(t *testing.T, env *apptest.Env) {
		late, justInTime, browser := newDevice(env), newDevice(env), env.SignedInBrowser(owner)
		page := browser.Visit(late.Link)
		env.Clock.Advance(14*time.Minute + 30*time.Second)
		approve(browser, browser.Visit(justInTime.Link))
		env.Clock.Advance(time.Minute)
		justInTime.poll().Want(http.StatusOK)

		late.poll().WantRefusal(problem.ExpiredToken)
		expect.Equal(t, "a field for the new code", approve(browser, page).Want(http.StatusBadRequest).WantText("has expired").Has("user-code"), true)
		browser.Visit(late.Link).Want(http.StatusBadRequest).WantText("No device is waiting")
	}, deviceFlow)
}

func TestADevicesRequestOutlivesALostAttempt(t *testing.T) {
	env := embedded(t)
	waiting, browser := newDevice(env, "login_hint", owner), env.Browser()
	atProvider := browser.Get(waiting.Link).Location()
	env.Clock.Advance(11 * time.Minute)
	approve(browser, browser.Visit(browser.Visit(atProvider).WantRefusal(problem.InvalidGrant).Link("retry")))
	expect.Equal(t, "who the device is", whoIs(env, tokensOf(waiting.poll())).User.Email, owner)
}

func TestACodeIsReadHoweverItIsTyped(t *testing.T) {
	env := embedded(t)
	code, browser := newDevice(env).UserCode, env.SignedInBrowser(owner)
	enter := func(typed string) *apptest.Response {
		return browser.Visit("/auth/device?user_code=" + url.QueryEscape(typed))
	}
	wide := strings.Map(func(r rune) rune { return r - '!' + '！' }, code)
	for _, typed := range []string{strings.ToLower(code), strings.ReplaceAll(code, "-", ""), " " + strings.ReplaceAll(code, "-", " – ") + ".\n", wide} {
		expect.Equal(t, typed, enter(typed).Has("approve"), true)
	}
	for _, typed := range []string{code[1:], code + "B", "A" + code[1:], code[:2] + "0" + code[3:], `"><b>`} {
		expect.Equal(t, "what stays in the field", enter(typed).Want(http.StatusBadRequest).WantText("eight letters").Field("user_code"), typed)
	}
	expect.Equal(t, "the form without a code", enter("").Want(http.StatusOK).Has("user-code"), true)
}

func TestGuessesAtCodesAreLimitedEvenAtOnceOrAmongRightOnes(t *testing.T) {
	env := embedded(t, apptest.With(func(c *config.Config) { c.RateLimit.AttemptsPerMinute = 3 }))
	waiting, browser, other := newDevice(env), env.SignedInBrowser(owner), env.Replica()
	guess := func() *apptest.Response { return browser.On(other).Get("/auth/device?user_code=BBBB-BBBB") }
	guess().Want(http.StatusBadRequest)
	for range 20 {
		browser.Get(waiting.Link).Want(http.StatusFound)
	}
	statuses := make(chan int, 12)
	var guessers sync.WaitGroup
	for range cap(statuses) {
		guessers.Go(func() { statuses <- guess().Status })
	}
	guessers.Wait()
	close(statuses)
	counts := map[int]int{}
	for status := range statuses {
		counts[status]++
	}
	expect.Equal(t, "answers", counts, map[int]int{http.StatusBadRequest: 2, http.StatusTooManyRequests: 10})
	expect.Equal(t, "a right code must wait too, and is kept", browser.Get(waiting.Link).Want(http.StatusTooManyRequests).Field("user_code"), waiting.UserCode)
	env.Clock.Advance(time.Minute)
	browser.Get(waiting.Link).Want(http.StatusFound)
}

func TestOnlyThePagesOwnFormApproves(t *testing.T) {
	env := embedded(t)
	waiting, browser := newDevice(env), env.SignedInBrowser(owner)
	page, another := browser.Visit(waiting.Link), browser.Visit(newDevice(env).Link)
	approve(browser.With("Sec-Fetch-Site", "cross-site"), page).WantRefusal(problem.CSRFFailed)
	approve(env.Browser(), page).WantRefusal(problem.Unauthenticated)
	approve(env.SignedInBrowser(colleague), page).WantText("Nothing was approved")
	for _, token := range []string{"", another.Field("approval")} {
		sent := browser.With("Origin", apptest.AppURL).Post("/auth/device", url.Values{"handoff": {page.Field("handoff")}, "approval": {token}})
		browser.Follow(sent).WantText("Nothing was approved")
	}
	waiting.poll().WantRefusal(problem.AuthorizationPending)
}

func TestASecondPersonCannotTakeOverAnApprovedDevice(t *testing.T) {
	env := embedded(t)
	waiting, first, second := newDevice(env), env.SignedInBrowser(owner), env.SignedInBrowser(colleague)
	page := second.Visit(waiting.Link)
	approve(first, first.Visit(waiting.Link))
	const taken = "Somebody else has already approved"
	approve(second, page).WantText(taken)
	deny(second, page).WantText(taken)
	tokens := tokensOf(waiting.poll())
	deny(second, page).WantText(taken)
	expect.Equal(t, "who the device is", whoIs(env, tokens).User.Email, owner)
}

func TestWithdrawingTooLateSignsTheDeviceOut(t *testing.T) {
	env := embedded(t)
	waiting, browser := newDevice(env), env.SignedInBrowser(owner)
	approved := approve(browser, browser.Visit(waiting.Link))
	tokens := tokensOf(waiting.poll())
	deny(browser, approved).WantText("signed out")
	env.Client().Refresh(tokens.RefreshToken).WantRefusal(problem.InvalidGrant)
	browser.Get("/auth/check").Want(http.StatusOK)
}

func TestADeviceGetsNothingOnceItsApproverIsSignedOut(t *testing.T) {
	env := embedded(t)
	waiting, browser := newDevice(env), env.SignedInBrowser(owner)
	approve(browser, browser.Visit(waiting.Link))
	browser.Post("/auth/logout", `{"all": true}`).Want(http.StatusNoContent)
	waiting.poll().WantRefusal(problem.InvalidGrant, "has ended")
}

func TestApprovalNeedsTheSecondFactor(t *testing.T) {
	env := embedded(t)
	waiting, older := newDevice(env, "login_hint", owner), env.SignedInBrowser(owner)
	openBefore := older.Visit(waiting.Link)
	next := enroll(env, env.SignedInBrowser(owner))
	step := older.Visit(approve(older, openBefore).Link("open"))
	waiting.poll().WantRefusal(problem.AuthorizationPending)

	approve(older, older.Follow(older.Post("/auth/step", url.Values{"stepToken": {step.Field("stepToken")}, "code": {next()}})))
	current := env.Client().Bearer(tokensOf(waiting.poll()).AccessToken).Get("/auth/session")
	expect.Equal(t, "the device has passed it", apptest.JSON[struct{ Session struct{ SecondFactor bool } }](current).Session.SecondFactor, true)
}

func TestADeviceSignsInToTheOrganizationThatWasShownOrAskedFor(t *testing.T) {
	env := embedded(t)
	host, own := env.SignIn(owner), env.SignIn(colleague).Organization.ID
	hosts := host.Organization.ID
	invitation := apptest.JSON[struct{ Token string }](env.Client().Bearer(host.AccessToken).Post("/auth/organizations/"+hosts+"/invitations", fields{"email": colleague}))
	browser := env.Browser()
	switchTo := func(id string, page *apptest.Response) *apptest.Response {
		return browser.Follow(browser.Post("/auth/account/organization", url.Values{"organizationId": {id}, "handoff": {page.Field("handoff")}, "from": {"final"}}))
	}
	wantIn := func(what string, waiting device, id string) {
		expect.Equal(t, what, whoIs(env, tokensOf(waiting.poll())).Organization.ID, id)
	}

	invited := newDevice(env, "login_hint", colleague, "invitation_token", invitation.Token)
	approve(browser, browser.Visit(browser.Visit(invited.Link).Link("accept")))
	wantIn("after an invitation", invited, hosts)

	chosen := newDevice(env)
	before := browser.Visit(chosen.Link)
	after := switchTo(before.Field("organizationId"), before)
	approve(browser, before).WantText("Nothing was approved")
	approve(browser, after)
	wantIn("after a switch", chosen, own)

	asked := newDevice(env, "login_hint", colleague, "organization", hosts)
	page := browser.Visit(asked.Link)
	expect.Equal(t, "another is offered", page.Has("organizations"), false)
	approve(browser, browser.Visit(switchTo(own, page).Link("open")))
	wantIn("the one asked for", asked, hosts)

	browser.Visit(newDevice(env, "login_hint", owner, "organization", own).Link).WantRefusal(problem.Forbidden)
}

// choose is the click on the provider's account chooser.
func choose(toProvider *apptest.Response, email string) string {
	base, _, _ := strings.Cut(toProvider.Location(), "?")
	query := apptest.Query(toProvider.Location())
	query.Del("prompt")
	query.Set("login_hint", email)
	return base + "?" + query.Encode()
}

func TestADeviceCanAskForANewSignInAndThePersonForAnotherAccount(t *testing.T) {
	env := embedded(t)
	browser := env.SignedInBrowser(owner)
	env.Clock.Advance(time.Hour)
	fresh := newDevice(env, "max_age", "1", "login_hint", owner)
	page := browser.Visit(choose(browser.Get(fresh.Link), owner))
	expect.Equal(t, "sign-ins", env.Count("audit_events WHERE action = 'signin.succeeded'"), 2)
	env.Clock.Advance(time.Minute)
	expect.Equal(t, "approved after reading the page", approve(browser, page).Has("approved"), true)

	waiting := newDevice(env, "login_hint", owner)
	toProvider := browser.Get(browser.Visit(waiting.Link).Link("switch"))
	approve(browser, browser.Visit(choose(toProvider, colleague)).WantText("Example CLI"))
	expect.Equal(t, "who the device is", whoIs(env, tokensOf(waiting.poll())).User.Email, colleague)
}

func TestABadDeviceRequestNamesItsCause(t *testing.T) {
	env := embedded(t, apptest.With(func(c *config.Config) {
		c.Clients = append(c.Clients, config.Client{ID: "television", Delivery: config.DeliveryTokens, DeviceFlow: true})
	}))
	start := func(pairs ...string) *apptest.Response { return env.Client().Post("/auth/device/code", form(pairs...)) }
	start("scope", "openid offline_access", "audience", "api").Want(http.StatusOK)
	start("client_id", "web").WantRefusal(problem.UnauthorizedClient, "device_flow")
	start("client_id", "nobody").WantRefusal(problem.UnknownClient)
	start("client_id", "").WantRefusal(problem.InvalidRequest, "client_id")
	start("prompt", "none").WantRefusal(problem.InvalidRequest, "prompt")
	start("organisation", "org_1").WantRefusal(problem.InvalidRequest, "organization")
	start("provider", "nowhere").WantRefusal(problem.InvalidRequest, "provider")

	waiting, browser := newDevice(env), env.SignedInBrowser(owner)
	approve(browser, browser.Visit(waiting.Link))
	poll := func(name, value string) *apptest.Response {
		grant := waiting.grant()
		grant.Set(name, value)
		return env.Client().Post(tokenPath, grant)
	}
	poll("device_code", "").WantRefusal(problem.InvalidRequest, "device_code")
	poll("device_code", waiting.UserCode).WantRefusal(problem.InvalidGrant, "device_code")
	poll("client_id", "television").WantRefusal(problem.InvalidGrant, "client_id")
	withdrawn := env.Replica(desktop(func(c *config.Client) { c.DeviceFlow = false }))
	withdrawn.Client().Post(tokenPath, waiting.grant()).WantRefusal(problem.UnauthorizedClient)
	waiting.poll().Want(http.StatusOK)
}
