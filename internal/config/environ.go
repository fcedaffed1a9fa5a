package config

import (
	"maps"
	"regexp"
	"slices"
	"strings"
)

// Kubernetes gives every pod variables named after the Services in its
// namespace. A Service "qubital-smtp" even yields QUBITAL_SMTP_PORT=tcp://….
var (
	serviceLinkName = regexp.MustCompile(`_(SERVICE_HOST|SERVICE_PORT(_\w+)?|PORT_\d+_(TCP|UDP|SCTP)(_PROTO|_PORT|_ADDR)?)$`)
	serviceLinkPort = regexp.MustCompile(`^\w+_PORT=(tcp|udp|sctp)://`)
)

func (l *loader) readEnviron(environ []string) []entry {
	variables := map[string]string{}
	for _, pair := range environ {
		name, value, _ := strings.Cut(pair, "=")
		if !serviceLinkName.MatchString(name) && !serviceLinkPort.MatchString(pair) {
			variables[variableName(name)] = unquote(strings.TrimSpace(value))
		}
	}
	return l.readVariables(variables, "")
}

// readVariables picks out the QUBITAL_ variables of the environment, or of the
// .env file that file names.
func (l *loader) readVariables(variables map[string]string, file string) []entry {
	var entries []entry
	for _, name := range slices.Sorted(maps.Keys(variables)) {
		if !strings.HasPrefix(name, envPrefix) {
			if file != "" && lacksPrefix(name, variables) {
				l.unknown(name, file, []string{envPrefix + name})
			}
			continue
		}
		key, known := keyOfEnv(name)
		switch value := variables[name]; {
		case !known:
			l.unknown(name, file, mapped(knownKeys, envName))
		case value == "" && !slices.Contains(offWhenEmpty, key):
		case file == "":
			entries = append(entries, entry{key, value, name})
		default:
			entries = append(entries, entry{key, value, name + " in " + file})
		}
	}
	return entries
}

// lacksPrefix spots a policy, such as SIGNUP_MODE, that would go unenforced.
// Other names, such as DATABASE_URL, may well be another program's.
func lacksPrefix(name string, variables map[string]string) bool {
	key, _ := keyOfEnv(envPrefix + name)
	_, alsoPrefixed := variables[envPrefix+name]
	return !alsoPrefixed && (strings.HasPrefix(key, "signup.") || key == "google.hosted_domains")
}

func variableName(name string) string {
	return strings.ToUpper(strings.TrimSpace(strings.TrimPrefix(name, byteOrderMark)))
}

// unquote drops the quotes that "docker run --env-file" and Windows' "set"
// leave around a value.
func unquote(value string) string {
	for _, quote := range []string{`"`, `'`} {
		if strings.HasPrefix(value, quote) && strings.HasSuffix(value, quote) && strings.Count(value, quote) == 2 {
			return value[1 : len(value)-1]
		}
	}
	return value
}
