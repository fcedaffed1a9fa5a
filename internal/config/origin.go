package config

import (
	"net"
	"net/netip"
	"net/url"
	"slices"
	"strings"

	"golang.org/x/net/idna"
)

var defaultPorts = map[string]string{"http": "80", "https": "443"}

// Origin spells u's origin as a browser's Origin header does: in lower-case
// ASCII, without a default port.
func Origin(u *url.URL) string {
	scheme, host := strings.ToLower(u.Scheme), asciiHost(u.Hostname())
	if strings.Contains(host, ":") {
		host = "[" + host + "]"
	}
	if port := u.Port(); port != "" && port != defaultPorts[scheme] {
		host += ":" + port
	}
	return scheme + "://" + host
}

func asciiHost(host string) string {
	if addr, err := netip.ParseAddr(host); err == nil {
		return addr.String()
	}
	if ascii, err := idna.Lookup.ToASCII(host); err == nil {
		return ascii
	}
	return strings.ToLower(host)
}

// IsLoopback reports whether host, with or without a port, is a loopback
// address, localhost, or a name under localhost (RFC 6761). It asks no resolver.
func IsLoopback(host string) bool {
	if name, _, err := net.SplitHostPort(host); err == nil {
		host = name
	}
	if addr, err := netip.ParseAddr(strings.Trim(host, "[]")); err == nil {
		return addr.IsLoopback()
	}
	return covers("localhost", strings.ToLower(host))
}

func covers(domain, host string) bool {
	return host == domain || strings.HasSuffix(host, "."+domain)
}

// Origins returns allowed_origins, then the origins of app_url and public_url,
// each once.
func (c *Config) Origins() []string {
	var origins []string
	for _, raw := range slices.Concat(c.AllowedOrigins, []string{c.AppURL, c.PublicURL}) {
		u, err := url.Parse(raw)
		if err != nil || u.Host == "" {
			continue
		}
		if origin := Origin(u); !slices.Contains(origins, origin) {
			origins = append(origins, origin)
		}
	}
	return origins
}
