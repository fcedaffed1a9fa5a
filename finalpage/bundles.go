package finalpage

import (
	"embed"
	"html/template"
	"io/fs"
	"path"
	"strings"

	"github.com/qubital/qubital-auth/internal/theme"
)

//go:embed assets
var assetFiles embed.FS

// bundle is the one style sheet and the one script that a page carries inline.
// Each has page.css and page.js. A page whose plan names a bundle also gets the
// files in assets that have this name.
type bundle struct {
	Style  template.CSS
	Script template.JS
	// policy is the part of the Content-Security-Policy that its pages share.
	policy string
}

// newBundles returns them by name, with "" for the one that has nothing more.
func newBundles(brand *theme.Theme) (map[string]bundle, error) {
	entries, err := fs.ReadDir(assetFiles, "assets")
	if err != nil {
		return nil, err
	}
	files := map[string]string{}
	for _, entry := range entries {
		content, err := assetFiles.ReadFile("assets/" + entry.Name())
		if err != nil {
			return nil, err
		}
		files[entry.Name()] = string(content)
	}
	bundles := map[string]bundle{}
	for file := range files {
		name := strings.TrimSuffix(file, path.Ext(file))
		if name == "page" {
			name = ""
		}
		style := brand.Style(files["page.css"] + files[name+".css"])
		script := template.JS(files["page.js"] + files[name+".js"]) //nolint:gosec // Embedded files.
		bundles[name] = bundle{Style: style, Script: script, policy: basePolicy(style, script)}
	}
	return bundles, nil
}
