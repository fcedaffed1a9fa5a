package finalpage_test

import (
	"maps"
	"net/http"
	"net/http/httptest"
	"regexp"
	"testing"
	"time"

	"github.com/qubital/qubital-auth/finalpage"
	"github.com/qubital/qubital-auth/internal/testkit/expect"
)

const (
	publicURL = "https://auth.example.test/gateway"
	appLink   = "qubital://auth/callback?code=c0de&state=s"
	wrongCode = "That code is not right. Try the next one."
	loginURL  = publicURL + "/auth/login"
)

var (
	owner         = finalpage.Account{Name: "Demo Owner", Email: "owner@example.test", Organization: "Example Labs"}
	used          = time.Date(2026, time.March, 9, 14, 30, 0, 0, time.UTC)
	organizations = []finalpage.Organization{
		{ID: "org_1", Name: "Example Labs", Role: "owner", Current: true},
		{ID: "org_2", Name: "Test Workshop", Role: "member"},
	}
	devices = []finalpage.Device{
		{ID: "ses_1", Browser: "Firefox on Linux", Address: "192.0.2.14", LastUsedAt: used, Current: true},
		{ID: "ses_2", Browser: "Safari on iOS", Client: "mobile", Address: "2001:db8:85a3:8d3:1319:8a2e:370:7348", LastUsedAt: used},
	}
)

// samples has every page in each of its states, and none that leaves its tab.
func samples(t *testing.T) map[string]finalpage.Page {
	t.Helper()
	all := signInSamples()
	for _, more := range []map[string]finalpage.Page{factorSamples(t), invitationSamples(), organizationSamples(), accountSamples()} {
		maps.Copy(all, more)
	}
	chosen := regexp.MustCompile(*onlySamples)
	maps.DeleteFunc(all, func(name string, _ finalpage.Page) bool { return !chosen.MatchString(name) })
	return all
}

func signInSamples() map[string]finalpage.Page {
	choices := []finalpage.Choice{{Label: "Google", URL: loginURL}, {Label: "single sign-on", URL: loginURL}}
	fallback := finalpage.Fallback{DownloadURL: "https://example.test/download", WebURL: "https://app.example.test/"}

	return map[string]finalpage.Page{
		"final-handoff": finalpage.Final{
			Account: owner, OpenURL: appLink, Handoff: "h1", Code: "tJ4qv0Zr8mXc2LwYb7NnKd5sHf1GaP9eUo3iRy6TxQE",
			SwitchURL: loginURL, HasSession: true, Fallback: fallback,
		},
		"final-organizations": finalpage.Final{Account: owner, OpenURL: appLink, Handoff: "h1", Others: &finalpage.OtherOrganizations{List: organizations[1:]}},
		"final-done":          finalpage.Final{Account: owner, Handoff: "h1", AppSession: "ses_2", HasSession: true},
		"delivered":           finalpage.Delivered{},
		"final-receipt":       finalpage.Final{Account: owner, OpenURL: "https://app.example.test/", AppSignedIn: true},
		"app-signed-out":      finalpage.AppSignedOut{Account: owner},
		"lost":                finalpage.Failure{Code: "invalid_grant", Detail: "This sign-in has expired.", RetryURL: loginURL, Lost: true},
		"finished":            finalpage.Failure{Code: "invalid_grant", Detail: "The app has already signed in.", Finished: true},
		"final-web": finalpage.Final{
			Account: finalpage.Account{Name: "مستخدم تجريبي", Email: "rtl@example.test", Organization: "ארגון לדוגמה (2)"},
			OpenURL: "https://app.example.test/", DeepLink: "qubital://open", SwitchURL: loginURL,
		},
		"continue":            finalpage.Continue{URL: appLink, ToApp: true, Fallback: fallback},
		"cancelled":           finalpage.Cancelled{RetryURL: loginURL},
		"cancelled-signed-in": finalpage.Cancelled{Account: &owner, NotifyURL: "https://app.example.test/cb", RetryURL: loginURL},
		"sign-in":             finalpage.SignIn{Choices: choices},
		"signed-out":          finalpage.SignIn{Choices: choices, SignedOut: true},
		"expired": finalpage.Failure{
			Code: "invalid_grant", Detail: "It was already used, or took too long.", RequestID: "7f3c9a1e5b2d4c68",
			RetryURL: loginURL, NotifyURL: appLink,
		},
		"user-code":       finalpage.UserCode{},
		"user-code-wrong": finalpage.UserCode{Typed: "wdjb-mjhx", Error: "No device is waiting with that code."},
		"approval": finalpage.Approval{
			Account: owner, App: "Example CLI", Device: "build-07.example.test", Address: "192.0.2.14", UserCode: "WDJB-MJHT",
			Handoff: "h1", Token: "t1", SwitchURL: loginURL, Others: &finalpage.OtherOrganizations{List: organizations[1:]},
		},
		"approval-given":  finalpage.Approval{Account: owner, App: "Example CLI", Handoff: "h1", Approved: true},
		"approval-denied": finalpage.Approval{Account: owner, App: "Example CLI", Denied: true},
		"refused-organization": finalpage.Refused{
			Account: owner, App: "Team Wiki", Request: "request", SwitchURL: loginURL, NotifyURL: "https://app.example.test/cb",
			Organizations: []finalpage.Organization{{ID: "org_2", Name: "Example Labs", Role: "admin"}},
		},
		"refused-role": finalpage.Refused{
			Account: finalpage.Account{Email: owner.Email}, Host: "wiki.other.test", NeededRole: "admin", ChooseURL: loginURL, SwitchURL: loginURL,
		},
		"sign-out": finalpage.SignOut{Account: owner, Fields: []finalpage.Field{{Name: "confirm", Value: "true"}}, StayURL: loginURL},
		"sign-out-no-way-back": finalpage.SignOut{
			Account: owner, StayURL: loginURL, Error: "You can sign out, but we can’t take you back to the app. client_id names no client.",
		},
	}
}

func newRenderer(t *testing.T, options finalpage.Options) *finalpage.Renderer {
	t.Helper()
	if options.PublicURL == "" {
		options.PublicURL = publicURL
	}
	renderer, err := finalpage.New(options)
	expect.NoError(t, err)
	return renderer
}

func render(t *testing.T, renderer *finalpage.Renderer, page finalpage.Page) *httptest.ResponseRecorder {
	t.Helper()
	response := httptest.NewRecorder()
	expect.NoError(t, renderer.Render(response, http.StatusOK, page))
	return response
}
