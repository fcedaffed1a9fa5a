package devidp

import (
	"bytes"
	"cmp"
	_ "embed"
	"html/template"
	"maps"
	"net/http"
	"net/url"
	"strconv"
	"strings"

	"github.com/qubital/qubital-auth/internal/theme"
)

const pickerAccounts = 8

var (
	//go:embed picker.html
	pickerHTML string
	//go:embed picker.css
	pickerCSS string

	pickerTemplate = template.Must(template.New("picker").Parse(strings.Replace(pickerHTML, "/* picker.css */", pickerCSS, 1)))
	// pickerPolicy sets no form-action, which browsers would also apply to each
	// redirect on the way back to the app.
	pickerPolicy = "default-src 'none'; img-src data:; base-uri 'none'; frame-ancestors 'none'; style-src " +
		theme.HashSource(template.CSS(pickerCSS)) //nolint:gosec // An embedded file.
)

type pickerPage struct {
	Service string
	// Request is the authorization request, which each form sends again.
	Request url.Values
	Choices []choice
	Hint    string
	BadHint bool
}

type choice struct {
	Initials, Name, Email, Note string
}

func (s *Server) showPicker(w http.ResponseWriter, query url.Values, at service) {
	hint := query.Get("login_hint")
	page := pickerPage{Service: at.name, Request: maps.Clone(query), Hint: hint, BadHint: hint != "" && !isAddress(hint)}
	page.Request.Del("login_hint")
	page.Request.Del("prompt")
	for _, account := range s.accounts.first(pickerAccounts) {
		name := cmp.Or(account.name(), account.Email)
		page.Choices = append(page.Choices, choice{Initials: initials(name), Name: name, Email: account.Email, Note: note(account, at)})
	}

	var body bytes.Buffer
	if err := pickerTemplate.Execute(&body, page); err != nil {
		http.Error(w, err.Error(), http.StatusInternalServerError)
		return
	}
	w.Header().Set("Content-Type", "text/html; charset=utf-8")
	w.Header().Set("Content-Security-Policy", pickerPolicy)
	w.Header().Set("Referrer-Policy", "no-referrer")
	_, _ = body.WriteTo(w) // fails only if the browser has gone
}

func initials(name string) string {
	var letters []rune
	for word := range strings.FieldsSeq(name) {
		letters = append(letters, []rune(word)[0])
	}
	return strings.ToUpper(string(letters[:min(2, len(letters))]))
}

// note says what is special about signing in with the account.
func note(account Account, at service) string {
	switch {
	case at == workOS && account.SSORequired:
		return "SSO required"
	case at == workOS && (account.EmailStep || account.MFAStep):
		return "Code " + StepCode
	case account.Unverified:
		return "Unverified"
	case at == workOS && len(account.Organizations) > 1:
		return strconv.Itoa(len(account.Organizations)) + " organizations"
	default:
		return ""
	}
}
