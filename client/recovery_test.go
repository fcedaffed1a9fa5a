package client_test

import (
	"errors"
	"net/http"
	"sync"
	"testing"
	"time"

	"golang.org/x/oauth2"

	"github.com/qubital/qubital-auth/client"
	"github.com/qubital/qubital-auth/internal/testkit/apptest"
	"github.com/qubital/qubital-auth/internal/testkit/expect"
	"github.com/qubital/qubital-auth/internal/testkit/testenv"
)

// laptop is a signed-in app whose clock and network a test controls.
type laptop struct {
	*client.Client
	testenv.Network
	t      *testing.T
	env    *apptest.Env
	config client.Config
	// fast is how far the laptop's clock is ahead of the server's.
	fast  time.Duration
	token *oauth2.Token
}

func newLaptop(env *apptest.Env, config client.Config, fast time.Duration) *laptop {
	l := &laptop{t: env.T, env: env, config: config, fast: fast}
	l.config.URL, l.config.HTTPClient = env.URL, l.Network.Client()
	l.Client = newClient(env.T, l.config)
	l.SetClock(func() time.Time { return env.Clock.Now().Add(l.fast) })
	return l
}

func signedInLaptop(env *apptest.Env, config client.Config, fast time.Duration) *laptop {
	t := env.T
	t.Helper()
	l := newLaptop(env, config, fast)
	handoff, err := l.Start(t.Context(), client.SignInOptions{RedirectURI: apptest.DeepRedirect, LoginHint: owner})
	expect.NoError(t, err)
	expect.NoError(t, handoff.Submit(t.Context(), env.Browser().Visit(handoff.URL).Link("open")))
	l.token, err = handoff.Wait(t.Context())
	expect.NoError(t, err)
	return l
}

// wantSession asks three times, and expects that to take so many requests for a token.
func (l *laptop) wantSession(tokens oauth2.TokenSource, requests int) {
	l.t.Helper()
	before := l.Sent("/auth/token")
	for range 3 {
		_, err := l.Session(l.t.Context(), tokens)
		expect.NoError(l.t, err)
	}
	if got := l.Sent("/auth/token") - before; got != requests {
		l.t.Errorf("it took %d requests for a token, want %d", got, requests)
	}
}

func wantOnly(t *testing.T, err, want error) {
	t.Helper()
	for _, kind := range []error{client.ErrSignedOut, client.ErrUnavailable, client.ErrDenied, client.ErrExpired} {
		if errors.Is(err, kind) != errors.Is(want, kind) {
			t.Fatalf("got %v, want %v", err, want)
		}
	}
}

func withdrawKeys(env *apptest.Env) {
	env.T.Helper()
	_, err := env.Sessions.ReplaceKeys(env.T.Context())
	expect.NoError(env.T, err)
}

func TestADeadAccessTokenCostsOneRefresh(t *testing.T) {
	t.Parallel()
	for name, c := range map[string]struct {
		fast   time.Duration
		befall func(*laptop)
	}{
		"a fast clock is corrected": {5 * time.Hour, func(l *laptop) { l.fast = 0; l.env.Clock.Advance(2 * time.Hour) }},
		"a slow clock is corrected": {-5 * time.Hour, func(l *laptop) { l.fast = 0 }},
		"the laptop sleeps":         {0, func(l *laptop) { l.env.Clock.Advance(9 * time.Hour) }},
		"the clock stops in sleep":  {0, func(l *laptop) { l.fast = -9 * time.Hour; l.env.Clock.Advance(9 * time.Hour) }},
		"the keys are withdrawn":    {0, func(l *laptop) { withdrawKeys(l.env) }},
	} {
		t.Run(name, func(t *testing.T) {
			t.Parallel()
			l := signedInLaptop(apptest.New(t), client.Config{}, c.fast)
			tokens := l.TokenSource(l.token, nil)
			l.wantSession(tokens, 0)
			c.befall(l)
			l.wantSession(tokens, 1)
		})
	}
}

