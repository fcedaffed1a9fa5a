package guides_test

import (
	"os"
	"path/filepath"
	"strings"
	"testing"

	"github.com/qubital/qubital-auth/internal/testkit/apptest"
	"github.com/qubital/qubital-auth/internal/testkit/expect"
	"github.com/qubital/qubital-auth/internal/testkit/testenv"
)

func guidesDir() string { return filepath.Join(testenv.RepoRoot(), "docs", "guides") }

func readGuide(t *testing.T, name string) string {
	t.Helper()
	page, err := os.ReadFile(filepath.Join(guidesDir(), name))
	expect.NoError(t, err)
	return string(page)
}

// reader works through a guide's blocks in order, in an empty folder. Each block
// gets a shell of its own, as if it were typed into another terminal.
type reader struct {
	place
	t      *testing.T
	page   string
	unread []block
	dir    string
	path   string
	env    []string
}

func newReader(t *testing.T, name string) *reader {
	t.Helper()
	testenv.Need(t, "sh")
	r := &reader{t: t, page: readGuide(t, name), dir: t.TempDir(), path: os.Getenv("PATH"), env: goEnvironment(t)}
	for _, addr := range []*string{&r.gateway, &r.admin, &r.site, &r.tool, &r.front} {
		*addr = testenv.FreeAddr(t)
	}
	for _, b := range blocksOf(r.page) {
		if !excused(t, b) {
			r.unread = append(r.unread, b)
		}
	}
	return r
}

func excused(t *testing.T, b block) bool {
	t.Helper()
	for start, reason := range notRun {
		if strings.HasPrefix(b.text, start) {
			t.Logf("not run: %s…, because %s", start, reason)
			return true
		}
	}
	return false
}

// goEnvironment keeps Go's caches where they are when a test moves HOME or GOPATH,
// so that a guide compiles nothing that testenv.Binary has.
func goEnvironment(t *testing.T) []string {
	t.Helper()
	names := []string{"GOCACHE", "GOMODCACHE", "GOENV"}
	goEnv := testenv.Start(t, testenv.Command{Path: "go", Args: append([]string{"env"}, names...)})
	expect.Equal(t, "the status of go env", goEnv.Wait(), 0)
	for i, value := range strings.SplitN(strings.TrimSuffix(goEnv.Log(), "\n"), "\n", len(names)) {
		names[i] += "=" + value
	}
	return names
}

// has puts programs on the reader's PATH.
func (r *reader) has(programs ...string) {
	r.t.Helper()
	bin := r.t.TempDir()
	for _, program := range programs {
		expect.NoError(r.t, os.Symlink(program, filepath.Join(bin, filepath.Base(program))))
	}
	r.path = bin + string(os.PathListSeparator) + r.path
}

func (r *reader) next() block {
	r.t.Helper()
	if len(r.unread) == 0 {
		r.t.Fatal("the guide has fewer blocks than its test has steps")
	}
	b := r.unread[0]
	r.unread = r.unread[1:]
	b.text = r.substitutions().Replace(b.text)
	return b
}

// nextCommands returns a block of commands, and the output that the guide shows for it, if any.
func (r *reader) nextCommands() (commands, shown string) {
	r.t.Helper()
	b := r.next()
	if b.language != "sh" {
		r.t.Fatalf("the test expects commands, and the guide has:\n%s", b.text)
	}
	if len(r.unread) > 0 && r.unread[0].language == "text" {
		shown = r.next().text
	}
	return b.text, shown
}

func (r *reader) shell(commands string) testenv.Command {
	return testenv.Command{Path: "sh", Args: []string{"-euc", commands}, Dir: r.dir, Env: append([]string{"PATH=" + r.path}, r.env...)}
}

// save writes the next block to the file that the guide names, and returns that name.
func (r *reader) save() string {
	r.t.Helper()
	b := r.next()
	if b.file == "" {
		r.t.Fatalf("the test expects a file to save, and the guide has:\n%s", b.text)
	}
	expect.NoError(r.t, os.WriteFile(filepath.Join(r.dir, b.file), []byte(b.text), 0o600))
	return b.file
}

// run runs the next commands, which must succeed and print what the guide shows.
func (r *reader) run() {
	r.t.Helper()
	r.runWhile(func() {})
}

// runWhile is run, for commands that wait for the reader to do something.
func (r *reader) runWhile(meanwhile func()) {
	r.t.Helper()
	commands, shown := r.nextCommands()
	process := testenv.Start(r.t, r.shell(commands))
	meanwhile()
	if status := process.Wait(); status != 0 || shown != "" && !shows(shown, process.Log()) {
		r.t.Fatalf("%sended with status %d, and printed:\n%s\nThe guide shows:\n%s", commands, status, process.Log(), shown)
	}
}

// leaveRunning starts the next command, which is a server that listens on addr.
func (r *reader) leaveRunning(addr string) {
	r.t.Helper()
	command, shown := r.nextCommands()
	server := r.shell("exec " + command)
	server.Ready = testenv.Listening(addr)
	process := testenv.Start(r.t, server)
	if shown != "" {
		apptest.Eventually(r.t, command+"prints:\n"+shown, func() bool { return shows(shown, process.Log()) })
	}
}

// finish fails if the guide has a block that its test has neither used nor excused.
func (r *reader) finish() {
	r.t.Helper()
	for _, b := range r.unread {
		r.t.Errorf("no step of the test uses this block:\n%s", b.text)
	}
}
