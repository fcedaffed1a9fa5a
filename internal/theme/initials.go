package theme

import (
	"strings"
	"unicode"

	"golang.org/x/text/unicode/norm"
)

// Initials stand in for a picture. They come from the name, or else from the
// address, and are empty when neither has a letter or digit.
func Initials(name, email string) string {
	letters := firstLetters(name)
	if len(letters) == 0 {
		mailbox, _, _ := strings.Cut(email, "@")
		letters = firstLetters(mailbox)
	}
	if len(letters) == 0 {
		return ""
	}
	// In scripts without capitals, two letters would join or read as a word.
	first, last := letters[0], letters[len(letters)-1]
	if len(letters) > 1 && unicode.IsUpper(first) && unicode.IsUpper(last) {
		return string([]rune{first, last})
	}
	return string(first)
}

// firstLetters has a capital for each word, passing over emoji and punctuation.
func firstLetters(text string) []rune {
	var letters []rune
	for word := range strings.FieldsSeq(norm.NFC.String(text)) {
		for _, character := range word {
			if unicode.IsLetter(character) || unicode.IsDigit(character) {
				letters = append(letters, unicode.ToTitle(character))
				break
			}
		}
	}
	return letters
}
