package mail_test

import (
	"encoding/base64"
	"errors"
	"os"
	"strings"
	"testing"

	"github.com/qubital/qubital-auth/internal/account"
	"github.com/qubital/qubital-auth/internal/jobs/mail"
	"github.com/qubital/qubital-auth/internal/jobs/outbox"
	"github.com/qubital/qubital-auth/internal/testkit/expect"
)

const guest = "guest@example.test"

func invite(t *testing.T, sender *mail.Sender, email string) error {
	t.Helper()
	invitation := account.Invitation{ID: "id", Email: email, OrganizationName: "Démo Studio"}
	return sender.SendInvitation(t.Context(), account.SentInvitation{Invitation: invitation, URL: "https://auth.example.test/link"}, "")
}

// wantLetter sends one, and returns it as the server got it.
func wantLetter(t *testing.T, s *server, sender *mail.Sender, email string) string {
	t.Helper()
	before := len(s.inbox())
	if err := invite(t, sender, email); err != nil || len(s.inbox()) != before+1 {
		t.Fatalf("%d letters arrived: %v", len(s.inbox())-before, err)
	}
	return s.inbox()[before]
}

func wantRetry(t *testing.T, err error, cause string) {
	t.Helper()
	if err == nil || errors.Is(err, outbox.ErrRefused) || !strings.Contains(err.Error(), cause) {
		t.Errorf("got %v, want another try because of %q", err, cause)
	}
}

func TestMailReachesEachKindOfServer(t *testing.T) {
	t.Parallel()
	all := []string{"AUTH SCRAM-SHA-256 SCRAM-SHA-1 DIGEST-MD5 NTLM CRAM-MD5 LOGIN PLAIN"}
	for name, c := range map[string]struct {
		server *server
		logins string
	}{
		"lists all, takes PLAIN":   {&server{extensions: all, takes: "PLAIN"}, "PLAIN"},
		"the same, implicit TLS":   {&server{tls: "implicit", extensions: all, takes: "PLAIN"}, "PLAIN"},
		"lists all, takes LOGIN":   {&server{extensions: all, takes: "LOGIN"}, "PLAIN LOGIN"},
		"takes only CRAM-MD5":      {&server{extensions: []string{"AUTH PLAIN CRAM-MD5"}, takes: "CRAM-MD5"}, "PLAIN CRAM-MD5"},
		"Exchange":                 {&server{extensions: []string{"AUTH GSSAPI NTLM LOGIN"}, takes: "LOGIN"}, "LOGIN"},
		"Microsoft 365":            {&server{extensions: []string{"AUTH LOGIN XOAUTH2"}, takes: "LOGIN"}, "LOGIN"},
		"Gmail":                    {&server{extensions: []string{"AUTH LOGIN PLAIN XOAUTH2 PLAIN-CLIENTTOKEN OAUTHBEARER"}, takes: "PLAIN"}, "PLAIN"},
		"AUTH= alone":              {&server{extensions: []string{"AUTH=LOGIN"}, takes: "LOGIN"}, "LOGIN"},
		"lower case":               {&server{extensions: []string{"auth plain"}, takes: "PLAIN"}, "PLAIN"},
		"local, with LOGIN alone":  {&server{tls: "none", extensions: []string{"AUTH LOGIN SCRAM-SHA-1-PLUS"}, takes: "LOGIN"}, "LOGIN"},
		"relay without AUTH":       {&server{}, ""},
		"relay without EHLO":       {&server{tls: "none", replies: map[string]string{"EHLO": "502 What?"}}, ""},
		"hangs up at QUIT":         {&server{replies: map[string]string{"QUIT": ""}}, ""},
		"known by an IPv6 address": {&server{host: "::1"}, ""},
	} {
		t.Run(name, func(t *testing.T) {
			t.Parallel()
			wantLetter(t, c.server, c.server.start(t), guest)
			expect.Equal(t, "logins", c.server.logins(), c.logins)
		})
	}
}

func TestMechanismThatFailedIsNotTriedForEachMessage(t *testing.T) {
	t.Parallel()
	s := &server{extensions: []string{"AUTH PLAIN LOGIN"}, takes: "LOGIN"}
	sender := s.start(t)
	wantLetter(t, s, sender, guest)
	wantLetter(t, s, sender, guest)
	expect.Equal(t, "logins", s.logins(), "PLAIN LOGIN LOGIN")
}

func TestWrongPasswordCostsOneLoginAnAttemptAndIsNotQuoted(t *testing.T) {
	t.Parallel()
	s := &server{extensions: []string{"AUTH PLAIN LOGIN"}, takes: "LOGIN"}
	sender := s.start(t)
	sender.SMTP.Password = "wrong"
	err := invite(t, sender, guest)
	wantRetry(t, err, "AUTH PLAIN: reply 535 5.7.8")
	if strings.Contains(err.Error(), base64.StdEncoding.EncodeToString([]byte("\x00"+username+"\x00wrong"))) {
		t.Errorf("the password is in %q", err)
	}
	wantRetry(t, invite(t, sender, guest), "smtp.password")
	expect.Equal(t, "logins", s.logins(), "PLAIN LOGIN PLAIN")
	sender.SMTP.Password = password
	wantLetter(t, s, sender, guest)
}

