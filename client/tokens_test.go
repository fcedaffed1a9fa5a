package client_test

import (
	"errors"
	"io"
	"net/http"
	"net/http/httptest"
	"sync"
	"testing"
	"time"

	"golang.org/x/oauth2"

	"github.com/qubital/qubital-auth/client"
	"github.com/qubital/qubital-auth/internal/testkit/apptest"
	"github.com/qubital/qubital-auth/internal/testkit/expect"
)

func TestConcurrentCallersShareOneSavedRefresh(t *testing.T) {
	t.Parallel()
	env := apptest.New(t)
	first := env.SignIn(owner).RefreshToken
	var saved []*oauth2.Token
	source := newClient(t, client.Config{URL: env.URL}).TokenSource(&oauth2.Token{RefreshToken: first}, func(token *oauth2.Token) error {
		saved = append(saved, token)
		return nil
	})
	var callers sync.WaitGroup
	for range 20 {
		callers.Go(func() {
			if token, err := source.Token(); err != nil || token.AccessToken != saved[0].AccessToken {
				t.Errorf("got another token than the saved one, or %v", err)
			}
		})
	}
	callers.Wait()
	if len(saved) != 1 || saved[0].RefreshToken == first {
		t.Errorf("saved %d tokens, want one new one", len(saved))
	}
}

func TestATokenThatCouldNotBeSavedIsOfferedAgain(t *testing.T) {
	t.Parallel()
	env := apptest.New(t)
	full := errors.New("the disk is full")
	var offered []string
	source := newClient(t, client.Config{URL: env.URL}).TokenSource(&oauth2.Token{RefreshToken: env.SignIn(owner).RefreshToken}, func(token *oauth2.Token) error {
		if offered = append(offered, token.AccessToken); len(offered) == 1 {
			return full
		}
		return nil
	})
	if _, err := source.Token(); !errors.Is(err, full) {
		t.Fatalf("got %v", err)
	}
	token, err := source.Token()
	expect.NoError(t, err)
	if len(offered) != 2 || offered[0] != token.AccessToken || offered[1] != token.AccessToken {
		t.Errorf("%d offers, not two of the same token", len(offered))
	}
}

func TestSignOutIsSeenAsSignedOut(t *testing.T) {
	t.Parallel()
	env := apptest.New(t)
	auth, result := newClient(t, client.Config{URL: env.URL}), env.SignIn(owner)
	token := &oauth2.Token{AccessToken: result.AccessToken, RefreshToken: result.RefreshToken}
	expect.NoError(t, auth.SignOut(t.Context(), token))
	expect.NoError(t, auth.SignOut(t.Context(), token))
	for _, source := range []oauth2.TokenSource{oauth2.StaticTokenSource(token), auth.TokenSource(token, nil), auth.TokenSource(nil, nil)} {
		if _, err := auth.Session(t.Context(), source); !errors.Is(err, client.ErrSignedOut) || errors.Is(err, client.ErrUnavailable) {
			t.Errorf("got %v", err)
		}
	}
}

func TestAnOutageIsNeverSignedOut(t *testing.T) {
	t.Parallel()
	for status, body := range map[int]string{
		http.StatusServiceUnavailable: `{"error":"temporarily_unavailable","code":"unavailable"}`,
		http.StatusTooManyRequests:    `{"error":"rate_limited","code":"rate_limited"}`,
		http.StatusUnauthorized:       "a proxy wants a password",
		http.StatusOK:                 "<html>a captive portal",
	} {
		server := httptest.NewServer(http.HandlerFunc(func(w http.ResponseWriter, _ *http.Request) {
			w.WriteHeader(status)
			_, _ = io.WriteString(w, body)
		}))
		t.Cleanup(server.Close)
		auth, now := newClient(t, client.Config{URL: server.URL}), time.Now()
		auth.SetClock(func() time.Time { return now })
		source := auth.TokenSource(&oauth2.Token{AccessToken: "old", RefreshToken: "r", Expiry: now.Add(time.Second)}, nil)
		if token, err := source.Token(); err != nil || token.AccessToken != "old" {
			t.Errorf("%d: a token that still lasts gave %v", status, err)
		}
		now = now.Add(time.Second)
		if _, err := source.Token(); !errors.Is(err, client.ErrUnavailable) || errors.Is(err, client.ErrSignedOut) {
			t.Errorf("%d: got %v", status, err)
		}
	}
}
