package client_test

import (
	"crypto/ecdsa"
	"crypto/elliptic"
	"crypto/rand"
	"net/http"
	"testing"
	"time"

	"golang.org/x/oauth2"

	"github.com/qubital/qubital-auth/client"
	"github.com/qubital/qubital-auth/internal/problem"
	"github.com/qubital/qubital-auth/internal/testkit/apptest"
	"github.com/qubital/qubital-auth/internal/testkit/expect"
)

func withKey(t *testing.T) client.Config {
	t.Helper()
	key, err := ecdsa.GenerateKey(elliptic.P256(), rand.Reader)
	expect.NoError(t, err)
	return client.Config{DPoPKey: key}
}

func TestTokensAreBoundOnlyWithAKeyAndNeedIt(t *testing.T) {
	t.Parallel()
	env := apptest.New(t)
	plain, bound := signedInLaptop(env, client.Config{}, 0), signedInLaptop(env, withKey(t), 0)
	env.Client().Refresh(plain.token.RefreshToken).Want(http.StatusOK)
	env.Client().Refresh(bound.token.RefreshToken).WantRefusal(problem.InvalidGrant)

	_, err := plain.Refresh(t.Context(), bound.token)
	wantOnly(t, err, nil)
	wantWords(t, err, "DPoPKey is not set")
	_, err = newLaptop(env, withKey(t), 0).Refresh(t.Context(), bound.token)
	wantOnly(t, err, client.ErrSignedOut)
	_, err = bound.Refresh(t.Context(), bound.token)
	expect.NoError(t, err)

	other, err := ecdsa.GenerateKey(elliptic.P384(), rand.Reader)
	expect.NoError(t, err)
	_, err = client.New(client.Config{URL: env.URL, DPoPKey: other})
	wantWords(t, err, "P-256")
}

func TestAProofNamesThePublicURL(t *testing.T) {
	t.Parallel()
	env, config := apptest.New(t), withKey(t)
	config.InternalURL = env.Replica().URL
	if !client.IsBound(signedInLaptop(env, config, 0).token) {
		t.Error("the token is unbound")
	}
}

func TestAWrongClockLocksNoKeyOut(t *testing.T) {
	t.Parallel()
	env := apptest.New(t)
	for _, fast := range []time.Duration{5 * time.Hour, -5 * time.Hour} {
		l := signedInLaptop(env, withKey(t), fast)
		l.wantSession(l.TokenSource(&oauth2.Token{RefreshToken: l.token.RefreshToken}, nil), 2)
	}
}

func TestWithAKeyALostAnswerOutlastsSleep(t *testing.T) {
	t.Parallel()
	l := signedInLaptop(apptest.New(t), withKey(t), 0)
	tokens := l.TokenSource(&oauth2.Token{RefreshToken: l.token.RefreshToken}, nil)
	l.LoseAnswers(2)
	_, err := tokens.Token()
	wantOnly(t, err, client.ErrUnavailable)
	l.env.Clock.Advance(9 * time.Hour)
	l.wantSession(tokens, 1)
}

func TestWithAKeyASignInOutlastsTheLossOfItsLastAnswer(t *testing.T) {
	t.Parallel()
	l := newLaptop(apptest.New(t), withKey(t), 0)
	handoff, err := l.Start(t.Context(), client.SignInOptions{RedirectURI: apptest.DeepRedirect, LoginHint: owner})
	expect.NoError(t, err)
	l.LoseAnswers(1)
	expect.NoError(t, handoff.Submit(t.Context(), l.env.Browser().Visit(handoff.URL).Link("open")))
	token, err := handoff.Wait(t.Context())
	expect.NoError(t, err)
	l.wantSession(l.TokenSource(token, nil), 0)
}

func TestWithAKeyTwoProcessesShareAStoredToken(t *testing.T) {
	t.Parallel()
	env := apptest.New(t)
	// It was stored before the app had a key.
	stored := &oauth2.Token{RefreshToken: env.SignIn(owner).RefreshToken}
	l := newLaptop(env, withKey(t), 0)
	first, second := l.TokenSource(stored, nil), l.TokenSource(stored, nil)
	for _, tokens := range []oauth2.TokenSource{first, second, first, first, second} {
		l.wantSession(tokens, 1)
		env.Clock.Advance(2 * time.Hour)
	}
}

func TestAReplicaOfTheFirstReleaseCannotSignABoundSessionOutOrKeepItIn(t *testing.T) {
	t.Parallel()
	l := signedInLaptop(apptest.New(t), withKey(t), 0)
	tokens := l.TokenSource(&oauth2.Token{RefreshToken: l.token.RefreshToken}, nil)
	for _, code := range []string{"invalid_grant", "use_dpop_nonce"} {
		l.Answer("/auth/token", http.StatusBadRequest, `{"code":"`+code+`"}`)
		_, err := tokens.Token()
		wantOnly(t, err, client.ErrUnavailable)
	}
	l.Answer("/auth/token", 0, "")
	l.wantSession(tokens, 1)

	// To such a replica, every bound token is as unknown as this one.
	expect.NoError(t, l.SignOut(t.Context(), &oauth2.Token{RefreshToken: "bound.unknown", AccessToken: l.token.AccessToken}))
	_, err := l.Session(t.Context(), tokens)
	wantOnly(t, err, client.ErrSignedOut)
}
