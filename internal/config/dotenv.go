package config

import (
	"errors"
	"fmt"
	"regexp"
	"slices"
	"strings"
)

var (
	assignment    = regexp.MustCompile(`^\s*(?:export\s+)?([A-Za-z_][\w.-]*)\s*=(.*)$`)
	singleQuoted  = regexp.MustCompile(`^'([^']*)'[ \t]*(?:#.*)?(?:\n|$)`)
	doubleQuoted  = regexp.MustCompile(`^"((?:[^"\\]|\\[\s\S])*)"[ \t]*(?:#.*)?(?:\n|$)`)
	inlineComment = regexp.MustCompile(`\s#(\S?).*`)
	substitution  = regexp.MustCompile(`(^|[^\\])\$\{[A-Za-z_]\w*(:?[-?][^}]*)?\}`)
	escapes       = strings.NewReplacer(`\"`, `"`, `\\`, `\`, `\$`, `$`)
)

// parseDotenv reads NAME=value lines. Viper's own reader is not used, because
// it silently drops what follows a $ or # in a secret.
func parseDotenv(text string) (map[string]string, error) {
	variables := map[string]string{}
	lines := strings.Split(text, "\n")
	var errs []error
	for i := 0; i < len(lines); i++ {
		if line := strings.TrimSpace(lines[i]); line == "" || line[0] == '#' {
			continue
		}
		match := assignment.FindStringSubmatch(lines[i])
		if match == nil {
			errs = append(errs, fmt.Errorf("line %d is not NAME=value", i+1))
			continue
		}
		name := variableName(match[1])
		value, extraLines, err := dotenvValue(name, match[2], lines[i+1:])
		if earlier := variables[name]; err == nil && earlier != "" && earlier != value {
			err = errors.New("is already set to something else; keep one")
		}
		if err == nil {
			variables[name] = value
		} else if strings.HasPrefix(name, envPrefix) { // Other programs' lines are their affair.
			errs = append(errs, fmt.Errorf("line %d: %s %w", i+1, name, err))
		}
		i += extraLines
	}
	return variables, errors.Join(errs...)
}

// dotenvValue reads what follows the "=". A quoted value may go on into the
// following lines.
func dotenvValue(name, raw string, following []string) (value string, extraLines int, err error) {
	trimmed := strings.TrimLeft(raw, " \t")
	if !strings.HasPrefix(trimmed, `"`) && !strings.HasPrefix(trimmed, `'`) {
		value, err = bareValue(name, raw)
		return value, 0, err
	}
	rest := trimmed + "\n" + strings.Join(following, "\n")
	if match := singleQuoted.FindStringSubmatch(rest); match != nil {
		return match[1], strings.Count(match[1], "\n"), nil
	}
	if match := doubleQuoted.FindStringSubmatch(rest); match != nil {
		return escapes.Replace(match[1]), strings.Count(match[1], "\n"), checkLiteral(match[1])
	}
	return "", 0, errors.New("has a quote that is not closed, or text after it; put JSON in single quotes")
}

func bareValue(name, raw string) (string, error) {
	key, _ := keyOfEnv(name)
	if comment := inlineComment.FindStringSubmatch(raw); comment != nil {
		raw = strings.TrimSuffix(raw, comment[0])
		mayBeValue := slices.Contains(secretKeys, key) || strings.TrimSpace(raw) == "" && key == "brand.color"
		if comment[1] != "" && mayBeValue {
			return "", errors.New("has a # that may or may not start a comment; put the value in quotes")
		}
	}
	return strings.TrimSpace(raw), checkLiteral(raw)
}

// checkLiteral keeps an unexpanded ${ADMIN_TOKEN} from becoming the token.
func checkLiteral(value string) error {
	if substitution.MatchString(value) {
		return errors.New("holds ${…}, which is not expanded; write the value itself, in single quotes if this is it")
	}
	return nil
}
