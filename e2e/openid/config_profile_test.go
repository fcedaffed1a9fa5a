package openid_test

import (
	"crypto/rsa"
	"encoding/json"
	"net/http"
	"slices"
	"strings"
	"testing"

	"github.com/qubital/qubital-auth/internal/config"
	"github.com/qubital/qubital-auth/internal/testkit/apptest"
	"github.com/qubital/qubital-auth/internal/testkit/expect"
)

type discovery struct {
	Issuer             string   `json:"issuer"`
	Authorization      string   `json:"authorization_endpoint"`
	Token              string   `json:"token_endpoint"`
	Userinfo           string   `json:"userinfo_endpoint"`
	EndSession         string   `json:"end_session_endpoint"`
	Keys               string   `json:"jwks_uri"`
	ResponseTypes      []string `json:"response_types_supported"`
	GrantTypes         []string `json:"grant_types_supported"`
	SubjectTypes       []string `json:"subject_types_supported"`
	Algorithms         []string `json:"id_token_signing_alg_values_supported"`
	Scopes             []string `json:"scopes_supported"`
	Claims             []string `json:"claims_supported"`
	ACRValues          []string `json:"acr_values_supported"`
	AuthMethods        []string `json:"token_endpoint_auth_methods_supported"`
	ChallengeMethods   []string `json:"code_challenge_methods_supported"`
	Request            bool     `json:"request_parameter_supported"`
	RequestURI         *bool    `json:"request_uri_parameter_supported"`
	Backchannel        bool     `json:"backchannel_logout_supported"`
	BackchannelSession bool     `json:"backchannel_logout_session_supported"`
}

func wantAll(t *testing.T, what string, got []string, want ...string) {
	t.Helper()
	for _, value := range want {
		if !slices.Contains(got, value) {
			t.Errorf("%s are %v, without %s", what, got, value)
		}
	}
}

// These follow the one module of the OpenID Foundation's Config OP test plan,
// oidcc-discovery-endpoint-verification. The issuer has a path, which is the harder case.
func TestConfigProfile(t *testing.T) {
	t.Parallel()
	const issuer = "https://api.example.test/gateway"
	env := apptest.New(t, clients(wiki), apptest.With(func(c *config.Config) { c.PublicURL = issuer }))
	answer := env.Client().With("Origin", "https://anywhere.example.test").Get(discoveryPath)
	document := apptest.JSON[discovery](answer)

	t.Run("discovery is JSON that any origin may read", func(t *testing.T) {
		expect.Equal(t, "the type", strings.Split(answer.Header.Get("Content-Type"), ";")[0], "application/json")
		expect.Equal(t, "the origins", answer.Header.Get("Access-Control-Allow-Origin"), "*")
	})
	subtest(env, "the issuer is what precedes the well-known name", func(t *testing.T, env *apptest.Env) {
		expect.Equal(t, "the issuer", document.Issuer, issuer)
		expect.Equal(t, "behind a proxy that strips the path", apptest.JSON[discovery](env.Client().Get(env.URL+discoveryPath)), document)
	})
	t.Run("every endpoint is https", func(t *testing.T) {
		var members map[string]json.RawMessage
		expect.NoError(t, json.Unmarshal([]byte(answer.Body), &members))
		for name, value := range members {
			if (strings.HasSuffix(name, "_endpoint") || name == "jwks_uri") && !strings.HasPrefix(string(value), `"`+issuer+"/") {
				t.Errorf("%s is %s", name, value)
			}
		}
	})
	t.Run("the required types and RS256 are listed", func(t *testing.T) {
		expect.Equal(t, "response types", document.ResponseTypes, []string{"code"})
		expect.Equal(t, "subject types", document.SubjectTypes, []string{"public"})
		expect.Equal(t, "algorithms", document.Algorithms, []string{"RS256"})
		expect.Equal(t, "challenge methods", document.ChallengeMethods, []string{"S256"})
		wantAll(t, "grant types", document.GrantTypes, "authorization_code", "refresh_token")
		wantAll(t, "authentication methods", document.AuthMethods, "client_secret_basic", "client_secret_post", "none")
	})
	t.Run("scopes, claims and logout are listed", func(t *testing.T) {
		wantAll(t, "scopes", document.Scopes, "openid", "email", "profile")
		wantAll(t, "claims", document.Claims, "sub", "email", "email_verified", "name", "org_id", "roles")
		wantAll(t, "acr values", document.ACRValues, "mfa")
		expect.Equal(t, "back-channel logout, with sid", document.Backchannel && document.BackchannelSession, true)
	})
	t.Run("request objects are declined, although request_uri counts as supported by default", func(t *testing.T) {
		expect.Equal(t, "request", document.Request, false)
		expect.Equal(t, "request_uri", document.RequestURI, new(false))
	})
	subtest(env, "the key set is valid and holds no private key", func(t *testing.T, env *apptest.Env) {
		expect.Equal(t, "jwks_uri", document.Keys, issuer+"/.well-known/jwks.json")
		keys, bits := publishedKeys(env), 0
		for _, key := range keys.Keys {
			if !key.Valid() || !key.IsPublic() || key.Use != "sig" || key.KeyID == "" || len(keys.Key(key.KeyID)) != 1 {
				t.Errorf("the key %q is unfit", key.KeyID)
			}
			if public, ok := key.Key.(*rsa.PublicKey); ok && key.Algorithm == "RS256" {
				bits = public.N.BitLen()
			}
		}
		expect.Equal(t, "there is an RSA key of 2,048 bits or more", bits >= 2048, true)
	})
	subtest(env, "the endpoints sign in and out", func(t *testing.T, env *apptest.Env) {
		app, browser := env.RelyingParty(wiki), env.Browser()
		posted := browser.Follow(browser.Post(document.Authorization, app.Request("login_hint", owner)))
		signedIn := tokensOf(app.Post(document.Token, app.Grant(posted.Code())))
		expect.Equal(t, "the ID token's issuer", verified(env, signedIn.IDToken).Issuer, issuer)
		env.Client().Bearer(signedIn.AccessToken).Get(document.Userinfo).Want(http.StatusOK)
		question := browser.Visit(document.EndSession + "?client_id=wiki&post_logout_redirect_uri=" + wiki.PostLogoutRedirectURIs[0])
		expect.Equal(t, "where the sign-out ends", leadsTo(press(env, browser, question, "sign-out")), wiki.PostLogoutRedirectURIs[0])
		expect.Equal(t, "the app is signed in", isLive(env, signedIn), false)
	})
}
