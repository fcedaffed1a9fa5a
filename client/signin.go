package client

import (
	"context"
	"crypto/rand"
	"crypto/subtle"
	"errors"
	"fmt"
	"net/http"
	"net/url"
	"os"
	"regexp"
	"strings"
	"sync"

	"github.com/pkg/browser"
	"golang.org/x/oauth2"
)

// SignInOptions shape a sign-in. All are optional.
type SignInOptions struct {
	// RedirectURI is for an app that has registered a scheme, and passes the link
	// to [Handoff.Submit]. By default a loopback listener receives it.
	RedirectURI string
	// Provider is "workos", "google" and so on; by default the person chooses.
	Provider string
	// Intent is "auto", "login" or "register".
	Intent string
	// Prompt is "login" or "select_account", to pass over the browser's session.
	Prompt          string
	LoginHint       string
	InvitationToken string
	// Organization is the id of the one to sign in to. For a company at WorkOS, that leads to its own provider.
	Organization     string
	OrganizationName string
	UserType         string
	// UILocales lists the languages for the pages, such as "it en". By default the person or their browser decides.
	UILocales string
}

func (o SignInOptions) parameters() url.Values {
	parameters := url.Values{}
	for name, value := range map[string]string{
		"provider": o.Provider, "intent": o.Intent, "prompt": o.Prompt, "login_hint": o.LoginHint,
		"invitation_token": o.InvitationToken, "organization_name": o.OrganizationName, "user_type": o.UserType,
		"organization": o.Organization, "ui_locales": o.UILocales,
	} {
		if value != "" {
			parameters.Set(name, value)
		}
	}
	return parameters
}

// Handoff is a sign-in that waits for the browser. It is safe for concurrent use.
type Handoff struct {
	// URL is the page to open in the system browser.
	URL string

	client          *Client
	redirectURI     string
	state, verifier string
	listener        *http.Server

	// mu lets one answer be tried at a time. token or err is set once, for good.
	mu    sync.Mutex
	token *oauth2.Token
	err   error
	done  chan struct{}
	once  sync.Once
}

// maxCodeLength stays out of codeShape, where it would cost milliseconds at every start.
const maxCodeLength = 512

var (
	errOver   = errors.New("this sign-in is already over")
	codeShape = regexp.MustCompile(`^[A-Za-z0-9_-]{20,}$`)
)

// SignIn runs a whole sign-in on loopback. It prints the URL to standard error
// if no browser opens. Give ctx a deadline, since a closed tab tells nobody.
func (c *Client) SignIn(ctx context.Context, options SignInOptions) (*oauth2.Token, error) {
	if options.RedirectURI != "" {
		return nil, errors.New("a RedirectURI needs Start and Submit, since SignIn could not receive the link")
	}
	handoff, err := c.Start(ctx, options)
	if err != nil {
		return nil, err
	}
	defer handoff.Close()
	go func() {
		if handoff.OpenBrowser() != nil {
			fmt.Fprintln(os.Stderr, "To sign in, open", handoff.URL)
		}
	}()
	return handoff.Wait(ctx)
}

// Start prepares a sign-in, once the server has shown that it is there and
// knows the client. The caller opens the URL, waits, and closes the Handoff.
func (c *Client) Start(ctx context.Context, options SignInOptions) (*Handoff, error) {
	if _, err := c.checkServer(ctx); err != nil {
		return nil, err
	}
	h := &Handoff{client: c, redirectURI: options.RedirectURI, state: rand.Text(), verifier: oauth2.GenerateVerifier(), done: make(chan struct{})}
	if options.RedirectURI == "" {
		if err := h.listen(ctx); err != nil {
			return nil, err
		}
	}
	query := options.parameters()
	query.Set("response_type", "code")
	query.Set("client_id", c.config.ClientID)
	query.Set("redirect_uri", h.redirectURI)
	query.Set("state", h.state)
	query.Set("code_challenge", oauth2.S256ChallengeFromVerifier(h.verifier))
	query.Set("code_challenge_method", "S256")
	h.URL = c.config.URL + "/auth/authorize?" + query.Encode()
	return h, nil
}

