package doctor

import (
	"net/netip"
	"slices"
	"strings"

	"github.com/qubital/qubital-auth/internal/config"
)

func (r *Report) checkProxies(settings *config.Config) {
	const name = "trusted_proxies"
	switch {
	case slices.ContainsFunc(settings.TrustedProxies, func(p netip.Prefix) bool { return p.Bits() == 0 }):
		r.addf(name, Warning, "Every address is trusted, so a client can forge its own. List only your proxies.")
	case len(settings.TrustedProxies) > 0:
		r.addf(name, Passed, "X-Forwarded-For is believed from %v.", settings.TrustedProxies)
	case strings.HasPrefix(settings.PublicURL, "https:"):
		r.addf(name, Warning, "public_url is https, so a proxy is in front. List its addresses, or all users share its rate limit.")
	default:
		r.addf(name, Passed, "No proxy is trusted.")
	}
}
