package desktop_test

import (
	"errors"
	"os"
	"strings"
	"sync"
	"sync/atomic"
	"testing"
	"time"

	"github.com/qubital/qubital-auth/client"
	"github.com/qubital/qubital-auth/client/desktop"
	"github.com/qubital/qubital-auth/internal/testkit/apptest"
	"github.com/qubital/qubital-auth/internal/testkit/expect"
	"github.com/qubital/qubital-auth/internal/testkit/testenv"
)

const owner, member = "owner@example.test", "member@example.test"

// wantErr also fails on an error that says "signed out" unasked.
func wantErr(t *testing.T, err, want error) {
	t.Helper()
	if !errors.Is(err, want) || errors.Is(err, client.ErrSignedOut) != errors.Is(want, client.ErrSignedOut) {
		t.Fatalf("got %v, want %v", err, want)
	}
}

// machine has a server, and a folder with a private file. The real keychain and scheme are e2e/desktop's.
type machine struct {
	testenv.Network
	t      *testing.T
	env    *apptest.Env
	config desktop.Config
}

func newMachine(t *testing.T) *machine {
	t.Helper()
	// The name of t.TempDir is too long for a socket.
	dir, err := os.MkdirTemp("", "kit")
	expect.NoError(t, err)
	t.Cleanup(func() { expect.NoError(t, os.RemoveAll(dir)) })
	m := &machine{t: t, env: apptest.New(t)}
	m.config = desktop.Config{
		URL: m.env.URL, AppID: "test.example.App", Dir: dir, PrivateFile: true, HTTPClient: m.Client(),
		RedirectURI: apptest.DeepRedirect, SchemeRegistered: true,
	}
	return m
}

func (m *machine) wantSessions(want int) {
	m.t.Helper()
	if got := m.env.Count("sessions WHERE client_id = 'desktop'"); got != want {
		m.t.Fatalf("the server has %d sessions of the app's, want %d", got, want)
	}
}

// process shares nothing with another but the machine's folder.
type process struct {
	*desktop.App
	*machine
	fast                 atomic.Int64
	failLoads, failSaves atomic.Bool
	warnings             sync.Map
}

func (m *machine) start(edits ...func(*desktop.Config)) *process {
	m.t.Helper()
	p, config := &process{machine: m}, m.config
	config.OnWarning = func(err error) { p.warnings.Store(err.Error(), true) }
	for _, edit := range edits {
		edit(&config)
	}
	var err error
	p.App, err = desktop.New(config)
	expect.NoError(m.t, err)
	p.SetClock(func() time.Time { return time.Now().Add(time.Duration(p.fast.Load())) })
	p.BeforeStore(func(saving bool) error {
		if saving && p.failSaves.Load() || !saving && p.failLoads.Load() {
			return errors.New("it is locked")
		}
		return nil
	})
	return p
}

func (p *process) skip(d time.Duration) { p.fast.Add(int64(d)) }

func (p *process) toFinalPage(email string) (*desktop.Handoff, *apptest.Response) {
	p.t.Helper()
	handoff, err := p.Start(p.t.Context(), client.SignInOptions{Provider: "workos", LoginHint: email})
	expect.NoError(p.t, err)
	p.t.Cleanup(func() { _ = handoff.Close() })
	return handoff, p.env.Browser().Visit(handoff.URL)
}

func (p *process) trySignIn(email string) error {
	p.t.Helper()
	handoff, page := p.toFinalPage(email)
	expect.NoError(p.t, handoff.Submit(p.t.Context(), page.TextOf("code")))
	return errors.Join(handoff.Wait(p.t.Context()), handoff.Close())
}

func (p *process) signIn(email string) *process {
	p.t.Helper()
	expect.NoError(p.t, p.trySignIn(email))
	return p
}

func (p *process) wantUser(email string) {
	p.t.Helper()
	session, err := p.Session(p.t.Context())
	expect.NoError(p.t, err)
	if session.User.Email != email {
		p.t.Fatalf("%s is signed in, want %s", session.User.Email, email)
	}
}

func (p *process) wantNoToken(why error) {
	p.t.Helper()
	_, err := p.Token()
	wantErr(p.t, err, why)
}

func (p *process) renew() error {
	token, err := p.Token()
	if err == nil {
		_, err = p.Renew(token)
	}
	return err
}

func (p *process) wantWarning(words string) {
	p.t.Helper()
	for warning := range p.warnings.Range {
		if strings.Contains(warning.(string), words) {
			return
		}
	}
	p.t.Errorf("no warning says %q", words)
}

func (p *process) stored() string {
	content, _ := os.ReadFile(p.File())
	return string(content)
}
