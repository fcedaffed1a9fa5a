package config_test

import (
	"strings"
	"testing"
	"time"

	"github.com/qubital/qubital-auth/internal/config"
	"github.com/qubital/qubital-auth/internal/testkit/expect"
)

const organizationID = "0194f3a2-7c1e-7b52-9d44-5e0c8a6b1f27"

// wantQuietProblem also expects that the word which stands for a secret is not repeated.
func wantQuietProblem(t *testing.T, src config.Source, text string) {
	t.Helper()
	wantProblem(t, src, text)
	if err := refused(t, src); strings.Contains(err.Error(), "hunter2") {
		t.Errorf("the secret shows: %v", err)
	}
}

func TestSitesAndRulesReadAlikeFromEverySource(t *testing.T) {
	want := config.ForwardAuth{
		Sites: []string{"https://wiki.example.org", "https://xn--bcher-kva.example:8443"},
		Rules: map[string]config.Rule{
			"all": {}, "all.v2": {MFA: true},
			"staff": {Organizations: []string{organizationID}, Role: "admin", MaxAge: 15 * time.Minute, Redirect: true, Preflight: true, Assertion: true},
		},
	}
	const sites = `["HTTPS://Wiki.example.org:443/", "https://bücher.example:8443"]`
	id := strings.ToUpper(organizationID)
	rules := `{"all": {}, "all.v2": {"mfa": true}, "Staff": {"organizations": ["` + id + `"], "Role": "Admin", "max_age": "15m", "redirect": true, "preflight": true, "assertion": true}}`
	for name, text := range map[string]string{
		"a.yaml": "forward_auth:\n  sites: " + sites + "\n  rules:\n    all: {}\n    all.v2: {mfa: yes}\n    Staff:\n      organizations: " + id +
			"\n      role: admin\n      max_age: 15m\n      <<: {redirect: on, preflight: true, assertion: true}\n",
		"a.toml": "[forward_auth]\nsites = " + sites + "\n[forward_auth.rules.all]\n[forward_auth.rules.'all.v2']\nmfa = true\n[forward_auth.rules.Staff]\n" +
			"organizations = ['" + id + "']\nrole = 'admin'\nmax_age = '15m'\nredirect = true\npreflight = true\nassertion = true\n",
		"a.json": `{"Forward_Auth": {"sites": ` + sites + `, "Rules": ` + rules + `}}`,
		"b.json": `{"forward_auth.sites": ` + sites + `, "forward_auth.rules": ` + rules + `}`,
		"a.env":  "QUBITAL_FORWARD_AUTH_SITES=https://wiki.example.org, https://bücher.example:8443\nQUBITAL_FORWARD_AUTH_RULES='" + rules + "'",
	} {
		t.Run(name, func(t *testing.T) {
			expect.Equal(t, "forward_auth", load(t, config.Source{File: write(t, name, text), Environ: environ()}).ForwardAuth, want)
		})
	}
	expect.Equal(t, "forward_auth", load(t, config.Source{Environ: environ("QUBITAL_FORWARD_AUTH_SITES="+sites, "QUBITAL_FORWARD_AUTH_RULES="+rules)}).ForwardAuth, want)
}

func TestRulesOfTheEnvironmentReplaceTheFiles(t *testing.T) {
	file := write(t, "a.yaml", "forward_auth: {rules: {staff: {}}}")
	for value, want := range map[string]map[string]config.Rule{`{"lead":{}}`: {"lead": {}}, "{}": nil, "": {"staff": {}}} {
		expect.Equal(t, "rules", load(t, config.Source{File: file, Environ: environ("QUBITAL_FORWARD_AUTH_RULES=" + value)}).ForwardAuth.Rules, want)
	}
}

