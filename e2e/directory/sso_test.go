package directory_test

import (
	"encoding/json"
	"net/http"
	"net/url"
	"testing"

	"github.com/qubital/qubital-auth/internal/problem"
	"github.com/qubital/qubital-auth/internal/secret"
	"github.com/qubital/qubital-auth/internal/testkit/apptest"
	"github.com/qubital/qubital-auth/internal/testkit/expect"
)

func TestOrganizationOnEveryStartGoesToTheCompanysProvider(t *testing.T) {
	t.Parallel()
	c := newCompany(t)
	relay := c.Client().Post("/auth/start", fields{
		"clientId": "desktop", "redirectUri": apptest.LoopbackRedirect, "state": "s", "codeChallenge": secret.Digest(verifier),
		"organization": studio, "loginHint": consultant,
	})
	inLabs := c.signIn(consultant, "organization", labs)
	for flow, link := range map[string]string{
		"hosted":  c.Browser().Get("/auth/login?organization=" + studio).Location(),
		"handoff": inLabs.Get(apptest.AuthorizePath(consultant, "v", "organization", studio)).Location(),
		"relay":   apptest.JSON[struct{ AuthorizationURL string }](relay).AuthorizationURL,
	} {
		expect.Equal(t, flow, []string{apptest.Query(link).Get("organization_id"), apptest.Query(link).Get("provider")}, []string{studio, ""})
	}
	expect.Equal(t, "by another way to sign in, without being asked which", place(c.signIn(consultant, "organization", studio, "provider", "workos:GoogleOAuth")), studio+" member")

	own := apptest.JSON[apptest.Result](c.byGoogle(boss, nil)).Organization.ID
	expect.Equal(t, "one of ours", place(c.signIn(boss, "organization", own)), own+" owner")
	for _, foreign := range []string{own, labs} {
		c.byGoogle(guest, fields{"organization": foreign}).WantRefusal(problem.Forbidden, "not a member")
	}
	c.Client().Get("/auth/login?organization=Demo+Studio").WantRefusal(problem.InvalidRequest, "organization")
}

func TestAnOrganizationWithoutAProviderIsEnteredByTheUsualSignIn(t *testing.T) {
	t.Parallel()
	c := newCompany(t)
	browser := c.Browser()
	state := apptest.Query(browser.Get(apptest.LoginPath(consultant, "organization", labs)).Location()).Get("state")
	browser.Visit("/auth/callback?error=organization_invalid&state=" + state).WantText("Demo Labs")
}

func TestSSORequiredAtASignInLeadsThroughTheConnectionOnce(t *testing.T) {
	t.Parallel()
	c := newCompany(t)
	c.refuseSignIns.Store(1)
	browser, last := c.start(employee, "return_to", apptest.AppURL+"/p")
	expect.Equal(t, "where it ends", last.Location(), apptest.AppURL+"/p")
	expect.Equal(t, "hosted", place(browser), studio+" member")

	c.refuseSignIns.Store(1)
	proof := c.Client().Relay(apptest.Start{LoginHint: employee})
	proof.Code = apptest.Query(c.Browser().Visit(loginURL(t, c.Client().Post("/auth/finish", proof))).Location()).Get("code")
	expect.Equal(t, "relay", apptest.JSON[apptest.Result](c.Client().Post("/auth/finish", proof)).Organization.ID, studio)

	c.refuseSignIns.Store(100)
	_, last = c.start(employee)
	last.WantRefusal(problem.SSORequired).Link("retry")
	expect.Equal(t, "exchanges before giving up", 100-c.refuseSignIns.Load(), 2)
}

func TestACompanysTileRestartsThroughItsConnection(t *testing.T) {
	t.Parallel()
	c := newCompany(t)
	tile := c.emulator.URL + "/sso/authorize?" + url.Values{
		"client_id": {c.emulator.ClientID}, "connection": {c.connection}, "redirect_uri": {c.URL + "/auth/callback"}, "login_hint": {boss},
	}.Encode()
	for _, callback := range []string{
		c.Client().Get(tile).Location(),
		"/auth/callback?error=idp_initiated_sso_disabled&connection_id=" + c.connection,
	} {
		browser := c.Browser()
		atWorkOS := browser.Get(browser.Get(callback).Want(http.StatusFound).Location()).Location()
		expect.Equal(t, "the connection", apptest.Query(atWorkOS).Get("connection_id"), c.connection)
		browser.Get("/auth/check").Want(http.StatusUnauthorized)
		// Whoever is at the company's provider now is who signs in, and not the code's owner.
		browser.Visit(atWorkOS + "&login_hint=" + employee).WantText(employee).WantText("Demo Studio")
	}
}

func TestWorkOSsOwnInvitationIsShownAndPassedOn(t *testing.T) {
	t.Parallel()
	c := newCompany(t)
	var invitation struct{ Token string }
	expect.NoError(t, json.Unmarshal(c.atWorkOS(http.MethodPost, "/user_management/invitations", fields{"email": guest, "organization_id": labs}), &invitation))
	browser, link := c.Browser(), "/auth/login?login_hint="+guest+"&invitation_token="+invitation.Token
	offer := browser.With("Sec-Fetch-Site", "cross-site").Get(link).WantText("invited to join Demo Labs")
	c.byGoogle(guest, fields{"invitationToken": invitation.Token}).WantRefusal(problem.InvitationInvalid)
	browser.Visit(offer.Link("accept")).WantText("authenticated successfully")
	expect.Equal(t, "joined", place(browser), labs+" member")

	c.Browser().With("Sec-Fetch-Site", "cross-site").Get(link).WantRefusal(problem.InvitationInvalid)
	c.Browser().Visit(link).WantRefusal(problem.InvitationInvalid)
}
