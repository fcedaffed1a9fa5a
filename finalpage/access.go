package finalpage

// Refused tells a person who is signed in why a rule does not admit them.
type Refused struct {
	Account Account
	// App names the client, or else Host the guarded page's.
	App, Host string
	// NeededRole is set when the role is what fails, and empty when the organization is.
	NeededRole string
	// Organizations are the person's others that the rule admits, and Request is
	// what the form that switches to one passes on.
	Organizations []Organization
	Request       string
	// Offers is as in Final.
	Offers *Offers
	// ChooseURL leads to this page with those, from a host that must not learn of them.
	ChooseURL string
	// SwitchURL signs in with another account.
	SwitchURL string
	// NotifyURL, if any, gives the waiting app its access_denied.
	NotifyURL string
}

// SignOut asks whether a person wants to sign out, as a link alone must not decide that.
type SignOut struct {
	Account Account
	// Fields are what the form passes on.
	Fields []Field
	// Error, if any, says why the browser cannot go back to the app afterwards.
	Error   string
	StayURL string
}

// Field is a hidden field of a form.
type Field struct{ Name, Value string }

func (r Refused) plan() plan { return plan{template: "refused", links: []string{r.NotifyURL}} }
func (SignOut) plan() plan   { return plan{template: "sign-out"} }
