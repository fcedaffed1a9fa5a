package openid_test

import (
	"net/http"
	"net/url"
	"strings"
	"testing"

	"github.com/qubital/qubital-auth/internal/config"
	"github.com/qubital/qubital-auth/internal/problem"
	"github.com/qubital/qubital-auth/internal/secret"
	"github.com/qubital/qubital-auth/internal/testkit/apptest"
	"github.com/qubital/qubital-auth/internal/testkit/expect"
)

// service follows revocations, and signs nobody in.
var service = config.Client{ID: "service", Secret: "c2VjcmV0+in/base64+form=="}

func TestConfidentialClients(t *testing.T) {
	t.Parallel()
	env := apptest.New(t, clients(wiki, shop, spa, service), apptest.Google)
	subtest(env, "a client without its secret gets nothing and spends nothing", withoutItsSecret)
	subtest(env, "a secret by HTTP Basic may be form-encoded or not", secretSpellings)
	subtest(env, "an unknown client by HTTP Basic is 401", func(t *testing.T, env *apptest.Env) {
		response := env.Client().Basic("nobody", shop.Secret).Post(tokenPath, env.RelyingParty(shop).Grant(secret.NewToken()))
		wantOAuthError(env, response, http.StatusUnauthorized, "invalid_client")
		expect.Equal(t, "the challenge is Basic", strings.HasPrefix(response.Header.Get("WWW-Authenticate"), "Basic "), true)
	})
	subtest(env, "PKCE can be neither dropped nor added later", pkceDowngrade)
	subtest(env, "a code needs its client and its redirect URI", codeBinding)
	subtest(env, "no other flow serves a client with a secret", otherFlows)
	subtest(env, "a service signs nobody in", func(t *testing.T, env *apptest.Env) {
		browser := newBrowser(env)
		page := browser.Visit(env.RelyingParty(wiki).AuthorizePath("client_id", service.ID))
		expect.Equal(t, "the redirect", page.Want(http.StatusBadRequest).Location(), "")
		signedIn := env.RelyingParty(wiki).SignIn(browser)
		env.RelyingParty(service).Refresh(signedIn.RefreshToken).Want(http.StatusBadRequest)
		env.RelyingParty(service).Revoke(signedIn.RefreshToken)
		expect.Equal(t, "the wiki's session goes on", isLive(env, signedIn), true)
	})
	subtest(env, "without the scope openid there is no ID token", func(t *testing.T, env *apptest.Env) {
		app := env.RelyingParty(wiki)
		signedIn := app.SignIn(newBrowser(env), "scope", "")
		expect.Equal(t, "ID tokens", signedIn.IDToken+tokensOf(app.Refresh(signedIn.RefreshToken)).IDToken, "")
		env.Client().Bearer(signedIn.AccessToken).Get("/auth/check").Want(http.StatusUnauthorized)
	})
	subtest(env, "a refresh cannot widen the scope", func(t *testing.T, env *apptest.Env) {
		app := env.RelyingParty(wiki)
		wider := tokensOf(app.Refresh(app.SignIn(newBrowser(env)).RefreshToken, "scope", "openid email"))
		expect.Equal(t, "the scope", wider.Scope, "openid")
		expect.Equal(t, "addresses", userinfoOf(env, wider).Email+verified(env, wider.IDToken).Email+verified(env, wider.AccessToken).Email, "")
	})
	subtest(env, "a state may have 2,000 bytes unless the link is a deep link", longState)
	subtest(env, "two resource values are accepted", func(_ *testing.T, env *apptest.Env) {
		app, resources := env.RelyingParty(wiki), url.Values{"resource": {"https://a.example.test", "https://b.example.test"}}
		grant := app.Grant(newBrowser(env).Visit(app.AuthorizePath() + "&" + resources.Encode()).Code())
		grant["resource"] = resources["resource"]
		app.Post(tokenPath, grant).Want(http.StatusOK)
	})
	subtest(env, "only a public client's origin gets CORS, and without credentials", corsForPublicClients)
}

