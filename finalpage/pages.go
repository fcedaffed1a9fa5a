package finalpage

// Account is the person whom a page is about.
type Account struct {
	// Name may be empty.
	Name  string
	Email string
	// Organization may be empty.
	Organization string
}

// Final tells a person that they are signed in.
type Final struct {
	Account Account
	// OpenURL is the handoff link, or else the web app.
	OpenURL string
	// DeepLink, if any, opens the desktop app beside a web OpenURL.
	DeepLink string
	// AutoOpen follows OpenURL without a click.
	AutoOpen bool
	// Handoff identifies the waiting app's handoff, and is empty outside one.
	Handoff string
	// Code can be copied into an app that does not open.
	Code string
	// SwitchURL signs in with another account.
	SwitchURL string
	// HasSession is set when this browser holds a session that it can manage.
	HasSession bool
	// Others is nil unless the person has other organizations to switch to.
	Others *OtherOrganizations
	// Offers is nil when there is nothing to offer or to tell.
	Offers   *Offers
	Fallback Fallback
	// StatusURL, if any, is asked until it stops answering {"waiting": true}, and
	// the page is then loaded again. It is on the page's own origin.
	StatusURL string
	// AppSession is the id of the app's session, once the app has signed in. The
	// page then offers to end that, in place of Open, Cancel and the code.
	AppSession string
	// AppSignedIn leaves out Cancel, for an app whose session this browser cannot end.
	AppSignedIn bool
}

// OtherOrganizations are those that a session is not in.
type OtherOrganizations struct {
	List []Organization
}

// Fallback is what is offered when the app does not open. Either may be empty.
type Fallback struct {
	DownloadURL string
	WebURL      string
}

// AppSignedOut replaces the final page of a handoff whose app has been signed out since.
type AppSignedOut struct {
	Account Account
}

// Continue sends the browser on, and claims nothing about who is signed in.
type Continue struct {
	URL string
	// ToApp is set when URL has a custom scheme, so the tab stays open.
	ToApp    bool
	Fallback Fallback
	// StatusURL is as in Final.
	StatusURL string
}

// Delivered replaces Continue once the app has its answer. The sign-in may go on there.
type Delivered struct{}

// Cancelled follows Cancel on the final page, or a refusal at the provider.
type Cancelled struct {
	// Account is set while the browser is still signed in, to offer sign-out.
	Account *Account
	// NotifyURL, if any, gives the waiting app its access_denied.
	NotifyURL string
	RetryURL  string
	// Handoff, if any, is kept through a sign-out.
	Handoff string
}

// SignIn offers the ways to sign in.
type SignIn struct {
	Choices []Choice
	// SignedOut says that the person has just signed out.
	SignedOut bool
	// Again says that the person is signed in, but not recently enough.
	Again bool
}

// Choice is a link that reads "Continue with" and its label.
type Choice struct {
	Label string
	URL   string
}

// Failure explains a refusal, an expired sign-in or a fault.
type Failure struct {
	// Code is the API's error code, which picks the heading.
	Code      string
	Detail    string
	RequestID string
	RetryURL  string
	// NotifyURL, if any, returns to the waiting app with the error.
	NotifyURL string
	// Lost is set when what the person came for cannot be taken up again here.
	// RetryURL, if any, is then a new sign-in on the web, and is labelled so.
	Lost bool
	// Finished is set when nothing is left to do, as the app has signed in.
	Finished bool
	// DetailInEnglish is set when the page is in another language and Detail is not.
	DetailInEnglish bool
}
