package login

import (
	"net/url"
	"slices"
	"strings"
	"unicode"

	"github.com/qubital/qubital-auth/internal/config"
	"github.com/qubital/qubital-auth/internal/problem"
	"github.com/qubital/qubital-auth/internal/text"
)

var errReturnElsewhere = problem.New(problem.RedirectNotAllowed,
	"return_to must be a path, or a URL on app_url's origin, one of allowed_origins or one of forward_auth.sites.")

// CheckReturnTo returns the absolute form of a return_to, provided that it
// leads to an allowed origin. A path is taken to be on public_url's origin.
func (p *Pipeline) CheckReturnTo(raw string) (string, error) {
	if raw == "" {
		return "", nil
	}
	if len(raw) > text.MaxURL {
		return "", problem.Newf(problem.InvalidRequest, "return_to must be at most %d bytes.", text.MaxURL)
	}
	target, err := url.Parse(raw)
	// Browsers drop tabs and read a backslash as a slash, also after some
	// server along the way has decoded the path.
	if err != nil || !text.Printable(raw) || target.User != nil || strings.ContainsAny(target.Path, "\\\t\r\n") {
		return "", errReturnElsewhere
	}
	own, err := url.Parse(p.Issuer.URL)
	if err != nil {
		return "", err
	}
	// Our own redirect would pass for the click that an invitation needs.
	query := target.Query()
	accepts := query.Has("invitation_token") || query.Has("accept_invitation")
	if accepts && (target.Host == "" || config.Origin(target) == config.Origin(own)) {
		return "", problem.New(problem.RedirectNotAllowed, "return_to must not accept an invitation. Give invitation_token to this request instead.")
	}
	if strings.HasPrefix(raw, "/") && target.Host == "" && !strings.HasPrefix(target.Path, "//") && target.Path != "" {
		return config.Origin(own) + raw, nil
	}
	// Parsers differ in how they map other scripts' letters in a host.
	foreignLetters := strings.ContainsFunc(target.Host, func(r rune) bool { return r > unicode.MaxASCII })
	known := slices.Contains(p.Origins, config.Origin(target)) || p.Sites.Has(config.Origin(target))
	if target.Scheme != "https" && target.Scheme != "http" || foreignLetters || !known {
		return "", errReturnElsewhere
	}
	return raw, nil
}
