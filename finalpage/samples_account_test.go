package finalpage_test

import "github.com/qubital/qubital-auth/finalpage"

func accountSamples() map[string]finalpage.Page {
	return map[string]finalpage.Page{
		"settings": finalpage.Settings{Account: owner, Devices: devices, Organizations: organizations, AppURL: "https://app.example.test/"},
	}
}
