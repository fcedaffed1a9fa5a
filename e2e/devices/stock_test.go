package devices_test

import (
	"fmt"
	"io"
	"net/http"
	"strings"
	"testing"

	"github.com/chromedp/chromedp"
	"golang.org/x/oauth2"

	"github.com/qubital/qubital-auth/internal/testkit/apptest"
	"github.com/qubital/qubital-auth/internal/testkit/expect"
	"github.com/qubital/qubital-auth/internal/testkit/testenv"
)

func TestUnmodifiedOAuth2CompletesTheDeviceFlowWithChromium(t *testing.T) {
	t.Parallel()
	env, tab := apptest.New(t, deviceFlow), testenv.Browser(t)
	stock := oauth2.Config{ClientID: "desktop", Endpoint: oauth2.Endpoint{DeviceAuthURL: env.URL + "/auth/device/code", TokenURL: env.URL + tokenPath}}
	started, err := stock.DeviceAuth(t.Context())
	expect.NoError(t, err)
	testenv.Drive(t, tab,
		chromedp.Navigate(started.VerificationURI),
		chromedp.SendKeys(chromedp.ID("user-code"), strings.ToLower(started.UserCode)+"\r"),
		chromedp.Click(chromedp.CSS(`button[value="`+owner+`"]`)),
		chromedp.Click(chromedp.ID("approve")),
		chromedp.WaitVisible(chromedp.ID("approved")))
	token, err := stock.DeviceAccessToken(t.Context(), started)
	expect.NoError(t, err)
	env.Client().Bearer(token.AccessToken).Get("/auth/check").Want(http.StatusOK)
	testenv.Drive(t, tab, chromedp.WaitVisible(chromedp.ID("done")))
}

// The script prints each link that a person would open, and reads where it led.
func TestUnmodifiedOpenIDClientCompletesDPoPAndTheDeviceFlow(t *testing.T) {
	t.Parallel()
	env := apptest.New(t, deviceFlow, apptest.With(requireDPoP))
	browser := env.SignedInBrowser(owner)
	passed := testenv.Converse(t, testenv.Handlers{
		"authorize": func(link string, answer io.Writer) { fmt.Fprintln(answer, browser.Visit(link).Link("open")) },
		"approve":   func(link string, _ io.Writer) { approve(browser, browser.Visit(link)) },
	}, "testdata/openid-client.mjs", testenv.NodeModule(t, "openid-client/build/index.js"), env.URL)
	expect.Equal(t, "what passed", passed, []string{"code " + owner, "code-five-hours-fast " + owner, "device " + owner})
}
