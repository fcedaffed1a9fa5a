package js_test

import (
	"net/http"
	"os"
	"path/filepath"
	"regexp"
	"slices"
	"strings"
	"testing"

	"github.com/qubital/qubital-auth/internal/testkit/apptest"
	"github.com/qubital/qubital-auth/internal/testkit/expect"
	"github.com/qubital/qubital-auth/internal/testkit/testenv"
)

var somePassed = regexp.MustCompile(`(?m)^# pass [1-9]`)

// runScript runs one of testdata's files of tests, which must end by itself.
func runScript(t *testing.T, env *apptest.Env, user *testenv.UserSession, name string, packages ...string) {
	t.Helper()
	node := testenv.Start(t, testenv.Command{
		Path: testenv.Need(t, "node"), Args: []string{"--test-reporter=tap", name + ".test.mjs"}, Dir: newProject(t, packages...),
		Env: slices.Concat(user.Env, []string{"SERVER=" + env.URL, "STAGE=" + newStage(t, env)}),
	})
	if node.Wait() != 0 || !somePassed.MatchString(node.Log()) {
		t.Error(node.Log())
	}
}

func TestInNode(t *testing.T) {
	t.Parallel()
	for _, name := range []string{"import", "handoff", "device", "refresh", "processes", "electron"} {
		t.Run(name, func(t *testing.T) {
			t.Parallel()
			runScript(t, apptest.New(t, desktopClients), testenv.NewUserSession(t), name)
		})
	}
	t.Run("first-release", func(t *testing.T) {
		t.Parallel()
		runScript(t, firstRelease(t), testenv.NewUserSession(t), "first-release")
	})
	t.Run("keychain", func(t *testing.T) {
		t.Parallel()
		user := testenv.NewUserSession(t)
		user.StartBus()
		user.StartKeychain()
		runScript(t, apptest.New(t, desktopClients), user, "keychain", "@napi-rs/keyring")
	})
}

func TestTheExampleKeepsItsSessionInTheKeychain(t *testing.T) {
	t.Parallel()
	testenv.Need(t, "xdg-open")
	env, user, project := apptest.New(t, desktopClients), testenv.NewUserSession(t), newProject(t, "@napi-rs/keyring")
	expect.NoError(t, os.CopyFS(filepath.Join(project, "example"), os.DirFS("../examples/node")))
	start := func(args ...string) *testenv.Process {
		return testenv.Start(t, testenv.Command{
			Path: testenv.Need(t, "node"), Args: slices.Concat([]string{"example/sign-in.mjs", env.URL}, args), Dir: project, Env: user.Env,
		})
	}
	want := func(example *testenv.Process, status int, words string, pagesOpened int) {
		t.Helper()
		if got := example.Wait(); got != status || !strings.Contains(example.Log(), words) || len(user.Opened()) != pagesOpened {
			t.Fatalf("got status %d and %d pages, want %d, %d and %q:\n%s", got, len(user.Opened()), status, pagesOpened, words, example.Log())
		}
	}

	want(start(), 1, "no_keychain", 0)
	user.StartBus()
	want(start(), 1, "no_keychain", 0)

	keychain := user.StartKeychain()
	first := start()
	apptest.Eventually(t, "the browser opens", func() bool { return len(user.Opened()) == 1 })
	env.Client().Get(finalPage(env, user.Opened()[0]).Link("open")).Want(http.StatusOK).WantText("You are signed in")
	want(first, 0, "Signed in as "+owner, 1)
	if !strings.Contains(user.Secrets("@qubital/auth"), `"bound.`) {
		t.Error("the keychain holds no bound token")
	}

	// A keychain that is locked is not one that is empty.
	user.LockKeychain()
	want(start(), 1, "store_unavailable", 1)
	keychain.Restart()
	want(start(), 0, "Signed in as "+owner, 1)

	want(start("out"), 0, "Signed out", 1)
	if secrets := user.Secrets("@qubital/auth"); secrets != "" {
		t.Error("the keychain still holds the session")
	}
}