func withoutItsSecret(t *testing.T, env *apptest.Env) {
	app, browser, anonymous := env.RelyingParty(shop), newBrowser(env), env.Client()
	signedIn, code := app.SignIn(browser), app.Code(browser)
	const wrong = "not-the-secret-of-the-shop"
	for name, attempt := range map[string]struct {
		client *apptest.Client
		form   string
		// unclear is for a request that may be called malformed, or its token another's.
		unclear bool
	}{
		"wrong by Basic":            {client: anonymous.Basic(shop.ID, wrong)},
		"empty by Basic":            {client: anonymous.Basic(shop.ID, "")},
		"cut short":                 {client: anonymous.Basic(shop.ID, shop.Secret[:len(shop.Secret)-1])},
		"another client's":          {client: anonymous.Basic(shop.ID, url.QueryEscape(wiki.Secret))},
		"wrong in the form":         {client: anonymous, form: "client_id=shop&client_secret=" + wrong},
		"missing":                   {client: anonymous, form: "client_id=shop"},
		"missing, with the id":      {client: anonymous, unclear: true},
		"as a public client":        {client: anonymous, form: "client_id=spa", unclear: true},
		"as another proven client":  {client: anonymous.Basic(wiki.ID, url.QueryEscape(wiki.Secret)), form: "client_id=shop", unclear: true},
		"right by Basic, and wrong": {client: anonymous.Basic(shop.ID, shop.Secret), form: "client_secret=" + wrong, unclear: true},
		"wrong by Basic, and right": {client: anonymous.Basic(shop.ID, wrong), form: "client_id=shop&client_secret=" + shop.Secret, unclear: true},
		"twice in the form":         {client: anonymous, form: "client_id=shop&client_secret=" + shop.Secret + "&client_secret=" + wrong, unclear: true},
	} {
		for request, form := range map[string]url.Values{
			tokenPath + "?code":    app.Grant(code),
			tokenPath + "?refresh": {"grant_type": {"refresh_token"}, "refresh_token": {signedIn.RefreshToken}},
			"/auth/revoke":         {"token": {signedIn.RefreshToken}},
		} {
			path, _, _ := strings.Cut(request, "?")
			response := attempt.client.With("Content-Type", "application/x-www-form-urlencoded").Post(path, form.Encode()+"&"+attempt.form)
			refused := response.Status == http.StatusUnauthorized && strings.Contains(response.Body, `"error":"invalid_client"`)
			if !refused && (!attempt.unclear || response.Status != http.StatusBadRequest) {
				t.Errorf("%s at %s: got %d %.200s", name, request, response.Status, response.Body)
			}
		}
	}
	anonymous.Post(tokenPath+"?client_secret="+shop.Secret, app.Grant(code, "client_id", shop.ID)).Want(http.StatusUnauthorized)
	app.Redeem(code).Want(http.StatusOK)
	app.Refresh(signedIn.RefreshToken).Want(http.StatusOK)
}

func secretSpellings(_ *testing.T, env *apptest.Env) {
	for _, client := range []config.Client{wiki, service} {
		encoded := url.QueryEscape(client.Secret)
		for _, spelling := range []string{client.Secret, encoded, strings.ReplaceAll(encoded, "+", "%20")} {
			env.Client().Basic(client.ID, spelling).Post("/auth/revoke", url.Values{"token": {"void"}}).Want(http.StatusOK)
		}
	}
	app := env.RelyingParty(wiki)
	app.Redeem(app.Code(newBrowser(env)), "client_id", wiki.ID).Want(http.StatusOK)
}

func pkceDowngrade(_ *testing.T, env *apptest.Env) {
	app, browser := env.RelyingParty(wiki), newBrowser(env)
	challenged := app.Code(browser, "code_challenge", secret.Digest(apptest.PartyVerifier), "code_challenge_method", "S256")
	app.Redeem(challenged).Want(http.StatusBadRequest)
	wantOAuthError(env, app.Redeem(challenged, "code_verifier", secret.NewToken()), http.StatusBadRequest, "invalid_grant")
	app.Redeem(challenged, "code_verifier", apptest.PartyVerifier).Want(http.StatusOK)

	wantOAuthError(env, app.Redeem(app.Code(browser), "code_verifier", apptest.PartyVerifier), http.StatusBadRequest, "invalid_grant")
	plain := app.AuthorizePath("code_challenge", apptest.PartyVerifier, "code_challenge_method", "plain")
	wantErrorAt(env, wiki, browser.Visit(plain), "invalid_request")

	public := env.RelyingParty(spa)
	wantErrorAt(env, spa, browser.Visit(public.AuthorizePath("code_challenge", "", "code_challenge_method", "")), "invalid_request")
	public.Redeem(public.Code(browser), "code_verifier", "").Want(http.StatusBadRequest)
}

