package directory_test

import (
	"net/http"
	"net/url"
	"strings"
	"sync"
	"testing"

	"github.com/qubital/qubital-auth/internal/problem"
	"github.com/qubital/qubital-auth/internal/secret"
	"github.com/qubital/qubital-auth/internal/testkit/apptest"
	"github.com/qubital/qubital-auth/internal/testkit/expect"
)

func TestAllOfAPersonsOrganizationsAreListedAndCanBeEntered(t *testing.T) {
	eachStore(t, func(t *testing.T, c *company) {
		browser, verifier := c.signIn(consultant, "organization", labs), secret.NewToken()
		expect.Equal(t, "listed", organizationsOf(browser), []string{"Demo Labs", "Demo Studio"})
		tokens := apptest.JSON[apptest.Tokens](c.Client().Redeem(browser.Visit(apptest.AuthorizePath(consultant, verifier)).Link("open"), verifier))

		// Browser and app share one WorkOS session, whose token the relay sees used once only.
		replicas := []*apptest.Env{c.Env, c.Replica()}
		var switching sync.WaitGroup
		for i := range 8 {
			client := []*apptest.Client{browser, c.Client().Bearer(tokens.AccessToken)}[i%2].On(replicas[i/2%2])
			switching.Go(func() { expect.Equal(t, "a switch", switchTo(client, studio).Status, http.StatusOK) })
		}
		switching.Wait()
		switchTo(browser, labs).Want(http.StatusOK)

		var sealed []byte
		expect.NoError(t, c.SQL().Get(&sealed, `SELECT sealed FROM provider_sessions`))
		token, err := c.Keyring.Open("provider session:"+c.firstID("/user_management/users/"+subjectOf(consultant)+"/sessions"), sealed)
		if err != nil || len(token) == 0 || strings.Contains(string(sealed), string(token)) {
			t.Errorf("the token is not kept encrypted: %v", err)
		}
	})
}

func TestNoWayInWalksRoundTheSSORule(t *testing.T) {
	t.Parallel()
	c := newCompany(t)
	inStudio := c.signIn(employee)
	browser := c.signIn(consultant, "organization", labs)
	guestToken, employeeToken := c.invite(guest), c.invite("new@studio.example.test")
	c.atWorkOS(http.MethodPost, memberships, fields{"organization_id": studio, "user_id": c.newUser("new@studio.example.test")})
	c.studioDemandsSSO.Store(true)

	for name, refusal := range map[string]*apptest.Response{
		"a switch":              switchTo(browser, studio),
		"its members":           browser.Get("/auth/organizations/" + studio + "/members"),
		"a sign-in":             c.Client().Finish(apptest.Start{LoginHint: guest, InvitationToken: guestToken}),
		"Google, by default":    c.byGoogle(employee, nil),
		"Google, by name":       c.byGoogle(consultant, fields{"organization": studio}),
		"Google, by invitation": c.byGoogle("new@studio.example.test", fields{"invitationToken": employeeToken}),
	} {
		expect.Equal(t, name, apptest.Query(loginURL(t, refusal)).Get("organization"), studio)
	}
	expect.Equal(t, "where the session stays", place(browser), labs+" member")
	c.Client().Bearer(apptest.JSON[apptest.Result](c.byGoogle(guest, nil)).AccessToken).Get("/auth/organizations/" + studio + "/members").WantRefusal(problem.Forbidden)

	detour := inStudio.Get(apptest.AuthorizePath(employee, "v")).Want(http.StatusFound).Location()
	expect.Equal(t, "where a handoff goes", apptest.Query(inStudio.Get(detour).Location()).Get("connection_id"), c.connection)
	silent := apptest.AuthorizePath(employee, "v", "prompt", "none", "client_id", "split", "redirect_uri", apptest.WebRedirect)
	expect.Equal(t, "a silent handoff", apptest.Query(inStudio.Get(silent).Location()).Get("error"), "login_required")
}

func (c *company) newUser(email string) string {
	c.atWorkOS(http.MethodPost, "/user_management/users", fields{"email": email})
	return c.firstID("/user_management/users?email=" + url.QueryEscape(email))
}

