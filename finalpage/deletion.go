package finalpage

// Deletion says what deleting one's account would do, and asks for what must come
// first: another owner, then a fresh sign-in, then the account's address.
type Deletion struct {
	Account Account
	// Dissolved go with the account, Left go on without it, and Blocking prevent its deletion.
	Dissolved, Left, Blocking []DepartedOrganization
	// ReauthenticateURL is set when the sign-in is too old.
	ReauthenticateURL string
	// Shown comes back with the form, and ties the click to what the page showed.
	Shown string
	// Error says why the form was refused, and Mistyped that Typed was the cause.
	Error    string
	Typed    string
	Mistyped bool
	Handoff  string
	BackURL  string
}

// DepartedOrganization is one that a deletion touches.
type DepartedOrganization struct {
	Organization
	// URL is its page.
	URL string
	// Managed marks one of WorkOS's.
	Managed bool
}

// DeletionOfAnother is for whoever is signed in as another account than the one that they set out to delete.
type DeletionOfAnother struct {
	Account Account
	// SwitchURL is empty when that account is gone.
	SwitchURL string
	BackURL   string
}

// AccountDeleted follows a deletion.
type AccountDeleted struct{}

func (Deletion) plan() plan          { return plan{template: "deletion", bundle: "deletion"} }
func (DeletionOfAnother) plan() plan { return plan{template: "deletion-of-another"} }
func (AccountDeleted) plan() plan    { return plan{template: "account-deleted"} }
