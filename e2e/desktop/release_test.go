package desktop_test

import (
	"bytes"
	"net/http"
	"os"
	"strings"
	"testing"

	"github.com/qubital/qubital-auth/internal/testkit/apptest"
	"github.com/qubital/qubital-auth/internal/testkit/expect"
	"github.com/qubital/qubital-auth/internal/testkit/testenv"
)

func TestTheKitWorksWithAServerOfTheFirstRelease(t *testing.T) {
	t.Parallel()
	address := testenv.FreeAddr(t)
	testenv.Start(t, testenv.Command{
		Path: testenv.Releases[0].Binary(t), Args: []string{"dev", "--listen", address}, Dir: t.TempDir(), Ready: testenv.Listening(address),
	})
	env, u := apptest.Attach(t, apptest.Remote{PublicURL: "http://" + address, URL: "http://" + address}), cliUser(t)
	u.start("login", "--device", "--url", env.URL).want(1, "without the device flow")
	u.login(env, owner, "--private-file").want(0, owner)

	// A stored session without its access token has to refresh.
	first := u.start("token").want(0)
	file := u.stateFiles("sessions/*.json")[0]
	stored, err := os.ReadFile(file)
	expect.NoError(t, err)
	expect.NoError(t, os.WriteFile(file, bytes.Replace(stored, []byte(strings.TrimSpace(first)), nil, 1), 0o600))
	second := u.start("token").want(0)
	if second == first {
		t.Error("it did not refresh")
	}
	caller := env.Client().Bearer(strings.TrimSpace(second))
	caller.Get("/auth/check").Want(http.StatusOK)
	u.start("logout").want(0)
	caller.Get("/auth/check").Want(http.StatusUnauthorized)
}
