package apptest

import (
	"iter"
	"regexp"
	"slices"
	"strings"
	"sync"
	"testing"
)

// Logs is the service's log. When the test ends it is searched for every secret
// that crossed the wire, so each test also proves that it logged none.
type Logs struct {
	mu      sync.Mutex
	text    strings.Builder
	secrets map[string]bool
}

func newLogs(t *testing.T) *Logs {
	t.Helper()
	logs := &Logs{secrets: map[string]bool{}}
	t.Cleanup(func() {
		for _, secret := range logs.leaks() {
			t.Errorf("the log holds the secret %q", secret)
		}
		if logged := logs.String(); t.Failed() {
			t.Logf("the end of the service's log:\n%s", logged[max(0, len(logged)-4000):])
		}
	})
	return logs
}

func (l *Logs) Write(p []byte) (int, error) {
	l.mu.Lock()
	defer l.mu.Unlock()
	return l.text.Write(p)
}

func (l *Logs) String() string {
	l.mu.Lock()
	defer l.mu.Unlock()
	return l.text.String()
}

// leaks returns the watched secrets that the log holds.
func (l *Logs) leaks() []string {
	l.mu.Lock()
	defer l.mu.Unlock()
	words := strings.FieldsFunc(l.text.String(), func(r rune) bool { return !inWord(r) })
	return slices.DeleteFunc(words, func(word string) bool { return !l.secrets[word] })
}

const shortestSecret = 16

var (
	secretName = regexp.MustCompile(`(?i)(?:code|verifier|token|secret|state|credential|receipt|qubital_[\w-]+)$`)
	errorCode  = regexp.MustCompile(`^[a-z_]+$`)
)

// watch notes the secrets in a URL, a header or a body.
func (l *Logs) watch(texts ...string) {
	l.mu.Lock()
	defer l.mu.Unlock()
	for _, text := range texts {
		for name, value := range pairs(text) {
			if len(value) >= shortestSecret && secretName.MatchString(name) {
				l.secrets[value] = !errorCode.MatchString(value)
			}
		}
	}
}

// pairs yields the words on both sides of each = and each ":". A regular expression
// would take longer to search a page than the service takes to make it.
func pairs(text string) iter.Seq2[string, string] {
	return func(yield func(name, value string) bool) {
		for _, separator := range []string{"=", `":"`} {
			for before, after, found := strings.Cut(text, separator); found; before, after, found = strings.Cut(after, separator) {
				name, value := before[len(strings.TrimRightFunc(before, inWord)):], after[:len(after)-len(strings.TrimLeftFunc(after, inWord))]
				if !yield(name, value) {
					return
				}
			}
		}
	}
}

func inWord(r rune) bool {
	return 'a' <= r && r <= 'z' || 'A' <= r && r <= 'Z' || '0' <= r && r <= '9' || r == '_' || r == '.' || r == '-'
}
