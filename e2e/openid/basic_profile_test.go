package openid_test

import (
	"encoding/base64"
	"net/http"
	"net/url"
	"strings"
	"testing"
	"time"

	"github.com/go-jose/go-jose/v4/jwt"

	"github.com/qubital/qubital-auth/internal/problem"
	"github.com/qubital/qubital-auth/internal/secret"
	"github.com/qubital/qubital-auth/internal/testkit/apptest"
	"github.com/qubital/qubital-auth/internal/testkit/expect"
)

// visit is a signed-in person at the wiki.
type visit struct {
	*apptest.Env
	app     apptest.RelyingParty
	browser *apptest.Client
}

func (v visit) signIn(parameters ...string) tokens {
	v.T.Helper()
	return v.app.SignIn(v.browser, parameters...)
}

func (v visit) idToken(parameters ...string) claims {
	v.T.Helper()
	return verified(v.Env, v.signIn(parameters...).IDToken)
}

func (v visit) authorize(parameters ...string) *apptest.Response {
	v.T.Helper()
	return v.browser.Visit(v.app.AuthorizePath(parameters...))
}

// These follow the modules of the OpenID Foundation's Basic OP test plan, in its
// order. They are this project's reading of the plan, and not a run of its suite.
func TestBasicProfile(t *testing.T) {
	t.Parallel()
	env := apptest.New(t, clients(wiki, shop), apptest.StoppedClock)
	for _, requirement := range []struct {
		name string
		test func(*testing.T, visit)
	}{
		{"a code gives a valid ID token", codeGivesValidIDToken},
		{"a missing response_type is refused", func(_ *testing.T, v visit) {
			wantErrorAt(v.Env, wiki, v.authorize("response_type", ""), "invalid_request")
		}},
		{"the ID token is signed with RS256 and names its key", func(t *testing.T, v visit) {
			header := v.idToken().header
			expect.Equal(t, "the algorithm", header.Algorithm, "RS256")
			expect.Equal(t, "keys with its kid", len(publishedKeys(v.Env).Key(header.KeyID)), 1)
		}},
		{"userinfo answers a GET, a POST and a token in the body", userinfoAnswers},
		{"the code flow needs no nonce", func(t *testing.T, v visit) { expect.Equal(t, "the nonce", v.idToken("nonce", "").Nonce, "") }},
		{"scopes release their claims in any order, and address and phone are passed over", scopesReleaseClaims},
		{"display=page is accepted", accepts("display", "page")},
		{"display=popup is accepted", accepts("display", "popup")},
		{"prompt=login asks again", asksAgain("prompt", "login")},
		{"prompt=none without a session is login_required", func(_ *testing.T, v visit) {
			wantErrorAt(v.Env, wiki, v.Browser().Get(v.app.AuthorizePath("prompt", "none")), "login_required")
		}},
		{"prompt=none with a session keeps auth_time", keepsSignIn("prompt", "none")},
		{"max_age=1 asks again", asksAgain("max_age", "1")},
		{"max_age=10000 keeps auth_time", keepsSignIn("max_age", "10000")},
		{"an unknown parameter is ignored", accepts("extra", "foobar")},
		{"id_token_hint finds its own user and no other", hintFindsItsUser},
		{"login_hint reaches the provider", func(t *testing.T, v visit) {
			expect.Equal(t, "the address", userinfoOf(v.Env, v.app.SignIn(v.Browser(), "login_hint", colleague, "scope", "openid email")).Email, colleague)
		}},
		{"ui_locales is accepted", accepts("ui_locales", "se")},
		{"claims_locales is accepted", accepts("claims_locales", "se")},
		{"unknown acr_values succeed, and acr tells the truth", func(t *testing.T, v visit) {
			expect.Equal(t, "acr", v.idToken("acr_values", "1 2").ACR, "basic")
		}},
		{"a code works once", func(_ *testing.T, v visit) {
			code := v.app.Code(v.browser)
			v.app.Redeem(code).Want(http.StatusOK)
			wantOAuthError(v.Env, v.app.Redeem(code), http.StatusBadRequest, "invalid_grant")
		}},
		{"a code that comes again after 30 seconds revokes its tokens", lateCodeRevokes},
		{"an unregistered redirect_uri is not redirected to", func(t *testing.T, v visit) {
			for _, uri := range []string{wiki.RedirectURIs[0] + "/other", wiki.RedirectURIs[0] + "?a=b", shop.RedirectURIs[0]} {
				expect.Equal(t, uri, v.authorize("redirect_uri", uri).WantRefusal(problem.RedirectNotAllowed).Location(), "")
			}
		}},
		{"the request may be a POST", func(t *testing.T, v visit) {
			code := v.browser.Follow(v.browser.Post("/auth/authorize", v.app.Request())).Code()
			expect.Equal(t, "the nonce", verified(v.Env, tokensOf(v.app.Redeem(code)).IDToken).Nonce, apptest.PartyNonce)
		}},
		{"client_secret_post works", func(t *testing.T, v visit) {
			grant := v.app.Grant(v.app.Code(v.browser), "client_id", wiki.ID, "client_secret", wiki.Secret)
			expect.Equal(t, "the audience", verified(v.Env, tokensOf(v.Client().Post(tokenPath, grant)).IDToken).Audience, jwt.Audience{wiki.ID})
		}},
		{"request_uri is declined as unsupported", func(_ *testing.T, v visit) {
			wantErrorAt(v.Env, wiki, v.authorize("request_uri", v.URL+"/request.jwt"), "request_uri_not_supported")
		}},
		{"a request object is declined, and its redirect_uri is not used", requestObjectIsDeclined},
		{"an essential claim does not fail the request", accepts("claims", `{"userinfo":{"name":{"essential":true}}}`)},
		{"a refresh token is its client's alone, and renews the ID token", refreshRenewsIDToken},
		{"valid PKCE succeeds", func(_ *testing.T, v visit) {
			code := v.app.Code(v.browser, "code_challenge", secret.Digest(apptest.PartyVerifier), "code_challenge_method", "S256")
			v.app.Redeem(code, "code_verifier", apptest.PartyVerifier).Want(http.StatusOK)
		}},
	} {
		subtest(env, requirement.name, func(t *testing.T, env *apptest.Env) {
			requirement.test(t, visit{env, env.RelyingParty(wiki), env.SignedInBrowser(owner)})
		})
	}
}

