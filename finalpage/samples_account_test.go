package finalpage_test

import "github.com/qubital/qubital-auth/finalpage"

func accountSamples() map[string]finalpage.Page {
	const accountURL = publicURL + "/auth/account"
	person := finalpage.Account{Name: owner.Name, Email: owner.Email}
	own := []finalpage.DepartedOrganization{{Organization: organizations[0], URL: accountURL}}
	managed := []finalpage.DepartedOrganization{{Organization: organizations[1], URL: accountURL, Managed: true}}

	return map[string]finalpage.Page{
		"settings-language": finalpage.Settings{Account: owner, Languages: finalpage.Languages{
			List: []finalpage.Language{{Tag: "en", Name: "English"}, {Tag: "de", Name: "Deutsch", Chosen: true}}, Overruled: true,
		}},
		"settings": finalpage.Settings{
			Account: owner, Devices: devices, Organizations: organizations, AppURL: "https://app.example.test/",
			Notice: "That device is now signed out.", DeletionURL: accountURL + "/delete",
			SignIns: []finalpage.RecentSignIn{
				{At: used, Browser: "Firefox on Linux", Address: "192.0.2.14", Provider: "Google", SecondFactor: true},
				{At: used, Browser: "Chrome on Windows", Address: "198.51.100.7", Provider: "WorkOS", Refusal: "invalid_code"},
				{At: used, Browser: "Safari on iOS", Client: "mobile", Address: devices[1].Address, Provider: "WorkOS"},
				{At: used, Address: "192.0.2.14"},
			},
			Identities: []finalpage.Identity{{Provider: "Google", Domain: "example.test", Current: true}, {Provider: "WorkOS"}, {Provider: "Firebase", Gone: true}},
		},
		"deletion":       finalpage.Deletion{Account: person, Dissolved: own, Left: managed, Shown: "s1", BackURL: accountURL},
		"deletion-stale": finalpage.Deletion{Account: person, Dissolved: own, ReauthenticateURL: loginURL, BackURL: accountURL},
		"deletion-mistyped": finalpage.Deletion{
			Account: person, Shown: "s1", Typed: "owner@example", Mistyped: true, BackURL: accountURL,
			Error: "Nothing was deleted, because that is not this account’s address.",
		},
		"deletion-blocked":    finalpage.Deletion{Account: person, Blocking: append(own, managed...), BackURL: accountURL},
		"deletion-of-another": finalpage.DeletionOfAnother{Account: owner, SwitchURL: loginURL, BackURL: accountURL},
		"deletion-done":       finalpage.AccountDeleted{},
	}
}
