package openid_test

import (
	"fmt"
	"io"
	"testing"

	"github.com/qubital/qubital-auth/internal/testkit/apptest"
	"github.com/qubital/qubital-auth/internal/testkit/expect"
	"github.com/qubital/qubital-auth/internal/testkit/testenv"
)

// The script prints each link that a person would open, and reads where it led.
func TestUnmodifiedOpenIDClientSignsInRefreshesRevokesAndSignsOut(t *testing.T) {
	t.Parallel()
	library := testenv.NodeModule(t, "openid-client/build/index.js")
	env := apptest.New(t, clients(wiki))
	browser := env.SignedInBrowser(owner)
	passed := testenv.Converse(t, testenv.Handlers{
		"visit": func(link string, answer io.Writer) { fmt.Fprintln(answer, browser.Visit(link).Location()) },
	}, "testdata/openid-client.mjs", library, env.Config.PublicURL, wiki.ID, wiki.Secret, wiki.RedirectURIs[0], wiki.PostLogoutRedirectURIs[0])
	expect.Equal(t, "what passed", passed, []string{"userinfo " + owner, "signed-out " + wiki.PostLogoutRedirectURIs[0]})
	expect.Equal(t, "the browser is signed in", isSignedIn(env, browser), false)
}
