// Package text decides what a name or an address may hold. What a person types
// is checked and refused; what a provider or browser reports is tidied, since
// the person could do nothing about a refusal.
package text

import (
	"errors"
	"fmt"
	"strings"
	"unicode"
	"unicode/utf8"
)

const (
	// MaxName is the longest name, in characters.
	MaxName = 200
	// MaxURL is the longest URL, in bytes.
	MaxURL = 2000
)

// Errors are phrases that follow a field's name.
var (
	ErrMissing = errors.New("is required")
	errControl = errors.New("must not contain line breaks, control characters or invalid UTF-8")
)

// unprintable also covers the overrides that can reverse the text around a name.
func unprintable(r rune) bool {
	return unicode.IsControl(r) || r == utf8.RuneError || r == '\u2028' || r == '\u2029' ||
		'\u202a' <= r && r <= '\u202e' || '\u2066' <= r && r <= '\u2069'
}

// Printable reports whether s is a single line of valid text.
func Printable(s string) bool { return !strings.ContainsFunc(s, unprintable) }

// IsBlank reports whether s would show as nothing.
func IsBlank(s string) bool {
	return !strings.ContainsFunc(s, func(r rune) bool {
		const blankBraille = '\u2800'
		return r != blankBraille && !unicode.In(r, unicode.White_Space, unicode.Cc, unicode.Cf, unicode.M, unicode.Other_Default_Ignorable_Code_Point)
	})
}

// CheckName accepts an empty name.
func CheckName(name string) error {
	if utf8.RuneCountInString(name) > MaxName {
		return fmt.Errorf("must be at most %d characters", MaxName)
	}
	if !Printable(name) {
		return errControl
	}
	return nil
}

// Tidy makes s one printable line of at most limit characters.
func Tidy(s string, limit int) string {
	s = strings.Join(strings.FieldsFunc(s, func(r rune) bool { return r == ' ' || unprintable(r) }), " ")
	if utf8.RuneCountInString(s) > limit {
		s = string([]rune(s)[:limit])
	}
	return strings.TrimSpace(s)
}

// SnakeCase spells PictureURL or pictureUrl as picture_url.
func SnakeCase(identifier string) string {
	var name strings.Builder
	var previous rune
	for _, r := range identifier {
		if unicode.IsUpper(r) && unicode.IsLower(previous) {
			name.WriteByte('_')
		}
		name.WriteRune(unicode.ToLower(r))
		previous = r
	}
	return name.String()
}
