package directory_test

import (
	"net/http"
	"net/url"
	"testing"

	"github.com/qubital/qubital-auth/internal/config"
	"github.com/qubital/qubital-auth/internal/problem"
	"github.com/qubital/qubital-auth/internal/testkit/apptest"
	"github.com/qubital/qubital-auth/internal/testkit/expect"
)

func TestApprovingADeviceDoesNotWalkRoundTheSSORule(t *testing.T) {
	t.Parallel()
	c := newCompany(t, apptest.With(func(settings *config.Config) {
		settings.Clients = append(settings.Clients, config.Client{ID: "cli", Delivery: config.DeliveryTokens, DeviceFlow: true})
	}))
	browser := c.signIn(employee).With("Accept", "text/html")
	device := apptest.JSON[struct {
		Code string `json:"device_code"`
		Link string `json:"verification_uri_complete"`
	}](c.Client().Post("/auth/device/code", url.Values{"client_id": {"cli"}}))
	approve := func(page *apptest.Response) *apptest.Response {
		return browser.Post("/auth/device", url.Values{"handoff": {page.Field("handoff")}, "approval": {page.Field("approval")}})
	}
	poll := func() *apptest.Response {
		return c.Client().Post("/auth/token", url.Values{"client_id": {"cli"}, "grant_type": {"urn:ietf:params:oauth:grant-type:device_code"}, "device_code": {device.Code}})
	}

	c.studioDemandsSSO.Store(true)
	atWorkOS := browser.Get(approve(browser.Visit(device.Link)).Link("open")).Location()
	expect.Equal(t, "the connection", apptest.Query(atWorkOS).Get("connection_id"), c.connection)
	poll().WantRefusal(problem.AuthorizationPending)

	// The relay cannot tell a session that came through the connection from another.
	c.studioDemandsSSO.Store(false)
	approve(browser.Visit(atWorkOS)).Want(http.StatusSeeOther)
	expect.Equal(t, "the device", place(c.Client().Bearer(apptest.JSON[apptest.Tokens](poll()).AccessToken)), studio+" member")
}
