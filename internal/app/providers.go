package app

import (
	"cmp"
	"context"
	"errors"
	"net/http"
	"reflect"
	"sync"
	"time"

	"github.com/qubital/qubital-auth/internal/config"
	"github.com/qubital/qubital-auth/internal/jobs/poll"
	"github.com/qubital/qubital-auth/internal/provider"
	"github.com/qubital/qubital-auth/internal/provider/credentials"
	"github.com/qubital/qubital-auth/internal/provider/firebase"
	"github.com/qubital/qubital-auth/internal/provider/google"
	"github.com/qubital/qubital-auth/internal/provider/workos"
	"github.com/qubital/qubital-auth/internal/secret"
	"github.com/qubital/qubital-auth/internal/store/sqlstore"
)

// credentialsInterval is how soon a replica follows a change of stored credentials.
const credentialsInterval = 2 * time.Second

// CallbackURL is the redirect URI to register with a provider.
func CallbackURL(settings *config.Config) string { return settings.PublicURL + "/auth/callback" }

// WorkOSCallbackURL is CallbackURL, unless the bare origin is registered instead.
func WorkOSCallbackURL(settings *config.Config) string {
	return cmp.Or(settings.WorkOS.RedirectURI, CallbackURL(settings))
}

// NewWorkOS returns the adapter for the settings' WorkOS environment.
func NewWorkOS(settings *config.Config, client *http.Client) *workos.Client {
	return workos.New(workos.Options{
		APIKey:        settings.WorkOS.APIKey,
		ClientID:      settings.WorkOS.ClientID,
		BaseURL:       settings.WorkOS.BaseURL,
		RedirectURI:   WorkOSCallbackURL(settings),
		WebhookSecret: settings.WorkOS.WebhookSecret,
		Providers:     settings.WorkOS.Providers,
		HTTPClient:    client,
	})
}

// NewGoogle returns the adapter for the settings' Google clients.
func NewGoogle(settings *config.Config, client *http.Client, now func() time.Time) *google.Client {
	return google.New(google.Options{
		ClientIDs:     settings.Google.ClientIDs,
		ClientSecret:  settings.Google.ClientSecret,
		Issuer:        settings.Google.Issuer,
		RedirectURI:   CallbackURL(settings),
		HostedDomains: settings.Google.HostedDomains,
		HTTPClient:    client,
		Now:           now,
	})
}

// EffectiveSettings returns a copy of the settings with the stored provider
// credentials merged in.
func (c *Core) EffectiveSettings(ctx context.Context) (*config.Config, error) {
	return c.credentials().Effective(ctx)
}

func (c *Core) credentials() *credentials.Service {
	return &credentials.Service{
		Store:    sqlstore.As[credentials.Tx](c.DB),
		Settings: c.Config,
		Keyring:  c.Keyring,
		MAC:      c.Sessions.MAC(),
		Now:      c.Now,
		Probe: func(ctx context.Context, name string, settings *config.Config) error {
			client := provider.NewHTTPClient()
			defer client.CloseIdleConnections()
			if name == provider.WorkOS {
				return NewWorkOS(settings, client).Verify(ctx)
			}
			return NewGoogle(settings, client, c.Now).Verify(ctx)
		},
	}
}

// adapters are the clients in use, with the settings that made them. Each is
// kept until its own credentials change, and with it the keys that it has fetched.
type adapters struct {
	// swapping keeps an older read of the credentials from replacing a newer one.
	swapping sync.Mutex
	settings *config.Config
	workOS   *workos.Client
	google   *google.Client
	firebase *firebase.Client
}

func (a *App) buildProviders(ctx context.Context) error {
	const missing = "no identity provider is set up: give workos.api_key and workos.client_id, google.client_ids, or firebase.project_id"
	// With the admin pages on, what is wrong can be mended there.
	mendable := a.Config.Admin.Token != ""
	settings, err := a.EffectiveSettings(ctx)
	if errors.Is(err, secret.ErrUnreadable) && mendable {
		a.Log.ErrorContext(ctx, "starting without some provider credentials", "error", err)
	} else if err != nil {
		return err
	}
	if !settings.HasProvider() {
		if !mendable {
			return errors.New(missing + "; or give admin.token, and set one up on the admin pages")
		}
		a.Log.WarnContext(ctx, missing+"; or set one up on the admin pages. Until then nobody can sign in")
	}
	if settings.Firebase.ProjectID != "" {
		a.adapters.firebase = firebase.New(firebase.Options{
			ProjectID:       settings.Firebase.ProjectID,
			JWKSURL:         settings.Firebase.JWKSURL,
			SignInProviders: settings.Firebase.SignInProviders,
			HTTPClient:      a.telemetry.client(provider.Firebase),
			Now:             a.Now,
		})
	}
	a.useProviders(settings)
	a.workers = append(a.workers, a.followCredentials)
	return nil
}

// followCredentials picks up what was saved on another replica.
func (a *App) followCredentials(ctx context.Context) {
	poll.Every(ctx, credentialsInterval, a.reloadProviders, a.Log, "cannot read the stored provider credentials; keeping those in use")
}

func (a *App) reloadProviders(ctx context.Context) error {
	a.adapters.swapping.Lock()
	defer a.adapters.swapping.Unlock()
	settings, err := a.credentials().Reload(ctx, a.adapters.settings)
	// One provider's unreadable row must not hold back a change to the other's.
	if (err == nil || errors.Is(err, secret.ErrUnreadable)) && a.useProviders(settings) {
		a.Log.InfoContext(ctx, "provider credentials changed")
	}
	return err
}

func (a *App) useProviders(settings *config.Config) (changed bool) {
	current := &a.adapters
	if current.settings == nil || !reflect.DeepEqual(current.settings.WorkOS, settings.WorkOS) {
		current.workOS, changed = NewWorkOS(settings, a.telemetry.client(provider.WorkOS)), true
	}
	if current.settings == nil || !reflect.DeepEqual(current.settings.Google, settings.Google) {
		current.google, changed = NewGoogle(settings, a.telemetry.client(provider.Google), a.Now), true
	}
	if changed {
		current.settings = settings
		a.providers.Store(current.set())
	}
	return changed
}

func (a *adapters) set() *provider.Set {
	set := &provider.Set{Verifiers: map[string]provider.TokenVerifier{}}
	if a.settings.WorkOS.APIKey != "" {
		set.Connectors, set.Sessions = a.workOS.Connectors(), a.workOS
		set.Directory, set.EventLog = a.workOS, a.workOS
		if a.settings.WorkOS.WebhookSecret != "" {
			set.Events = a.workOS
		}
	}
	if len(a.settings.Google.ClientIDs) > 0 {
		set.Verifiers[provider.Google] = a.google
		if a.settings.Google.ClientSecret != "" {
			set.Connectors = addConnector(set.Connectors, provider.Connector{Name: provider.Google, Label: "Google", Flow: a.google})
		}
	}
	if a.firebase != nil {
		set.Verifiers[provider.Firebase] = a.firebase
	}
	return set
}

// addConnector keeps two buttons on the sign-in page from reading the same.
func addConnector(connectors []provider.Connector, added provider.Connector) []provider.Connector {
	for _, connector := range connectors {
		if connector.Label == added.Label {
			added.Label += " (direct)"
		}
	}
	return append(connectors, added)
}
