package doctor

import (
	"net/http"
	"net/url"
	"testing"

	"github.com/qubital/qubital-auth/internal/config"
	"github.com/qubital/qubital-auth/internal/testkit/apptest"
	"github.com/qubital/qubital-auth/internal/testkit/softkey"
)

func TestAPublicURLThatCannotHavePasskeysIsNamed(t *testing.T) {
	t.Parallel()
	for publicURL, want := range map[string]string{
		"https://Auth.Example.test:8443/gateway": `^ok .* for auth\.example\.test,`,
		"https://bücher.example.test":            `^ok .* for xn--bcher-kva\.example\.test,`,
		"http://localhost:8080":                  `^ok .* for localhost,`,
		"http://auth.localhost":                  `^ok `,
		"http://127.0.0.1:8080":                  `^warning .* IP address`,
		"https://[2001:db8::1]":                  `^warning .* IP address`,
		"http://auth.example.test":               `^warning .* plain http`,
		"https://intranet":                       `^warning .* no domain name`,
	} {
		settings, report := config.Default(), Report{}
		settings.PublicURL = publicURL
		report.checkPasskeys(t.Context(), &settings)
		wantChecks(t, report, passkeysCheck, want)
	}
}

func TestPasskeysOfAnotherHostAreCounted(t *testing.T) {
	t.Parallel()
	const origin, addPath = "https://auth.example.test", "/auth/account/passkeys"
	env := apptest.New(t, apptest.With(func(c *config.Config) { c.PublicURL = origin }))
	browser := env.SignedInBrowser("owner@example.test")
	browser.Post(addPath, url.Values{"credential": {softkey.New(t, origin).Create(browser.Get(addPath))}}).Want(http.StatusOK)
	for publicURL, want := range map[string]string{
		origin + ":8443/moved":       `^ok `,
		"https://login.example.test": `^warning Those made for auth\.example\.test \(1\) do not work`,
	} {
		settings, report := *env.Config, Report{schemaIsCurrent: true}
		settings.PublicURL = publicURL
		report.checkPasskeys(t.Context(), &settings)
		wantChecks(t, report, passkeysCheck, want)
	}
}
