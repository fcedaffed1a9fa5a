package finalpage

import "time"

// Settings is the account page.
type Settings struct {
	Account       Account
	Devices       []Device
	Organizations []Organization
	// HasFactor is set once the person has an authenticator or a passkey.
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

	// SignIns are the latest, newest first.
	SignIns    []RecentSignIn
	Identities []Identity
	// DeletionURL is empty where people cannot delete their accounts.
	DeletionURL string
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

// RecentSignIn is one that succeeded or was refused.
type RecentSignIn struct {
	At time.Time
	// Browser and Client are as in Device, and Browser is empty where it is not known.
	Browser string
	Client  string
	Address string
	// Provider is a name such as "Google", and may be empty.
	Provider     string
	SecondFactor bool
	// Refusal is the error code of one that was refused.
	Refusal string
}

// Identity is a provider's account with which the person can sign in.
type Identity struct {
	Provider string
	// Domain is that of a Google Workspace.
	Domain string
	// Current marks the one by which this browser signed in.
	Current bool
	// Gone marks one that its provider has deleted.
	Gone bool
}

// signInsUnfolded is how many of the sign-ins show without a click.
const signInsUnfolded = 3

// LatestSignIns are those that the page shows at once.
func (s Settings) LatestSignIns() []RecentSignIn {
	return s.SignIns[:min(len(s.SignIns), signInsUnfolded)]
}

// EarlierSignIns are the rest.
func (s Settings) EarlierSignIns() []RecentSignIn { return s.SignIns[len(s.LatestSignIns()):] }

func (Settings) plan() plan { return plan{template: "settings"} }
