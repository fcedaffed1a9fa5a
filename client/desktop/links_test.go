package desktop_test

import (
	"net"
	"net/http"
	"os"
	"path/filepath"
	"runtime"
	"strings"
	"testing"
	"time"

	"github.com/qubital/qubital-auth/client"
	"github.com/qubital/qubital-auth/client/desktop"
	"github.com/qubital/qubital-auth/internal/testkit/apptest"
	"github.com/qubital/qubital-auth/internal/testkit/expect"
)

func (m *machine) wantForwarded(want bool, args ...string) {
	m.t.Helper()
	if got := m.start().ForwardLink(args); got != want {
		m.t.Fatalf("ForwardLink(%.60q) is %t", args, got)
	}
}

func TestALinkReachesOnlyTheSignInThatItIsFor(t *testing.T) {
	t.Parallel()
	m := newMachine(t)
	first, second := m.start(), m.start()
	early, earlyPage := first.toFinalPage(owner)
	late, latePage := second.toFinalPage(member)
	link := latePage.Link("open")

	m.wantForwarded(false, "--flag", "notes.txt", "other://auth/callback")
	for _, stray := range []string{
		"qubital://open", "qubital:%", "qubital://auth/callback?error=access_denied", strings.Replace(link, "state=", "state=x", 1),
		strings.Replace(link, "auth/callback", "elsewhere", 1), "qubital://" + strings.Repeat("x", 100_000),
	} {
		m.wantForwarded(true, stray)
	}
	m.wantSessions(0)

	m.wantForwarded(true, "--flag", strings.Replace(link, "callback?", "callback/?", 1))
	expect.NoError(t, late.Wait(t.Context()))
	first.wantUser(member)
	m.wantForwarded(true, earlyPage.Link("open"))
	expect.NoError(t, early.Wait(t.Context()))
	second.wantUser(owner)

	expect.NoError(t, early.Close())
	expect.NoError(t, late.Close())
	m.wantForwarded(false, link)
	first.wantUser(owner)
	m.wantSessions(1)
}

func TestACancelledSignInIsHeardThroughALink(t *testing.T) {
	t.Parallel()
	m := newMachine(t)
	handoff, page := m.start().toFinalPage(owner)
	m.wantForwarded(true, strings.Replace(page.Link("open"), "code=", "error=access_denied&x=", 1))
	wantErr(t, handoff.Wait(t.Context()), client.ErrDenied)
}

func TestAStaleSocketIsPassedOverAndRemoved(t *testing.T) {
	t.Parallel()
	m := newMachine(t)
	dir := filepath.Join(m.config.Dir, "links")
	expect.NoError(t, os.Mkdir(dir, 0o755))
	stale := filepath.Join(dir, "s-CRASHED")
	socket, err := net.ListenUnix("unix", &net.UnixAddr{Name: stale})
	expect.NoError(t, err)
	socket.SetUnlinkOnClose(false)
	expect.NoError(t, socket.Close())
	m.wantForwarded(false, "qubital://open")
	expect.NoError(t, os.Chtimes(stale, time.Time{}, time.Now().Add(-time.Hour)))

	handoff, page := m.start().toFinalPage(owner)
	m.wantForwarded(true, page.Link("open"))
	expect.NoError(t, handoff.Wait(t.Context()))
	expect.NoError(t, handoff.Close())
	left, err := os.ReadDir(dir)
	expect.NoError(t, err)
	info, err := os.Stat(dir)
	expect.NoError(t, err)
	if len(left) != 0 || runtime.GOOS != "windows" && info.Mode().Perm() != 0o700 {
		t.Errorf("the folder has the mode %s, and holds %v", info.Mode(), left)
	}
}

func TestARunningAppHearsOfLinksButNotOfCodes(t *testing.T) {
	t.Parallel()
	m := newMachine(t)
	heard := make(chan string, 1)
	stop, err := m.start().OnLink(func(link string) { heard <- link })
	expect.NoError(t, err)
	for link, want := range map[string]string{"qubital://open": "qubital://open", apptest.DeepRedirect + "?code=secret": apptest.DeepRedirect} {
		m.wantForwarded(true, link)
		if got := <-heard; got != want {
			t.Errorf("heard %s, want %s", got, want)
		}
	}
	stop()
	m.wantForwarded(false, "qubital://open")
}

func TestWithoutASocketTheBrowserReturnsByLoopback(t *testing.T) {
	t.Parallel()
	m := newMachine(t)
	app := m.start(func(c *desktop.Config) { c.Dir = filepath.Join(c.Dir, strings.Repeat("long", 30)) })
	handoff, page := app.toFinalPage(owner)
	app.wantWarning("by loopback")
	m.env.Client().Get(page.Link("open")).Want(http.StatusOK).WantText("You are signed in")
	expect.NoError(t, handoff.Wait(t.Context()))
	app.wantUser(owner)
}
