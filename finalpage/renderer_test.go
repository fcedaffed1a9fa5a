package finalpage_test

import (
	"net/http"
	"net/http/httptest"
	"regexp"
	"strings"
	"testing"

	"github.com/qubital/qubital-auth/finalpage"
)

func TestEveryPageIsLockedDown(t *testing.T) {
	renderer := newRenderer(t, finalpage.Options{})
	policy := regexp.MustCompile(`^default-src 'none'; style-src 'sha256-[^' ]+'; script-src 'sha256-[^' ]+'; ` +
		`img-src data:; base-uri 'none'; frame-ancestors 'none'; form-action 'self'$`)

	for name, page := range samples(t) {
		response := httptest.NewRecorder()
		must(t, renderer.Render(response, http.StatusForbidden, page))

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