func TestNothingIsSentOverAConnectionThatIsNotAsDemanded(t *testing.T) {
	t.Parallel()
	plain := []string{"AUTH PLAIN"}
	for cause, c := range map[string]struct {
		server    *server
		tls, host string
	}{
		"STARTTLS, which smtp.tls demands: 502": {&server{tls: "none", extensions: plain}, "starttls", "127.0.0.1"},
		"set smtp.tls to starttls":              {&server{tls: "none", extensions: plain}, "implicit", "127.0.0.1"},
		"demands: tls: failed to verify":        {&server{extensions: plain}, "starttls", "localhost"},
		"greeting: tls: failed to verify":       {&server{tls: "implicit", extensions: plain}, "implicit", "localhost"},
		"offers no login on this connection":    {&server{extensions: plain, takes: "PLAIN"}, "none", "127.0.0.1"},
		`only ["XOAUTH2"]`:                      {&server{extensions: []string{"AUTH XOAUTH2"}}, "starttls", "127.0.0.1"},
	} {
		sender := c.server.start(t)
		sender.SMTP.TLS, sender.SMTP.Host = c.tls, c.host
		wantRetry(t, invite(t, sender, guest), cause)
		expect.Equal(t, "what the server received", c.server.logins()+strings.Join(c.server.inbox(), ""), "")
	}
}

func TestServiceNamesItselfInFull(t *testing.T) {
	t.Parallel()
	type names struct{ publicURL, from, setting, ehlo, idDomain string }
	cases := []names{
		{"https://auth.example.test:8443/login", "a@example.test", "", "auth.example.test", "example.test"},
		{"https://auth.example.test", "a@example.test", "out.example.test", "out.example.test", "example.test"},
		{"https://auth.example.test", "root@localhost", "", "auth.example.test", "auth.example.test"},
		{"http://127.0.0.1:8080", "a@example.test", "", "example.test", "example.test"},
		{"http://auth.localhost", "Müller <a@müller.example>", "", "xn--mller-kva.example", "xn--mller-kva.example"},
	}
	if machine, _ := os.Hostname(); !strings.Contains(machine, ".") {
		cases = append(cases, names{"http://localhost", "root@localhost", "", "[127.0.0.1]", "localhost"})
	}
	for _, c := range cases {
		s := &server{tls: "none"}
		sender := s.start(t)
		sender.PublicURL, sender.SMTP.From, sender.SMTP.EHLOName = c.publicURL, c.from, c.setting
		if letter := wantLetter(t, s, sender, guest); !strings.Contains(letter, "Message-ID: <id@"+c.idDomain+">") {
			t.Errorf("%+v: the letter is\n%s", c, letter)
		}
		expect.Equal(t, "EHLO", s.heard("EHLO")[0], c.ehlo)
	}
}

func TestInternationalDomainsNeedNoExtension(t *testing.T) {
	t.Parallel()
	s := &server{tls: "none"}
	sender := s.start(t)
	sender.SMTP.From = "Straße <post@straße.example>"
	if letter := wantLetter(t, s, sender, "Guest@Müller.example"); strings.ContainsFunc(letter, func(r rune) bool { return r > '~' }) {
		t.Errorf("the letter is not ASCII:\n%s", letter)
	}
	expect.Equal(t, "MAIL", s.heard("MAIL")[0], "FROM:<post@xn--strae-oqa.example>")
	expect.Equal(t, "RCPT", s.heard("RCPT")[0], "TO:<Guest@xn--mller-kva.example>")
}

func TestSMTPUTF8IsUsedJustWhenAnAddressNeedsIt(t *testing.T) {
	t.Parallel()
	const international = "gäst@example.test"
	s := &server{tls: "none", extensions: []string{"SMTPUTF8"}}
	sender := s.start(t)
	wantLetter(t, s, sender, guest)
	wantLetter(t, s, sender, international)
	expect.Equal(t, "MAIL", strings.Join(s.heard("MAIL"), ", "), "FROM:<no-reply@example.test>, FROM:<no-reply@example.test> SMTPUTF8")
	expect.Equal(t, "RCPT", s.heard("RCPT")[1], "TO:<"+international+">")

	sender = (&server{tls: "none"}).start(t)
	if err := invite(t, sender, international); !errors.Is(err, outbox.ErrRefused) || !strings.Contains(err.Error(), "SMTPUTF8") {
		t.Errorf("got %v", err)
	}
	sender.SMTP.From = international
	wantRetry(t, invite(t, sender, guest), "smtp.from is not ASCII")
}

func TestRefusalOfTheRecipientThatIsAboutUsIsTriedAgain(t *testing.T) {
	t.Parallel()
	for _, reply := range []string{
		"501 5.5.2 <auth_1>: Helo command rejected: Invalid name",
		"550 HELO must be a full name",
		"550 5.1.0 <no-reply@example.test>: Sender address rejected: User unknown",
		"550 5.4.5 Daily sending limit exceeded",
		"421 4.3.2 Shutting down",
	} {
		s := &server{tls: "none", replies: map[string]string{"RCPT": reply}}
		wantRetry(t, invite(t, s.start(t), guest), "RCPT TO: reply "+reply[:3])
	}
	s := &server{tls: "none", replies: map[string]string{"RCPT": "550 5.1.1 <helo@example.test>: User unknown"}}
	if err := invite(t, s.start(t), "helo@example.test"); !errors.Is(err, outbox.ErrRefused) {
		t.Errorf("got %v", err)
	}
}
