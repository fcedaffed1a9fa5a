package openid_test

import (
	"encoding/json"
	"net/http"
	"net/url"
	"strings"

	"github.com/go-jose/go-jose/v4"
	"github.com/go-jose/go-jose/v4/jwt"

	"github.com/qubital/qubital-auth/internal/config"
	"github.com/qubital/qubital-auth/internal/testkit/apptest"
	"github.com/qubital/qubital-auth/internal/testkit/expect"
)

// profile is what both userinfo and an ID token may say of a person.
type profile struct {
	Email          string   `json:"email"`
	EmailVerified  bool     `json:"email_verified"`
	Name           string   `json:"name"`
	OrganizationID string   `json:"org_id"`
	Roles          []string `json:"roles"`
}

type userinfo struct {
	Subject string `json:"sub"`
	profile
}

// claims are those of any of the gateway's tokens.
type claims struct {
	jwt.Claims
	profile
	AuthTime  int64               `json:"auth_time"`
	Nonce     string              `json:"nonce"`
	SessionID string              `json:"sid"`
	ACR       string              `json:"acr"`
	Events    map[string]struct{} `json:"events"`

	header jose.Header
}

func publishedKeys(env *apptest.Env) *jose.JSONWebKeySet {
	env.T.Helper()
	return new(apptest.JSON[jose.JSONWebKeySet](env.Client().Get("/.well-known/jwks.json")))
}

// verified returns a token's claims, provided that a published key has signed it.
func verified(env *apptest.Env, token string) (c claims) {
	env.T.Helper()
	parsed, err := jwt.ParseSigned(token, []jose.SignatureAlgorithm{jose.RS256, jose.ES256})
	expect.NoError(env.T, err)
	expect.NoError(env.T, parsed.Claims(publishedKeys(env), &c))
	c.header = parsed.Headers[0]
	return c
}

func (c claims) typ() string {
	typ, _ := c.header.ExtraHeaders[jose.HeaderType].(string)
	return typ
}

func tokensOf(response *apptest.Response) tokens { return apptest.JSON[tokens](response) }

func userinfoOf(env *apptest.Env, signedIn tokens) userinfo {
	env.T.Helper()
	return apptest.JSON[userinfo](env.Client().Bearer(signedIn.AccessToken).Get(userinfoPath))
}

// isLive reports whether an app's session goes on.
func isLive(env *apptest.Env, signedIn tokens) bool {
	env.T.Helper()
	return isAdmitted(env, env.Client().Bearer(signedIn.AccessToken).Get(userinfoPath))
}

// isAdmitted allows no answer but 200 and 401.
func isAdmitted(env *apptest.Env, response *apptest.Response) bool {
	env.T.Helper()
	if response.Status != http.StatusOK {
		response.Want(http.StatusUnauthorized)
	}
	return response.Status == http.StatusOK
}

// answerTo returns what a redirect tells the client, and ends the test if it leads elsewhere.
func answerTo(env *apptest.Env, client config.Client, response *apptest.Response) url.Values {
	env.T.Helper()
	if !strings.HasPrefix(response.Location(), client.RedirectURIs[0]+"?") {
		env.T.Fatalf("want a redirect to %s, got %d %s %.300s", client.ID, response.Status, response.Location(), response.Text())
	}
	return apptest.Query(response.Location())
}

// wantErrorAt ends the test unless the client is sent the error, with its state and no code.
func wantErrorAt(env *apptest.Env, client config.Client, response *apptest.Response, name string) {
	env.T.Helper()
	answer := answerTo(env, client, response)
	if answer.Get("error") != name || answer.Has("code") || answer.Get("state") != apptest.PartyState || answer.Get("iss") != env.Config.PublicURL {
		env.T.Fatalf("want the error %s, got %v", name, answer)
	}
}

// wantOAuthError ends the test unless the response is that error of RFC 6749.
func wantOAuthError(env *apptest.Env, response *apptest.Response, status int, name string) {
	env.T.Helper()
	var body struct{ Error string }
	if json.Unmarshal([]byte(response.Body), &body) != nil || response.Status != status || body.Error != name {
		env.T.Fatalf("want %d %s, got %d %.300s", status, name, response.Status, response.Body)
	}
}

// signOutLink asks for RP-initiated logout. Parameters come in pairs.
func signOutLink(parameters ...string) string {
	query := url.Values{}
	for i := 0; i < len(parameters); i += 2 {
		query.Add(parameters[i], parameters[i+1])
	}
	return endSessionPath + "?" + query.Encode()
}

// leadsTo returns where the browser is sent, by a redirect or by a page that moves on by itself.
func leadsTo(response *apptest.Response) string {
	if strings.Contains(response.Text(), "One moment") {
		return response.Link("open")
	}
	return response.Location()
}
