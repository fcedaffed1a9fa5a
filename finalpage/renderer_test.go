package finalpage_test

import (
	"html"
	"net/http"
	"net/http/httptest"
	"regexp"
	"strings"
	"testing"

	"github.com/qubital/qubital-auth/finalpage"
	"github.com/qubital/qubital-auth/internal/testkit/expect"
)

func TestEveryPageIsLockedDown(t *testing.T) {
	renderer := newRenderer(t, finalpage.Options{})
	policy := regexp.MustCompile(`^default-src 'none'; style-src 'sha256-[^' ]+'; script-src 'sha256-[^' ]+'; ` +
		`img-src data:; base-uri 'none'; frame-ancestors 'none'; form-action 'self'(; connect-src 'self')?(; frame-src( qubital:| otpauth:)+)?$`)

	for name, page := range samples(t) {
		response := httptest.NewRecorder()
		expect.NoError(t, renderer.Render(response, http.StatusForbidden, page))

		if response.Code != http.StatusForbidden {
			t.Errorf("%s: status = %d", name, response.Code)
		}
		for header, want := range map[string]string{
			"Content-Type":           "text/html; charset=utf-8",
			"Cache-Control":          "no-store",
			"Referrer-Policy":        "no-referrer",
			"X-Frame-Options":        "DENY",
			"X-Content-Type-Options": "nosniff",
		} {
			if got := response.Header().Get(header); got != want {
				t.Errorf("%s: %s = %q, want %q", name, header, got, want)
			}
		}
		if got := response.Header().Get("Content-Security-Policy"); !policy.MatchString(got) {
			t.Errorf("%s: policy = %q", name, got)
		}
		if strings.Contains(response.Body.String(), "ZgotmplZ") {
			t.Errorf("%s: html/template blanked a value", name)
		}
	}
}

func TestBadOptionsAreNamed(t *testing.T) {
	for _, test := range []struct {
		options finalpage.Options
		want    string
	}{
		{finalpage.Options{}, "public_url"},
		{finalpage.Options{PublicURL: "auth.example.test"}, "public_url"},
		{finalpage.Options{PublicURL: publicURL + "?a=b"}, "public_url"},
		{finalpage.Options{PublicURL: publicURL, Color: "violet"}, "brand.color"},
		{finalpage.Options{PublicURL: publicURL, LogoFile: "absent.svg"}, "brand.logo"},
	} {
		if _, err := finalpage.New(test.options); err == nil || !strings.Contains(err.Error(), test.want) {
			t.Errorf("New(%+v) = %v, want an error about %s", test.options, err, test.want)
		}
	}
}

func TestOnlyDevelopmentHasABanner(t *testing.T) {
	for _, development := range []bool{true, false} {
		body := render(t, newRenderer(t, finalpage.Options{Development: development}), finalpage.SignIn{}).Body.String()
		if strings.Contains(body, "Development mode") != development {
			t.Errorf("Development is %t, and the banner disagrees", development)
		}
	}
}

func TestPagesSayWhatApplies(t *testing.T) {
	renderer := newRenderer(t, finalpage.Options{Name: "Acme"})
	all := samples(t)
	for _, test := range []struct {
		page       finalpage.Page
		has, lacks string
	}{
		{all["final-handoff"], "<h1>You have authenticated successfully on Acme</h1>", "Qubital"},
		{all["final-handoff"], `href="` + publicURL + `/auth/account?handoff=h1"`, "data-follow="},
		{all["final-handoff"], "Never give this code to anyone", `id="deep-link"`},
		{all["final-handoff"], `id="download"`, `id="done"`},
		{all["final-done"], `id="done"`, `id="cancel"`},
		{all["final-organizations"], `value="org_2"`, `value="org_1"`},
		{all["app-signed-out"], "start again in the app", "successfully"},
		{all["lost"], "Sign in on the web", ">Start again"},
		{finalpage.Cancelled{NotifyURL: appLink}, "Return to the app", "data-follow="},
		{finalpage.Failure{Code: "invitation_invalid", RetryURL: loginURL}, "Sign in without it", "Start again"},
		{all["final-web"], `href="qubital://open"`, "/auth/account"},
		{finalpage.Final{Account: owner, AutoOpen: true}, "You can close this tab.", `id="open"`},
		{all["continue"], "You can close this tab", "successfully"},
		{finalpage.Continue{URL: appLink}, `data-follow="script"`, "http-equiv"},
		{all["cancelled"], "Start again", `id="sign-out"`},
		{all["cancelled-signed-in"], `id="open"`, "data-follow="},
		{finalpage.Cancelled{NotifyURL: "https://app.example.test/cb"}, `content="0;url=https://app.example.test/cb"`, `id="sign-out"`},
		{all["signed-out"], "You have signed out", "Sign in to"},
		{all["expired"], "This sign-in has expired", "Switch account"},
		{finalpage.Failure{Code: "invitation_email_mismatch", RetryURL: loginURL}, "Switch account", "Start again"},
		{finalpage.Failure{Code: "internal_error"}, "Something went wrong", `id="retry"`},
		{all["step-enrollment"], `src="data:image/png;base64,`, "backup_code"},
		{all["settings"], "9 Mar 2026, 14:30 UTC", "/mfa/disable"},
		{finalpage.Settings{HasFactor: true}, "No backup codes left", `name="code"`},
		{finalpage.Settings{ReauthenticateURL: loginURL}, `id="reauthenticate"`, `id="enroll"`},
	} {
		body := html.UnescapeString(render(t, renderer, test.page).Body.String())
		if !strings.Contains(body, test.has) {
			t.Errorf("%T lacks %q", test.page, test.has)
		}
		if strings.Contains(body, test.lacks) {
			t.Errorf("%T has %q beside %q", test.page, test.lacks, test.has)
		}
	}
}

func TestAnUnknownStepIsRefused(t *testing.T) {
	assertRefused(t, newRenderer(t, finalpage.Options{}), finalpage.Step{Kind: "passkey"})
}

// assertRefused also checks that the caller can still answer, and can log the error.
func assertRefused(t *testing.T, renderer *finalpage.Renderer, page finalpage.Page) {
	t.Helper()
	response := httptest.NewRecorder()
	switch err := renderer.Render(response, http.StatusOK, page); {
	case err == nil:
		t.Errorf("rendered %+v", page)
	case strings.Contains(err.Error(), "s3cret"):
		t.Errorf("the error holds a secret: %v", err)
	case response.Body.Len() > 0 || len(response.Header()) > 0:
		t.Errorf("a refused %T wrote to the response", page)
	}
}
