package accounts_test

import (
	"bytes"
	"fmt"
	"net"
	"net/http"
	"net/netip"
	"regexp"
	"strconv"
	"strings"
	"testing"
	"time"

	"github.com/qubital/qubital-auth/internal/account"
	"github.com/qubital/qubital-auth/internal/config"
	"github.com/qubital/qubital-auth/internal/jobs/outbox"
	"github.com/qubital/qubital-auth/internal/secret"
	"github.com/qubital/qubital-auth/internal/store"
	"github.com/qubital/qubital-auth/internal/store/sqlstore"
	"github.com/qubital/qubital-auth/internal/testkit/apptest"
	"github.com/qubital/qubital-auth/internal/testkit/expect"
	"github.com/qubital/qubital-auth/internal/testkit/testenv"
)

// mailStatus is an answer's mailed and queued.
type mailStatus [2]bool

var mailed, queued, unsent = mailStatus{true, false}, mailStatus{false, true}, mailStatus{}

type mailedInvitation struct {
	invitation
	Queued bool
}

func inviteOn(replica *apptest.Env, host person, email string) mailedInvitation {
	replica.T.Helper()
	return apptest.JSON[mailedInvitation](host.On(replica).Post(host.path("/invitations"), fields{"email": email}).Want(http.StatusCreated))
}

func (i mailedInvitation) want(t *testing.T, status mailStatus) mailedInvitation {
	t.Helper()
	expect.Equal(t, "mailed and queued for "+i.Email, mailStatus{i.Mailed, i.Queued}, status)
	return i
}

func sample(replica *apptest.Env, series string) float64 {
	replica.T.Helper()
	match := regexp.MustCompile(`\n` + regexp.QuoteMeta(series) + ` (\S+)`).FindStringSubmatch(replica.Client().Get(replica.AdminURL + "/metrics").Body)
	if match == nil {
		replica.T.Fatalf("a scrape has no %s", series)
	}
	value, err := strconv.ParseFloat(match[1], 64)
	expect.NoError(replica.T, err)
	return value
}

func mailOutcomes(replica *apptest.Env, outcome string) int {
	replica.T.Helper()
	return int(sample(replica, `qubital_outbox_outcomes_total{kind="invitation_mail",outcome="`+outcome+`"}`))
}

// postOffice is a deployment and its mail server. Its first replica has no SMTP
// settings, so mail moves only while a test runs a sender.
type postOffice struct {
	*apptest.Env
	owner person
	link  *testenv.FaultProxy
	inbox <-chan letter
	smtp  config.SMTP
}

func eachPostOffice(t *testing.T, test func(*testing.T, postOffice)) {
	t.Helper()
	apptest.EachEnv(t, func(t *testing.T, env *apptest.Env) {
		_, inbox, useMail := startMailServer(t, "none", nil)
		var direct config.Config
		useMail(env, &direct)
		link := testenv.Proxy(t, net.JoinHostPort(direct.SMTP.Host, strconv.Itoa(direct.SMTP.Port)))
		direct.SMTP.Port = int(netip.MustParseAddrPort(link.Addr).Port())
		test(t, postOffice{Env: env, owner: newPerson(env, ownerEmail), link: link, inbox: inbox, smtp: direct.SMTP})
	}, apptest.Google)
}

func (p postOffice) sender(edits ...func(*config.Config)) *apptest.Env {
	p.T.Helper()
	return p.Replica(append([]func(*config.Config){func(c *config.Config) { c.SMTP = p.smtp }}, edits...)...)
}

// queue invites during an outage, from a replica that then stops. It returns
// with the mail server back and the mail due.
func (p postOffice) queue(emails ...string) (sent []mailedInvitation) {
	p.T.Helper()
	p.link.Cut()
	sender := p.sender()
	for _, email := range emails {
		sent = append(sent, inviteOn(sender, p.owner, email).want(p.T, queued))
	}
	sender.Stop()
	p.link.Heal()
	p.Clock.Advance(time.Minute)
	return sent
}

