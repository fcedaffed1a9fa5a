package desktop_test

import (
	"context"
	"os"
	"path/filepath"
	"strings"
	"testing"
	"time"

	"github.com/qubital/qubital-auth/client"
	"github.com/qubital/qubital-auth/client/desktop"
	"github.com/qubital/qubital-auth/internal/testkit/apptest"
	"github.com/qubital/qubital-auth/internal/testkit/expect"
)

func TestALockedStoreIsNotSignedOut(t *testing.T) {
	t.Parallel()
	m := newMachine(t)
	running, started := m.start().signIn(owner), m.start()
	running.failLoads.Store(true)
	started.failLoads.Store(true)
	started.wantNoToken(desktop.ErrStoreUnavailable)
	_, err := started.Start(t.Context(), client.SignInOptions{})
	wantErr(t, err, desktop.ErrStoreUnavailable)
	wantErr(t, started.SignOut(t.Context()), desktop.ErrStoreUnavailable)

	expect.NoError(t, running.renew())
	running.wantUser(owner)
	running.wantWarning("it is locked")
	m.env.Clock.Advance(time.Hour)
	started.failLoads.Store(false)
	started.wantUser(owner)

	// Another process has written since, and might have signed out.
	running.wantNoToken(desktop.ErrStoreUnavailable)
}

func TestAStoreThatCannotBeWrittenShowsBeforeTheBrowser(t *testing.T) {
	t.Parallel()
	m := newMachine(t)
	app := m.start()
	expect.NoError(t, os.MkdirAll(strings.TrimSuffix(app.File(), ".json")+".test", 0o700))
	_, err := app.Start(t.Context(), client.SignInOptions{})
	wantErr(t, err, desktop.ErrStoreUnavailable)
	_, err = app.StartDevice(t.Context(), client.SignInOptions{})
	wantErr(t, err, desktop.ErrStoreUnavailable)
}

func TestAHangingWriteKeepsTheLockUntilItReturns(t *testing.T) {
	t.Parallel()
	m := newMachine(t)
	m.start().signIn(owner)
	impatient := func(c *desktop.Config) { c.StoreTimeout = 200 * time.Millisecond }
	stuck, release := m.start(impatient), make(chan struct{})
	stuck.BeforeStore(func(saving bool) error {
		if saving {
			<-release
		}
		return nil
	})
	apptest.Eventually(t, "a refresh goes on without its save", func() bool { return stuck.renew() == nil })
	stuck.wantWarning("has not answered")
	m.start(impatient).wantNoToken(desktop.ErrStoreUnavailable)

	ctx, cancel := context.WithCancel(t.Context())
	cancel()
	next := m.start()
	_, err := next.Session(ctx)
	wantErr(t, err, context.Canceled)

	close(release)
	next.signIn(member)
	stuck.wantUser(member)
}

func TestARefreshThatCouldNotBeSavedIsSavedLater(t *testing.T) {
	t.Parallel()
	app := newMachine(t).start().signIn(owner)
	before := app.stored()
	app.failSaves.Store(true)
	expect.NoError(t, app.renew())
	app.wantWarning("save the session")
	app.failSaves.Store(false)
	app.skip(time.Minute)
	token, err := app.Token()
	expect.NoError(t, err)
	if app.stored() == before || !strings.Contains(app.stored(), token.AccessToken) {
		t.Error("the new token was not saved")
	}
}

func TestAKeychainThatStaysLockedIsAskedLessAndLess(t *testing.T) {
	t.Parallel()
	app, saves := newMachine(t).start().signIn(owner), 0
	app.BeforeStore(func(saving bool) error {
		if !saving {
			return nil
		}
		saves++
		return os.ErrPermission
	})
	expect.NoError(t, app.renew())
	for range 20 {
		app.skip(time.Minute)
		_, err := app.Token()
		expect.NoError(t, err)
	}
	// At once, and after 1, 2, 4, 8 and 16 minutes.
	if saves != 6 {
		t.Errorf("%d saves in 20 minutes", saves)
	}
}

func TestASignInThatCouldNotBeSavedLosesNeitherSession(t *testing.T) {
	t.Parallel()
	m := newMachine(t)
	app, other := m.start().signIn(owner), m.start()
	app.failSaves.Store(true)
	wantErr(t, app.trySignIn(member), desktop.ErrNotSaved)
	app.skip(time.Minute)
	app.wantUser(member)
	expect.NoError(t, other.renew())
	other.wantUser(owner)

	app.failSaves.Store(false)
	app.skip(time.Minute)
	app.wantUser(member)
	other.wantUser(member)
	m.wantSessions(1)
}

func TestALaterSignInWinsOverAnUnsavedOne(t *testing.T) {
	t.Parallel()
	m := newMachine(t)
	app := m.start()
	app.failSaves.Store(true)
	wantErr(t, app.trySignIn(member), desktop.ErrNotSaved)
	m.start().signIn(owner)
	app.failSaves.Store(false)
	app.skip(time.Minute)
	app.wantUser(owner)
	m.wantSessions(1)
}

func TestASignOutThatCannotBeSavedStillEndsTheSession(t *testing.T) {
	t.Parallel()
	m := newMachine(t)
	app := m.start().signIn(owner)
	app.failSaves.Store(true)
	wantErr(t, app.SignOut(t.Context()), desktop.ErrStoreUnavailable)
	m.wantSessions(0)
	app.wantNoToken(client.ErrSignedOut)
}

func TestADamagedStoreAsksForASignInAndTakesOne(t *testing.T) {
	t.Parallel()
	m := newMachine(t)
	for _, damage := range []string{"{not JSON", `{"key":"AAAA","token":{"refresh_token":"bound.x"}}`} {
		app := m.start()
		expect.NoError(t, os.MkdirAll(filepath.Dir(app.File()), 0o700))
		expect.NoError(t, os.WriteFile(app.File(), []byte(damage), 0o600))
		app.wantNoToken(client.ErrSignedOut)
		app.wantWarning("damaged")
		app.signIn(owner)
		m.start().wantUser(owner)
	}
}
