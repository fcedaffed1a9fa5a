package desktop_test

import (
	"net/http"
	"os"
	"runtime"
	"strings"
	"sync"
	"testing"
	"time"

	"github.com/qubital/qubital-auth/client"
	"github.com/qubital/qubital-auth/client/desktop"
	"github.com/qubital/qubital-auth/internal/testkit/expect"
)

func TestASessionIsBoundKeptPrivatelyAndRemovedAtSignOut(t *testing.T) {
	t.Parallel()
	m := newMachine(t)
	m.start().wantNoToken(client.ErrSignedOut)
	app := m.start().signIn(owner)
	info, err := os.Stat(app.File())
	expect.NoError(t, err)
	if runtime.GOOS != "windows" && info.Mode().Perm() != 0o600 || !strings.Contains(app.stored(), `"refresh_token":"bound.`) {
		t.Errorf("the file has the mode %s, or no bound token", info.Mode())
	}
	if token, err := app.Token(); err != nil || token.RefreshToken != "" {
		t.Errorf("Token gave %v, or gave the refresh token away", err)
	}
	m.start().wantUser(owner)
	if got := m.Sent("/auth/token"); got != 1 {
		t.Errorf("a restart refreshed a good token: %d requests", got)
	}
	m.start(func(c *desktop.Config) { c.ClientID = "other" }).wantNoToken(client.ErrSignedOut)
	m.start(func(c *desktop.Config) { c.URL += "/" }).wantUser(owner)

	expect.NoError(t, os.WriteFile(app.File()+".draft1", []byte("left by a crash"), 0o600))
	expect.NoError(t, m.start().SignOut(t.Context()))
	expect.NoError(t, m.start().SignOut(t.Context()))
	m.wantSessions(0)
	for _, path := range []string{app.File(), app.File() + ".draft1"} {
		if _, err := os.Stat(path); err == nil {
			t.Errorf("%s is still there", path)
		}
	}
}

func TestProcessesShareOneRefresh(t *testing.T) {
	t.Parallel()
	m := newMachine(t)
	dead, err := m.start().signIn(owner).Token()
	expect.NoError(t, err)
	var all sync.WaitGroup
	for range 6 {
		app := m.start()
		for range 3 {
			all.Go(func() {
				if token, err := app.Renew(dead); err != nil || token.AccessToken == dead.AccessToken {
					t.Errorf("got the refused token, or %v", err)
				}
			})
		}
	}
	all.Wait()
	if got := m.Sent("/auth/token") - 1; got != 1 {
		t.Errorf("%d refreshes", got)
	}
}

func TestAProcessFollowsAnothersSignInAndSignOut(t *testing.T) {
	t.Parallel()
	m := newMachine(t)
	first, second := m.start(), m.start()
	first.wantNoToken(client.ErrSignedOut)
	second.signIn(owner)
	first.wantUser(owner)

	second.signIn(member)
	m.wantSessions(1)
	token, err := first.Token()
	expect.NoError(t, err)
	m.env.Client().Bearer(token.AccessToken).Get("/auth/session").Want(http.StatusOK).WantText(member)

	expect.NoError(t, second.SignOut(t.Context()))
	first.wantNoToken(client.ErrSignedOut)
}

func TestWithdrawnKeysAndALostAnswerCostNoSession(t *testing.T) {
	t.Parallel()
	m := newMachine(t)
	app := m.start().signIn(owner)
	_, err := m.env.Sessions.ReplaceKeys(t.Context())
	expect.NoError(t, err)
	response, err := app.HTTPClient().Get(m.env.URL + "/auth/check")
	expect.NoError(t, err)
	expect.NoError(t, response.Body.Close())
	if response.StatusCode != http.StatusOK {
		t.Errorf("got %s", response.Status)
	}

	m.LoseAnswers(2)
	wantErr(t, app.renew(), client.ErrUnavailable)
	m.env.Clock.Advance(9 * time.Hour)
	m.start().wantUser(owner)
	app.wantUser(owner)
}

