package securitymail_test

import (
	"net/http"
	"strconv"
	"strings"
	"sync"
	"testing"
	"time"

	"github.com/qubital/qubital-auth/internal/testkit/apptest"
	"github.com/qubital/qubital-auth/internal/testkit/expect"
)

func TestEachTopicHasFiveMailsADayAcrossReplicas(t *testing.T) {
	eachStore(t, func(t *testing.T, s service) {
		own := signIn(s.browser(chrome))
		replicas := []*apptest.Env{s.Env, s.Replica()}
		var strangers sync.WaitGroup
		for i := range 8 {
			strangers.Go(func() { signInApp(replicas[i%2].Client(), "Machine "+strconv.Itoa(i)) })
		}
		strangers.Wait()
		letters, last := s.collect(), 0
		for _, sent := range letters {
			last += strings.Count(sent.body, heldBack)
		}
		expect.Equal(t, "mails, and those that say that more are held back", [2]int{len(letters), last}, [2]int{5, 1})

		s.SignedInBrowser(colleague)
		s.SignedInBrowser(colleague)
		expect.Equal(t, "another user's allowance", s.wantOne(newDevice).to, colleague)
		s.enroll(own)
		s.wantOne("An authenticator app was added to your Qubital account")
	})
}

func TestADeviceWhoseMailWasHeldBackIsReportedNextTime(t *testing.T) {
	s := embedded(t)
	for i := range 7 {
		signInApp(s.Client(), "Machine "+strconv.Itoa(i))
	}
	expect.Equal(t, "mails", len(s.collect()), 5)
	s.Clock.Advance(day - time.Hour)
	signInApp(s.Client(), "Machine 6")
	s.wantNone("23 hours")
	s.Clock.Advance(time.Hour)
	signInApp(s.Client(), "Machine 6")
	s.wantOne(newDevice, "Machine 6")
}

func (s service) invite(host *apptest.Client, email string) {
	host.Post("/auth/organizations/"+sessionOf(host).Organization.ID+"/invitations", fields{"email": email}).Want(http.StatusCreated)
}

func TestInvitationsUseUpNoneOfTheAllowance(t *testing.T) {
	s := embedded(t)
	signIn(s.browser(chrome))
	for _, email := range []string{colleague, "guest@example.test"} {
		host := s.SignedInBrowser(email)
		for range 6 {
			s.invite(host, owner)
		}
	}
	expect.Equal(t, "invitations", len(s.collect()), 10)
	signIn(s.browser(firefox))
	s.wantOne(newDevice)
}

// delayed returns the user, for whom a mail waits while the mail server is down.
func (s service) delayed() (userID string) {
	s.mailbox.down.Store(true)
	signIn(s.browser(chrome))
	userID = sessionOf(signIn(s.browser(firefox))).User.ID
	apptest.Eventually(s.T, "an attempt has failed", func() bool { return strings.Contains(s.Logs.String(), "cannot deliver a message") })
	return userID
}

func TestMailOutlastsAnOutageAndFollowsAChangeOfAddress(t *testing.T) {
	s := embedded(t, apptest.StoppedClock)
	when := s.Clock.Now().UTC().Format("2 January 2006, 15:04")
	_, err := s.Users.ChangeEmail(t.Context(), s.delayed(), "moved@example.test")
	expect.NoError(t, err)
	s.mailbox.down.Store(false)
	s.Clock.Advance(71 * time.Hour)
	expect.Equal(t, "recipient", s.wantOne(newDevice, when).to, "moved@example.test")
	expect.Equal(t, "the log holds the address", strings.Contains(s.Logs.String(), owner), false)
}

func TestMailIsGivenUpAfterThreeDays(t *testing.T) {
	s := embedded(t)
	s.delayed()
	s.Clock.Advance(73 * time.Hour)
	s.mailbox.down.Store(false)
	s.wantNone("73 hours")
}

func TestMailAndDevicesGoWithTheirUser(t *testing.T) {
	eachStore(t, func(t *testing.T, s service) {
		expect.NoError(t, s.Users.Delete(t.Context(), s.delayed()))
		expect.Equal(t, "rows", s.waiting()+s.Count("known_devices"), 0)
	})
}

func TestASignInThatFailsQueuesNoMail(t *testing.T) {
	s := embedded(t)
	signIn(s.browser(chrome))
	s.SQL().MustExec(`CREATE TRIGGER refuse BEFORE INSERT ON audit_events BEGIN SELECT RAISE(ABORT, 'refused'); END`)
	s.Client().Finish(apptest.Start{LoginHint: owner}).Want(http.StatusServiceUnavailable)
	s.wantNone("a sign-in that was rolled back")
	expect.Equal(t, "devices", s.Count("known_devices"), 1)
}
