package finalpage

import (
	"html/template"

	"github.com/qubital/qubital-auth/internal/i18n"
)

// wording holds the functions by which templates say things in one language.
func wording(language i18n.Language) template.FuncMap {
	return template.FuncMap{
		"t":      language.Text,
		"plural": language.Plural,
		"role":   language.Role,
		"device": language.Device,
		"moment": language.Time,
		"rich":   func(message string, texts ...string) template.HTML { return rich(language, message, texts) },
	}
}

// rich translates a message that has markup, or quotes somebody's text. Each text is
// escaped, and isolated so that its direction cannot reorder the words around it.
func rich(language i18n.Language, message string, texts []string) template.HTML {
	args := make([]any, len(texts))
	for i, text := range texts {
		args[i] = "<bdi>" + template.HTMLEscapeString(text) + "</bdi>"
	}
	return template.HTML(language.Text(message, args...)) //nolint:gosec // The catalogs' test holds messages to literals.
}
