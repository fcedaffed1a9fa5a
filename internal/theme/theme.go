// Package theme is the look that every page shares: the operator's brand, the
// colours derived from it, and the base style sheet.
package theme

import (
	"crypto/sha256"
	_ "embed"
	"encoding/base64"
	"errors"
	"html/template"
	"strings"
)

//go:embed base.css
var baseCSS string

// Options are the brand settings.
type Options struct {
	Name string
	// LogoFile is an SVG, PNG, JPEG or WebP file; empty for the built-in mark.
	LogoFile string
	// Color is written #rrggbb.
	Color string
}

// Theme is a brand that is ready to be inlined in a page.
type Theme struct {
	Name string
	// Logo is a data: URI that also serves as the favicon. It needs "img-src data:".
	Logo template.URL

	tokens string
}

// New loads the logo and derives the colours. Its error names every bad setting.
func New(options Options) (*Theme, error) {
	var nameErr error
	if strings.TrimSpace(options.Name) == "" {
		nameErr = errors.New("brand.name is empty")
	}
	brand, colorErr := parseColor(options.Color)
	logo, logoErr := loadLogo(options.LogoFile, brand)
	if err := errors.Join(nameErr, colorErr, logoErr); err != nil {
		return nil, err
	}

	light, dark := lightPalette(brand).declarations(), darkPalette(brand).declarations()
	if options.LogoFile != "" {
		// Most logos are drawn for a light background.
		dark += "--logo-plate:#fff;"
	}
	tokens := ":root{" + light + "}@media screen and (prefers-color-scheme:dark){:root{" + dark + "}}"
	return &Theme{Name: options.Name, Logo: logo, tokens: tokens}, nil
}

// Style is a whole style sheet: the colour tokens, base.css and then pageCSS,
// which must come from the program and never from a user.
func (t *Theme) Style(pageCSS string) template.CSS {
	var lines []string
	for line := range strings.Lines(withoutComments(t.tokens + baseCSS + pageCSS)) {
		if line = strings.TrimSpace(line); line != "" {
			lines = append(lines, line)
		}
	}
	return template.CSS(strings.Join(lines, " ")) //nolint:gosec // Embedded files and parsed colours.
}

func withoutComments(css string) string {
	var kept strings.Builder
	for css != "" {
		code, comment, _ := strings.Cut(css, "/*")
		kept.WriteString(code)
		_, css, _ = strings.Cut(comment, "*/")
	}
	return kept.String()
}

// HashSource is the Content-Security-Policy source that allows an inline style or script.
func HashSource[T template.CSS | template.JS](inline T) string {
	// Browsers hash the text after its line endings have been normalised.
	sum := sha256.Sum256([]byte(strings.ReplaceAll(string(inline), "\r\n", "\n")))
	return "'sha256-" + base64.StdEncoding.EncodeToString(sum[:]) + "'"
}
