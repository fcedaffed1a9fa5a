package config_test

import (
	"testing"

	"github.com/qubital/qubital-auth/internal/config"
	"github.com/qubital/qubital-auth/internal/testkit/expect"
)

func TestRoleSlugsKeepTheirPunctuation(t *testing.T) {
	want := map[string]string{"org": "member", "org.billing": "admin", "org-team_lead": "owner"}
	const asJSON = `{"org": "member", "org.billing": "admin", "org-team_lead": "owner"}`
	for name, text := range map[string]string{
		"a.yaml": "workos:\n  roles:\n    org: member\n    org.billing: Admin\n    org-team_lead: owner\n",
		"a.toml": "[workos.roles]\norg = 'member'\n'org.billing' = 'admin'\norg-team_lead = 'owner'\n",
		"a.json": `{"workos": {"roles": ` + asJSON + `}}`,
		"a.env":  "QUBITAL_WORKOS_ROLES=org=member, org.billing = admin,org-team_lead=owner",
		"b.env":  "QUBITAL_WORKOS_ROLES='" + asJSON + "'",
	} {
		expect.Equal(t, "roles", load(t, config.Source{File: write(t, name, text), Environ: environ()}).WorkOS.Roles, want)
	}
}

func TestRolesOfTheEnvironmentReplaceTheFiles(t *testing.T) {
	file := write(t, "a.yaml", "workos: {roles: {admin: owner}}")
	for value, want := range map[string]map[string]string{"lead=admin": {"lead": "admin"}, "{}": nil, "": {"admin": "owner"}} {
		expect.Equal(t, "roles", load(t, config.Source{File: file, Environ: environ("QUBITAL_WORKOS_ROLES=" + value)}).WorkOS.Roles, want)
	}
}

func TestUnclearRolesInAFileAreRefused(t *testing.T) {
	for text, want := range map[string]string{
		"workos: {roles: {admin: boss}}":           "the role for admin must be",
		"workos: {roles: {admin: }}":               "admin needs one role",
		"workos: {roles: {admin: [owner, admin]}}": "admin needs one role",
		"workos: {roles: [admin]}":                 "must map",
		"workos.roles.admin: owner":                "keys under it",
	} {
		wantProblem(t, config.Source{File: write(t, "a.yaml", text), Environ: environ()}, want)
	}
}
