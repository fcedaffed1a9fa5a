package openid_test

import (
	"net/http"
	"slices"
	"testing"
	"time"

	"github.com/qubital/qubital-auth/internal/config"
	"github.com/qubital/qubital-auth/internal/secret"
	"github.com/qubital/qubital-auth/internal/testkit/apptest"
	"github.com/qubital/qubital-auth/internal/testkit/expect"
)

func rsaKeyIDs(env *apptest.Env) (ids []string) {
	env.T.Helper()
	for _, key := range publishedKeys(env).Keys {
		if key.Algorithm == "RS256" {
			ids = append(ids, key.KeyID)
		}
	}
	return ids
}

func TestTheRSAKeyIsRotatedReplacedAndReencryptedWithTheOthers(t *testing.T) {
	t.Parallel()
	apptest.EachStore(t, func(t *testing.T, stores apptest.Option) {
		env := apptest.New(t, stores, clients(wiki))
		operator, browser := env.Replica(), env.SignedInBrowser(owner)
		signedIn := env.RelyingParty(wiki).SignIn(browser)
		signer := func(env *apptest.Env) string {
			t.Helper()
			signedIn = tokensOf(env.RelyingParty(wiki).Refresh(signedIn.RefreshToken))
			expect.Equal(t, "the access token's algorithm", verified(env, signedIn.AccessToken).header.Algorithm, "ES256")
			return verified(env, signedIn.IDToken).header.KeyID
		}
		first, oldHint := signer(env), signedIn.IDToken
		expect.Equal(t, "the keys of two replicas", rsaKeyIDs(operator), []string{first})

		_, err := operator.Sessions.RotateKey(t.Context(), 10*time.Minute)
		expect.NoError(t, err)
		apptest.Eventually(t, "the next key is published", func() bool { return len(rsaKeyIDs(env)) == 2 })
		expect.Equal(t, "the signer before the delay", signer(env), first)
		env.Clock.Advance(11 * time.Minute)
		second := signer(env)
		expect.Equal(t, "the signer has changed", second != first, true)
		env.RelyingParty(wiki).Code(browser, "prompt", "none", "id_token_hint", oldHint)
		expect.Equal(t, "the old key is still published", verified(env, oldHint).header.KeyID, first)
		env.Clock.Advance(2 * time.Hour)
		expect.Equal(t, "the keys once the old one's tokens have expired", rsaKeyIDs(env), []string{second})

		signer(env)
		leaked := signedIn
		_, err = operator.Sessions.ReplaceKeys(t.Context())
		expect.NoError(t, err)
		apptest.Eventually(t, "the leaked key is withdrawn", func() bool { return len(publishedKeys(env).Key(second)) == 0 })
		env.Client().Bearer(leaked.AccessToken).Get(userinfoPath).Want(http.StatusUnauthorized)
		browser.Visit(signOutLink("id_token_hint", leaked.IDToken))
		expect.Equal(t, "the browser is signed in after a hint under the leaked key", isSignedIn(env, browser), true)
		third := signer(env)
		expect.Equal(t, "the keys after the leak", rsaKeyIDs(env), []string{third})

		fresh := secret.NewToken()
		both := env.Replica(func(c *config.Config) { c.Secret = []string{fresh, c.Secret[0]} })
		_, err = both.DB.Reencrypt(t.Context(), both.Keyring)
		expect.NoError(t, err)
		expect.Equal(t, "the signer without the old secret", signer(env.Replica(func(c *config.Config) { c.Secret = []string{fresh} })), third)
	})
}

func TestReplicasThatFirstNeedAnRSAKeyTogetherPublishEachOthers(t *testing.T) {
	t.Parallel()
	apptest.EachStore(t, func(t *testing.T, stores apptest.Option) {
		env := apptest.New(t, stores)
		other := env.Replica()
		expect.Equal(t, "RSA keys under released settings", len(rsaKeyIDs(env)), 0)
		statuses := make(chan int)
		for _, replica := range []*apptest.Env{env, other} {
			go func() { statuses <- replica.Client().Get(discoveryPath).Status }()
		}
		expect.Equal(t, "discovery", []int{<-statuses, <-statuses}, []int{http.StatusOK, http.StatusOK})

		verifier := secret.NewToken()
		page := env.Browser().Visit(apptest.AuthorizePath(owner, verifier, "scope", "openid"))
		idToken := tokensOf(env.Client().Redeem(page.Link("open"), verifier)).IDToken
		apptest.Eventually(t, "both publish the same keys", func() bool { return slices.Equal(rsaKeyIDs(env), rsaKeyIDs(other)) })
		expect.Equal(t, "the audience, by the other's keys", verified(other, idToken).Audience[0], "desktop")
	})
}
