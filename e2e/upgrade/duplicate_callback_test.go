package upgrade_test

import (
	"fmt"
	"net/http"
	"net/url"
	"sync"
	"testing"

	"github.com/qubital/qubital-auth/internal/testkit/apptest"
	"github.com/qubital/qubital-auth/internal/testkit/expect"
)

// Today's binary leaves a placeholder in Redis while it works, on which the release must wait.
func TestACallbackThatReachesBothVersionsAtOnceMakesOneSession(t *testing.T) {
	eachRelease(t, func(t *testing.T, d *deployment) {
		release, today := d.startRelease(), d.startToday()
		for i := range 20 {
			browser := today.Browser()
			toProvider := browser.Get(apptest.LoginPath(fmt.Sprintf("person%d@example.test", i))).Want(http.StatusFound)
			callback := browser.Get(toProvider.Location()).Want(http.StatusFound).Location()
			address, err := url.Parse(callback)
			expect.NoError(t, err)
			var answers [2]*apptest.Response
			var sent sync.WaitGroup
			for j, version := range []replica{today, release} {
				tab := version.Browser()
				tab.Jar.SetCookies(address, browser.Jar.Cookies(address))
				sent.Go(func() { answers[j] = tab.Get(callback) })
			}
			sent.Wait()
			ours, theirs := answers[0].Want(http.StatusSeeOther), answers[1].Want(http.StatusSeeOther)
			expect.Equal(t, "both set the same cookie", ours.SetCookie(sessionCookie).Value == theirs.SetCookie(sessionCookie).Value, true)
		}
		expect.Equal(t, "sessions", today.Count("sessions"), 20)
	})
}
