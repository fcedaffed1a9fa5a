package broker_test

import (
	"net/http"
	"testing"
	"time"

	"github.com/qubital/qubital-auth/internal/testkit/apptest"
	"github.com/qubital/qubital-auth/internal/testkit/expect"
)

func TestReplicasBetweenThemStoreALastUseOnceInFiveMinutes(t *testing.T) {
	t.Parallel()
	apptest.EachStore(t, func(t *testing.T, stores apptest.Option) {
		t.Helper()
		first := apptest.New(t, stores)
		second := first.Replica()
		browser, witness := first.SignedInBrowser(owner), first.SignedInBrowser("witness@example.test")
		lastUse := func(email string) (at string) {
			db := first.SQL()
			defer db.Close()
			expect.NoError(t, db.Get(&at, "SELECT last_used_at FROM sessions WHERE user_id = (SELECT id FROM users WHERE email = $1)", email))
			return at
		}
		useAndWait := func(client *apptest.Client, email, what string) {
			before := lastUse(email)
			apptest.Eventually(t, what, func() bool {
				client.Get("/auth/check").Want(http.StatusOK)
				return lastUse(email) != before
			})
		}
		browser.On(second).Get("/auth/check").Want(http.StatusOK)

		first.Clock.Advance(6 * time.Minute)
		useAndWait(browser, owner, "the first replica has stored the use")
		stored := lastUse(owner)
		first.Clock.Advance(4 * time.Minute)
		browser.On(second).Get("/auth/check").Want(http.StatusOK)
		useAndWait(witness.On(second), "witness@example.test", "the second has stored all that it had queued")
		expect.Equal(t, "the stored use, four minutes on", lastUse(owner), stored)

		// The second counts from the first's write, so the stored use is never much over five minutes behind.
		first.Clock.Advance(time.Minute)
		useAndWait(browser.On(second), owner, "the second has stored a use")
	})
}
