// Package i18n words pages and mail in a person's language.
//
// A message is named by its English text, so code and templates read as what they
// show. Its placeholders are fmt's verbs, which a translation may reorder as in %[2]s.
package i18n

import (
	"context"
	"slices"
	"strings"

	"golang.org/x/text/language"
)

// Language is a BCP 47 tag. One that has no catalog, as the zero value, reads as English.
type Language string

// English is the language of the source, and so has no catalog.
const English Language = "en"

// Languages are those on offer. Each but English has a file in locales.
var Languages = []Language{English, "de", "es", "fr", "it"}

// Offered reports whether l is one of Languages.
func (l Language) Offered() bool { return slices.Contains(Languages, l) }

// FirstOf returns the first language on offer in a list of tags that are set apart
// by spaces, as in OpenID Connect's ui_locales, or else "".
func FirstOf(list string) Language {
	for tag := range strings.FieldsFuncSeq(list, func(r rune) bool { return r == ' ' || r == ',' }) {
		base, _, _ := strings.Cut(strings.ReplaceAll(tag, "_", "-"), "-")
		if candidate := Language(strings.ToLower(base)); candidate.Offered() {
			return candidate
		}
	}
	return ""
}

// maxAcceptLanguage is far more than a browser sends, and bounds the work of parsing.
const maxAcceptLanguage = 512

// Accepted returns the language on offer that an Accept-Language header likes best, or else "".
func Accepted(header string) (best Language) {
	var bestWeight float32
	// Each range by itself, so that one which is malformed does not void the rest.
	for item := range strings.SplitSeq(header[:min(len(header), maxAcceptLanguage)], ",") {
		tags, weights, err := language.ParseAcceptLanguage(item)
		if err != nil || len(tags) == 0 || weights[0] <= bestWeight {
			continue
		}
		if candidate := FirstOf(tags[0].String()); candidate != "" {
			best, bestWeight = candidate, weights[0]
		}
	}
	return best
}

type contextKey struct{}

// NewContext notes the language in which the person behind a request reads.
func NewContext(ctx context.Context, l Language) context.Context {
	return context.WithValue(ctx, contextKey{}, l)
}

// FromContext returns that language, or "" if the request did not tell.
func FromContext(ctx context.Context) Language {
	l, _ := ctx.Value(contextKey{}).(Language)
	return l
}
