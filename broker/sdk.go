package broker

import (
	_ "embed"
	"net/http"
	"strings"
	"time"

	"github.com/labstack/echo/v4"

	"github.com/qubital/qubital-auth/internal/secret"
)

var (
	//go:embed sdk/client.js
	sdkClient string
	//go:embed sdk/button.js
	sdkButton string
	// sdkTypes is what tsc derives from the module; a test keeps it so.
	//go:embed sdk/sdk.d.ts
	sdkTypes string
)

// addSDKRoutes serves the two sources as one module, which costs a page one
// request and can be copied into an app as one file.
func (s *server) addSDKRoutes() {
	_, withoutImport, _ := strings.Cut(sdkButton, "\n")
	methods := []string{http.MethodGet, http.MethodHead}
	s.router.Match(methods, "/auth/sdk.js", publicFile("text/javascript", sdkClient+withoutImport))
	s.router.Match(methods, "/auth/sdk.d.ts", publicFile("application/typescript", sdkTypes))
}

func publicFile(mediaType, content string) echo.HandlerFunc {
	tag := `"` + secret.Digest(content) + `"`
	return func(c echo.Context) error {
		publish(c)
		header := c.Response().Header()
		header.Set(echo.HeaderContentType, mediaType+"; charset=utf-8")
		header.Set("Cross-Origin-Resource-Policy", "cross-origin")
		header.Set("ETag", tag)
		http.ServeContent(c.Response(), c.Request(), "", time.Time{}, strings.NewReader(content))
		return nil
	}
}
