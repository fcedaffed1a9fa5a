package broker

import (
	"net/http"
	"net/url"
	"slices"

	"github.com/labstack/echo/v4"

	"github.com/qubital/qubital-auth/internal/login"
	"github.com/qubital/qubital-auth/internal/problem"
	"github.com/qubital/qubital-auth/internal/web"
)

const deviceGrant = "urn:ietf:params:oauth:grant-type:device_code"

var deviceCodeFields = web.Fields{Body: slices.Concat(startParameters, []string{"client_id", "device_name"}), Harmless: handoffFields.Harmless, OAuth: true}

// deviceCode is RFC 8628's device authorization endpoint.
func (s *server) deviceCode(c echo.Context) error {
	form, _, err := s.readOAuthForm(c)
	if err == nil {
		err = deviceCodeFields.CheckForm(c, form)
	}
	if err != nil {
		return err
	}
	name, err := checkDeviceName(form.Get("device_name"), problem.InQuery)
	if err != nil {
		return err
	}
	codes, err := s.Login.StartDevice(contextOf(c), form.Get("client_id"), name, form.Get("scope"), clientParamsOf(form))
	if err != nil {
		return err
	}
	return c.JSON(http.StatusOK, struct {
		DeviceCode  string `json:"device_code"`
		UserCode    string `json:"user_code"`
		URI         string `json:"verification_uri"`
		CompleteURI string `json:"verification_uri_complete"`
		ExpiresIn   int    `json:"expires_in"`
		Interval    int    `json:"interval"`
	}{
		codes.DeviceCode, codes.UserCode, s.url(devicePath), s.url(devicePath, "user_code", codes.UserCode),
		int(login.DeviceCodeTTL.Seconds()), int(login.DevicePollInterval.Seconds()),
	})
}

func (s *server) pollDevice(c echo.Context, form url.Values) error {
	waiting, err := s.Login.OpenDeviceCode(form.Get("client_id"), form.Get("device_code"))
	if err != nil {
		return err
	}
	device, err := s.deviceOf(c, form.Get("device_name"), problem.InQuery)
	if err != nil {
		return err
	}
	result, err := s.Login.PollDevice(contextOf(c), waiting, device)
	if err != nil {
		return err
	}
	return s.answerTokens(c, result.Delivery, result.Credentials, "")
}
