package broker_test

import (
	"crypto/x509"
	"encoding/json"
	"errors"
	"net/http"
	"net/url"
	"testing"

	"github.com/go-jose/go-jose/v4"
	"github.com/go-jose/go-jose/v4/jwt"

	"github.com/qubital/qubital-auth/internal/problem"
	"github.com/qubital/qubital-auth/internal/testkit/apptest"
	"github.com/qubital/qubital-auth/internal/testkit/expect"
)

// A copy of the database, such as a staging system, signs with the same key.
func TestOurOwnKeyMakesNoAccessTokenOfAnotherTypeIssuerOrAudience(t *testing.T) {
	t.Parallel()
	env := apptest.New(t)
	genuine, header := parseToken(t, env.SignIn(owner).AccessToken)
	var sealed []byte
	var claims map[string]json.RawMessage
	readErr := env.SQL().Get(&sealed, `SELECT sealed FROM keys WHERE id = $1`, header.KeyID)
	der, openErr := env.Keyring.Open(header.KeyID, sealed)
	key, parseErr := x509.ParseECPrivateKey(der)
	if err := errors.Join(readErr, openErr, parseErr, json.Unmarshal(genuine.UnsafePayloadWithoutVerification(), &claims)); err != nil {
		t.Fatal(err)
	}
	check := func(tokenType jose.ContentType, changedClaim string) *apptest.Response {
		signer, err := jose.NewSigner(jose.SigningKey{Algorithm: jose.ES256, Key: key}, new(jose.SignerOptions).WithType(tokenType).WithHeader("kid", header.KeyID))
		if err != nil {
			t.Fatal(err)
		}
		changed := map[string]any{}
		for name, value := range claims {
			changed[name] = value
		}
		changed[changedClaim] = "https://staging.example.test"
		token, err := jwt.Signed(signer).Claims(changed).Serialize()
		if err != nil {
			t.Fatal(err)
		}
		return env.Client().Bearer(token).Get("/auth/check")
	}
	check("at+jwt", "jti").Want(http.StatusOK)
	check("JWT", "jti").WantRefusal(problem.InvalidToken)
	check("at+jwt", "iss").WantRefusal(problem.InvalidToken)
	check("at+jwt", "aud").WantRefusal(problem.InvalidToken)
}

func TestASpentRefreshTokenGivesAnotherClientNothing(t *testing.T) {
	t.Parallel()
	env := apptest.New(t)
	spent := env.SignIn(owner).RefreshToken
	current := refreshed(env, spent).RefreshToken
	env.Client().Post("/auth/token", url.Values{"grant_type": {"refresh_token"}, "client_id": {"split"}, "refresh_token": {spent}}).WantRefusal(problem.InvalidGrant)
	refreshed(env, current)
}

func TestOfTwoCodesForOneRequestOnlyTheFirstGivesTokens(t *testing.T) {
	t.Parallel()
	env := apptest.New(t)
	first := openHandoff(env.SignedInBrowser(owner))
	second := first.browser.Visit("/auth/restart?request=" + first.page.Field("handoff")).Link("open")
	expect.Equal(t, "the codes differ", second != first.link, true)
	env.Client().Redeem(first.link, first.verifier).Want(http.StatusOK)
	env.Client().Redeem(second, first.verifier).WantRefusal(problem.InvalidGrant, "already signed in")
	expect.Equal(t, "the app's sessions", env.Count("sessions WHERE client_id = 'desktop'"), 1)
}

func TestASpentRefreshCookieCannotSignOutEverywhere(t *testing.T) {
	t.Parallel()
	env := apptest.New(t)
	browser, other := env.Browser(), env.SignedInBrowser(owner)
	browser.Finish(apptest.Start{ClientID: "split", LoginHint: owner}).Want(http.StatusOK)
	stale := env.Client().With("Cookie", "qubital_refresh="+browser.Cookie("qubital_refresh"))
	browser.Post("/auth/token", url.Values{"grant_type": {"refresh_token"}}).Want(http.StatusOK)
	stale.Post("/auth/logout", `{"all": true}`).WantRefusal(problem.Unauthenticated)
	other.Get("/auth/check").Want(http.StatusOK)
}