func TestAnOutageIsNoticedOnlyOnceTheTokenHasExpired(t *testing.T) {
	t.Parallel()
	m := newMachine(t)
	app := m.start().signIn(owner)
	m.SetDown(true)
	app.skip(time.Hour - 29*time.Second)
	_, err := app.Token()
	expect.NoError(t, err)
	app.skip(time.Minute)
	app.wantNoToken(client.ErrUnavailable)
	m.SetDown(false)
	m.start().wantUser(owner)
}

func TestASessionThatTheServerEndedLeavesTheStore(t *testing.T) {
	t.Parallel()
	m := newMachine(t)
	app := m.start().signIn(owner)
	elsewhere := m.start(func(c *desktop.Config) { c.Dir = t.TempDir() }).signIn(owner)

	m.SetDown(true)
	wantErr(t, elsewhere.SignOutEverywhere(t.Context()), client.ErrUnavailable)
	m.SetDown(false)
	expect.NoError(t, elsewhere.SignOutEverywhere(t.Context()))
	_, err := app.Session(t.Context())
	wantErr(t, err, client.ErrSignedOut)
	if app.stored()+elsewhere.stored() != "" {
		t.Error("an ended session is still stored")
	}
}

func TestASignOutDuringAnOutageReachesTheServerLater(t *testing.T) {
	t.Parallel()
	m := newMachine(t)
	app := m.start().signIn(owner)
	m.SetDown(true)
	wantErr(t, app.SignOut(t.Context()), desktop.ErrSignOutPending)
	app.wantNoToken(client.ErrSignedOut)
	m.start().wantNoToken(client.ErrSignedOut)
	if strings.Contains(app.stored(), `"key"`) {
		t.Error("the key is still stored")
	}
	m.wantSessions(1)

	m.SetDown(false)
	m.start().wantNoToken(client.ErrSignedOut)
	m.wantSessions(0)
	if app.stored() != "" {
		t.Error("the store is not empty")
	}
}

func TestAReplacedSessionIsEndedOnceTheServerAnswers(t *testing.T) {
	t.Parallel()
	m := newMachine(t)
	app := m.start().signIn(owner)
	handoff, page := app.toFinalPage(member)
	expect.NoError(t, handoff.Submit(t.Context(), page.Link("open")))
	m.SetDown(true)
	expect.NoError(t, handoff.Wait(t.Context()))
	m.SetDown(false)
	m.wantSessions(2)
	app.skip(time.Minute)
	app.wantUser(member)
	m.wantSessions(1)
}

func TestASignInThatNobodyWaitedForLeavesNoSession(t *testing.T) {
	t.Parallel()
	m := newMachine(t)
	app := m.start().signIn(owner)
	handoff, page := app.toFinalPage(member)
	expect.NoError(t, handoff.Submit(t.Context(), page.Link("open")))
	expect.NoError(t, handoff.Close())
	m.wantSessions(1)
	app.wantUser(owner)
}

func TestABadConfigIsNamed(t *testing.T) {
	t.Parallel()
	const url, id = "https://api.example.test", "test.example.App"
	for words, configs := range map[string][]desktop.Config{
		"AppID":          {{URL: url}, {URL: url, AppID: "../up"}, {URL: url, AppID: "a/b"}, {URL: url, AppID: "-a"}, {URL: url, AppID: "a\nb"}},
		"RedirectURI":    {{URL: url, AppID: id, RedirectURI: "http://127.0.0.1/callback"}, {URL: url, AppID: id, RedirectURI: "qubital"}},
		"must look like": {{AppID: id}},
		"device's name":  {{URL: url, AppID: id, DeviceName: "a\nb"}},
		"StoreTimeout":   {{URL: url, AppID: id, StoreTimeout: -1}},
	} {
		for _, config := range configs {
			if _, err := desktop.New(config); err == nil || !strings.Contains(err.Error(), words) {
				t.Errorf("%+v gave %v", config, err)
			}
		}
	}
}
