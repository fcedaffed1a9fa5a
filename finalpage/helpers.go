package finalpage

import (
	"encoding/base64"
	"html/template"
	"slices"
	"strings"

	"github.com/qubital/qubital-auth/internal/theme"
)

// helpers are the functions that templates call.
func helpers(brand, publicURL string) template.FuncMap {
	return template.FuncMap{
		"brand":      func() string { return brand },
		"route":      func(path string) string { return publicURL + path },
		"link":       link,
		"initials":   theme.Initials,
		"explain":    explain,
		"retryLabel": retryLabel,
		"png":        pngURI,
		"groups":     groups,
		"isHandheld": isHandheld,
	}
}

func pngURI(image []byte) template.URL {
	return template.URL("data:image/png;base64," + base64.StdEncoding.EncodeToString(image)) //nolint:gosec // A fixed image type.
}

// groups cuts a secret into fours, which are easier to type.
func groups(secret string) []string {
	var parts []string
	for part := range slices.Chunk([]rune(secret), 4) {
		parts = append(parts, string(part))
	}
	return parts
}

// isHandheld picks a device's icon.
func isHandheld(browser string) bool {
	return strings.HasSuffix(browser, " on iOS") || strings.HasSuffix(browser, " on Android")
}
