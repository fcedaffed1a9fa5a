package client_test

import (
	"crypto/ecdsa"
	"crypto/elliptic"
	"crypto/rand"
	"encoding/base64"
	"encoding/json"
	"fmt"
	"net/http"
	"net/http/httptest"
	"strings"
	"sync/atomic"
	"testing"
	"time"

	"github.com/go-jose/go-jose/v4"
	"github.com/go-jose/go-jose/v4/jwt"

	"github.com/qubital/qubital-auth/client"
	"github.com/qubital/qubital-auth/internal/testkit/apptest"
	"github.com/qubital/qubital-auth/internal/testkit/expect"
)

var whoami = http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
	identity, _ := client.FromContext(r.Context())
	fmt.Fprint(w, identity)
})

// call sends headers, which come in pairs, and returns the body.
func call(t *testing.T, what string, handler http.Handler, status int, headers ...string) string {
	t.Helper()
	request, response := httptest.NewRequest(http.MethodGet, "/", nil), httptest.NewRecorder()
	for i := 0; i < len(headers); i += 2 {
		request.Header.Set(headers[i], headers[i+1])
	}
	if handler.ServeHTTP(response, request); response.Code != status {
		t.Errorf("%s: got %d, want %d", what, response.Code, status)
	}
	return response.Body.String()
}

func bearer(token string) []string { return []string{"Authorization", "Bearer " + token} }

// issuer publishes one key, and signs whatever a test asks for.
type issuer struct {
	url     string
	key     atomic.Pointer[jose.JSONWebKey]
	down    atomic.Bool
	fetches atomic.Int32
	clock   apptest.Clock
	guarded http.Handler
}

func newKey(t *testing.T, id string) *jose.JSONWebKey {
	t.Helper()
	private, err := ecdsa.GenerateKey(elliptic.P256(), rand.Reader)
	expect.NoError(t, err)
	return &jose.JSONWebKey{Key: private, KeyID: id, Algorithm: string(jose.ES256)}
}

func newIssuer(t *testing.T) *issuer {
	t.Helper()
	i := &issuer{}
	i.key.Store(newKey(t, "first"))
	server := httptest.NewServer(http.HandlerFunc(func(w http.ResponseWriter, _ *http.Request) {
		if i.fetches.Add(1); i.down.Load() {
			w.WriteHeader(http.StatusBadGateway)
			return
		}
		_ = json.NewEncoder(w).Encode(jose.JSONWebKeySet{Keys: []jose.JSONWebKey{i.key.Load().Public()}})
	}))
	t.Cleanup(server.Close)
	auth := newClient(t, client.Config{URL: server.URL})
	auth.SetClock(i.clock.Now)
	i.url, i.guarded = server.URL, auth.Offline(whoami)
	return i
}

type draft struct {
	jwt.Claims
	key *jose.JSONWebKey
	typ jose.ContentType
}

func (i *issuer) sign(t *testing.T, edit func(*draft)) string {
	t.Helper()
	d := draft{jwt.Claims{
		Issuer: i.url, Audience: jwt.Audience{i.url}, Subject: "user", Expiry: jwt.NewNumericDate(i.clock.Now().Add(time.Hour)),
	}, i.key.Load(), "at+jwt"}
	if edit != nil {
		edit(&d)
	}
	signer, err := jose.NewSigner(jose.SigningKey{Algorithm: jose.SignatureAlgorithm(d.key.Algorithm), Key: d.key}, new(jose.SignerOptions).WithType(d.typ))
	expect.NoError(t, err)
	token, err := jwt.Signed(signer).Claims(d.Claims).Serialize()
	expect.NoError(t, err)
	return token
}

