package openid_test

import (
	"bufio"
	"fmt"
	"os/exec"
	"strings"
	"testing"

	"github.com/qubital/qubital-auth/internal/testkit/apptest"
	"github.com/qubital/qubital-auth/internal/testkit/expect"
	"github.com/qubital/qubital-auth/internal/testkit/testenv"
)

// The script prints each link that a person would open, and reads where it led.
func TestUnmodifiedOpenIDClientSignsInRefreshesRevokesAndSignsOut(t *testing.T) {
	t.Parallel()
	node, library := testenv.Need(t, "node"), testenv.NodeModule(t, "openid-client/build/index.js")
	env := apptest.New(t, clients(wiki))
	browser := env.SignedInBrowser(owner)
	script := exec.CommandContext(t.Context(), node, "testdata/openid-client.mjs", library,
		env.Config.PublicURL, wiki.ID, wiki.Secret, wiki.RedirectURIs[0], wiki.PostLogoutRedirectURIs[0])
	var complaints strings.Builder
	script.Stderr = &complaints
	answers, err := script.StdinPipe()
	expect.NoError(t, err)
	printed, err := script.StdoutPipe()
	expect.NoError(t, err)
	expect.NoError(t, script.Start())
	var passed []string
	for lines := bufio.NewScanner(printed); lines.Scan(); {
		if link, asked := strings.CutPrefix(lines.Text(), "visit "); asked {
			fmt.Fprintln(answers, browser.Visit(link).Location())
		} else {
			passed = append(passed, lines.Text())
		}
	}
	if err := script.Wait(); err != nil {
		t.Fatalf("%v\n%s", err, &complaints)
	}
	expect.Equal(t, "what passed", passed, []string{"userinfo " + owner, "signed-out " + wiki.PostLogoutRedirectURIs[0]})
	expect.Equal(t, "the browser is signed in", isSignedIn(env, browser), false)
}