func TestTheLoginURLPutsItRight(t *testing.T) {
	t.Parallel()
	c := newCompany(t)
	inStudio := c.signIn(employee)
	c.studioDemandsSSO.Store(true)
	inLabs := func() *apptest.Client { return c.signIn(consultant, "organization", labs) }

	browser := inLabs()
	browser.Visit(loginURL(t, switchTo(browser, studio)))
	expect.Equal(t, "after a switch", place(browser), studio+" member")

	browser = c.Browser()
	browser.Visit(loginURL(t, c.byGoogle(employee, nil)))
	expect.Equal(t, "after an ID token", place(browser), studio+" member")

	browser = inLabs()
	onward := browser.With("Accept", "text/html").Post("/auth/account/organization", url.Values{"organizationId": {studio}})
	expect.Equal(t, "where the account page returns", browser.Visit(onward.Link("open")).URL.Path, "/auth/account")
	expect.Equal(t, "from the account page", place(browser), studio+" member")

	appOf := func(final *apptest.Response) *apptest.Client {
		return c.Client().Bearer(apptest.JSON[apptest.Tokens](c.Client().Redeem(final.Link("open"), verifier)).AccessToken)
	}
	expect.Equal(t, "after a handoff", place(appOf(inStudio.Visit(apptest.AuthorizePath(employee, verifier)))), studio+" member")

	browser = inLabs()
	form := url.Values{"organizationId": {studio}, "handoff": {browser.Visit(apptest.AuthorizePath(consultant, verifier)).Field("handoff")}, "from": {"final"}}
	onward = browser.With("Accept", "text/html").Post("/auth/account/organization", form)
	expect.Equal(t, "from the final page", place(appOf(browser.Visit(onward.Link("open")))), studio+" member")
}

var verifier = secret.NewToken()

func TestADefaultThatWorkOSRefusesGivesWayToAnotherOrganization(t *testing.T) {
	t.Parallel()
	c := newCompany(t)
	own := apptest.JSON[apptest.Result](c.byGoogle(employee, nil)).Organization.ID
	expect.Equal(t, "through WorkOS", place(c.signIn(employee)), studio+" member")
	expect.Equal(t, "by Google", apptest.JSON[apptest.Result](c.byGoogle(employee, nil)).Organization.ID, own)
}

func TestWithWorkOSDownNobodyEntersAndChecksGoOn(t *testing.T) {
	t.Parallel()
	c := newCompany(t)
	browser, app := c.signIn(consultant, "organization", labs), c.SignIn(employee)
	proof := c.Client().Relay(apptest.Start{LoginHint: boss})
	c.down.Store(true)
	switchTo(browser, studio).WantRefusal(problem.Unavailable)
	browser.Get(apptest.AuthorizePath(consultant, "v")).WantRefusal(problem.Unavailable).Link("retry")
	c.byGoogle(employee, nil).WantRefusal(problem.Unavailable)
	c.byGoogle("stranger@example.test", nil).Want(http.StatusOK)

	before := c.calls.Load()
	expect.Equal(t, "a check", place(browser), labs+" member")
	c.Client().Refresh(app.RefreshToken).Want(http.StatusOK)
	browser.Get("/auth/organizations/" + labs + "/members").Want(http.StatusOK)
	expect.Equal(t, "calls to WorkOS", c.calls.Load(), before)

	c.down.Store(false)
	c.Client().Post("/auth/finish", proof).Want(http.StatusOK)
	switchTo(browser, studio).Want(http.StatusOK)
}

func TestASessionThatWorkOSNoLongerKnowsMustSignInToEnter(t *testing.T) {
	t.Parallel()
	c := newCompany(t)
	browser := c.signIn(consultant, "organization", labs)
	c.atWorkOS(http.MethodPost, "/user_management/sessions/revoke", fields{"session_id": c.firstID("/user_management/users/" + subjectOf(consultant) + "/sessions")})
	expect.Equal(t, "where it leads", apptest.Query(loginURL(t, switchTo(browser, studio))).Get("organization"), studio)
	browser.Do(http.MethodDelete, "/auth/organizations/"+studio+"/members/"+apptest.JSON[apptest.Result](browser.Get("/auth/session")).User.ID, nil).Want(http.StatusNoContent)
}
