package finalpage

// UserCode asks for the code that a device shows.
type UserCode struct {
	// Typed is the last try, and Error says why it was refused.
	Typed string
	Error string
}

// Approval asks whether a device may sign in as the person. With Approved or
// Denied it says what they have answered.
type Approval struct {
	Account Account
	App     string
	// Device is the machine's own word, and may be empty. Address is where it asked from.
	Device   string
	Address  string
	UserCode string
	// Handoff and Token are what the form sends.
	Handoff string
	Token   string
	// Error says why the last click was not taken.
	Error string
	// SwitchURL, Offers and Others are as in Final.
	SwitchURL string
	Offers    *Offers
	Others    *OtherOrganizations
	// Approved is set until the device has signed in. StatusURL is as in Final.
	Approved  bool
	StatusURL string
	Denied    bool
}

func (UserCode) plan() plan   { return plan{template: "user-code"} }
func (a Approval) plan() plan { return plan{template: "approval", statusURL: a.StatusURL} }
