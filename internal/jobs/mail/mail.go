// Package mail words invitations and security mail, and sends them over SMTP.
package mail

import (
	"context"
	"fmt"
	"net/mail"

	gomail "github.com/wneessen/go-mail"

	"github.com/qubital/qubital-auth/internal/account"
	"github.com/qubital/qubital-auth/internal/config"
	"github.com/qubital/qubital-auth/internal/i18n"
	"github.com/qubital/qubital-auth/internal/jobs/outbox"
	"github.com/qubital/qubital-auth/internal/jobs/securitymail"
)

// Sender implements account.Mailer and securitymail.Mailer.
type Sender struct {
	SMTP config.SMTP
	// Product is the name under which the service is known.
	Product string
	// PublicURL gives the name by which the service greets the server.
	PublicURL string

	failedLogins failedLogins
}

// SendInvitation implements account.Mailer.
func (s *Sender) SendInvitation(ctx context.Context, invitation account.SentInvitation, language i18n.Language) error {
	return s.post(ctx, WordInvitation(invitation, language, s.Product))
}

// SendSecurityMail implements securitymail.Mailer.
func (s *Sender) SendSecurityMail(ctx context.Context, m securitymail.Mail) error {
	return s.post(ctx, WordSecurityMail(m, s.Product))
}

func (s *Sender) post(ctx context.Context, letter Letter) error {
	from, err := parseAddress(s.SMTP.From)
	if err != nil {
		return fmt.Errorf("smtp.from: %w", err)
	}
	// String quotes a mailbox whose dots are out of place.
	to, err := parseAddress((&mail.Address{Address: letter.To}).String())
	if err != nil {
		return fmt.Errorf("%w: SMTP cannot carry the recipient's address", outbox.ErrRefused)
	}
	message := gomail.NewMsg(gomail.WithNoDefaultUserAgent())
	message.FromMailAddress(from)
	message.ToMailAddress(to)
	message.SetMessageIDWithValue(s.messageID(letter.ID, from))
	message.Subject(letter.Subject)
	message.SetGenHeader(gomail.HeaderContentLang, string(letter.Language))
	message.SetGenHeader("Auto-Submitted", "auto-generated")
	message.SetBodyString(gomail.TypeTextPlain, letter.Body)
	return s.send(ctx, message)
}
