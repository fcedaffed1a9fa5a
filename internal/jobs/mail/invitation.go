package mail

import (
	"time"

	"github.com/qubital/qubital-auth/internal/account"
	"github.com/qubital/qubital-auth/internal/i18n"
)

// WordInvitation allows for anybody who signs up being able to invite, and to name
// their organization as they like. The mail opens with the sender's verified address,
// and not with a name of their choosing, and the organization's name is only ever quoted.
func WordInvitation(i account.SentInvitation, language i18n.Language, product string) Letter {
	language = spoken(language)
	role := language.Role(string(i.Role))
	// The curly quotes get the whole subject encoded. Otherwise a reader would
	// decode a name that looks like an RFC 2047 word into something else.
	subject := language.Text("%s invites you to join “%s” on %s", i.SenderEmail, i.OrganizationName, product)
	opening := language.Text("%s invites you to an organization on %s, with the role of %s.", i.SenderEmail, product, role)
	if i.SenderEmail == "" {
		subject = language.Text("An administrator invites you to join “%s” on %s", i.OrganizationName, product)
		opening = language.Text("An administrator invites you to an organization on %s, with the role of %s.", product, role)
	}
	return Letter{ID: i.ID, To: i.Email, Language: language, Subject: subject, Body: paragraphs(
		opening,
		language.Text("The organization chose its own name, which %s has not checked:", product),
		`> "`+i.OrganizationName+`"`,
		language.Text("To accept, open this link and sign in as %s:", i.Email),
		i.URL,
		language.Text("The link works once, until %s. If you do not know the sender, ignore this mail.", longTime(language, i.ExpiresAt)),
	)}
}

// longTime spells the month out in the one language in which Go can.
func longTime(language i18n.Language, t time.Time) string {
	if language == i18n.English {
		return t.UTC().Format("2 January 2006, 15:04 MST")
	}
	return language.Time(t)
}