func TestAStoredExpiryThatIsTooFarOffIsNotBelieved(t *testing.T) {
	t.Parallel()
	l := signedInLaptop(apptest.New(t), client.Config{}, 0)
	stored := &oauth2.Token{AccessToken: l.token.AccessToken, RefreshToken: l.token.RefreshToken, Expiry: l.token.Expiry.Round(0)}
	l.wantSession(l.TokenSource(stored, nil), 0)
	stored.Expiry = stored.Expiry.AddDate(1, 0, 0)
	token, err := l.TokenSource(stored, nil).Token()
	expect.NoError(t, err)
	if token.AccessToken == stored.AccessToken || token.Extra("token_type") != "Bearer" {
		t.Errorf("got the stored token, or one of the type %v", token.Extra("token_type"))
	}
}

func TestSigningOutEverywhereOutlastsWithdrawnKeys(t *testing.T) {
	t.Parallel()
	env := apptest.New(t)
	l, browser := signedInLaptop(env, client.Config{}, 0), env.SignedInBrowser(owner)
	withdrawKeys(env)
	expect.NoError(t, l.SignOutEverywhere(t.Context(), l.TokenSource(l.token, nil)))
	browser.Get("/auth/session").Want(http.StatusUnauthorized)

	err := l.SignOutEverywhere(t.Context(), l.TokenSource(l.token, nil))
	if refusal, ok := errors.AsType[*client.Error](err); !ok || !errors.Is(err, client.ErrSignedOut) || refusal.LoginURL == "" {
		t.Errorf("got %v, want ErrSignedOut with a login URL", err)
	}
}

func TestOnlyARefusedRefreshTokenIsSignedOut(t *testing.T) {
	t.Parallel()
	l := signedInLaptop(apptest.New(t), client.Config{}, 0)
	tokens := l.TokenSource(l.token, nil)
	want := func(kind error) {
		t.Helper()
		_, err := l.Session(t.Context(), tokens)
		wantOnly(t, err, kind)
	}
	l.Answer("/auth/session", http.StatusUnauthorized, `{"code":"invalid_token"}`)
	want(client.ErrUnavailable)
	l.Answer("/auth/token", http.StatusServiceUnavailable, `{"code":"unavailable"}`)
	want(client.ErrUnavailable)
	l.Answer("/auth/session", 0, "")
	l.Answer("/auth/token", 0, "")
	want(nil)
	expect.NoError(t, l.SignOut(t.Context(), l.token))
	want(client.ErrSignedOut)
}

func TestALostRefreshIsRepeatedWithinTheGracePeriod(t *testing.T) {
	t.Parallel()
	l := signedInLaptop(apptest.New(t), client.Config{}, 0)
	tokens := l.TokenSource(&oauth2.Token{RefreshToken: l.token.RefreshToken}, nil)
	l.LoseAnswers(1)
	l.wantSession(tokens, 2)
	l.env.Clock.Advance(2 * time.Hour)
	l.wantSession(tokens, 1)

	l.Answer("/auth/token", http.StatusTooManyRequests, `{"code":"rate_limited"}`)
	before := l.Sent("/auth/token")
	_, err := l.Refresh(t.Context(), l.token)
	if wantOnly(t, err, client.ErrUnavailable); l.Sent("/auth/token") != before+1 {
		t.Error("a request that was told to slow down was repeated at once")
	}
}

func TestRefusalsOfOneTokenShareOneRefresh(t *testing.T) {
	t.Parallel()
	l := signedInLaptop(apptest.New(t), client.Config{}, 0)
	tokens, before := l.TokenSource(l.token, nil), l.Sent("/auth/token")
	withdrawKeys(l.env)
	var callers sync.WaitGroup
	for range 10 {
		callers.Go(func() {
			if _, err := l.Session(t.Context(), tokens); err != nil {
				t.Error(err)
			}
		})
	}
	callers.Wait()
	if got := l.Sent("/auth/token") - before; got != 1 {
		t.Errorf("%d refreshes", got)
	}
}