func codeBinding(_ *testing.T, env *apptest.Env) {
	app := env.RelyingParty(wiki)
	code := app.Code(newBrowser(env))
	app.Redeem(code, "redirect_uri", "").Want(http.StatusBadRequest)
	wantOAuthError(env, app.Redeem(code, "redirect_uri", shop.RedirectURIs[0]), http.StatusBadRequest, "invalid_grant")
	wantOAuthError(env, env.RelyingParty(shop).Post(tokenPath, app.Grant(code)), http.StatusBadRequest, "invalid_grant")
	env.Client().Post("/auth/finish", apptest.Proof{Code: code, CodeVerifier: apptest.PartyVerifier}).WantRefusal(problem.InvalidGrant)
	app.Redeem(code).Want(http.StatusOK)
}

func otherFlows(t *testing.T, env *apptest.Env) {
	googleToken, err := env.IDP.Mint(env.IDP.GoogleClaims(owner))
	expect.NoError(t, err)
	for _, client := range []config.Client{shop, service} {
		proven := env.Client().Basic(client.ID, client.Secret)
		start := apptest.Start{ClientID: client.ID, RedirectURI: shop.RedirectURIs[0], CodeChallenge: secret.NewToken()}
		proven.Post("/auth/start", start).Want(http.StatusBadRequest)
		proven.Post("/auth/id-token", fields{"clientId": client.ID, "provider": "google", "idToken": googleToken}).WantRefusal(problem.UnauthorizedClient)
		proven.Post("/auth/device/code", url.Values{"client_id": {client.ID}}).WantRefusal(problem.UnauthorizedClient)
		wantOAuthError(env, proven.Post(tokenPath, url.Values{"grant_type": {"client_credentials"}}), http.StatusBadRequest, "unsupported_grant_type")
	}
	for _, responseType := range []string{"token", "id_token", "code id_token"} {
		wantErrorAt(env, shop, env.Browser().Get(env.RelyingParty(shop).AuthorizePath("response_type", responseType)), "unsupported_response_type")
	}
}

func longState(t *testing.T, env *apptest.Env) {
	state := strings.Repeat("s", 2000)
	for _, client := range []config.Client{wiki, spa} {
		app, browser := env.RelyingParty(client), env.Browser()
		answer := answerTo(env, client, browser.Visit(app.AuthorizePath("state", state, "provider", "workos", "login_hint", owner)))
		expect.Equal(t, client.ID+" gets its state back", answer.Get("state") == state, true)
		app.Redeem(answer.Get("code")).Want(http.StatusOK)
		tooLong := browser.Visit(app.AuthorizePath("state", state+"s"))
		expect.Equal(t, client.ID+" gets a code with one byte more", apptest.Query(tooLong.Location()).Has("code"), false)
	}
	deep := newBrowser(env).With("Accept", "application/json").Get(apptest.AuthorizePath("", apptest.PartyVerifier, "state", state))
	if !strings.Contains(deep.Body+deep.Location(), "invalid_request") {
		t.Errorf("a deep link got %d %.200s", deep.Status, deep.Body)
	}
}

func corsForPublicClients(t *testing.T, env *apptest.Env) {
	const public, confidential = "https://spa.example.test", "https://wiki.example.test"
	preflight := func(origin, path string) http.Header {
		return env.Client().With("Origin", origin).With("Access-Control-Request-Method", http.MethodPost).Do(http.MethodOptions, path, nil).Header
	}
	for _, path := range []string{tokenPath, "/auth/revoke", userinfoPath} {
		allowed := preflight(public, path)
		expect.Equal(t, path, []string{allowed.Get("Access-Control-Allow-Origin"), allowed.Get("Access-Control-Allow-Credentials")}, []string{public, ""})
		expect.Equal(t, path+" from a confidential client", preflight(confidential, path).Get("Access-Control-Allow-Origin"), "")
	}
	expect.Equal(t, "a session route", preflight(public, "/auth/session").Get("Access-Control-Allow-Origin"), "")
	newBrowser(env).With("Origin", public).With("Sec-Fetch-Site", "cross-site").Post("/auth/logout", nil).WantRefusal(problem.CSRFFailed)
}
