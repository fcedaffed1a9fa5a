package openid_test

import (
	"net/http"
	"testing"

	"github.com/qubital/qubital-auth/internal/config"
	"github.com/qubital/qubital-auth/internal/testkit/apptest"
	"github.com/qubital/qubital-auth/internal/testkit/expect"
)

func TestAStepUpAsksOnlyForTheSecondFactor(t *testing.T) {
	t.Parallel()
	env := apptest.New(t, clients(ruled(wiki, "strong"), shop, spa), apptest.With(func(c *config.Config) {
		c.ForwardAuth.Rules = map[string]config.Rule{"strong": {MFA: true}}
	}))
	for cause, demand := range map[string]struct {
		client config.Client
		acr    string
	}{"a rule": {wiki, ""}, "a rule, whatever acr_values says": {wiki, "basic"}, "acr_values": {shop, "mfa"}} {
		// pass answers the page, and returns to the app.
		pass := func(env *apptest.Env, browser *apptest.Client, page *apptest.Response, seed string) {
			env.T.Helper()
			app := env.RelyingParty(demand.client)
			onward := leadsTo(press(env, browser, page, "submit", "code", nextCode(env, seed)))
			signedIn := tokensOf(app.Redeem(browser.Visit(onward).Code()))
			id := verified(env, signedIn.IDToken)
			expect.Equal(env.T, "acr and nonce", []string{id.ACR, id.Nonce}, []string{"mfa", apptest.PartyNonce})
			expect.Equal(env.T, "acr after a refresh", verified(env, tokensOf(app.Refresh(signedIn.RefreshToken)).IDToken).ACR, "mfa")
			app.Code(browser, "acr_values", demand.acr, "prompt", "none")
		}
		link := env.RelyingParty(demand.client).AuthorizePath("acr_values", demand.acr)

		subtest(env, cause+" has a signed-in person set one up", func(t *testing.T, env *apptest.Env) {
			browser := newBrowser(env)
			earlier := env.RelyingParty(spa).SignIn(browser)
			silent := answerTo(env, demand.client, browser.Get(link+"&prompt=none"))
			expect.Equal(t, "prompt=none gives an error and no code", silent.Has("error") && !silent.Has("code"), true)

			page := browser.Visit(link)
			seed := page.TextOf("secret")
			kept := press(env, browser, page, "submit", "code", nextCode(env, seed))
			signedIn := tokensOf(env.RelyingParty(demand.client).Redeem(browser.Visit(kept.Link("continue")).Code()))
			expect.Equal(t, "acr", verified(env, signedIn.IDToken).ACR, "mfa")
			expect.Equal(t, "an earlier app is signed in", isLive(env, earlier), true)
		})
		subtest(env, cause+" asks a session from before the factor for a code", func(t *testing.T, env *apptest.Env) {
			email := newAddress()
			browser := env.SignedInBrowser(email)
			seed := enroll(env, env.SignedInBrowser(email))
			page := browser.Visit(link).WantText("authenticator app")
			wrong := press(env, browser, page, "submit", "code", "000000").Want(http.StatusUnauthorized)
			expect.Equal(t, "the redirect after a wrong code", wrong.Location(), "")
			pass(env, browser, wrong, seed)
		})
		subtest(env, cause+" is met by a new sign-in with its factor", func(_ *testing.T, env *apptest.Env) {
			email, browser := newAddress(), env.Browser()
			seed := enroll(env, env.SignedInBrowser(email))
			pass(env, browser, pickAccount(browser, browser.Visit(link), email), seed)
		})
	}
}
