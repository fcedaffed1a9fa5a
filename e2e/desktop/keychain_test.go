package desktop_test

import (
	"errors"
	"strings"
	"testing"
	"time"

	"github.com/qubital/qubital-auth/client"
	"github.com/qubital/qubital-auth/client/desktop"
	"github.com/qubital/qubital-auth/internal/testkit/expect"
)

func TestALockedOrHangingKeychainIsNotSignedOut(t *testing.T) {
	env, u := newServer(t), cliUser(t)
	u.StartBus()
	keychain := u.StartKeychain()
	u.login(env, owner, "--keychain").want(0)

	login := u.startLogin(env, member, "--keychain")
	page := env.Browser().Visit(login.url())
	u.LockKeychain()
	env.Client().Get(page.Link("open"))
	login.want(1, "could not be saved")
	wantSessions(env, 1)
	u.start("whoami").want(1, "store is unavailable")
	u.start("logout").want(1, "store is unavailable")
	u.start("login", "--keychain", "--url", env.URL).want(1, "store is unavailable", "--private-file")
	keychain.Restart()
	u.start("whoami").want(0, owner)

	for _, setting := range u.Env {
		name, value, _ := strings.Cut(setting, "=")
		t.Setenv(name, value)
	}
	session := func(patience time.Duration) error {
		app, err := desktop.New(desktop.Config{URL: env.URL, AppID: "qubital-auth", StoreTimeout: patience})
		expect.NoError(t, err)
		_, err = app.Session(t.Context())
		return err
	}
	keychain.Pause()
	if err := session(100 * time.Millisecond); !errors.Is(err, desktop.ErrStoreUnavailable) || errors.Is(err, client.ErrSignedOut) {
		t.Errorf("a hanging keychain gave %v", err)
	}
	keychain.Resume()
	expect.NoError(t, session(time.Minute))
}
