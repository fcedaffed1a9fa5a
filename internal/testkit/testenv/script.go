package testenv

import (
	"bufio"
	"io"
	"strings"
)

// Handlers do what a script asks for, by the first word of its line.
type Handlers map[string]func(rest string, answer io.Writer)

// Converse runs a Node.js script to its end, and ends the test if it fails. A line that
// the script prints goes to the handler for its first word, which gets the rest and
// may answer on the script's input. Converse returns the lines that have no handler.
func Converse(t T, handlers Handlers, script string, args ...string) (others []string) {
	t.Helper()
	node := Command{Path: Need(t, "node"), Args: append([]string{script}, args...)}.build()
	var complaints strings.Builder
	node.Stderr = &complaints
	answers, err := node.StdinPipe()
	must(t, err)
	printed, err := node.StdoutPipe()
	must(t, err)
	must(t, node.Start())
	t.Cleanup(func() { _ = node.Process.Kill() }) // A handler may have ended the test.
	for lines := bufio.NewScanner(printed); lines.Scan(); {
		verb, rest, _ := strings.Cut(lines.Text(), " ")
		if handle, found := handlers[verb]; found {
			handle(rest, answers)
		} else {
			others = append(others, lines.Text())
		}
	}
	if err := node.Wait(); err != nil {
		t.Fatalf("%s: %v\n%s", script, err, &complaints)
	}
	return others
}
