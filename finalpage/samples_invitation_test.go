package finalpage_test

import "github.com/qubital/qubital-auth/finalpage"

func invitationSamples() map[string]finalpage.Page {
	return map[string]finalpage.Page{
		"invitation": finalpage.Invitation{Organization: "Example Labs", Email: "new@example.test", Role: "admin", AcceptURL: loginURL},
	}
}
