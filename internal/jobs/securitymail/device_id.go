package securitymail

import (
	"context"
	"strings"
	"unicode"

	"github.com/mileusna/useragent"

	"github.com/qubital/qubital-auth/internal/audit"
	"github.com/qubital/qubital-auth/internal/secret"
)

type cookieKey struct{}

// WithDeviceCookie notes the random value that the request's browser holds, or is
// about to be given.
func WithDeviceCookie(ctx context.Context, value string) context.Context {
	return context.WithValue(ctx, cookieKey{}, value)
}

// deviceID owes nothing to a version or a network address, which change all the time.
func deviceID(ctx context.Context, userID string, device audit.Device) string {
	if id := browserID(ctx, userID); id != "" && device.KeepsCookies {
		return id
	}
	return appID(userID, device)
}

// browserID is "" where the request has no device cookie.
func browserID(ctx context.Context, userID string) string {
	cookie, _ := ctx.Value(cookieKey{}).(string)
	if cookie == "" {
		return ""
	}
	return digest(userID, "browser", cookie)
}

// appID goes by what the app says, since it keeps nothing of ours past a sign-out.
func appID(userID string, device audit.Device) string {
	program, system := programAndSystem(device.UserAgent)
	if device.Name != "" {
		// A named machine stays the same when its app changes HTTP library.
		program, system = "", ""
	}
	return digest(userID, "app", device.ClientID, device.Name, program, system)
}

func browserLook(userID, userAgent string) string {
	program, system := programAndSystem(userAgent)
	return digest(userID, "look", program, system)
}

// programAndSystem keeps only letters, as the name of an unknown program may hold its version.
func programAndSystem(userAgent string) (program, system string) {
	agent := useragent.Parse(userAgent)
	return strings.Join(strings.FieldsFunc(agent.Name, func(r rune) bool { return !unicode.IsLetter(r) }), ""), agent.OS
}

// digest begins with the user, so that the table does not show who shares a browser.
// No part can hold a line break.
func digest(userID string, parts ...string) string {
	return secret.Digest(userID + "\n" + strings.Join(parts, "\n"))
}
