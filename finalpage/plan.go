package finalpage

import "net/url"

// Page is one of this package's page types.
type Page interface {
	plan() plan
}

// plan is what a page needs beyond its own data.
type plan struct {
	template string
	// bundle names the further assets that the page needs, if any.
	bundle      string
	onward      onward
	formTargets []string
	// links may open an app. statusURL is asked while the page is open.
	links     []string
	statusURL string
	// revisitURL is as in BackupCodes.
	revisitURL string
}

// onward is how a page follows its #open link without a click.
type onward struct {
	By  means
	URL string
}

// means are known by these names to layout.html and page.js.
type means string

const (
	// byRefresh leaves the page, also when scripts are off.
	byRefresh means = "refresh"
	// byScript follows the link. With a custom scheme the page stays.
	byScript means = "script"
	// byFetch tells an app on loopback while the page stays.
	byFetch means = "fetch"
)

func (SignIn) plan() plan       { return plan{template: "sign-in"} }
func (AppSignedOut) plan() plan { return plan{template: "app-signed-out"} }
func (Delivered) plan() plan    { return plan{template: "delivered"} }

func (f Failure) plan() plan {
	return plan{template: "failure", links: []string{f.NotifyURL}}
}

func (f Final) plan() plan {
	p := plan{template: "final", links: []string{f.OpenURL, f.DeepLink}, statusURL: f.StatusURL}
	if f.AutoOpen && f.OpenURL != "" {
		p.onward = onward{byScript, f.OpenURL}
	}
	return p
}

func (c Continue) plan() plan {
	p := plan{template: "continue", onward: onward{byRefresh, c.URL}, links: []string{c.URL}, statusURL: c.StatusURL}
	if target, err := url.Parse(c.URL); c.ToApp || err == nil && isApp(target) {
		p.onward.By = byScript
	}
	return p
}

func (c Cancelled) plan() plan {
	p := plan{template: "cancelled", links: []string{c.NotifyURL}}
	target, err := url.Parse(c.NotifyURL)
	switch {
	case c.NotifyURL == "" || err != nil:
		// The template refuses a link that does not parse.
	case isApp(target):
		// The browser would ask whether to open the app, of somebody who has just said no.
	case isLoopback(target):
		p.onward = onward{byFetch, c.NotifyURL}
	case c.Account == nil:
		// With an account, leaving would take the offer to sign out away.
		p.onward = onward{byRefresh, c.NotifyURL}
	}
	return p
}
