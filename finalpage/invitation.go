package finalpage

// Invitation names an organization and offers to join it.
type Invitation struct {
	Organization string
	Email        string
	Role         string
	// AcceptURL signs in with the invited address.
	AcceptURL string
	// Sender is nil if it is not known who invited.
	Sender *Sender
	// Account is nil unless the browser is signed in.
	Account *Account
	// Token is set when that is as the person invited, who then accepts by a form.
	Token      string
	DeclineURL string
}

// Sender is who invited. Both fields are empty for an operator.
type Sender struct {
	// Name is whatever the sender calls themselves, and is only shown beside Email, which is verified.
	Name  string
	Email string
}

// Joined is what an invitation's link shows to the member who accepted it.
type Joined struct {
	Account      Account
	Organization Organization
	// JustNow is set when the page follows the click.
	JustNow bool
	// Factor is set when it keeps the session out of the organization.
	Factor *RequiredFactor
	// ContinueURL, if any, goes on with a sign-in. OpenURL, if any, is the web app.
	ContinueURL string
	OpenURL     string
}

// InvitationUsed is what the link shows to anybody else. It names nobody.
type InvitationUsed struct {
	SignInURL string
	// SignedIn is set for a browser that has another account's session.
	SignedIn bool
}

// Offers are the invitations that wait for a person, and what they should know
// of the organizations that they have lost.
type Offers struct {
	List []Offer
	// More is set when not all are listed. MoreURL, if any, lists more of them.
	More    bool
	MoreURL string
	// Joined names the organization that the last form joined. Declined is set after one that declined.
	Joined   string
	Declined bool

	Departures []Departure
	// At most one of these is set, and only for a session without an organization.
	Factor         *RequiredFactor
	NoOrganization *NoOrganization

	// Return is nil on a page whose browser has no session, and which thus has no forms.
	Return *Return
}

// Offer is one invitation in a list.
type Offer struct {
	ID           string
	Organization string
	Role         string
	Sender       Sender
	// AcceptURL takes the form's place where a sign-in must come first.
	AcceptURL  string
	DeclineURL string
}

// Return says where a form leads back to, and what waits there.
type Return struct {
	// From is "final", "offers", or empty for the account page.
	From    string
	Handoff string
	Request string
}

// Departure is a membership that has ended.
type Departure struct {
	OrganizationID string
	Organization   string
	// Kind is "removed", "left" or "deleted".
	Kind string
	// Dismissible is set on a page to which the form can lead back.
	Dismissible bool
}

// RequiredFactor is an organization's demand that a session has yet to meet.
type RequiredFactor struct {
	Organization string
	// Enrolled is set when the person has a factor, and need only pass it.
	Enrolled bool
	StepURL  string
}

// NoOrganization says what a person can do about having none.
type NoOrganization struct {
	// HasOthers is set when they are a member of some, to which they can switch.
	HasOthers bool
	CreateURL string
}

// OfferChoice lists the invitations that wait, on the way to somewhere else.
type OfferChoice struct {
	// Account is nil for somebody who gets in only by accepting one. Email is the invited address.
	Account *Account
	Email   string
	Offers  Offers
	// Error says why the last form was refused.
	Error       string
	ContinueURL string
	SwitchURL   string
	// NotifyURL, if any, gives the waiting app its access_denied.
	NotifyURL string
}

// DeclineOffer asks before an invitation is declined.
type DeclineOffer struct {
	Offer   Offer
	Return  Return
	BackURL string
}

func (Invitation) plan() plan     { return plan{template: "invitation"} }
func (Joined) plan() plan         { return plan{template: "joined"} }
func (InvitationUsed) plan() plan { return plan{template: "invitation-used"} }
func (DeclineOffer) plan() plan   { return plan{template: "decline-offer"} }

func (o OfferChoice) plan() plan { return plan{template: "offer-choice", links: []string{o.NotifyURL}} }
