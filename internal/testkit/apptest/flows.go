package apptest

import (
	"cmp"
	"net/http"
	"net/url"

	"github.com/qubital/qubital-auth/internal/secret"
)

// Start is the body of POST /auth/start. Relay fills in what is left empty.
type Start struct {
	ClientID         string `json:"clientId,omitzero"`
	RedirectURI      string `json:"redirectUri,omitzero"`
	CodeChallenge    string `json:"codeChallenge,omitzero"`
	State            string `json:"state,omitzero"`
	Provider         string `json:"provider,omitzero"`
	Intent           string `json:"intent,omitzero"`
	InvitationToken  string `json:"invitationToken,omitzero"`
	OrganizationName string `json:"organizationName,omitzero"`
	UserType         string `json:"userType,omitzero"`
	// LoginHint picks the account at the stand-in.
	UILocales string `json:"uiLocales,omitzero"`
	LoginHint string `json:"loginHint,omitzero"`
}

// Proof is the body of POST /auth/finish.
type Proof struct {
	Code         string `json:"code"`
	CodeVerifier string `json:"codeVerifier"`
}

// Result is the sign-in result in either shape, and also GET /auth/session.
type Result struct {
	Status       string
	IsNewUser    bool
	FinalPageURL string
	User         struct {
		ID, Email, Name, FirstName, LastName, PictureURL, Type string
		HasPasswordAccount                                     bool
	}
	Organization              Organization
	Session                   struct{ ID, ClientID string }
	AccessToken, RefreshToken string
	ExpiresIn                 int
	BackupCodes               []string

	Step, StepToken string
	Methods         []string
	Organizations   []Organization
	Enrollment      struct{ Secret, OTPAuthURI, QRCode string }
}

// Organization is one as the API shows it.
type Organization struct {
	ID, Name   string
	Roles      []string
	RequireMFA bool
}

// Tokens is the answer of POST /auth/token.
type Tokens struct {
	AccessToken  string `json:"access_token"`
	RefreshToken string `json:"refresh_token"`
	ExpiresIn    int    `json:"expires_in"`
}

// Query returns a link's parameters.
func Query(link string) url.Values {
	parsed, err := url.Parse(link)
	if err != nil {
		return nil
	}
	return parsed.Query()
}

// StartRelay starts a relay, by default the desktop client's on loopback, and
// returns the provider's URL and the verifier.
func (c *Client) StartRelay(start Start) (authorizationURL, verifier string) {
	c.env.T.Helper()
	verifier = secret.NewToken()
	start.CodeChallenge, start.State = secret.Digest(verifier), cmp.Or(start.State, "app-state")
	if start.ClientID = cmp.Or(start.ClientID, "desktop"); start.ClientID == "desktop" {
		start.RedirectURI = cmp.Or(start.RedirectURI, LoopbackRedirect)
	}
	start.RedirectURI = cmp.Or(start.RedirectURI, WebRedirect)
	return JSON[struct{ AuthorizationURL string }](c.Post("/auth/start", start)).AuthorizationURL, verifier
}

// Relay runs a relay up to the point where the app holds the code.
func (c *Client) Relay(start Start) Proof {
	c.env.T.Helper()
	authorizationURL, verifier := c.StartRelay(start)
	toApp := c.env.Client().Visit(authorizationURL).Want(http.StatusFound)
	return Proof{Code: Query(toApp.Location()).Get("code"), CodeVerifier: verifier}
}

// Finish runs a whole relay, and returns the answer to its last request.
func (c *Client) Finish(start Start) *Response {
	c.env.T.Helper()
	return c.Post("/auth/finish", c.Relay(start))
}

// SignIn signs the desktop client in by relay.
func (e *Env) SignIn(email string) Result {
	e.T.Helper()
	return JSON[Result](e.Client().Finish(Start{LoginHint: email}))
}

// LoginPath starts a hosted sign-in at WorkOS. More parameters come in pairs.
func LoginPath(email string, parameters ...string) string {
	return "/auth/login?" + withPairs(url.Values{"provider": {"workos"}, "login_hint": {email}}, parameters).Encode()
}

// SignedInBrowser returns a browser that has been through the hosted flow.
func (e *Env) SignedInBrowser(email string) *Client {
	e.T.Helper()
	browser := e.Browser()
	browser.Visit(LoginPath(email)).Want(http.StatusOK).WantText("authenticated successfully")
	return browser
}

// AuthorizePath starts the desktop client's handoff by deep link. More
// parameters come in pairs, and replace those that are there.
func AuthorizePath(email, verifier string, parameters ...string) string {
	return "/auth/authorize?" + withPairs(url.Values{
		"response_type": {"code"}, "client_id": {"desktop"}, "redirect_uri": {DeepRedirect}, "state": {"app-state"},
		"code_challenge": {secret.Digest(verifier)}, "code_challenge_method": {"S256"},
		"provider": {"workos"}, "login_hint": {email},
	}, parameters).Encode()
}

func withPairs(values url.Values, pairs []string) url.Values {
	for i := 0; i < len(pairs); i += 2 {
		values.Set(pairs[i], pairs[i+1])
	}
	return values
}

// Redeem sends the desktop client's authorization_code grant for a final page's link.
func (c *Client) Redeem(link, verifier string) *Response {
	c.env.T.Helper()
	return c.Post("/auth/token", url.Values{
		"grant_type": {"authorization_code"}, "client_id": {"desktop"}, "code": {Query(link).Get("code")}, "code_verifier": {verifier},
	})
}

// Refresh sends the desktop client's refresh_token grant.
func (c *Client) Refresh(token string) *Response {
	c.env.T.Helper()
	return c.Post("/auth/token", url.Values{"grant_type": {"refresh_token"}, "client_id": {"desktop"}, "refresh_token": {token}})
}
