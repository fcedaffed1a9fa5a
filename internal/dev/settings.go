package dev

import (
	"net"
	"slices"
	"strconv"

	"github.com/qubital/qubital-auth/internal/app"
	"github.com/qubital/qubital-auth/internal/config"
	"github.com/qubital/qubital-auth/internal/dev/devidp"
	"github.com/qubital/qubital-auth/internal/secret"
)

// configure returns no stand-in when the environment names a real provider.
func configure(options Options, listeners app.Listeners, databaseURL, redisURL string) (*config.Config, *devidp.Server, error) {
	publicURL := "http://" + listeners.Public.Addr().String()
	// Browsers allow passkeys on localhost, and on no IP address.
	if host, _, _ := net.SplitHostPort(options.Listen); host == "localhost" {
		_, port, _ := net.SplitHostPort(listeners.Public.Addr().String())
		publicURL = "http://" + net.JoinHostPort(host, port)
	}
	base := config.Default()
	// The URL to open should be all that a newcomer sees.
	base.Log.Level = "warn"
	base.SMTP.SecurityMail = true
	base.PublicURL, base.AppURL, base.Secret, base.Admin.Token = publicURL, publicURL+demoPath, []string{secret.NewToken()}, adminToken
	// These are fixed, so that a production variable left in a shell cannot put
	// the stand-in in front of real data.
	settings, err := config.Load(config.Source{Base: &base, Environ: options.Environ, Flags: map[string]string{
		"listen":       listeners.Public.Addr().String(),
		"admin.listen": listeners.Admin.Addr().String(),
		"public_url":   publicURL,
		"database_url": databaseURL,
		"redis_url":    redisURL,
	}})
	if err != nil {
		return nil, nil, err
	}
	// A developer can try the device flow with no set-up.
	for i, client := range settings.Clients {
		if client.ID == "desktop" && client.Delivery == config.DeliveryTokens {
			settings.Clients[i].DeviceFlow = true
		}
	}
	if settings.HasProvider() {
		return settings, nil, nil
	}
	standIn, err := devidp.New(devidp.Options{
		BaseURL:      publicURL + standInPath,
		RedirectURIs: []string{app.CallbackURL(settings), app.WorkOSCallbackURL(settings)},
	})
	if err != nil {
		return nil, nil, err
	}
	UseWorkOS(settings, standIn)
	UseGoogle(settings, standIn)
	return settings, standIn, nil
}

// ensurePageClient returns the id of the demo page's client. That is web, unless the
// developer's own clients or app_url have left no such client that returns to the page.
func ensurePageClient(settings *config.Config) string {
	callback := settings.PublicURL + demoPath + "callback"
	if slices.ContainsFunc(settings.Clients, func(c config.Client) bool {
		return c.ID == "web" && c.Delivery == config.DeliveryCookie && slices.Contains(c.RedirectURIs, callback)
	}) {
		return "web"
	}
	id := unusedClientID(settings, "demo-page")
	settings.Clients = append(settings.Clients, config.Client{ID: id, Name: "Demo page", Delivery: config.DeliveryCookie, RedirectURIs: []string{callback}})
	return id
}

func unusedClientID(settings *config.Config, wanted string) string {
	return unusedName(wanted, func(id string) bool {
		return slices.ContainsFunc(settings.Clients, func(c config.Client) bool { return c.ID == id })
	})
}

func unusedName(wanted string, taken func(string) bool) string {
	name := wanted
	for n := 2; taken(name); n++ {
		name = wanted + "-" + strconv.Itoa(n)
	}
	return name
}

// UseWorkOS points the WorkOS settings at the stand-in.
func UseWorkOS(settings *config.Config, standIn *devidp.Server) {
	settings.WorkOS.BaseURL, settings.WorkOS.WebhookSecret = standIn.WorkOSURL(), devidp.WorkOSWebhookSecret
	settings.WorkOS.APIKey, settings.WorkOS.ClientID = devidp.WorkOSAPIKey, devidp.WorkOSClientID
}

// UseGoogle points the Google and Firebase settings at the stand-in.
func UseGoogle(settings *config.Config, standIn *devidp.Server) {
	settings.Google.Issuer = standIn.GoogleIssuer()
	settings.Google.ClientIDs, settings.Google.ClientSecret = []string{devidp.GoogleClientID}, devidp.GoogleClientSecret
	settings.Firebase.ProjectID, settings.Firebase.JWKSURL = devidp.FirebaseProjectID, standIn.FirebaseJWKSURL()
}
