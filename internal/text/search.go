package text

import (
	"strings"
	"unicode"

	"golang.org/x/text/unicode/norm"
)

// plainLetters are those that Unicode does not take apart, as people type them on a keyboard that lacks them.
var plainLetters = strings.NewReplacer("ß", "ss", "æ", "ae", "œ", "oe", "ø", "o", "ł", "l", "đ", "d", "ı", "i", "ς", "σ", "’", "'")

// SearchKey is the form in which people search and sort names: without case or
// accents. It makes different names equal, so it must never tell who somebody is.
func SearchKey(s string) string {
	if isASCII(s) {
		return strings.ToLower(s)
	}
	return plainLetters.Replace(strings.Map(func(r rune) rune {
		if unicode.In(r, unicode.Mn, unicode.Cf) {
			return -1
		}
		return unicode.ToLower(r)
	}, norm.NFKD.String(s)))
}
