package finalpage

import "time"

// Settings is the account page.
type Settings struct {
	Account       Account
	Devices       []Device
	Organizations []Organization
	// HasFactor is set once an authenticator is confirmed.
	HasFactor       bool
	BackupCodesLeft int
	// ReauthenticateURL is set when the sign-in is too old to change factors
	// without a code.
	ReauthenticateURL string
	// Error says why the last action was refused.
	Error string
	// Notice says what the last action did.
	Notice string
	AppURL string
	// Handoff, if any, waits on the final page, and every form passes it on.
	Handoff string

	Factors     Factors
	Memberships Memberships
	Offers      Offers
	Languages   Languages
}

// Device is one of the person's sessions.
type Device struct {
	ID string
	// Browser reads like "Firefox on Linux", or names an app and its machine.
	Browser string
	// Client names the app. It is empty for a plain browser session, and where Browser does so.
	Client     string
	Address    string
	LastUsedAt time.Time
	Current    bool
}

func (Settings) plan() plan { return plan{template: "settings"} }