// wantDelivered waits for the outbox to empty, and requires one letter for each invitation and no other.
func (p postOffice) wantDelivered(sent ...mailedInvitation) {
	p.T.Helper()
	apptest.Eventually(p.T, "no mail waits", func() bool { return p.Count("outbox WHERE kind = 'invitation_mail'") == 0 })
	got, want := map[string]int{}, map[string]int{}
	for range len(p.inbox) {
		received := <-p.inbox
		got[received.recipients[0]+" "+received.link()]++
	}
	for _, each := range sent {
		want[each.Email+" "+each.URL]++
	}
	expect.Equal(p.T, "letters", got, want)
}

func TestMailWaitsOutAnOutage(t *testing.T) {
	eachPostOffice(t, func(t *testing.T, p postOffice) {
		sender := p.sender()
		inviteOn(p.Env, p.owner, "mail-is-off@example.test").want(t, unsent)
		before := inviteOn(sender, p.owner, memberEmail).want(t, mailed)
		p.link.Cut()
		during := inviteOn(sender, p.owner, guestEmail).want(t, queued)
		p.Clock.Advance(10 * time.Minute)
		apptest.Eventually(t, "it is tried again", func() bool { return mailOutcomes(sender, "failed") >= 2 })
		expect.Equal(t, "backlog", sample(p.Env, `qubital_outbox_backlog{kind="invitation_mail"}`), 1)
		expect.Equal(t, "the oldest is ten minutes old", sample(p.Env, `qubital_outbox_oldest_age_seconds{kind="invitation_mail"}`) >= 600, true)

		p.link.Heal()
		p.Clock.Advance(5 * time.Second)
		p.wantDelivered(before, during)
		expect.Equal(t, "age afterwards", sample(p.Env, `qubital_outbox_oldest_age_seconds{kind="invitation_mail"}`), 0)
		expect.Equal(t, "signing in with the link", outcome(accept(p.Env, guestEmail, during.invitation)), "new")
	})
}

func TestRestartedReplicasSendEachMailOnce(t *testing.T) {
	eachPostOffice(t, func(t *testing.T, p postOffice) {
		var emails []string
		for i := range 12 {
			emails = append(emails, fmt.Sprintf("guest%d@example.test", i))
		}
		sent := p.queue(emails...)
		first, second := p.sender(), p.sender()
		sent = append(sent, inviteOn(first, p.owner, guestEmail).want(t, mailed), inviteOn(second, p.owner, memberEmail).want(t, mailed))
		p.wantDelivered(sent...)
		apptest.Eventually(t, "each is counted", func() bool { return mailOutcomes(first, "delivered")+mailOutcomes(second, "delivered") == len(sent) })
		expect.Equal(t, "attempts by the replica without SMTP", mailOutcomes(p.Env, "failed"), 0)
	})
}

func TestMailGoesOutOnceAnOperatorsMistakeIsMended(t *testing.T) {
	eachPostOffice(t, func(t *testing.T, p postOffice) {
		var sent []mailedInvitation
		for name, mistake := range map[string]func(*config.Config){
			"password": func(c *config.Config) { c.SMTP.Password = "a wrong password" },
			"no-user":  func(c *config.Config) { c.SMTP.Username, c.SMTP.Password = "", "" },
			"starttls": func(c *config.Config) { c.SMTP.TLS = "starttls" },
			"implicit": func(c *config.Config) { c.SMTP.TLS = "implicit" },
		} {
			mistaken := p.sender(mistake)
			sent = append(sent, inviteOn(mistaken, p.owner, name+"@example.test").want(t, queued))
			mistaken.Stop()
		}
		p.Clock.Advance(time.Minute)
		p.sender()
		p.wantDelivered(sent...)
		logged := p.Logs.String()
		expect.Equal(t, "a password in the log", strings.Contains(logged, smtpPassword) || strings.Contains(logged, "a wrong password"), false)
	})
}

