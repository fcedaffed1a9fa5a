// Package devices_test covers what apps on people's machines need of the server:
// key-bound refresh tokens, the device flow and names in the device list.
package devices_test

import (
	"net/http"
	"net/url"
	"slices"
	"testing"
	"time"

	"github.com/pquerna/otp/totp"

	"github.com/qubital/qubital-auth/internal/config"
	"github.com/qubital/qubital-auth/internal/testkit/apptest"
	"github.com/qubital/qubital-auth/internal/testkit/expect"
	"github.com/qubital/qubital-auth/internal/testkit/testenv"
)

const (
	owner     = "owner@example.test"
	colleague = "member@example.test"
	tokenPath = "/auth/token"
)

type fields = map[string]string

func TestMain(m *testing.M) { testenv.Main(m) }

func desktop(edit func(*config.Client)) func(*config.Config) {
	return func(settings *config.Config) {
		settings.Clients = slices.Clone(settings.Clients)
		edit(&settings.Clients[slices.IndexFunc(settings.Clients, func(c config.Client) bool { return c.ID == "desktop" })])
	}
}

var (
	deviceFlow  = apptest.With(desktop(func(c *config.Client) { c.Name, c.DeviceFlow = "Example CLI", true }))
	requireDPoP = desktop(func(c *config.Client) { c.RequireDPoP = true })
)

func embedded(t *testing.T, options ...apptest.Option) *apptest.Env {
	t.Helper()
	t.Parallel()
	return apptest.New(t, append([]apptest.Option{deviceFlow, apptest.StoppedClock}, options...)...)
}

func tokensOf(response *apptest.Response) apptest.Tokens {
	return apptest.JSON[apptest.Tokens](response)
}

func resultOf(response *apptest.Response) apptest.Result {
	return apptest.JSON[apptest.Result](response)
}

func whoIs(env *apptest.Env, tokens apptest.Tokens) apptest.Result {
	return resultOf(env.Client().Bearer(tokens.AccessToken).Get("/auth/session"))
}

func form(pairs ...string) url.Values {
	values := url.Values{"client_id": {"desktop"}}
	for pair := range slices.Chunk(pairs, 2) {
		values.Set(pair[0], pair[1])
	}
	return values
}

// enroll gives the client's user a second factor, and returns its next codes.
func enroll(env *apptest.Env, client *apptest.Client) (next func() string) {
	seed := apptest.JSON[struct{ Secret string }](client.Post("/auth/mfa/enroll", nil)).Secret
	next = func() string {
		env.Clock.Advance(30 * time.Second)
		code, err := totp.GenerateCode(seed, env.Clock.Now())
		expect.NoError(env.T, err)
		return code
	}
	client.Post("/auth/mfa/confirm", fields{"code": next()}).Want(http.StatusOK)
	return next
}

// device is an app in the device flow.
type device struct {
	env        *apptest.Env
	DeviceCode string `json:"device_code"`
	UserCode   string `json:"user_code"`
	Link       string `json:"verification_uri_complete"`
}

func newDevice(env *apptest.Env, parameters ...string) device {
	started := apptest.JSON[device](env.Client().Post("/auth/device/code", form(append([]string{"device_name", "build-07"}, parameters...)...)))
	started.env = env
	return started
}

func (d device) grant() url.Values {
	return form("grant_type", "urn:ietf:params:oauth:grant-type:device_code", "device_code", d.DeviceCode)
}

// poll keeps to the interval.
func (d device) poll() *apptest.Response {
	d.env.Clock.Advance(5 * time.Second)
	return d.env.Client().Post(tokenPath, d.grant())
}

func approve(browser *apptest.Client, page *apptest.Response) *apptest.Response {
	return browser.Follow(browser.Post("/auth/device", url.Values{"handoff": {page.Field("handoff")}, "approval": {page.Field("approval")}}))
}

func deny(browser *apptest.Client, page *apptest.Response) *apptest.Response {
	return browser.Post("/auth/cancel", url.Values{"handoff": {page.Field("handoff")}})
}
