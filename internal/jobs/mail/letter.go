package mail

import (
	"strings"

	"github.com/qubital/qubital-auth/internal/i18n"
)

// Letter is a mail in words. It is plain text, in which nobody's name can be markup.
type Letter struct {
	// ID is the same on every attempt.
	ID       string
	To       string
	Language i18n.Language
	Subject  string
	Body     string
}

// spoken is the language in which messages will in fact come out.
func spoken(wanted i18n.Language) i18n.Language {
	if wanted.Offered() {
		return wanted
	}
	return i18n.English
}

func paragraphs(texts ...string) string { return strings.Join(texts, "\n\n") + "\n" }