func codeGivesValidIDToken(t *testing.T, v visit) {
	answer := answerTo(v.Env, wiki, v.authorize())
	expect.Equal(t, "state and iss", []string{answer.Get("state"), answer.Get("iss")}, []string{apptest.PartyState, v.Config.PublicURL})
	response := v.app.Redeem(answer.Get("code"))
	expect.Equal(t, "caching", response.Header.Get("Cache-Control"), "no-store")
	signedIn, person, now := tokensOf(response), sessionOf(v.browser), v.Clock.Now().Unix()
	expect.Equal(t, "token_type and scope", []string{signedIn.TokenType, signedIn.Scope}, []string{"Bearer", "openid"})
	expect.Equal(t, "expires_in", signedIn.ExpiresIn, 3600)

	id := verified(v.Env, signedIn.IDToken)
	expect.Equal(t, "typ, iss, sub, nonce and acr", []string{id.typ(), id.Issuer, id.Subject, id.Nonce, id.ACR},
		[]string{"JWT", v.Config.PublicURL, person.User.ID, apptest.PartyNonce, "basic"})
	expect.Equal(t, "aud", id.Audience, jwt.Audience{wiki.ID})
	expect.Equal(t, "iat, auth_time and exp", []int64{id.IssuedAt.Time().Unix(), id.AuthTime, id.Expiry.Time().Unix()}, []int64{now, now, now + 3600})
	expect.Equal(t, "sessions of the wiki's with its sid", v.Count("sessions WHERE id = $1 AND client_id = 'wiki'", id.SessionID), 1)
}

func userinfoAnswers(t *testing.T, v visit) {
	signedIn := v.signIn()
	bearer := v.Client().Bearer(signedIn.AccessToken)
	for way, response := range map[string]*apptest.Response{
		"GET":           bearer.Get(userinfoPath),
		"POST":          bearer.Post(userinfoPath, nil),
		"POST, in body": v.Client().Post(userinfoPath, url.Values{"access_token": {signedIn.AccessToken}}),
	} {
		expect.Equal(t, way, apptest.JSON[userinfo](response).Subject, verified(v.Env, signedIn.IDToken).Subject)
		expect.Equal(t, way+" caching", response.Header.Get("Cache-Control"), "no-store")
	}
	for way, response := range map[string]*apptest.Response{
		"no token":             v.Client().Get(userinfoPath),
		"a token in the query": v.Client().Get(userinfoPath + "?access_token=" + signedIn.AccessToken),
		"a damaged token":      v.Client().Bearer(signedIn.AccessToken + "x").Get(userinfoPath),
	} {
		expect.Equal(t, way+" is challenged", strings.HasPrefix(response.Want(http.StatusUnauthorized).Header.Get("WWW-Authenticate"), "Bearer"), true)
	}
}

