// Package workos signs people in through WorkOS User Management, and keeps
// sessions, profiles and memberships in step with it.
package workos

import (
	"context"
	"net/http"
	"slices"
	"strings"

	"github.com/workos/workos-go/v4/pkg/mfa"
	"github.com/workos/workos-go/v4/pkg/organizations"
	"github.com/workos/workos-go/v4/pkg/usermanagement"

	"github.com/qubital/qubital-auth/internal/provider"
)

// Options configures a Client.
type Options struct {
	APIKey   string
	ClientID string
	BaseURL  string
	// RedirectURI must be registered at WorkOS.
	RedirectURI string
	// WebhookSecret may be empty, and then every webhook is refused.
	WebhookSecret string
	// Providers are spelt as WorkOS does: "GoogleOAuth", "authkit".
	Providers []string
	// HTTPClient defaults to provider.NewHTTPClient.
	HTTPClient *http.Client
}

// Client talks to one WorkOS environment. It is safe for concurrent use.
type Client struct {
	options           Options
	users             *usermanagement.Client
	factors           *mfa.Client
	organizations     *organizations.Client
	organizationNames nameCache
}

var (
	_ provider.SessionEnder   = (*Client)(nil)
	_ provider.EventSource    = (*Client)(nil)
	_ provider.EventLog       = (*Client)(nil)
	_ provider.Directory      = (*Client)(nil)
	_ provider.CallbackReader = flow{}
	_ provider.Resumer        = flow{}
)

// New returns a Client without touching the network.
func New(options Options) *Client {
	if options.HTTPClient == nil {
		options.HTTPClient = provider.NewHTTPClient()
	}
	httpClient := recordingReplies(options.HTTPClient)
	endpoint := strings.TrimRight(options.BaseURL, "/")

	users := usermanagement.NewClient(options.APIKey)
	users.Endpoint, users.HTTPClient = endpoint, httpClient
	return &Client{
		options:           options,
		users:             users,
		factors:           &mfa.Client{APIKey: options.APIKey, Endpoint: endpoint, HTTPClient: httpClient},
		organizations:     &organizations.Client{APIKey: options.APIKey, Endpoint: endpoint, HTTPClient: httpClient},
		organizationNames: newNameCache(),
	}
}

// Connectors returns one choice for each configured provider, in order.
func (c *Client) Connectors() []provider.Connector {
	connectors := make([]provider.Connector, 0, len(c.options.Providers))
	for _, name := range c.options.Providers {
		connectors = append(connectors, provider.Connector{
			Name:  provider.WorkOS + ":" + name,
			Label: label(name),
			Flow:  flow{client: c, upstream: name},
		})
	}
	return connectors
}

func label(upstream string) string {
	if upstream == authKit {
		return "e-mail"
	}
	return strings.TrimSuffix(upstream, "OAuth")
}

// EndSession revokes a WorkOS session. One that WorkOS no longer knows has ended.
func (c *Client) EndSession(ctx context.Context, sessionID string) error {
	if failed := c.revoke(ctx, sessionID); failed != nil {
		return failed.fault()
	}
	return nil
}

func (c *Client) revoke(ctx context.Context, sessionID string) *failure {
	failed := c.call(ctx, func(ctx context.Context) error {
		return c.users.RevokeSession(ctx, usermanagement.RevokeSessionOpts{SessionID: sessionID})
	})
	if failed == nil || failed.isVerdict() && failed.isAboutTheSession() {
		return nil
	}
	return failed
}

// isAboutTheSession holds when asking again cannot help. A 403 or a 408, which
// a firewall or a proxy may send, can pass with time.
func (f *failure) isAboutTheSession() bool {
	return slices.Contains([]int{
		http.StatusBadRequest, http.StatusNotFound, http.StatusConflict, http.StatusGone, http.StatusUnprocessableEntity,
	}, f.status)
}
