package finalpage

import (
	"errors"
	"html/template"
	"net/netip"
	"net/url"
	"slices"
	"strings"
)

// browserSchemes are handled by the browser itself, so they never name an app.
var browserSchemes = []string{
	"about", "blob", "chrome", "chrome-extension", "data", "file", "filesystem", "ftp", "http", "https",
	"jar", "javascript", "livescript", "moz-extension", "resource", "vbscript", "view-source", "ws", "wss",
}

// errBadLink leaves the link out because it may carry a code.
var errBadLink = errors.New("a link must be a web address, an absolute path or an app's own scheme")

// link vouches for a URL, as html/template would otherwise blank an app's scheme.
func link(raw string) (template.URL, error) {
	target, err := url.Parse(raw)
	if err != nil || !isWeb(target) && !isApp(target) && !isPath(raw) {
		return "", errBadLink
	}
	return template.URL(raw), nil //nolint:gosec // The scheme was checked above.
}

func isWeb(target *url.URL) bool {
	return (target.Scheme == "http" || target.Scheme == "https") && target.Hostname() != ""
}

func isApp(target *url.URL) bool {
	return target.Scheme != "" && !slices.Contains(browserSchemes, target.Scheme)
}

// isPath excludes the two spellings in which browsers read a host.
func isPath(raw string) bool {
	return strings.HasPrefix(raw, "/") && !strings.HasPrefix(raw, "//") && !strings.HasPrefix(raw, `/\`)
}

func isLoopback(target *url.URL) bool {
	address, err := netip.ParseAddr(target.Hostname())
	return target.Scheme == "http" && (target.Hostname() == "localhost" || err == nil && address.IsLoopback())
}
