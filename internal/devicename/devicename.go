// Package devicename gives a device the one name that it has in the device list and in mail.
package devicename

import (
	"cmp"

	"github.com/mileusna/useragent"

	"github.com/qubital/qubital-auth/internal/config"
	"github.com/qubital/qubital-auth/internal/text"
)

// Of names an app in place of its HTTP library, and a browser by itself. The last
// two arguments are the device's own words, and so is the result.
func Of(client config.Client, userAgent, ownName string) string {
	agent := useragent.Parse(userAgent)
	name := cmp.Or(text.Tidy(agent.Name, 40), "Unknown browser")
	if ownName != "" || client.Delivery == config.DeliveryTokens && (client.Name != "" || agent.OS == "") {
		name = client.Label()
	}
	if machine := cmp.Or(ownName, agent.OS); machine != "" {
		return name + " on " + machine
	}
	return name
}
