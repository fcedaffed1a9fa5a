package broker_test

import (
	"crypto/rand"
	"net/http"
	"strings"
	"testing"

	"github.com/qubital/qubital-auth/internal/problem"
	"github.com/qubital/qubital-auth/internal/testkit/apptest"
	"github.com/qubital/qubital-auth/internal/testkit/expect"
)

func TestACheckRefusesAndLogsADemandThatItCannotUnderstand(t *testing.T) {
	t.Parallel()
	env := apptest.New(t)
	stranger := env.SignedInBrowser(owner)
	for query, words := range map[string]string{
		"role=admin&organisation=hidden":      "organisation is not understood here. Did you mean organization?",
		"org=hidden":                          "Did you mean organization?",
		"org_id=hidden":                       "Did you mean organization?",
		"organizationId=":                     "Did you mean organization?",
		"orgnization=hidden":                  "Did you mean organization?",
		"Role=hidden":                         "Did you mean role?",
		"roles=hidden":                        "Did you mean role?",
		"role[]=hidden":                       "role[] is not understood",
		"role=member&rloe=hidden":             "Did you mean role?",
		"min_role=hidden":                     "Did you mean role?",
		"role%3Dhidden":                       "Did you mean role?",
		"%20role=hidden":                      "Did you mean role?",
		"redirect=true&amp;role=hidden":       "semicolon",
		"redirect=true&amp%3Brole=hidden":     "amp;role",
		"redirect=true?role=hidden":           "second ?",
		"trace=1?organization=hidden":         "second ?",
		"?role=hidden":                        "second ?",
		"redirect=true%26role=hidden":         "redirect must be true or false",
		"allowed_groups=hidden":               "allowed_groups cannot be applied here",
		"allowed_emails=hidden":               "allowed_emails",
		"allowed_email_domains=hidden":        "allowed_email_domains",
		"email=hidden":                        "email",
		"tenant=hidden":                       "tenant",
		"mfa":                                 "mfa",
		"require2fa=true":                     "require2fa",
		"max_age=60":                          "max_age",
		"scope=hidden":                        "scope",
		"role=hidden":                         "role must be owner, admin or member",
		"role=":                               "role must be",
		"organization=":                       "organization must be",
		"organization=hidden,hidden":          "repeat it",
		strings.Repeat("?a", 257):             "at most 256",
		"=hidden":                             "no name",
		"trace=1;2":                           "URL-encoded",
		"trace=%zz":                           "URL-encoded",
		"preflight=true&allowed_users=hidden": "allowed_users",
	} {
		before := len(env.Logs.String())
		stranger.Get("/auth/check?"+query).WantRefusal(problem.Forbidden, words)
		logged := env.Logs.String()[before:]
		expect.Equal(t, query+" is logged", strings.Contains(logged, `"WARN"`) && strings.Contains(logged, words), true)
		// Signing in would not help.
		env.Client().Get("/auth/check?" + query).Want(http.StatusForbidden)
	}
	expect.Equal(t, "a value is logged", strings.Contains(env.Logs.String(), "hidden"), false)
}

func TestACheckIgnoresOtherNamesAndLogsEachOnce(t *testing.T) {
	t.Parallel()
	env := apptest.New(t)
	browser, name := env.SignedInBrowser(owner), "n0"+strings.ToLower(rand.Text()[:12])
	for _, query := range []string{
		name + "=hidden", name + "=hidden&role=owner", "utm_source=a&utm_group=b", "page=2&limit=10&sort=name&q=a&status=open&id=1", "user_agent=a",
		"Redirect=true", "redirect=1", "rd=https://app.example.test/?page=2", "rd=%2F%3Frole%3Dadmin", "&",
	} {
		expect.Equal(t, query, browser.Get("/auth/check?"+query).Status, http.StatusOK)
	}
	expect.Equal(t, "log lines", strings.Count(env.Logs.String(), `"name":"`+name+`"`), 1)
	expect.Equal(t, "a value is logged", strings.Contains(env.Logs.String(), "hidden"), false)
}
