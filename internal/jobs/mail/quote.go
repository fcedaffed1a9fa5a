package mail

import (
	"regexp"
	"strings"
	"unicode"

	"golang.org/x/text/unicode/norm"

	"github.com/qubital/qubital-auth/internal/text"
)

// maxQuoted has room for any honest name, and none for a message.
const maxQuoted = 64

// joiningDots are those that could be part of a host's name.
var joiningDots = regexp.MustCompile(`\.+([^ .])`)

// quote sets somebody's text in quotes that it cannot close. Mail readers make links
// of plain text, so it keeps no colon, slash or @, and no dot that joins two words.
func quote(name string) string {
	// Modifier letters are left out, since some of them look like quotes and colons.
	plain := strings.Map(func(r rune) rune {
		if unicode.In(r, unicode.Lu, unicode.Ll, unicode.Lo, unicode.Mn, unicode.Mc, unicode.Nd) || strings.ContainsRune("-_.,'’()#&+ー々", r) {
			return r
		}
		return ' '
	}, norm.NFKC.String(name))
	return `"` + joiningDots.ReplaceAllString(text.Tidy(plain, maxQuoted), "[.]$1") + `"`
}
