package upgrade_test

import (
	"net/http"
	"net/url"
	"strings"
	"testing"

	"github.com/qubital/qubital-auth/internal/problem"
	"github.com/qubital/qubital-auth/internal/testkit/apptest"
	"github.com/qubital/qubital-auth/internal/testkit/softkey"
)

func TestTheReleaseAsksAPasskeyOnlyUserForABackupCode(t *testing.T) {
	eachRelease(t, func(t *testing.T, d *deployment) {
		const email, addPath = "passkey@example.test", "/auth/account/passkeys"
		release, today := d.startRelease(), d.startToday()
		browser, key := today.SignedInBrowser(email), softkey.New(t, publicURL)
		codes := strings.Fields(browser.Post(addPath, url.Values{"credential": {key.Create(browser.Get(addPath))}}).Want(http.StatusOK).TextOf("backup-codes"))
		// The release finds this seed where it keeps a confirmed one.
		unconfirmed := apptest.JSON[struct{ Secret string }](browser.Post("/auth/mfa/enroll", nil)).Secret

		step := release.SignIn(email)
		if step.Step != "mfa" || step.AccessToken != "" {
			t.Fatalf("want the mfa step, got %+v", step)
		}
		answer := func(code string) *apptest.Response {
			return release.Client().Post("/auth/step", stepAnswer{StepToken: step.StepToken, Code: code})
		}
		answer(nextCode(release.Env, unconfirmed)).WantRefusal(problem.InvalidCode)
		signedIn := resultOf(answer(codes[0]))
		release.Client().Bearer(signedIn.AccessToken).Post("/auth/mfa/enroll", nil).WantRefusal(problem.Conflict)

		// A step that the release began shows a prompt on today's replica, and only that one takes its answer.
		other := release.Browser()
		page := other.On(today.Env).Get(other.Visit(apptest.LoginPath(email)).URL.String())
		signed := url.Values{"stepToken": {page.Field("stepToken")}, "credential": {key.Sign(page)}}
		other.Post("/auth/step", signed).Want(http.StatusBadRequest)
		other.On(today.Env).Post("/auth/step", signed).Want(http.StatusSeeOther)
		other.Get("/auth/check").Want(http.StatusOK)

		asAdmin(release.Env, http.MethodDelete, "/users/"+signedIn.User.ID+"/factor").Want(http.StatusNoContent)
		if left := today.Count("passkeys"); left != 0 {
			t.Errorf("the release's reset left %d passkeys", left)
		}
	})
}