func TestOfflineRefusesEachWrongClaim(t *testing.T) {
	t.Parallel()
	i := newIssuer(t)
	good := i.sign(t, nil)
	call(t, "a good token", i.guarded, http.StatusOK, bearer(good)...)
	in := func(d time.Duration) *jwt.NumericDate { return jwt.NewNumericDate(time.Now().Add(d)) }
	for what, edit := range map[string]func(*draft){
		"iss":       func(d *draft) { d.Issuer += "/other" },
		"aud":       func(d *draft) { d.Audience = jwt.Audience{"other"} },
		"no aud":    func(d *draft) { d.Audience = nil },
		"no sub":    func(d *draft) { d.Subject = "" },
		"exp":       func(d *draft) { d.Expiry = in(-time.Minute) },
		"no exp":    func(d *draft) { d.Expiry = nil },
		"nbf":       func(d *draft) { d.NotBefore = in(time.Hour) },
		"iat":       func(d *draft) { d.IssuedAt = in(time.Hour) },
		"typ":       func(d *draft) { d.typ = "JWT" },
		"kid":       func(d *draft) { d.key = newKey(t, "other") },
		"signature": func(d *draft) { d.key = newKey(t, "first") },
		"HS256":     func(d *draft) { d.key = &jose.JSONWebKey{Key: make([]byte, 32), KeyID: "first", Algorithm: "HS256"} },
	} {
		call(t, what, i.guarded, http.StatusUnauthorized, bearer(i.sign(t, edit))...)
	}
	none := base64.RawURLEncoding.EncodeToString([]byte(`{"alg":"none","typ":"at+jwt","kid":"first"}`))
	call(t, "alg none", i.guarded, http.StatusUnauthorized, bearer(none+"."+strings.Split(good, ".")[1]+".")...)
	call(t, "no token", i.guarded, http.StatusUnauthorized)
}

func TestKeysAreCachedAndRefetchedAfterACoolDown(t *testing.T) {
	t.Parallel()
	i := newIssuer(t)
	old := i.sign(t, nil)
	call(t, "the first key", i.guarded, http.StatusOK, bearer(old)...)
	i.key.Store(newKey(t, "second"))
	i.clock.Advance(time.Minute)
	call(t, "the cached key", i.guarded, http.StatusOK, bearer(old)...)
	call(t, "the new key", i.guarded, http.StatusOK, bearer(i.sign(t, nil))...)
	for range 10 {
		call(t, "the withdrawn key", i.guarded, http.StatusUnauthorized, bearer(old)...)
	}
	if got := i.fetches.Load(); got != 2 {
		t.Errorf("fetched the keys %d times, want 2", got)
	}
}

func TestOfflineRemembersATokenNoLongerThanItOrItsKeyLasts(t *testing.T) {
	t.Parallel()
	i := newIssuer(t)
	expiringIn := func(d time.Duration) []string {
		return bearer(i.sign(t, func(token *draft) { token.Expiry = jwt.NewNumericDate(i.clock.Now().Add(d)) }))
	}
	short, long := expiringIn(time.Minute), expiringIn(24*time.Hour)
	for range 2 {
		call(t, "a short token", i.guarded, http.StatusOK, short...)
		call(t, "a long token", i.guarded, http.StatusOK, long...)
	}
	i.clock.Advance(91 * time.Second)
	call(t, "past its expiry", i.guarded, http.StatusUnauthorized, short...)
	i.down.Store(true)
	i.clock.Advance(time.Hour)
	call(t, "past the hour of its key", i.guarded, http.StatusServiceUnavailable, long...)
	i.down.Store(false)
	i.key.Store(newKey(t, "first"))
	i.clock.Advance(time.Minute)
	call(t, "with another key under the same id", i.guarded, http.StatusUnauthorized, long...)
}

func TestARememberedTokensSignatureVouchesForNoOther(t *testing.T) {
	t.Parallel()
	i := newIssuer(t)
	known, other := i.sign(t, nil), i.sign(t, func(token *draft) { token.Subject = "somebody-else" })
	call(t, "a good token", i.guarded, http.StatusOK, bearer(known)...)
	signature := known[strings.LastIndex(known, "."):]
	for _, altered := range []string{signature, other[:strings.LastIndex(other, ".")] + signature} {
		call(t, "its signature alone, or on other claims", i.guarded, http.StatusUnauthorized, bearer(altered)...)
	}
}

func TestKeysThatCannotBeHadGive503(t *testing.T) {
	t.Parallel()
	i := newIssuer(t)
	for _, step := range []struct {
		what   string
		down   bool
		after  time.Duration
		status int
	}{
		{"no keys yet", true, 0, http.StatusServiceUnavailable},
		{"recovery", false, time.Minute, http.StatusOK},
		{"a short outage", true, 30 * time.Minute, http.StatusOK},
		{"a long outage", true, time.Hour, http.StatusServiceUnavailable},
	} {
		i.down.Store(step.down)
		i.clock.Advance(step.after)
		call(t, step.what, i.guarded, step.status, bearer(i.sign(t, nil))...)
	}
}

