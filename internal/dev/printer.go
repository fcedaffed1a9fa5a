package dev

import (
	"context"
	"fmt"
	"io"
	"strings"

	"github.com/qubital/qubital-auth/internal/account"
	"github.com/qubital/qubital-auth/internal/i18n"
	"github.com/qubital/qubital-auth/internal/jobs/mail"
	"github.com/qubital/qubital-auth/internal/jobs/securitymail"
)

// printer stands in for a mail server, and shows each mail as it would be sent.
type printer struct {
	out     io.Writer
	product string
}

func (p printer) SendInvitation(_ context.Context, invitation account.SentInvitation, language i18n.Language) error {
	heading := fmt.Sprintf("Invitation for %s to join %q", invitation.Email, invitation.OrganizationName)
	return p.print(heading, mail.WordInvitation(invitation, language, p.product))
}

func (p printer) SendSecurityMail(_ context.Context, m securitymail.Mail) error {
	return p.print("Security mail for "+m.To, mail.WordSecurityMail(m, p.product))
}

// print makes one write, so that two mails cannot mingle.
func (p printer) print(heading string, letter mail.Letter) error {
	var page strings.Builder
	for line := range strings.Lines("Subject: " + letter.Subject + "\n\n" + letter.Body) {
		if line != "\n" {
			page.WriteString("  ")
		}
		page.WriteString(line)
	}
	_, err := fmt.Fprintf(p.out, "%s:\n%s\n", heading, &page)
	return err
}
