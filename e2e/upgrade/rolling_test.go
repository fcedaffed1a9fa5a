package upgrade_test

import (
	"encoding/json"
	"net/http"
	"testing"

	"github.com/qubital/qubital-auth/internal/problem"
	"github.com/qubital/qubital-auth/internal/testkit/apptest"
	"github.com/qubital/qubital-auth/internal/testkit/expect"
)

func TestEachReleaseWritesTheFormatThatItIsListedUnder(t *testing.T) {
	eachRelease(t, func(t *testing.T, d *deployment) {
		var migrated struct{ To int64 }
		expect.NoError(t, json.Unmarshal(d.run(d.release.Binary(t), "migrate", "--json"), &migrated))
		if migrated.To != d.release.Format {
			t.Errorf("it writes format %d, not %d", migrated.To, d.release.Format)
		}
	})
}

// Checking a customer spends their secrets, so each stage has one of its own.
func TestDataWorksOnBothVersionsThroughoutARollingUpgrade(t *testing.T) {
	eachRelease(t, func(t *testing.T, d *deployment) {
		release := d.startRelease()
		forToday, forRelease, forLater := newCustomer(release.Env, "a.test"), newCustomer(release.Env, "b.test"), newCustomer(release.Env, "c.test")

		today := d.startToday()
		release.Client().Get("/readyz").Want(http.StatusOK)
		t.Run("stored before, used on today", func(t *testing.T) { forToday.stillWork(today.in(t).Env) })
		t.Run("stored before, used on release", func(t *testing.T) { forRelease.stillWork(release.in(t).Env) })
		bothWays(t, release, today, func(_ *testing.T, writer, reader replica) {
			newCustomer(writer.Env, writer.name+".test").stillWork(reader.Env)
		})

		lastOfRelease := newCustomer(release.Env, "d.test")
		release.Stop()
		t.Run("after the release has stopped", func(t *testing.T) {
			env := today.in(t).Env
			forLater.stillWork(env)
			lastOfRelease.stillWork(env)
			newCustomer(env, "e.test").stillWork(env)
		})
	})
}

func TestRevocationOnEitherVersionReachesTheOther(t *testing.T) {
	eachRelease(t, func(t *testing.T, d *deployment) {
		bothWays(t, d.startRelease(), d.startToday(), func(t *testing.T, revoker, checker replica) {
			email := "revoked-on-" + revoker.name + "@example.test"
			// The first check leaves the session in the checker's cache, which only the change feed can clear.
			wantEnded := func(what string, client *apptest.Client, end func()) {
				t.Helper()
				client.Get("/auth/check").Want(http.StatusOK)
				end()
				apptest.Eventually(t, what+" reaches "+checker.name, func() bool {
					return client.Get("/auth/check").Status == http.StatusUnauthorized
				})
			}
			app, browser, other := checker.SignIn(email), checker.SignedInBrowser(email), checker.SignIn(email)
			wantEnded("an app's sign-out", checker.Client().Bearer(app.AccessToken), func() { signOut(revoker.Client().Bearer(app.AccessToken)) })
			cookie := browser.Cookie(sessionCookie)
			wantEnded("a browser's sign-out", withCookie(checker.Env, cookie), func() { signOut(withCookie(revoker.Env, cookie)) })
			wantEnded("disabling the user", checker.Client().Bearer(other.AccessToken), func() {
				asAdmin(revoker.Env, http.MethodPost, "/users/"+other.User.ID+"/disable").Want(http.StatusNoContent)
			})
		})
	})
}

func TestRefreshTokensRotateAcrossVersions(t *testing.T) {
	// A token from further back than this has leaked, even within the grace period.
	const rememberedRotations = 16
	eachRelease(t, func(t *testing.T, d *deployment) {
		bothWays(t, d.startRelease(), d.startToday(), func(t *testing.T, first, second replica) {
			oldest := first.SignIn("rotating@example.test").RefreshToken
			current, spender, other := oldest, first, second
			for range rememberedRotations + 1 {
				successor := tokensOf(spender.Client().Refresh(current)).RefreshToken
				if retried := tokensOf(other.Client().Refresh(current)).RefreshToken; retried != successor {
					t.Fatalf("a retry on %s got another successor than %s gave", other.name, spender.name)
				}
				current, spender, other = successor, other, spender
			}
			second.Client().Refresh(oldest).WantRefusal(problem.InvalidGrant)
			first.Client().Refresh(current).WantRefusal(problem.InvalidGrant)
		})
	})
}
