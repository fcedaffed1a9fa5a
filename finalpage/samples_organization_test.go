package finalpage_test

import "github.com/qubital/qubital-auth/finalpage"

func organizationSamples() map[string]finalpage.Page {
	return map[string]finalpage.Page{}
}
