package joining_test

import (
	"net/http"
	"net/url"
	"testing"

	"github.com/qubital/qubital-auth/internal/config"
	"github.com/qubital/qubital-auth/internal/testkit/apptest"
	"github.com/qubital/qubital-auth/internal/testkit/expect"
)

func TestARulesRefusalOffersTheInvitationThatWouldMeetIt(t *testing.T) {
	open := newEnv(t)
	owner, returnTo := newHost(open, ownerEmail, studio), apptest.AppURL+"/board"
	env := open.Replica(func(c *config.Config) {
		c.ForwardAuth.Rules = map[string]config.Rule{"staff": {Organizations: []string{owner.Organization.ID}}}
	})
	browser := signedIn(env, guestEmail)
	owner.invite(guestEmail, "member")
	newHost(env, otherEmail, "Elsewhere").invite(guestEmail, "member")

	refusal := browser.Visit("/auth/login?rule=staff&return_to=" + returnTo).Want(http.StatusForbidden).WantText(studio)
	expect.Equal(t, "offered", offered(refusal), 1)
	joined := press(t, browser, refusal, "accept").WantText("You joined " + studio)
	expect.Equal(t, "where it ends", browser.Visit(joined.Link("continue")).Location(), returnTo)
}

func TestADeviceIsApprovedIntoTheOrganizationJustJoined(t *testing.T) {
	env := newEnv(t, apptest.With(func(c *config.Config) {
		c.Clients = append(c.Clients, config.Client{ID: "cli", Delivery: config.DeliveryTokens, DeviceFlow: true})
	}))
	owner, browser := newHost(env, ownerEmail, studio), signedIn(env, guestEmail)
	owner.invite(guestEmail, "member")
	device := apptest.JSON[struct {
		Code string `json:"device_code"`
		Link string `json:"verification_uri_complete"`
	}](env.Client().Post("/auth/device/code", url.Values{"client_id": {"cli"}}))

	question := press(t, browser, browser.Visit(device.Link), "accept").WantText("You joined " + studio)
	press(t, browser, question, "approve").WantText("Device approved")
	poll := url.Values{"grant_type": {"urn:ietf:params:oauth:grant-type:device_code"}, "client_id": {"cli"}, "device_code": {device.Code}}
	token := apptest.JSON[apptest.Tokens](env.Client().Post("/auth/token", poll)).AccessToken
	expect.Equal(t, "the device", place(env.Client().Bearer(token)), owner.Organization.ID+" member")
}
