package app

import (
	"cmp"
	"context"
	"errors"
	"net/http"
	"time"

	"github.com/qubital/qubital-auth/internal/config"
	"github.com/qubital/qubital-auth/internal/provider"
	"github.com/qubital/qubital-auth/internal/provider/firebase"
	"github.com/qubital/qubital-auth/internal/provider/google"
	"github.com/qubital/qubital-auth/internal/provider/workos"
)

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

func (a *App) buildProviders(context.Context) error {
	if !a.Config.HasProvider() {
		return errors.New("no identity provider is set up: give workos.api_key and workos.client_id, google.client_ids, or firebase.project_id")
	}
	a.providers.Store(a.providerSet(a.Config))
	return nil
}

func (a *App) providerSet(settings *config.Config) *provider.Set {
	set := &provider.Set{Verifiers: map[string]provider.TokenVerifier{}}
	if settings.WorkOS.APIKey != "" {
		client := NewWorkOS(settings, a.telemetry.client(provider.WorkOS))
		set.Ways, set.Sessions = client.Ways(), client
		if settings.WorkOS.WebhookSecret != "" {
			set.Events = client
		}
	}
	if len(settings.Google.ClientIDs) > 0 {
		client := NewGoogle(settings, a.telemetry.client(provider.Google), a.Now)
		set.Verifiers[provider.Google] = client
		if settings.Google.ClientSecret != "" {
			set.Ways = addWay(set.Ways, provider.Way{Name: provider.Google, Label: "Google", Flow: client})
		}
	}
	if settings.Firebase.ProjectID != "" {
		set.Verifiers[provider.Firebase] = firebase.New(firebase.Options{
			ProjectID:       settings.Firebase.ProjectID,
			JWKSURL:         settings.Firebase.JWKSURL,
			SignInProviders: settings.Firebase.SignInProviders,
			HTTPClient:      a.telemetry.client(provider.Firebase),
			Now:             a.Now,
		})
	}
	return set
}

// addWay keeps two buttons on the sign-in page from reading the same.
func addWay(ways []provider.Way, added provider.Way) []provider.Way {
	for _, way := range ways {
		if way.Label == added.Label {
			added.Label += " (direct)"
		}
	}
	return append(ways, added)
}
