package config_test

import (
	"strconv"
	"testing"

	"github.com/qubital/qubital-auth/internal/config"
	"github.com/qubital/qubital-auth/internal/testkit/expect"
)

func TestConfidentialClientsReadAlikeFromEverySource(t *testing.T) {
	want := []config.Client{
		{
			ID: "wiki", Secret: secret, Delivery: "tokens", FinalPage: new(true), Rule: "staff",
			PostLogoutRedirectURIs: []string{"https://wiki.example.org/"}, BackchannelLogoutURI: "http://wiki:3000/logout?a=b",
		},
		{ID: "billing", Secret: otherSecret},
	}
	file := strconv.Quote(write(t, "secret", "\ufeff"+otherSecret+"\r\n"))
	clients := `[{"id": "wiki", "secret": "` + secret + `", "delivery": "tokens", "final_page": true, "rule": "Staff", ` +
		`"post_logout_redirect_uris": ["https://wiki.example.org/"], "backchannel_logout_uri": "http://wiki:3000/logout?a=b"}, ` +
		`{"id": "billing", "secret": "", "secret_file": ` + file + `, "post_logout_redirect_uris": [], "backchannel_logout_uri": ""}]`
	for name, text := range map[string]string{
		"a.yaml": "clients: " + clients,
		"a.json": `{"clients": ` + clients + `}`,
		"a.env":  "QUBITAL_CLIENTS='" + clients + "'",
		"a.toml": "[[clients]]\nid = 'wiki'\nsecret = '" + secret + "'\ndelivery = 'tokens'\nfinal_page = true\nrule = 'STAFF'\n" +
			"post_logout_redirect_uris = ['https://wiki.example.org/']\nbackchannel_logout_uri = 'http://wiki:3000/logout?a=b'\n" +
			"[[clients]]\nid = 'billing'\nsecret_file = " + file,
	} {
		t.Run(name, func(t *testing.T) {
			src := config.Source{File: write(t, name, text), Environ: environ(`QUBITAL_FORWARD_AUTH_RULES={"staff":{}}`)}
			expect.Equal(t, "clients", load(t, src).Clients, want)
		})
	}
}

func TestAClientThatCannotWorkAsWrittenIsRefused(t *testing.T) {
	const (
		service      = `"secret": "hunter2hunter2hunter2", `
		public       = `"delivery": "tokens", `
		confidential = service + public
	)
	for keys, want := range map[string]string{
		`"secret": "hunter2hunter2h"`:                                   "secret must be at least 16",
		`"secret": 12345678901234567`:                                   "put it in quotes",
		`"secret": "${hunter2_OF_THE_WIKI}"`:                            "not expanded",
		`"secret_file": "hunter2"`:                                      "secret_file cannot be read",
		`"secret_file": ` + strconv.Quote(write(t, "empty", "\n")):      "secret_file is empty",
		service + `"secret_file": ` + strconv.Quote(write(t, "s", "x")): "secret is given twice",
		public + `"secret": ""`:                                         "would make the client public",
		public + `"secret_file": ""`:                                    "would make the client public",
		public + `"secret": null`:                                       "secret has no value",
		public + `"client_secret": "hunter2"`:                           "client_secret is not a setting",
		public + `"secret:hunter2": null`:                               "secret… is not a setting",
		service + `"delivery": "cookie"`:                                "delivery must be tokens",
		confidential + `"device_flow": true`:                            "device_flow is only for",
		confidential + `"require_dpop": true`:                           "require_dpop is only for",
		service + `"redirect_uris": ["https://a.example"]`:              "redirect_uris needs delivery: tokens",
		service + `"final_page": false`:                                 "final_page needs delivery: tokens",
		service + `"rule": "staff"`:                                     "rule needs delivery: tokens",
		service + `"post_logout_redirect_uris": "https://a.example"`:    "post_logout_redirect_uris needs delivery: tokens",
		service + `"backchannel_logout_uri": "https://a.example"`:       "backchannel_logout_uri needs delivery: tokens",
		public + `"rule": "staf"`:                                       "rule must name one of forward_auth.rules; did you mean staff?",
		public + `"rule": ""`:                                           "rule has no value",
		public + `"rule": null`:                                         "rule has no value",
		public + `"rule": "staff", "Rule": "staff"`:                     "rule is given twice",
		public + `"post_logout_redirect_uris": ["javascript:x"]`:        "javascript:",
		public + `"backchannel_logout_uri": "http://wiki/out"`:          "must use https",
		confidential + `"backchannel_logout_uri": "https://wiki/#"`:     "fragment",
		confidential + `"backchannel_logout_uri": "wiki://out"`:         "https://",
		confidential + `"backchannel_logout_uri": "http://u:hunter2@w"`: "user name or password",
	} {
		t.Run(want, func(t *testing.T) {
			const rules = `QUBITAL_FORWARD_AUTH_RULES={"staff":{}}`
			clients := `[{"id": "a", ` + keys + `}]`
			wantQuietProblem(t, config.Source{Environ: environ(rules, "QUBITAL_CLIENTS="+clients)}, want)
			wantQuietProblem(t, config.Source{File: write(t, "a.yaml", "clients: "+clients), Environ: environ(rules)}, want)
		})
	}
}

func TestAClientIsNotBlamedForAMistakeInItsRule(t *testing.T) {
	wantProblem(t, with(`CLIENTS=[{"id":"a","delivery":"tokens","rule":"staff"}] FORWARD_AUTH_RULES={"staff":{"rol":"admin"}}`), "did you mean role?")
}
