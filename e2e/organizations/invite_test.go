package organizations_test

import (
	"fmt"
	"io"
	"net"
	"net/http"
	"net/url"
	"strings"
	"sync/atomic"
	"testing"
	"time"

	"github.com/emersion/go-smtp"

	"github.com/qubital/qubital-auth/internal/config"
	"github.com/qubital/qubital-auth/internal/problem"
	"github.com/qubital/qubital-auth/internal/testkit/apptest"
	"github.com/qubital/qubital-auth/internal/testkit/expect"
)

// mailServer counts what it takes, and refuses unknown@.
type mailServer struct{ taken atomic.Int32 }

func (*mailServer) Reset()                               {}
func (*mailServer) Logout() error                        { return nil }
func (*mailServer) Mail(string, *smtp.MailOptions) error { return nil }

func (*mailServer) Rcpt(to string, _ *smtp.RcptOptions) error {
	if strings.HasPrefix(to, "unknown@") {
		return &smtp.SMTPError{Code: 550, EnhancedCode: smtp.EnhancedCode{5, 1, 1}, Message: "No such user"}
	}
	return nil
}

func (m *mailServer) Data(r io.Reader) error {
	m.taken.Add(1)
	_, err := io.Copy(io.Discard, r)
	return err
}

// mailPort returns a listener at which the service sends its mail.
func mailPort(t *testing.T) (net.Listener, apptest.Option) {
	t.Helper()
	listener, err := net.Listen("tcp", "127.0.0.1:0")
	expect.NoError(t, err)
	t.Cleanup(func() { _ = listener.Close() })
	return listener, apptest.With(func(c *config.Config) {
		c.SMTP = config.SMTP{Host: "127.0.0.1", Port: listener.Addr().(*net.TCPAddr).Port, TLS: "none", From: "no-reply@example.test"}
	})
}

func addresses(from, to int) string {
	var list strings.Builder
	for i := from; i <= to; i++ {
		fmt.Fprintf(&list, "guest%d@example.test\n", i)
	}
	return list.String()
}

func TestEachPastedAddressHasAnOutcomeAndBadOnesStayInTheField(t *testing.T) {
	env := embedded(t)
	owner := signIn(env, ownerEmail)
	owner.Post(owner.api("/invitations"), fields{"email": "early@example.test", "role": "admin"}).Want(http.StatusCreated)
	wantIn(t, owner.click(owner.home(), "invite", "emails", " , "), "error", "at least one")

	const pasted = "\"Guest, Demo\" <guest@example.test>; GUEST@example.test\r\ntypo.example.test\towner@example.test, mailto:early@example.test"
	page := owner.click(owner.home(), "invite", "emails", pasted, "role", "admin").Want(http.StatusUnprocessableEntity)
	wantIn(t, page, "outcome-0", guestEmail, "No e-mail was sent")
	wantIn(t, page, "outcome-1", "typo.example.test", "not an e-mail address")
	wantIn(t, page, "outcome-2", "already a member")
	wantIn(t, page, "outcome-3", "already invited")
	expect.Equal(t, "the field", page.TextOf("invite-emails"), "typo.example.test")
	expect.Equal(t, "the role is kept", strings.Contains(page.Body, `value="admin" selected`), true)

	guest := signIn(env, guestEmail, "invitation_token", apptest.Query(page.TextOf("link-0")).Get("token"))
	expect.Equal(t, "the link's holder", guest.standing(), [2]string{owner.organization, "admin"})
	wantIn(t, guest.click(guest.home(), "invite", "emails", "boss@example.test", "role", "owner"), "outcome-0", "above your own")
}

func TestAFormSentTwiceShowsTheSameLinks(t *testing.T) {
	apptest.EachEnv(t, func(t *testing.T, env *apptest.Env) {
		owner := signIn(env, ownerEmail)
		home := owner.home()
		invite := func() *apptest.Response { return owner.click(home, "invite", "emails", guestEmail) }
		first := invite()
		wantIn(t, invite(), "outcome-0", "nothing was sent again", first.TextOf("link-0"))

		home = owner.home()
		resend := func() *apptest.Response { return owner.click(home, "Resend the invitation to "+guestEmail) }
		link := resend().TextOf("link-0")
		expect.Equal(t, "the link after a reload", resend().TextOf("link-0"), link)
		env.Browser().Get(link).Want(http.StatusOK)
		env.Browser().Get(first.TextOf("link-0")).Want(http.StatusGone)

		home = owner.home()
		clicks := together(2, func() *apptest.Response { return owner.click(home, "invite", "emails", addresses(1, 5)) })
		for i := range 5 {
			id := fmt.Sprint("link-", i)
			expect.Equal(t, "a double click's link", clicks[1].TextOf(id), clicks[0].TextOf(id))
			env.Browser().Get(clicks[1].TextOf(id)).Want(http.StatusOK)
		}
		expect.Equal(t, "invitations made", env.Count("audit_events WHERE action = 'invitation.created'"), 7)
	})
}

