package text

import (
	"errors"
	"net/mail"
	"slices"
	"strings"
	"unicode"
	"unicode/utf8"

	"golang.org/x/net/idna"
	"golang.org/x/text/unicode/norm"
)

const maxEmail = 254

var errEmail = errors.New("must be an e-mail address such as name@example.com")

// CheckEmail accepts a bare address, with no display name, comment or quoting. It
// allows two dots in a row or one before the @, which RFC 5322 forbids, since
// mobile carriers gave out such addresses.
func CheckEmail(email string) error {
	if email == "" {
		return ErrMissing
	}
	if len(email) > maxEmail || !Printable(email) || strings.ContainsFunc(email, unicode.IsSpace) {
		return errEmail
	}
	mailbox, domain := splitEmail(email)
	if !strings.HasPrefix(mailbox, ".") {
		email = strings.ReplaceAll(mailbox, ".", "_") + domain
	}
	if parsed, err := mail.ParseAddress(email); err != nil || parsed.Address != email {
		return errEmail
	}
	return nil
}

// typedMarks are what word processors and Japanese keyboards put in place of ASCII, or add unseen.
var typedMarks = strings.NewReplacer("’", "'", "。", ".", "．", ".", "＠", "@",
	"\u200b", "", "\u200e", "", "\u200f", "", "\u2060", "", "\u00ad", "", "\ufeff", "",
	"\u202a", "", "\u202c", "", "\u202d", "", "\u2066", "", "\u2068", "", "\u2069", "")

// TypedEmail returns the address that a person meant to type or paste.
func TypedEmail(typed string) string { return strings.TrimSpace(typedMarks.Replace(typed)) }

// splitEmail leaves the @ with the mailbox.
func splitEmail(email string) (mailbox, domain string) {
	i := strings.LastIndexByte(email, '@') + 1
	return email[:i], email[i:]
}

// FoldCase lowers the case, but never turns another script's letter into an ASCII
// one: the Kelvin sign is not a "k", or its owner could be linked to somebody
// else's account.
func FoldCase(s string) string {
	return strings.Map(func(r rune) rune {
		if lower := unicode.ToLower(r); r < utf8.RuneSelf || lower >= utf8.RuneSelf {
			return lower
		}
		return r
	}, s)
}

// compose joins accents to their letters, unless that would do what FoldCase must not.
func compose(s string) string {
	becomesASCII := func(r rune) bool { return r >= utf8.RuneSelf && isASCII(norm.NFC.String(string(r))) }
	if isASCII(s) || strings.ContainsFunc(s, becomesASCII) {
		return s
	}
	return norm.NFC.String(s)
}

func isASCII(s string) bool {
	return !strings.ContainsFunc(s, func(r rune) bool { return r >= utf8.RuneSelf })
}

// EmailKey is the form in which addresses are compared. It ignores case, how an
// accent is encoded, and whether the domain is in Unicode or in Punycode.
func EmailKey(email string) string {
	mailbox, domain := splitEmail(email)
	return FoldCase(compose(mailbox)) + DomainKey(domain)
}

// EmailDomain returns the part of an address after the @, as EmailKey spells it.
func EmailDomain(email string) string {
	_, domain := splitEmail(email)
	return DomainKey(domain)
}

// DomainKey spells a domain in lower-case ASCII. It leaves out the mappings of
// IDNA that make look-alikes equal, and takes no ASCII label for another.
func DomainKey(domain string) string {
	if isASCII(domain) {
		return strings.ToLower(domain)
	}
	return mapLabels(FoldCase(compose(domain)), func(label string) (string, error) {
		if isASCII(label) {
			return label, nil
		}
		return idna.Punycode.ToASCII(label)
	})
}

func mapLabels(domain string, convert func(string) (string, error)) string {
	labels := strings.Split(domain, ".")
	for i, label := range labels {
		if converted, err := convert(label); err == nil {
			labels[i] = converted
		}
	}
	return strings.Join(labels, ".")
}

// EmailSpellings returns the ways in which one address is written, each after
// FoldCase, and the given one first. Most addresses have no other.
func EmailSpellings(email string) []string {
	key := EmailKey(email)
	mailbox, domain := splitEmail(key)
	inUnicode := mailbox + mapLabels(domain, idna.Punycode.ToUnicode)
	spellings := []string{FoldCase(email)}
	for _, spelling := range []string{key, inUnicode, norm.NFD.String(key), norm.NFD.String(inUnicode)} {
		if !slices.Contains(spellings, spelling) && EmailKey(spelling) == key {
			spellings = append(spellings, spelling)
		}
	}
	return spellings
}

// MailboxKey is the same for addresses that probably reach one inbox, which is
// good enough to count mail by, and never to tell who somebody is.
func MailboxKey(email string) string {
	mailbox, domain := splitEmail(EmailKey(email))
	mailbox, _, _ = strings.Cut(strings.TrimSuffix(mailbox, "@"), "+")
	if domain == "gmail.com" || domain == "googlemail.com" {
		return strings.ReplaceAll(mailbox, ".", "") + "@gmail.com"
	}
	return mailbox + "@" + domain
}
