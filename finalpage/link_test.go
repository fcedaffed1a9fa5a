package finalpage_test

import (
	"html"
	"strings"
	"testing"

	"github.com/qubital/qubital-auth/finalpage"
)

func TestWebAndAppLinksSurvive(t *testing.T) {
	renderer := newRenderer(t, finalpage.Options{})
	for _, link := range []string{
		appLink, "com.example.app:/callback?state=a%2Bb", "web+qubital://open", "/auth/account",
		"http://127.0.0.1:5123/callback?iss=https%3A%2F%2Fauth.example.test", "http://[::1]:5123/callback",
	} {
		body := html.UnescapeString(render(t, renderer, finalpage.Final{OpenURL: link}).Body.String())
		if !strings.Contains(body, `href="`+link+`"`) {
			t.Errorf("%s was changed", link)
		}
	}
}

func TestDangerousLinksAreRefusedInEveryField(t *testing.T) {
	renderer := newRenderer(t, finalpage.Options{})
	for _, bad := range []string{
		"javascript:s3cret", "JaVaScRiPt:s3cret", " javascript:s3cret", "java\tscript:s3cret", "\x01javascript:s3cret",
		"data:text/html,s3cret", "vbscript:s3cret", "blob:https://example.test/s3cret", "file:///s3cret", "about:blank",
		"view-source:https://example.test", "//example.test", `/\example.test`, "/\t/example.test", "https:s3cret", "relative",
	} {
		for _, page := range []finalpage.Page{
			finalpage.Final{OpenURL: bad},
			finalpage.Final{DeepLink: bad},
			finalpage.Final{SwitchURL: bad},
			finalpage.Continue{URL: bad},
			finalpage.Continue{URL: bad, ToApp: true},
			finalpage.Cancelled{NotifyURL: bad},
			finalpage.Cancelled{RetryURL: bad},
			finalpage.SignIn{Choices: []finalpage.Choice{{URL: bad}}},
			finalpage.Failure{NotifyURL: bad},
			finalpage.Failure{RetryURL: bad},
			finalpage.Step{Kind: "mfa", RetryURL: bad},
			finalpage.BackupCodes{ContinueURL: bad},
			finalpage.Invitation{AcceptURL: bad},
			finalpage.Settings{AppURL: bad},
			finalpage.Settings{ReauthenticateURL: bad},
		} {
			assertRefused(t, renderer, page)
		}
	}
}

func TestThePolicyWidensOnlyToWhatAPageNeeds(t *testing.T) {
	renderer := newRenderer(t, finalpage.Options{})
	step := func(targets ...string) finalpage.Page { return finalpage.Step{Kind: "mfa", FormTargets: targets} }
	for want, page := range map[string]finalpage.Page{
		"'self' https://app.example.test qubital:":  step("https://app.example.test/path?q=;", appLink),
		"'self' http://*:5123 https://*":            step("http://[::1]:5123", "https://my_app.example.test"),
		"'self'; connect-src http://127.0.0.1:5123": finalpage.Cancelled{NotifyURL: "http://127.0.0.1:5123/callback?state=s"},
		"'self'": finalpage.Cancelled{NotifyURL: "http://localhost.example.test/callback"},
	} {
		policy := render(t, renderer, page).Header().Get("Content-Security-Policy")
		if _, got, _ := strings.Cut(policy, "form-action "); got != want {
			t.Errorf("form-action %s, want %s", got, want)
		}
	}

	for _, bad := range []string{
		"", "*", "https://*", "https:", "'unsafe-inline'", "javascript:", "data:",
		"https://a.test;script-src", "https://a.test,b.test", "https://a.test b.test", "https://a.test\r\nX: y",
	} {
		assertRefused(t, renderer, step(bad))
	}
}
