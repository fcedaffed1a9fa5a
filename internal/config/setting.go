package config

import (
	"reflect"
	"slices"
	"strings"
)

const (
	envPrefix  = "QUBITAL_"
	fileSuffix = "_file"
)

// secretKeys may also be given as the path of a file that holds the value.
var secretKeys = []string{
	"secret", "database_url", "redis_url", "admin.token", "google.client_secret",
	"smtp.password", "workos.api_key", "workos.webhook_secret",
}

// offWhenEmpty are the keys for which an empty variable is a value. For the
// rest it means "not set", which is what Compose passes for ${UNSET}.
var offWhenEmpty = []string{"admin.listen", "deep_link"}

// setting is one leaf of Config.
type setting struct {
	key   string
	index []int
}

var settings = settingsOf(reflect.TypeFor[Config](), setting{})

func settingsOf(t reflect.Type, parent setting) []setting {
	var leaves []setting
	for _, field := range reflect.VisibleFields(t) {
		s := setting{parent.key + field.Tag.Get("mapstructure"), slices.Concat(parent.index, field.Index)}
		if field.Type.Kind() == reflect.Struct {
			s.key += "."
			leaves = append(leaves, settingsOf(field.Type, s)...)
		} else {
			leaves = append(leaves, s)
		}
	}
	return leaves
}

func (s setting) in(c *Config) reflect.Value {
	return reflect.ValueOf(c).Elem().FieldByIndex(s.index)
}

// knownKeys holds every setting's key and every secret's _file key.
var knownKeys = func() []string {
	keys := mapped(settings, func(s setting) string { return s.key })
	return append(keys, mapped(secretKeys, func(key string) string { return key + fileSuffix })...)
}()

func envName(key string) string {
	return envPrefix + strings.ToUpper(strings.ReplaceAll(key, ".", "_"))
}

func keyOfEnv(name string) (string, bool) {
	i := slices.IndexFunc(knownKeys, func(key string) bool { return envName(key) == name })
	if i < 0 {
		return "", false
	}
	return knownKeys[i], true
}

func isSection(key string) bool {
	return slices.ContainsFunc(knownKeys, func(known string) bool { return strings.HasPrefix(known, key+".") })
}

// mapped returns a new slice, so a Config never changes one that it shares.
func mapped[In, Out any](in []In, f func(In) Out) []Out {
	var out []Out
	for _, item := range in {
		out = append(out, f(item))
	}
	return out
}
