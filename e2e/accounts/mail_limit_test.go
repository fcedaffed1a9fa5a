package accounts_test

import (
	"fmt"
	"testing"
	"time"

	"github.com/qubital/qubital-auth/internal/testkit/apptest"
	"github.com/qubital/qubital-auth/internal/testkit/expect"
)

func TestARecipientGetsOnlyAFewInvitationsADay(t *testing.T) {
	t.Parallel()
	apptest.EachStore(t, func(t *testing.T, stores apptest.Option) {
		_, inbox, useMail := startMailServer(t, "none", nil)
		env := apptest.New(t, stores, useMail)
		var last invitation
		for host, want := range []int{5, 5, 0} {
			sender, taken := newPerson(env, fmt.Sprintf("host%d@example.test", host)), 0
			for _, email := range []string{"guest+1@example.test", "GUEST@example.test", guestEmail, "guest+2@example.test", "guest+3@example.test", guestEmail} {
				sent := inviteOn(env, sender, email)
				if last = sent.invitation; sent.Mailed || sent.Queued {
					taken++
					<-inbox
				}
			}
			expect.Equal(t, fmt.Sprint("mail from organization ", host), taken, want)
		}
		expect.Equal(t, "an invitation that was not mailed", outcome(accept(env, guestEmail, last)), "new")
		env.Clock.Advance(24 * time.Hour)
		newPerson(env, "host0@example.test").invite(guestEmail, "member")
		apptest.Eventually(t, "the next day's mail arrives", func() bool { return len(inbox) == 1 })
	})
}
