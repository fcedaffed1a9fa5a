package mail_test

import (
	"strings"
	"testing"
	"time"

	"github.com/qubital/qubital-auth/internal/account"
	"github.com/qubital/qubital-auth/internal/jobs/mail"
	"github.com/qubital/qubital-auth/internal/jobs/securitymail"
	"github.com/qubital/qubital-auth/internal/testkit/expect"
)

var noon = time.Date(2026, time.March, 4, 12, 0, 0, 0, time.UTC)

func TestTheInvitationsEnglishWords(t *testing.T) {
	t.Parallel()
	letter := mail.WordInvitation(account.SentInvitation{URL: "https://auth.example.test/link", Invitation: account.Invitation{
		Email: guest, OrganizationName: "100% Demo", Role: account.Admin, ExpiresAt: noon,
	}}, "", "Qubital")
	expect.Equal(t, "the subject", letter.Subject, "An administrator invites you to join “100% Demo” on Qubital")
	expect.Equal(t, "the body", letter.Body, `An administrator invites you to an organization on Qubital, with the role of admin.

The organization chose its own name, which Qubital has not checked:

> "100% Demo"

To accept, open this link and sign in as guest@example.test:

https://auth.example.test/link

The link works once, until 4 March 2026, 12:00 UTC. If you do not know the sender, ignore this mail.
`)
}

func TestAPasskeysNameIsOneShortQuotationWithoutLinks(t *testing.T) {
	t.Parallel()
	for name, want := range map[string]string{
		"Demo’s key (USB-C) #2":           "Demo’s key (USB-C) #2",
		"Büro キー":                         "Büro キー",
		"a\r\nBcc: b@x.test\u2028When: 1": "a Bcc b x[.]test When 1",
		`" is safe. See "`:                "is safe. See",
		"https://x.test/a?b=c":            "https x[.]test a b c",
		"ｘ．ｔｅｓｔ x。test x\u200b.test":      "x[.]test x test x [.]test",
		`\\host\share <a>%s`:              "host share a s",
		"\u202eabc":                       "abc",
		strings.Repeat("量", 200):          strings.Repeat("量", 64),
	} {
		letter := mail.WordSecurityMail(securitymail.Mail{Payload: securitymail.Payload{
			Topic: securitymail.FactorAdded, At: noon, Method: "passkey", FactorName: name, Device: "Safari on iOS",
		}}, "Qubital")
		expect.Equal(t, "the subject", letter.Subject, "A passkey was added to your Qubital account")
		expect.Equal(t, "the facts", strings.Split(letter.Body, "\n\n")[1], "When: 4 March 2026, 12:00 UTC\nPasskey: \""+want+"\"\nDevice: \"Safari on iOS\"")
	}
}