func TestHangingMailServerHoldsUpNoRequestSignOutOrShutdown(t *testing.T) {
	eachPostOffice(t, func(t *testing.T, p postOffice) {
		// These are enough to occupy all that a replica sends at once.
		sent := p.queue("a@example.test", "b@example.test", "c@example.test", "d@example.test")
		p.link.Hang()
		sender := p.sender()
		p.Stop()
		apptest.Eventually(t, "all four hang", func() bool { return p.Count("outbox WHERE attempts > 1") == 4 })
		sent = append(sent, inviteOn(sender, p.owner, guestEmail).want(t, queued))
		p.owner.On(sender).Post("/auth/logout", nil).Want(http.StatusNoContent)
		apptest.Eventually(t, "WorkOS has been told", func() bool { return len(p.IDP.RevokedSessions()) == 1 })
		expect.Equal(t, "attempts at mail that have ended", mailOutcomes(sender, "failed"), 0)

		// The clock stays where it is, so no lease ends: the mail was handed back.
		sender.Stop()
		p.link.Heal()
		p.sender()
		p.wantDelivered(sent...)
	})
}

func TestSlowMailServerFinishesAfterTheAnswer(t *testing.T) {
	eachPostOffice(t, func(t *testing.T, p postOffice) {
		p.link.Hang()
		sender := p.sender()
		sent := inviteOn(sender, p.owner, guestEmail).want(t, queued)
		p.link.Heal()
		p.wantDelivered(sent)
		expect.Equal(t, "failed attempts", mailOutcomes(sender, "failed"), 0)
	})
}

func TestMailOfADeadReplicaIsTakenOver(t *testing.T) {
	eachPostOffice(t, func(t *testing.T, p postOffice) {
		sent := p.queue(guestEmail, memberEmail)
		// All that a killed replica leaves behind is its claim.
		claim := outbox.Claim{Kind: account.InvitationMail{}.Kind(), Now: p.Clock.Now(), Until: p.Clock.Now().Add(time.Minute)}
		_, err := store.Get(t.Context(), p.DB, func(tx *sqlstore.Tx) (outbox.Message, error) { return tx.ClaimMessage(t.Context(), claim) })
		expect.NoError(t, err)
		sender := p.sender()
		apptest.Eventually(t, "the other mail is sent", func() bool { return mailOutcomes(sender, "delivered") == 1 })
		expect.Equal(t, "waiting during the lease", p.Count("outbox"), 1)
		p.Clock.Advance(time.Minute)
		p.wantDelivered(sent...)
	})
}

func TestMailOfAnInvitationThatEndedIsNotSent(t *testing.T) {
	eachPostOffice(t, func(t *testing.T, p postOffice) {
		deleted := newPerson(p.Env, "deleted@example.test")
		sent := p.queue("revoked@example.test", "accepted@example.test", deleted.User.Email, guestEmail, guestEmail)
		p.owner.Do(http.MethodDelete, p.owner.path("/invitations/"+sent[0].ID), nil).Want(http.StatusNoContent)
		expect.Equal(t, "accepted", outcome(accept(p.Env, sent[1].Email, sent[1].invitation)), "new")
		expect.NoError(t, p.Users.Delete(t.Context(), deleted.User.ID))
		expect.Equal(t, "mail left", p.Count("outbox WHERE kind = 'invitation_mail'"), 1)
		p.sender()
		p.wantDelivered(sent[4])
	})
}

func TestMailWhoseLinkNoLongerWorksIsObsolete(t *testing.T) {
	eachPostOffice(t, func(t *testing.T, p postOffice) {
		p.queue(guestEmail)
		// This is what an invitation that raced with its sender's disabling leaves.
		p.SQL().MustExec(`UPDATE users SET disabled = TRUE`)
		sender := p.sender()
		apptest.Eventually(t, "it is counted", func() bool { return mailOutcomes(sender, "obsolete") == 1 })
		p.wantDelivered()
	})
}

