package devices_test

import (
	"bufio"
	"fmt"
	"net/http"
	"os/exec"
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
	expect.NoError(t, chromedp.Do(tab,
		chromedp.Navigate(started.VerificationURI),
		chromedp.SendKeys(chromedp.ID("user-code"), strings.ToLower(started.UserCode)+"\r"),
		chromedp.Click(chromedp.CSS(`button[value="`+owner+`"]`)),
		chromedp.Click(chromedp.ID("approve")),
		chromedp.WaitVisible(chromedp.ID("approved"))))
	token, err := stock.DeviceAccessToken(t.Context(), started)
	expect.NoError(t, err)
	env.Client().Bearer(token.AccessToken).Get("/auth/check").Want(http.StatusOK)
	expect.NoError(t, chromedp.Do(tab, chromedp.WaitVisible(chromedp.ID("done"))))
}

// The script prints each link that a person would open, and reads where it led.
func TestUnmodifiedOpenIDClientCompletesDPoPAndTheDeviceFlow(t *testing.T) {
	t.Parallel()
	env := apptest.New(t, deviceFlow, apptest.With(requireDPoP))
	browser := env.SignedInBrowser(owner)
	script := exec.CommandContext(t.Context(), testenv.Need(t, "node"), "testdata/openid-client.mjs",
		testenv.NodeModule(t, "openid-client/build/index.js"), env.URL)
	var complaints strings.Builder
	script.Stderr = &complaints
	answers, err := script.StdinPipe()
	expect.NoError(t, err)
	printed, err := script.StdoutPipe()
	expect.NoError(t, err)
	expect.NoError(t, script.Start())
	var passed []string
	for lines := bufio.NewScanner(printed); lines.Scan(); {
		switch verb, rest, _ := strings.Cut(lines.Text(), " "); verb {
		case "authorize":
			fmt.Fprintln(answers, browser.Visit(rest).Link("open"))
		case "approve":
			approve(browser, browser.Visit(rest))
		default:
			passed = append(passed, lines.Text())
		}
	}
	if err := script.Wait(); err != nil {
		t.Fatalf("%v\n%s", err, &complaints)
	}
	equal(t, "what passed", passed, []string{"code " + owner, "code-five-hours-fast " + owner, "device " + owner})
}