func scopesReleaseClaims(t *testing.T, v visit) {
	person := sessionOf(v.browser)
	for scope, want := range map[string]profile{
		"openid":                             {},
		"openid profile":                     {Name: person.User.Name},
		"openid email":                       {Email: owner, EmailVerified: true},
		"email openid":                       {Email: owner, EmailVerified: true},
		"openid address":                     {},
		"openid phone":                       {},
		"openid email phone address profile": {Email: owner, EmailVerified: true, Name: person.User.Name},
	} {
		want.OrganizationID, want.Roles = person.Organization.ID, person.Organization.Roles
		signedIn := v.signIn("scope", scope)
		expect.Equal(t, scope+" at userinfo", userinfoOf(v.Env, signedIn).profile, want)
		expect.Equal(t, scope+" in the ID token", verified(v.Env, signedIn.IDToken).profile, want)
		if strings.Contains(signedIn.Scope, "address") || strings.Contains(signedIn.Scope, "phone") {
			t.Errorf("the granted scope is %q", signedIn.Scope)
		}
	}
}

// accepts shows that a parameter changes nothing, with a session and without one.
func accepts(name, value string) func(*testing.T, visit) {
	return func(t *testing.T, v visit) {
		want := sessionOf(v.browser).User.ID
		expect.Equal(t, "the subject", v.idToken(name, value).Subject, want)
		v.browser = v.Browser()
		expect.Equal(t, "the subject after a new sign-in", v.idToken(name, value, "login_hint", owner).Subject, want)
	}
}

func asksAgain(name, value string) func(*testing.T, visit) {
	return func(t *testing.T, v visit) {
		before := v.idToken()
		v.Clock.Advance(2 * time.Second)
		code := pickAccount(v.browser, v.authorize(name, value), owner).Code()
		after := verified(v.Env, tokensOf(v.app.Redeem(code)).IDToken)
		expect.Equal(t, "the subject", after.Subject, before.Subject)
		expect.Equal(t, "auth_time", after.AuthTime, before.AuthTime+2)
	}
}

func keepsSignIn(name, value string) func(*testing.T, visit) {
	return func(t *testing.T, v visit) {
		before := v.idToken()
		v.Clock.Advance(2 * time.Second)
		after := v.idToken(name, value)
		expect.Equal(t, "the subject", after.Subject, before.Subject)
		expect.Equal(t, "auth_time", after.AuthTime, before.AuthTime)
	}
}

func hintFindsItsUser(t *testing.T, v visit) {
	hint := v.signIn().IDToken
	subject := verified(v.Env, hint).Subject
	v.Clock.Advance(2 * time.Hour)
	expect.Equal(t, "the subject under an expired hint", v.idToken("prompt", "none", "id_token_hint", hint).Subject, subject)

	v.browser = v.SignedInBrowser(colleague)
	wantErrorAt(v.Env, wiki, v.authorize("prompt", "none", "id_token_hint", hint), "login_required")
	if other := pickAccount(v.browser, v.authorize("id_token_hint", hint), colleague); apptest.Query(other.Location()).Has("code") {
		t.Error("the app got a code for another user than its hint names")
	}
}

func lateCodeRevokes(t *testing.T, v visit) {
	code := v.app.Code(v.browser)
	signedIn := tokensOf(v.app.Redeem(code))
	v.Clock.Advance(30*time.Second + time.Millisecond)
	wantOAuthError(v.Env, v.app.Redeem(code), http.StatusBadRequest, "invalid_grant")
	expect.Equal(t, "the access token works", isLive(v.Env, signedIn), false)
}

func requestObjectIsDeclined(t *testing.T, v visit) {
	encode := base64.RawURLEncoding.EncodeToString
	object := encode([]byte(`{"alg":"none"}`)) + "." + encode([]byte(`{"redirect_uri":"`+wiki.RedirectURIs[0]+`"}`)) + "."
	wantErrorAt(v.Env, wiki, v.authorize("request", object), "request_not_supported")
	refused := v.authorize("request", object, "redirect_uri", shop.RedirectURIs[0])
	expect.Equal(t, "the redirect", refused.Want(http.StatusBadRequest).Location(), "")
}

func refreshRenewsIDToken(t *testing.T, v visit) {
	first := v.signIn("scope", "openid email offline_access", "prompt", "consent")
	wantOAuthError(v.Env, v.RelyingParty(shop).Refresh(first.RefreshToken), http.StatusBadRequest, "invalid_grant")
	v.Clock.Advance(time.Minute)
	second := tokensOf(v.app.Refresh(first.RefreshToken, "scope", "openid email offline_access"))
	expect.Equal(t, "the address at userinfo", userinfoOf(v.Env, second).Email, owner)

	before, after := verified(v.Env, first.IDToken), verified(v.Env, second.IDToken)
	expect.Equal(t, "the time between the two", after.IssuedAt.Time().Sub(before.IssuedAt.Time()), time.Minute)
	before.ID, before.IssuedAt, before.Expiry, before.Nonce = after.ID, after.IssuedAt, after.Expiry, ""
	expect.Equal(t, "all other claims", after, before)
}