func TestARuleThatMightAdmitTooManyIsRefused(t *testing.T) {
	for rules, want := range map[string]string{
		`{"a": null}`:                              "rule a: needs its keys under it",
		`{"a": "hunter2"}`:                         "rule a: needs its keys under it",
		`{"a.role": "admin"}`:                      "rule a.role: needs its keys under it",
		`{"a": {"organization": "x"}}`:             "did you mean organizations?",
		`{"a": {"roles": {}}}`:                     "did you mean role?",
		`{"a": {"organizations": []}}`:             "organizations is empty",
		`{"a": {"organizations": ""}}`:             "organizations is empty",
		`{"a": {"organizations": null}}`:           "organizations has no value",
		`{"a": {"organizations": [""]}}`:           "one organization's id",
		`{"a": {"organizations": ["${hunter2}"]}}`: "one organization's id",
		`{"a": {"role": "hunter2"}}`:               "role must be one of owner, admin, member",
		`{"a": {"role": " "}}`:                     "role has no value",
		`{"a": {"role": ["admin"]}}`:               "role must be one text value",
		`{"a": {"mfa": null}}`:                     "mfa has no value",
		`{"a": {"mfa": "required"}}`:               "mfa must be true or false",
		`{"a": {"max_age": 0}}`:                    "max_age must be at least 1s",
		`{"a": {"max_age": "999ms"}}`:              "max_age must be at least 1s",
		`{"a": {"max_age": "-1h"}}`:                "max_age must be at least 1s",
		`{"a": {"max_age": 900}}`:                  "with a unit",
		`{"a": {"mfa": true}, "A": {}}`:            "a is given twice",
		`{"a": {"mfa": true, "MFA": false}}`:       "mfa is given twice",
		`{"a/b": {}}`:                              "its name must be",
		`{"..": {}}`:                               "its name must be",
		`{"": {}}`:                                 "its name must be",
		`[{"a": {}}]`:                              "must map names to rules",
	} {
		t.Run(want, func(t *testing.T) {
			wantQuietProblem(t, config.Source{Environ: environ("QUBITAL_FORWARD_AUTH_RULES=" + rules)}, want)
			wantQuietProblem(t, config.Source{File: write(t, "a.yaml", "forward_auth:\n  rules: "+rules), Environ: environ()}, want)
		})
	}
	wantProblem(t, with(`FORWARD_AUTH_RULES={"a":{"mfa":true},"a":{}}`), "given twice")
	wantQuietProblem(t, with(`FORWARD_AUTH_RULES=a=hunter2`), "write JSON")
}

func TestRulesInTheWrongPlaceAreRefused(t *testing.T) {
	for text, want := range map[string]string{
		"forward_auth: {staff: {}}":                                   "rules go under forward_auth.rules",
		"forward-auth: {rules: {staff: {}}}":                          "rules go under forward_auth.rules",
		"rules: {staff: {}}":                                          "rules go under forward_auth.rules",
		"forward_auth: {site: [https://a.example]}":                   "did you mean forward_auth.sites?",
		"forward_auth.rules.staff: {role: admin}":                     "not joined to its name",
		"forward_auth: {rules: {007: {}}}":                            "put it in quotes",
		"forward_auth: {rules: {a: {}}}\nforward_auth.rules: {b: {}}": "is given twice; keep one",
	} {
		wantProblem(t, config.Source{File: write(t, "a.yaml", text), Environ: environ()}, want)
	}
}

func TestRulesBuiltInCodeAreHeldToTheSameChecks(t *testing.T) {
	for want, rules := range map[string]map[string]config.Rule{
		"differs from another only in case": {"Staff": {}, "STAFF": {MFA: true}},
		"organizations is empty":            {"staff": {Organizations: []string{}}},
	} {
		base := config.Default()
		base.ForwardAuth.Rules = rules
		wantProblem(t, config.Source{Base: &base, Environ: environ()}, want)
	}
}

func TestASiteIsOneOriginOfItsOwn(t *testing.T) {
	for sites, want := range map[string]string{
		"wiki.example.org":                             "full URL",
		"http://wiki.example.org":                      "must use https",
		"tauri://localhost":                            "https://",
		"https://example.org/wiki":                     "only a scheme, host and port",
		"https://example.org?hunter2":                  "only a scheme, host and port",
		"https://*.example.org":                        "wildcards",
		"https://.example.org":                         "one host",
		"https://u:hunter2@example.org":                "user name or password",
		"https://API.example.com:443":                  "origin of public_url",
		"https://example.org,https://EXAMPLE.org:443/": "entry 2: has the host and port of an earlier site",
		"https://a.localhost,http://a.localhost":       "earlier site",
		"https://a.localhost,http://a.localhost:443":   "earlier site",
	} {
		wantQuietProblem(t, with("FORWARD_AUTH_SITES="+sites), want)
	}
	load(t, with("FORWARD_AUTH_SITES=https://example.org,https://example.org:8443,http://[::1]:3000,https://app.example.com"))
}
