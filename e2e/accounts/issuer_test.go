package accounts_test

import (
	"crypto/rand"
	"crypto/rsa"
	"encoding/json"
	"maps"
	"net/http"
	"net/http/httptest"
	"sync"
	"sync/atomic"
	"testing"

	"github.com/go-jose/go-jose/v4"
	"github.com/go-jose/go-jose/v4/jwt"

	"github.com/qubital/qubital-auth/internal/config"
	"github.com/qubital/qubital-auth/internal/dev/devidp"
	"github.com/qubital/qubital-auth/internal/testkit/apptest"
	"github.com/qubital/qubital-auth/internal/testkit/expect"
)

var issuerKey = sync.OnceValues(func() (*rsa.PrivateKey, error) { return rsa.GenerateKey(rand.Reader, 2048) })

// issuer plays Google and Firebase where the stand-in is too well-behaved: it
// signs claims of any type, renames its key, and goes down.
type issuer struct {
	t       *testing.T
	url     string
	key     *rsa.PrivateKey
	keyID   atomic.Pointer[string]
	down    atomic.Bool
	fetches atomic.Int32
}

func startIssuer(t *testing.T) *issuer {
	t.Helper()
	key, err := issuerKey()
	expect.NoError(t, err)
	i := &issuer{t: t, key: key}
	i.keyID.Store(new("first"))
	server := httptest.NewServer(i)
	t.Cleanup(server.Close)
	i.url = server.URL
	return i
}

func (i *issuer) ServeHTTP(w http.ResponseWriter, r *http.Request) {
	w.Header().Set("Content-Type", "application/json")
	switch {
	case i.down.Load():
		w.WriteHeader(http.StatusBadGateway)
	case r.URL.Path == "/keys":
		i.fetches.Add(1)
		w.Header().Set("Cache-Control", "max-age=600")
		_ = json.NewEncoder(w).Encode(jose.JSONWebKeySet{Keys: []jose.JSONWebKey{{Key: i.key.Public(), KeyID: *i.keyID.Load(), Algorithm: "RS256", Use: "sig"}}})
	default:
		_ = json.NewEncoder(w).Encode(fields{"issuer": i.url, "authorization_endpoint": i.url, "token_endpoint": i.url, "jwks_uri": i.url + "/keys"})
	}
}

// use is an apptest.Option.
func (i *issuer) use(_ *apptest.Env, c *config.Config) {
	c.Google.Issuer, c.Firebase.JWKSURL = i.url, i.url+"/keys"
	c.Google.ClientIDs = append(c.Google.ClientIDs, "ios")
}

// claims are sound until changes, in which nil leaves a claim out, are applied.
func (i *issuer) claims(env *apptest.Env, providerName string, changes fields) fields {
	now := env.Clock.Now().Unix()
	claims := fields{"iss": i.url, "aud": devidp.GoogleClientID, "sub": "1234", "iat": now, "exp": now + 3600, "email": guestEmail, "email_verified": true}
	if providerName == "firebase" {
		maps.Copy(claims, fields{
			"iss": "https://securetoken.google.com/" + devidp.FirebaseProjectID, "aud": devidp.FirebaseProjectID,
			"auth_time": now, "firebase": fields{"sign_in_provider": "google.com"},
		})
	}
	maps.Copy(claims, changes)
	maps.DeleteFunc(claims, func(_ string, value any) bool { return value == nil })
	return claims
}

func (i *issuer) signWith(key jose.SigningKey, keyID string, claims fields) string {
	signer, err := jose.NewSigner(key, new(jose.SignerOptions).WithHeader("kid", keyID))
	expect.NoError(i.t, err)
	token, err := jwt.Signed(signer).Claims(claims).Serialize()
	expect.NoError(i.t, err)
	return token
}

func (i *issuer) sign(claims fields) string {
	return i.signWith(jose.SigningKey{Algorithm: jose.RS256, Key: i.key}, *i.keyID.Load(), claims)
}
