package config

import (
	"encoding/json"
	"errors"
	"fmt"
	"regexp"
	"strings"
)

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
	switch noBreak := strings.IndexRune(text, '\u00a0'); {
	case duplicateKey.MatchString(err.Error()):
		hint = "a key or section is given twice"
	case strings.TrimSpace(text) == "":
		hint = "it is empty"
	case strings.HasPrefix(text, "```"):
		hint = "remove the ``` lines around it"
	case noBreak >= 0:
		hint = fmt.Sprintf("replace the no-break space on line %d with a plain one, and %s", lineAt(text, noBreak), hint)
	}
	return fmt.Errorf("is not valid %s%s: %s", strings.ToUpper(format), where, hint)
}

var (
	secondDocument = regexp.MustCompile(`(?m)^\w[\s\S]*?^---[\s\S]*?^\w`)
	commentedValue = regexp.MustCompile(`(?m)^ *(color|[a-z_]*(?:secret|token|password|api_key)): +#[^\s#]`)
)

// silentLosses finds what a parser drops from a valid file without a word.
func silentLosses(format, text string) []error {
	switch format {
	case "yaml":
		return yamlLosses(text)
	case "json":
		return repeatedKeys(json.NewDecoder(strings.NewReader(text)), text)
	default:
		return nil
	}
}

// repeatedKeys walks one value of JSON that is known to be valid.
func repeatedKeys(decoder *json.Decoder, text string) []error {
	opening, _ := decoder.Token()
	if _, nested := opening.(json.Delim); !nested {
		return nil
	}
	var losses []error
	seen := map[json.Token]bool{}
	for decoder.More() {
		if opening == json.Delim('{') {
			key, _ := decoder.Token()
			if seen[key] {
				losses = append(losses, fmt.Errorf("line %d: a key or section is given twice", lineAt(text, int(decoder.InputOffset()))))
			}
			seen[key] = true
		}
		losses = append(losses, repeatedKeys(decoder, text)...)
	}
	_, _ = decoder.Token() // The closing bracket.
	return losses
}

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
