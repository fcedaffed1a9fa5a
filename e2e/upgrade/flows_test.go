package upgrade_test

import (
	"net/http"
	"net/url"
	"strings"

	"github.com/qubital/qubital-auth/internal/problem"
	"github.com/qubital/qubital-auth/internal/secret"
	"github.com/qubital/qubital-auth/internal/testkit/apptest"
	"github.com/qubital/qubital-auth/internal/testkit/expect"
)

var flows = []struct {
	name string
	run  func(crossing)
}{
	{"hosted", crossing.hosted},
	{"hosted at Google with return_to", crossing.hostedAtGoogle},
	{"hosted with an invitation", crossing.hostedWithInvitation},
	{"hosted refuses another browser", crossing.hostedInAnotherBrowser},
	{"hosted callback repeated", crossing.hostedCallbackRepeated},
	{"relay", crossing.relay},
	{"relay for a cookie", crossing.relayForCookie},
	{"relay keeps its intent", crossing.relayWithIntent},
	{"handoff", crossing.handoff},
	{"handoff from a session", crossing.handoffFromSession},
	{"handoff cancelled", crossing.handoffCancelled},
	{"second factor as JSON", crossing.factorAsJSON},
	{"second factor as a page", crossing.factorAsPage},
	{"second factor runs out of tries", crossing.factorOutOfTries},
	{"second factor enrolled on the way", crossing.factorEnrolled},
	{"steps of the provider", crossing.providerSteps},
}

const signedInText = "authenticated successfully"

func (c crossing) hosted() {
	browser := c.Browser()
	browser.Visit(apptest.LoginPath(c.email, "organization_name", "Crossing")).WantText(signedInText)
	c.want("the organization", c.wantSignedIn(browser).Organization.Name, "Crossing")
}

func (c crossing) hostedAtGoogle() {
	const returnTo = apptest.AppURL + "/inbox?unread=1"
	browser := c.Browser()
	c.want("the destination", browser.Visit(apptest.LoginPath(c.email, "provider", "google", "return_to", returnTo)).Location(), returnTo)
	c.wantSignedIn(browser)
}

func (c crossing) hostedWithInvitation() {
	host, browser := c.first.SignIn("host-of-"+c.email), c.Browser()
	token := invite(c.first.Client().Bearer(host.AccessToken), host.Organization.ID, c.email, "admin")
	browser.Visit(apptest.LoginPath(c.email, "invitation_token", token)).WantText(signedInText)
	joined := c.wantSignedIn(browser).Organization
	c.want("the organization", joined.ID, host.Organization.ID)
	c.want("the role", strings.Join(joined.Roles, ","), "admin")
}

// callbackURL starts a hosted sign-in, and returns where the provider sends the browser.
func (c crossing) callbackURL(browser *apptest.Client) string {
	toProvider := browser.Get(apptest.LoginPath(c.email)).Want(http.StatusFound)
	return browser.Get(toProvider.Location()).Want(http.StatusFound).Location()
}

func (c crossing) hostedInAnotherBrowser() {
	browser, other := c.Browser(), c.Browser()
	callback := c.callbackURL(browser)
	if refused := other.Get(callback); refused.Status/100 != 4 || other.Cookie(sessionCookie) != "" {
		c.T.Fatalf("another browser got %d", refused.Status)
	}
	browser.Follow(browser.Get(callback))
	c.wantSignedIn(browser)
}

func (c crossing) hostedCallbackRepeated() {
	browser, cutOff := c.Browser(), c.Browser()
	callback := c.callbackURL(browser)
	// The first answer's cookies go to a copy of the jar, as if it had been lost.
	address, err := url.Parse(callback)
	expect.NoError(c.T, err)
	cutOff.Jar.SetCookies(address, browser.Jar.Cookies(address))
	lost := cutOff.Get(callback).Want(http.StatusSeeOther).SetCookie(sessionCookie)
	browser.Get(callback).Want(http.StatusSeeOther)
	c.want("the session", c.wantSignedIn(browser).Session.ID, sessionOf(withCookie(c.first.Env, lost.Value)).Session.ID)
}

func (c crossing) wantLinkToApp(link, redirectURI string) {
	c.T.Helper()
	target, _, _ := strings.Cut(link, "?")
	c.want("the link's target", target, redirectURI)
	c.want("the app's state", apptest.Query(link).Get("state"), "app-state")
}

func (c crossing) relay() {
	app := c.Client()
	authorizationURL, verifier := app.StartRelay(apptest.Start{LoginHint: c.email, OrganizationName: "Crossing"})
	link := c.Browser().Visit(authorizationURL).Location()
	c.wantLinkToApp(link, apptest.LoopbackRedirect)
	proof := apptest.Proof{Code: apptest.Query(link).Get("code"), CodeVerifier: verifier}
	app.Post("/auth/finish", apptest.Proof{Code: proof.Code, CodeVerifier: secret.NewToken()}).WantRefusal(problem.InvalidGrant)
	finished := resultOf(app.Post("/auth/finish", proof))
	app.Post("/auth/finish", proof).WantRefusal(problem.InvalidGrant)
	c.Browser().Get(finished.FinalPageURL).WantText(signedInText)
	session := c.wantAccessToken(finished.AccessToken)
	c.want("the client", session.Session.ClientID, "desktop")
	c.want("the organization", session.Organization.Name, "Crossing")
}

func (c crossing) relayForCookie() {
	browser := c.Browser()
	finished := resultOf(browser.Finish(apptest.Start{LoginHint: c.email, ClientID: "web", Provider: "google"}))
	c.want("the tokens", finished.AccessToken+finished.RefreshToken, "")
	c.want("the client", c.wantSignedIn(browser).Session.ClientID, "web")
}

func (c crossing) relayWithIntent() {
	c.Client().Finish(apptest.Start{LoginHint: c.email, Intent: "login"}).WantRefusal(problem.UserNotFound)
}

// redeem takes a handoff from its final page to the app's tokens.
func (c crossing) redeem(finalPage *apptest.Response, verifier string) {
	c.T.Helper()
	link := finalPage.Link("open")
	c.wantLinkToApp(link, apptest.DeepRedirect)
	tokens := tokensOf(c.Client().Redeem(link, verifier))
	c.want("the client", c.wantAccessToken(tokens.AccessToken).Session.ClientID, "desktop")
}

func (c crossing) handoff() {
	browser, verifier := c.Browser(), secret.NewToken()
	page := browser.Visit(apptest.AuthorizePath(c.email, verifier))
	c.Client().Redeem(page.Link("open"), secret.NewToken()).WantRefusal(problem.InvalidGrant)
	c.redeem(page, verifier)
	c.Client().Redeem(page.Link("open"), verifier).WantRefusal(problem.InvalidGrant)
	c.wantSignedIn(browser)
}

func (c crossing) handoffFromSession() {
	browser, verifier := c.first.SignedInBrowser(c.email).On(c.Env), secret.NewToken()
	c.redeem(browser.Visit(apptest.AuthorizePath(c.email, verifier)), verifier)
	if visits := len(c.IDP.Sessions(c.email)); visits != 1 {
		c.T.Errorf("the provider saw %d sign-ins, want the browser's alone", visits)
	}
}

func (c crossing) handoffCancelled() {
	browser, verifier := c.Browser(), secret.NewToken()
	page := browser.Visit(apptest.AuthorizePath(c.email, verifier))
	browser.Post("/auth/cancel", url.Values{"handoff": {page.Field("handoff")}}).Want(http.StatusOK)
	c.Client().Redeem(page.Link("open"), verifier).WantRefusal(problem.InvalidGrant)
}