func TestOnlyOnlineSeesASignOut(t *testing.T) {
	t.Parallel()
	env := apptest.New(t)
	auth, result := newClient(t, client.Config{URL: env.URL}), env.SignIn(owner)
	offline, online := auth.Offline(whoami), auth.Online(whoami)
	token, cookie := bearer(result.AccessToken), []string{"Cookie", "qubital_session=" + env.SignedInBrowser(owner).Cookie("qubital_session")}
	want := fmt.Sprint(client.Identity{UserID: result.User.ID, Email: owner, OrganizationID: result.Organization.ID, Roles: []client.Role{client.Owner}})
	for _, got := range []string{
		call(t, "offline", offline, http.StatusOK, token...),
		call(t, "online", online, http.StatusOK, token...),
		call(t, "a cookie", online, http.StatusOK, cookie...),
	} {
		if got != want {
			t.Errorf("got %s, want %s", got, want)
		}
	}
	env.Client().Bearer(result.AccessToken).Post("/auth/logout", `{"all":true}`).Want(http.StatusNoContent)
	call(t, "offline after sign-out", offline, http.StatusOK, token...)
	call(t, "online after sign-out", online, http.StatusUnauthorized, token...)
	call(t, "a cookie after sign-out", online, http.StatusUnauthorized, cookie...)
}

func TestOnlineForwardsOnlyTheCredentialAndTrustsNoBare200(t *testing.T) {
	t.Parallel()
	received := make(chan http.Header, 1)
	server := httptest.NewServer(http.HandlerFunc(func(_ http.ResponseWriter, r *http.Request) { received <- r.Header }))
	defer server.Close()
	var reported error
	online := newClient(t, client.Config{URL: server.URL, OnUnavailable: func(_ *http.Request, err error) { reported = err }}).Online(whoami)

	call(t, "no credential", online, http.StatusUnauthorized, "Cookie", "cart=1")
	call(t, "a bare 200", online, http.StatusServiceUnavailable,
		"Cookie", "cart=1; __Host-qubital_session=s; qubital_refresh=r", "Authorization", "Basic eDp5", "X-Auth-User-Id", "someone")
	if got := <-received; got.Get("Cookie") != "__Host-qubital_session=s" || got.Get("Authorization")+got.Get("X-Auth-User-Id") != "" {
		t.Errorf("forwarded %v", got)
	}
	wantWords(t, reported, "names no user")
}

func TestARoleIncludesThoseBelowIt(t *testing.T) {
	t.Parallel()
	allowed := map[client.Role]string{client.Owner: "member admin owner", client.Admin: "member admin", client.Member: "member", "typo": ""}
	for held, includes := range allowed {
		for needed := range allowed {
			status := http.StatusForbidden
			if strings.Contains(includes, string(needed)) {
				status = http.StatusOK
			}
			call(t, fmt.Sprint(held, " as ", needed), http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
				ctx := client.NewContext(r.Context(), client.Identity{UserID: "user", Roles: []client.Role{held}})
				client.RequireRole(needed, whoami).ServeHTTP(w, r.WithContext(ctx))
			}), status)
		}
	}
	call(t, "outside the middleware", client.RequireRole(client.Member, whoami), http.StatusUnauthorized)
}

func TestOnlyTheNamedOrganizationPasses(t *testing.T) {
	for _, c := range []struct {
		held, needed string
		status       int
	}{{"staff", "staff", http.StatusOK}, {"own", "staff", http.StatusForbidden}, {"", "", http.StatusForbidden}} {
		call(t, c.held+" for "+c.needed, http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
			ctx := client.NewContext(r.Context(), client.Identity{UserID: "user", OrganizationID: c.held, Roles: []client.Role{client.Owner}})
			client.RequireOrganization(c.needed, whoami).ServeHTTP(w, r.WithContext(ctx))
		}), c.status)
	}
}

func TestADemandThatNobodyCanMeetSaysSo(t *testing.T) {
	t.Parallel()
	caller := client.NewContext(t.Context(), client.Identity{UserID: "user", Roles: []client.Role{client.Owner}})
	for want, guarded := range map[string]http.Handler{"member, admin or owner": client.RequireRole("Admin", whoami), "empty id": client.RequireOrganization("", whoami)} {
		answer := httptest.NewRecorder()
		guarded.ServeHTTP(answer, httptest.NewRequestWithContext(caller, http.MethodGet, "/", nil))
		if answer.Code != http.StatusForbidden || !strings.Contains(answer.Body.String(), want) {
			t.Errorf("got %d %s, want 403 and %q", answer.Code, answer.Body, want)
		}
	}
}
