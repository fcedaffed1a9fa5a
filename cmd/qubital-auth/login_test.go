package main

import (
	"testing"

	"github.com/qubital/qubital-auth/client"
)

func TestAServersTextCannotDriveTheTerminal(t *testing.T) {
	got := describeSession(client.Session{
		User:         client.User{Name: "Demo\x1b[2J\u202eOwner", Email: "owner@example.test\r"},
		Organization: &client.Organization{Name: "Demo\nStudio\u009b", Roles: []client.Role{"owner\a"}},
	})
	if want := "Signed in as Demo [2J Owner <owner@example.test>\nOrganization: Demo Studio (owner)"; got != want {
		t.Errorf("got %q, want %q", got, want)
	}
}

func TestOnlyTheDemoPagesPathIsDropped(t *testing.T) {
	for given, want := range map[string]string{
		"http://127.0.0.1:8080/dev/":   "http://127.0.0.1:8080",
		"http://127.0.0.1:8080/dev":    "http://127.0.0.1:8080",
		"http://127.0.0.1:8080/auth":   "http://127.0.0.1:8080/auth",
		"https://api.example.test/dev": "https://api.example.test/dev",
	} {
		if got := withoutDemoPath(given); got != want {
			t.Errorf("%s became %s, want %s", given, got, want)
		}
	}
}
