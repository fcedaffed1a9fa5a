package broker

import (
	"net/http"
	"slices"
	"strings"

	"github.com/labstack/echo/v4"

	"github.com/qubital/qubital-auth/internal/jobs/securitymail"
	"github.com/qubital/qubital-auth/internal/secret"
)

// DeviceListPath is what follows public_url in the link to a person's devices.
const DeviceListPath = accountPath + "#devices"

// recognizeBrowser keeps the cookie by which security mail tells one browser from
// another that looks the same. It grants nothing, and outlasts a sign-out.
//
// It is set or renewed beside any cookie of a sign-in, whichever route sets that.
// Most sign-ins thus have it from their start, so that two tabs, or a request that
// is sent twice, agree on its value.
func (s *server) recognizeBrowser(next echo.HandlerFunc) echo.HandlerFunc {
	return func(c echo.Context) error {
		r := c.Request()
		value := cookieValue(r, s.cookies.device.Name)
		if !secret.IsToken(value) {
			value = secret.NewToken()
		}
		c.SetRequest(r.WithContext(securitymail.WithDeviceCookie(r.Context(), value)))
		c.Response().Before(func() {
			// A web app's relay sets no cookie until it ends.
			startsRelay := c.Path() == "/auth/start" && r.Method == http.MethodPost && namesOrigin(r) && !s.crossSite(c)
			if startsRelay || slices.ContainsFunc(c.Response().Header().Values(echo.HeaderSetCookie), s.cookies.isOfSignIn) {
				setCookie(c, s.cookies.device, value, securitymail.DeviceMemory)
			}
		})
		return next(c)
	}
}

// isOfSignIn takes a Set-Cookie header.
func (jar *cookies) isOfSignIn(header string) bool {
	cookie, err := http.ParseSetCookie(header)
	return err == nil && cookie.Value != "" &&
		(cookie.Name == jar.session.Name || cookie.Name == jar.refresh.Name || strings.HasPrefix(cookie.Name, jar.flow.Name))
}