func TestRevokingIsConfirmedAndEndsTheLink(t *testing.T) {
	env := embedded(t)
	owner := signIn(env, ownerEmail)
	link := owner.click(owner.home(), "invite", "emails", guestEmail).TextOf("link-0")
	home := owner.home()
	wantIn(t, home, "pending", "1 pending invitation", guestEmail, "Invited by "+ownerEmail)
	question := owner.click(home, "Revoke the invitation to "+guestEmail)
	env.Browser().Get(link).Want(http.StatusOK)
	wantIn(t, owner.click(question, "confirm"), "notice", guestEmail+" was revoked")
	env.Browser().Get(link).Want(http.StatusGone)
	wantIn(t, owner.click(question, "confirm"), "error", "no longer pending")
	wantIn(t, owner.click(home, "Resend the invitation to "+guestEmail), "error", "no longer pending")
}

func TestAFormInvitesAHundredAndEachCountsAgainstTheHour(t *testing.T) {
	env := embedded(t)
	owner := signIn(env, ownerEmail)
	page := owner.click(owner.home(), "invite", "emails", addresses(1, 101))
	wantIn(t, page, "error", "100 addresses at a time")
	expect.Equal(t, "left for the next time", page.TextOf("invite-emails"), "guest101@example.test")
	owner.Post(owner.api("/invitations"), fields{"email": guestEmail}).Want(http.StatusCreated)

	page = owner.click(page, "invite", "emails", addresses(101, 200))
	wantIn(t, page, "outcome-99", "200 invitations an hour")
	expect.Equal(t, "left for the next hour", page.TextOf("invite-emails"), "guest200@example.test")
	owner.Post(owner.api("/invitations"), fields{"email": memberEmail}).WantRefusal(problem.RateLimited)
	owner.click(owner.home(), "Resend the invitation to "+guestEmail).Want(http.StatusTooManyRequests)
	expect.Equal(t, "invitations", env.Count("invitations"), 200)
}

func TestOnlyTheLinksThatWereNotMailedAreShown(t *testing.T) {
	listener, useMail := mailPort(t)
	mail := &mailServer{}
	server := smtp.NewServer(smtp.BackendFunc(func(*smtp.Conn) (smtp.Session, error) { return mail, nil }))
	go func() { _ = server.Serve(listener) }()
	owner := signIn(embedded(t, useMail), ownerEmail)

	wantIn(t, owner.click(owner.home(), "invite", "emails", addresses(1, 3)), "notice", "3 invitations were sent")
	page := owner.click(owner.home(), "invite", "emails", guestEmail+" unknown@example.test")
	expect.Equal(t, "links", offered(page, "link-0", "link-1"), []string{"link-1"})
	wantIn(t, owner.click(owner.home(), "Resend the invitation to "+guestEmail), "notice", "An invitation was sent to "+guestEmail)
	expect.Equal(t, "mails", mail.taken.Load(), 5)
}

func TestASilentMailServerHoldsUpAFormOnlyOnce(t *testing.T) {
	listener, useMail := mailPort(t)
	owner := signIn(embedded(t, useMail), ownerEmail)
	defer listener.Close()
	began := time.Now()
	page := owner.Post(owner.path("/invitations"), url.Values{"emails": {addresses(1, 10)}}).Want(http.StatusOK)
	if took := time.Since(began); took > 15*time.Second {
		t.Errorf("ten addresses took %s", took)
	}
	wantIn(t, page, "outcome-9", "we keep trying", "?token=")
}

func TestAFaultKeepsTheLinksBeforeItAndTheAddressesAfterIt(t *testing.T) {
	env := embedded(t)
	owner := signIn(env, ownerEmail)
	_, err := env.SQL().Exec(`CREATE TRIGGER fault BEFORE INSERT ON invitations WHEN NEW.email LIKE 'guest2@%' BEGIN SELECT * FROM json_each('{'); END`)
	expect.NoError(t, err)
	page := owner.click(owner.home(), "invite", "emails", addresses(1, 3))
	expect.Equal(t, "a fault's status", page.Status >= http.StatusInternalServerError, true)
	env.Browser().Get(page.TextOf("link-0")).Want(http.StatusOK)
	expect.Equal(t, "the field", page.TextOf("invite-emails"), "guest2@example.test guest3@example.test")
}
