package i18n

import "strings"

// Role names a role of an organization, in lower case where the language allows.
func (l Language) Role(role string) string {
	switch role {
	case "owner":
		return l.Text("owner")
	case "admin":
		return l.Text("admin")
	case "member":
		return l.Text("member")
	default:
		return role
	}
}

// Device translates a name from the device list, such as "Firefox on Linux".
func (l Language) Device(name string) string {
	if name == "" {
		return l.Text("Unknown device")
	}
	if program, machine, found := strings.Cut(name, " on "); found {
		return l.Text("%s on %s", program, machine)
	}
	return name
}
