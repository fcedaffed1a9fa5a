package broker_test

import (
	"errors"
	"net/http"
	"testing"
	"time"

	"github.com/qubital/qubital-auth/internal/app"
	"github.com/qubital/qubital-auth/internal/config"
	"github.com/qubital/qubital-auth/internal/secret"
	"github.com/qubital/qubital-auth/internal/testkit/apptest"
	"github.com/qubital/qubital-auth/internal/testkit/expect"
)

func TestANewKeyIsPublishedBeforeItSignsAndSignsNobodyOut(t *testing.T) {
	t.Parallel()
	apptest.EachStore(t, func(t *testing.T, stores apptest.Option) {
		env := apptest.New(t, stores)
		signer := func() string {
			_, header := parseToken(t, env.SignIn(owner).AccessToken)
			return header.KeyID
		}
		old := signer()
		key, err := env.Replica().Sessions.RotateKey(t.Context(), 10*time.Minute)
		if err != nil {
			t.Fatal(err)
		}
		apptest.Eventually(t, "the other replica publishes the key", func() bool { return len(publishedKeys(env).Key(key.ID)) == 1 })
		expect.Equal(t, "the signer before the delay", signer(), old)
		before := env.SignIn(owner)

		env.Clock.Advance(50 * time.Minute)
		expect.Equal(t, "the signer after the delay", signer(), key.ID)
		env.Client().Bearer(before.AccessToken).Get("/auth/check").Want(http.StatusOK)
		env.Clock.Advance(30 * time.Minute)
		expect.Equal(t, "the old key is still published", len(publishedKeys(env).Key(old)), 0)
		refreshed(env, before.RefreshToken)

		if _, err := env.Sessions.RotateKey(t.Context(), time.Minute); err != nil {
			t.Fatal(err)
		}
		expect.Equal(t, "the old key is still stored", env.Count("keys WHERE id = $1", old), 0)
	})
}

func TestWithdrawingLeakedKeysStopsTheirTokensButNoSession(t *testing.T) {
	t.Parallel()
	env := apptest.New(t)
	result := env.SignIn(owner)
	bearer := env.Client().Bearer(result.AccessToken)
	bearer.Get("/auth/check").Want(http.StatusOK)
	if _, err := env.Replica().Sessions.ReplaceKeys(t.Context()); err != nil {
		t.Fatal(err)
	}
	apptest.Eventually(t, "the cached token is refused", func() bool { return bearer.Get("/auth/check").Status == http.StatusUnauthorized })
	env.Client().Bearer(refreshed(env, result.RefreshToken).AccessToken).Get("/auth/check").Want(http.StatusOK)
}

func TestTheSecretCanBeRotatedAndTheOldOneDropped(t *testing.T) {
	t.Parallel()
	apptest.EachStore(t, func(t *testing.T, stores apptest.Option) {
		env := apptest.New(t, stores)
		browser, result := env.SignedInBrowser(owner), env.SignIn(owner)
		pending := env.Client().Relay(apptest.Start{LoginHint: owner})
		fresh := secret.NewToken()

		tooSoon := *env.Config
		tooSoon.Secret = []string{fresh}
		if _, err := app.OpenCore(t.Context(), app.Options{Config: &tooSoon, Log: env.Log}); !errors.Is(err, secret.ErrUnreadable) {
			t.Fatalf("starting without the old secret: %v", err)
		}
		both := env.Replica(func(c *config.Config) { c.Secret = []string{fresh, c.Secret[0]} })
		both.Client().Post("/auth/finish", pending).Want(http.StatusOK)
		// Two signing keys, and the WorkOS refresh tokens of the first two sign-ins.
		for _, want := range []int64{4, 0} {
			moved, err := both.DB.Reencrypt(t.Context(), both.Keyring)
			if err != nil || moved != want {
				t.Fatalf("re-encrypted %d values, want %d: %v", moved, want, err)
			}
		}
		after := env.Replica(func(c *config.Config) { c.Secret = []string{fresh} })
		browser.On(after).Get("/auth/check").Want(http.StatusOK)
		after.Client().Bearer(result.AccessToken).Get("/auth/check").Want(http.StatusOK)
		refreshed(after, result.RefreshToken)
	})
}
