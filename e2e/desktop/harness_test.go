// Package desktop_test runs the desktop kit and the command line as programs, in
// a Linux session with a real keychain, URL scheme and browser.
package desktop_test

import (
	"context"
	"os"
	"os/exec"
	"path/filepath"
	"regexp"
	"strings"
	"testing"
	"time"

	"github.com/qubital/qubital-auth/internal/config"
	"github.com/qubital/qubital-auth/internal/testkit/apptest"
	"github.com/qubital/qubital-auth/internal/testkit/expect"
	"github.com/qubital/qubital-auth/internal/testkit/testenv"
)

func TestMain(m *testing.M) { testenv.Main(m) }

const owner, member = "owner@example.test", "member@example.test"

func newServer(t *testing.T, options ...apptest.Option) *apptest.Env {
	t.Helper()
	return apptest.New(t, append(options, apptest.With(func(c *config.Config) { c.Clients[1].DeviceFlow = true }))...)
}

func wantSessions(env *apptest.Env, want int) {
	env.T.Helper()
	if got := env.Count("sessions WHERE client_id = 'desktop'"); got != want {
		env.T.Fatalf("the server has %d sessions of the app's, want %d", got, want)
	}
}

// user runs one program in a session of their own.
type user struct {
	*testenv.UserSession
	t       *testing.T
	program string
}

func newUser(t *testing.T, program string) *user {
	t.Helper()
	return &user{testenv.NewUserSession(t), t, program}
}

type run struct {
	t      *testing.T
	cmd    *exec.Cmd
	stdout strings.Builder
	stderr string
}

func (u *user) start(args ...string) *run {
	u.t.Helper()
	ctx, cancel := context.WithTimeout(u.t.Context(), 2*time.Minute)
	u.t.Cleanup(cancel)
	r := &run{t: u.t, cmd: exec.CommandContext(ctx, u.program, args...), stderr: filepath.Join(u.t.TempDir(), "stderr")}
	stderr, err := os.Create(r.stderr)
	expect.NoError(u.t, err)
	defer stderr.Close()
	r.cmd.Env, r.cmd.Stdout, r.cmd.Stderr = append(os.Environ(), u.Env...), &r.stdout, stderr
	expect.NoError(u.t, r.cmd.Start())
	return r
}

func (r *run) prompts() string {
	content, err := os.ReadFile(r.stderr)
	expect.NoError(r.t, err)
	return string(content)
}

var printedURL = regexp.MustCompile(`(?m)^  (http://\S+)\n`)

func (r *run) url() string {
	r.t.Helper()
	apptest.Eventually(r.t, "the program speaks", func() bool { return strings.Contains(r.prompts(), "\n") })
	match := printedURL.FindStringSubmatch(r.prompts())
	if match == nil {
		r.t.Fatalf("there is no URL in %q", r.prompts())
	}
	return match[1]
}

// want checks the exit code and that the output holds each phrase, and returns standard output.
func (r *run) want(code int, phrases ...string) string {
	r.t.Helper()
	err := r.cmd.Wait()
	output := r.stdout.String() + r.prompts()
	if r.cmd.ProcessState.ExitCode() != code || strings.Contains(output, "bound.") {
		r.t.Fatalf("%s: %v, want exit code %d and no bound token\n%s", r.cmd.Args[1:], err, code, output)
	}
	for _, phrase := range phrases {
		if !strings.Contains(output, phrase) {
			r.t.Fatalf("%s: no %q in\n%s", r.cmd.Args[1:], phrase, output)
		}
	}
	return r.stdout.String()
}