func TestMailIsGivenUpWhenItsInvitationExpires(t *testing.T) {
	eachPostOffice(t, func(t *testing.T, p postOffice) {
		sent := p.queue(guestEmail)[0]
		p.link.Cut()
		p.Clock.Advance(p.Config.Invitation.Lifetime - time.Hour)
		late := p.sender()
		apptest.Eventually(t, "it is still tried on its last day", func() bool { return mailOutcomes(late, "failed") > 0 })
		late.Stop()
		p.link.Heal()
		p.Clock.Advance(time.Hour)
		sender := p.sender()
		givenUp := regexp.MustCompile(`"ERROR","msg":"gave up on a message".*"invitation_id":"` + sent.ID + `","outcome":"expired"`)
		apptest.Eventually(t, "giving up is logged", func() bool { return givenUp.MatchString(p.Logs.String()) })
		expect.Equal(t, "counted", mailOutcomes(p.Env, "expired")+mailOutcomes(sender, "expired"), 1)
		p.wantDelivered()
	})
}

func TestOutboxHoldsNothingInClear(t *testing.T) {
	eachPostOffice(t, func(t *testing.T, p postOffice) {
		sent := p.queue(guestEmail)[0]
		withoutWorkOS := p.Replica(func(c *config.Config) { c.WorkOS.APIKey, c.WorkOS.ClientID, c.WorkOS.WebhookSecret = "", "", "" })
		p.Stop()
		p.owner.On(withoutWorkOS).Post("/auth/logout", nil).Want(http.StatusNoContent)

		rows, err := p.SQL().Queryx(`SELECT * FROM outbox`)
		expect.NoError(t, err)
		defer rows.Close()
		var dump []byte
		for rows.Next() {
			columns, err := rows.SliceScan()
			expect.NoError(t, err)
			dump = fmt.Appendf(dump, "%s\n", columns)
		}
		expect.NoError(t, rows.Err())
		for text, want := range map[string]bool{
			"invitation_mail": true, "provider_sign_out": true, sent.Token: false, guestEmail: false, p.IDP.Sessions(ownerEmail)[0]: false,
		} {
			expect.Equal(t, "the table holds "+text, bytes.Contains(dump, []byte(text)), want)
		}
	})
}

func TestQueuedMailSurvivesARotationOfTheSecret(t *testing.T) {
	eachPostOffice(t, func(t *testing.T, p postOffice) {
		sent, fresh := p.queue(guestEmail), secret.NewToken()
		both := p.Replica(func(c *config.Config) { c.Secret = []string{fresh, c.Secret[0]} })
		_, err := both.DB.Reencrypt(t.Context(), both.Keyring)
		expect.NoError(t, err)
		p.sender(func(c *config.Config) { c.Secret = []string{fresh} })
		p.wantDelivered(sent...)
	})
}

func TestUnreadableMailWaitsForItsSecretAndBlocksNoOther(t *testing.T) {
	eachPostOffice(t, func(t *testing.T, p postOffice) {
		newSecretFirst := func(c *config.Config) { c.Secret = []string{strings.Repeat("n", 32), c.Secret[0]} }
		p.link.Cut()
		ahead := p.sender(newSecretFirst)
		unreadable := inviteOn(ahead, p.owner, guestEmail).want(t, queued)
		ahead.Stop()
		readable := p.queue(memberEmail)[0]

		behind := p.sender()
		apptest.Eventually(t, "both are tried", func() bool { return mailOutcomes(behind, "unreadable") > 0 && mailOutcomes(behind, "delivered") == 1 })
		behind.Stop()
		p.Clock.Advance(time.Minute)
		p.sender(newSecretFirst)
		p.wantDelivered(unreadable, readable)
	})
}