// OpenBrowser opens URL in the system browser. On Linux it may block for as
// long as a browser that it started runs.
func (h *Handoff) OpenBrowser() error { return browser.OpenURL(h.URL) }

// Submit takes the link that the final page opens, or the code that it shows.
// It returns nil once that has settled the sign-in, and Wait has the outcome.
// After an error the sign-in goes on waiting.
func (h *Handoff) Submit(ctx context.Context, linkOrCode string) error {
	defer h.announce()
	input := strings.Trim(linkOrCode, " \t\r\n\"'<>")
	if len(input) <= maxCodeLength && codeShape.MatchString(input) {
		return h.complete(ctx, url.Values{"code": {input}})
	}
	link, err := url.Parse(input)
	if err != nil || !link.IsAbs() {
		return errors.New("that is neither the link nor the code from the final page")
	}
	if err := h.checkLink(link.Query()); err != nil {
		return err
	}
	return h.complete(ctx, link.Query())
}

func (h *Handoff) checkLink(query url.Values) error {
	switch {
	case query.Get("code") == "" && query.Get("error") == "":
		return errors.New("the link holds no code; it must be the one behind the final page's Open button")
	case subtle.ConstantTimeCompare([]byte(query.Get("state")), []byte(h.state)) != 1:
		return errors.New("the link belongs to another sign-in (its state differs)")
	case query.Get("iss") != h.client.config.URL:
		return errors.New("the link comes from another server (its iss differs)")
	default:
		return nil
	}
}

// complete records the outcome, unless it returns an error.
func (h *Handoff) complete(ctx context.Context, query url.Values) error {
	h.mu.Lock()
	defer h.mu.Unlock()
	switch failure := query.Get("error"); {
	case h.token != nil || h.err != nil:
		return errOver
	case failure == "access_denied":
		h.err = ErrDenied
	case failure != "":
		h.err = fmt.Errorf("the sign-in failed in the browser: %q", failure)
	default:
		form := url.Values{"grant_type": {"authorization_code"}, "code": {query.Get("code")}, "code_verifier": {h.verifier}, "redirect_uri": {h.redirectURI}}
		token, got, err := h.client.grant(ctx, form)
		if errors.Is(err, ErrUnavailable) && got.mayBeLost() && h.client.config.DPoPKey != nil {
			// If the code was spent, the page no longer offers it, and only the key gets its tokens again.
			token, _, err = h.client.grant(ctx, form)
		}
		if err != nil {
			return err
		}
		h.token = token
	}
	return nil
}

func (h *Handoff) outcome() (*oauth2.Token, error) {
	h.mu.Lock()
	defer h.mu.Unlock()
	return h.token, h.err
}

func (h *Handoff) fail(err error) {
	h.mu.Lock()
	defer h.mu.Unlock()
	if h.token == nil && h.err == nil {
		h.err = err
	}
}

// announce wakes Wait if there is an outcome. It is apart from complete so that
// the browser has its page before the program can exit.
func (h *Handoff) announce() {
	if token, err := h.outcome(); token != nil || err != nil {
		h.once.Do(func() { close(h.done) })
	}
}

// Wait returns the app's tokens, or [ErrDenied] if the person cancelled.
func (h *Handoff) Wait(ctx context.Context) (*oauth2.Token, error) {
	select {
	case <-h.done:
		return h.outcome()
	case <-ctx.Done():
		return nil, context.Cause(ctx)
	}
}

// Close stops listening, and ends a sign-in that is still waiting.
func (h *Handoff) Close() error {
	h.fail(errOver)
	h.announce()
	if h.listener == nil {
		return nil
	}
	return h.listener.Close()
}
