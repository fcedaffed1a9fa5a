package config

import (
	"encoding/json"
	"errors"
	"fmt"
	"path/filepath"
	"regexp"
	"slices"
	"strings"

	"github.com/spf13/viper"
)

// readFile records the problems of single keys, and fails only if the file as
// a whole cannot be understood.
func (l *loader) readFile(path string) ([]entry, error) {
	text, err := readText(path)
	if err != nil {
		return nil, err
	}
	format, err := formatOf(path)
	if err != nil {
		return nil, err
	}
	if format == "env" {
		variables, err := parseDotenv(text)
		for _, lineErr := range split(err) {
			l.problems.check(path, lineErr)
		}
		return l.readVariables(variables, path), nil
	}

	document := viper.New()
	document.SetConfigType(format)
	if err := document.ReadConfig(strings.NewReader(text)); err != nil {
		return nil, syntaxError(format, text, err)
	}
	if format == "yaml" {
		for _, loss := range yamlLosses(text) {
			l.problems.check(path, loss)
		}
	}
	return l.readDocument(document, path), nil
}

// formatOf goes by the last known part of the name, so that .env.production
// and Notepad's settings.yaml.txt both work.
func formatOf(path string) (string, error) {
	parts := strings.Split(strings.ToLower(filepath.Base(path)), ".")
	for _, part := range slices.Backward(parts) {
		switch part {
		case "yaml", "yml":
			return "yaml", nil
		case "toml", "json", "env":
			return part, nil
		}
	}
	return "", errors.New("has no known format; end its name in .yaml, .toml, .json or .env")
}

func (l *loader) readDocument(document *viper.Viper, path string) []entry {
	var entries []entry
	for _, key := range slices.Sorted(slices.Values(document.AllKeys())) {
		value := document.Get(key)
		parent := enclosingSetting(key)
		switch {
		case slices.Contains(knownKeys, key):
			if value != nil {
				entries = append(entries, entry{key, value, path})
			}
		case isSection(key):
			if value != nil {
				l.problems.add(key, path, "is a section; put its settings under it")
			}
		case parent != "":
			if !l.problems.mention(parent) {
				l.problems.add(parent, path, "takes a value or a list, but has keys under it")
			}
		default:
			l.unknown(key, path, knownKeys)
		}
	}
	return entries
}

func enclosingSetting(key string) string {
	for _, known := range knownKeys {
		if strings.HasPrefix(key, known+".") {
			return known
		}
	}
	return ""
}

var (
	lineInError  = regexp.MustCompile(`line (\d+):`)
	duplicateKey = regexp.MustCompile(`already (defined|exists)`)

	syntaxHints = map[string]string{
		"yaml": `write "key: value", indent with spaces, and quote a value that starts with a symbol or holds ": "`,
		"toml": `write key = "value", with single quotes around a value that holds a backslash`,
		"json": "write one object, with double quotes, and without comments or trailing commas",
	}
)

// syntaxError keeps only the position from a parser's error, whose text may
// quote a secret.
func syntaxError(format, text string, err error) error {
	var where string
	var tomlErr interface{ Position() (line, column int) }
	if jsonErr, ok := errors.AsType[*json.SyntaxError](err); ok {
		where = fmt.Sprintf(" at line %d", lineAt(text, int(jsonErr.Offset)))
	} else if errors.As(err, &tomlErr) {
		line, _ := tomlErr.Position()
		where = fmt.Sprintf(" at line %d", line)
	} else if match := lineInError.FindStringSubmatch(err.Error()); match != nil {
		where = " near line " + match[1]
	}
	hint := syntaxHints[format]
	if duplicateKey.MatchString(err.Error()) {
		hint = "a key or section is given twice"
	}
	return fmt.Errorf("is not valid %s%s: %s", strings.ToUpper(format), where, hint)
}

var (
	secondDocument = regexp.MustCompile(`(?m)^\w[\s\S]*?^---[\s\S]*?^\w`)
	commentedValue = regexp.MustCompile(`(?m)^ *(color|[a-z_]*(?:secret|token|password|api_key)): +#[^\s#]`)
)

// yamlLosses finds what valid YAML would drop without a word.
func yamlLosses(text string) []error {
	var losses []error
	if secondDocument.MatchString(text) {
		losses = append(losses, errors.New("holds several YAML documents; remove the --- between them"))
	}
	for _, at := range commentedValue.FindAllStringSubmatchIndex(text, -1) {
		losses = append(losses, fmt.Errorf("line %d: # starts a comment, so %s is empty; put the value in quotes",
			lineAt(text, at[0]), text[at[2]:at[3]]))
	}
	return losses
}
