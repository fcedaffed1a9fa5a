package guides_test

import (
	"regexp"
	"strings"
	"testing"

	"github.com/qubital/qubital-auth/internal/testkit/expect"
)

// block is a fenced block of a guide: commands (sh), their output (text), or a file.
type block struct {
	language, text string
	// file is set where the text before the block ends in "Save this as `NAME`:".
	file string
}

var fenced = regexp.MustCompile("(?ms)(?:Save this as `([^`]+)`:\n\n)?^ *```(\\w*)\n(.*?)^ *```$")

func blocksOf(page string) []block {
	var blocks []block
	for _, match := range fenced.FindAllStringSubmatch(page, -1) {
		blocks = append(blocks, block{file: match[1], language: match[2], text: match[3]})
	}
	return blocks
}

// shows reports whether output is what a guide shows. There, an ellipsis stands for
// any part of a line, and the width of a column does not matter.
func shows(shown, output string) bool {
	pattern := strings.ReplaceAll(regexp.QuoteMeta(squeezed(shown)), "…", ".*")
	return regexp.MustCompile(`\A` + pattern + `\z`).MatchString(squeezed(output))
}

var spaces = regexp.MustCompile(` +`)

func squeezed(text string) string { return spaces.ReplaceAllString(strings.TrimSpace(text), " ") }

func TestOnlyTheOutputThatIsShownMatches(t *testing.T) {
	t.Parallel()
	const shown = "ok  user …\ndone.\n"
	for output, want := range map[string]bool{
		"ok user 7\ndone.":          true,
		"ok user 7\ndone!":          false,
		"ok user 7":                 false,
		"ok user 7\nwarning\ndone.": false,
		"ok user 7\ndone.\nfailed":  false,
		"not ok user 7\ndone.":      false,
	} {
		expect.Equal(t, output, shows(shown, output), want)
	}
}
