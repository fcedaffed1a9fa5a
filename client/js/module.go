// Package js holds the source of the npm package @qubital/auth, and joins its
// browser entry point into the one file that the gateway serves as /auth/sdk.js.
package js

import (
	"embed"
	"path"
	"regexp"
	"strings"
	"sync"
)

var (
	//go:embed src/core src/browser
	sources embed.FS
	//go:embed sdk.d.ts
	declarations string
)

const entryPoint = "src/browser/index.js"

// Declarations returns the TypeScript declarations of [Module].
func Declarations() string { return declarations }

// Module returns the browser's entry point as one ES module that imports nothing.
func Module() string { return module() }

var module = sync.OnceValue(join)

func join() string {
	// Joining is this simple because each import is one line that renames nothing,
	// and top-level names are unique. A test has tsc check the result.
	j := joiner{
		reference: regexp.MustCompile(`(?m)^(?:import|export|/\*\* @import) (?:\{ (.+) \}|\*) from "(.+)"(?:;| \*/)\n`),
		export:    regexp.MustCompile(`(?m)^export (?:\{\};\n|(?:async function|function|class|const) (\w+))`),
		public:    map[string]bool{},
		added:     map[string]bool{},
	}
	for _, match := range j.reference.FindAllStringSubmatch(read(entryPoint), -1) {
		for name := range strings.SplitSeq(match[1], ", ") {
			j.public[name] = name != ""
		}
	}
	j.add(entryPoint)
	return "// qubital-auth's browser client, joined from the source of @qubital/auth.\n" +
		strings.Replace(j.module.String(), `const SERVED_FROM = "";`, `const SERVED_FROM = import.meta.url;`, 1)
}

type joiner struct {
	reference, export *regexp.Regexp
	public, added     map[string]bool
	module            strings.Builder
}

// add appends a file after all that it refers to.
func (j *joiner) add(name string) {
	if j.added[name] {
		return
	}
	j.added[name] = true
	source := read(name)
	for _, match := range j.reference.FindAllStringSubmatch(source, -1) {
		j.add(path.Join(path.Dir(name), match[2]))
	}
	if name != entryPoint {
		body := j.export.ReplaceAllStringFunc(j.reference.ReplaceAllString(source, ""), j.hideUnlessPublic)
		j.module.WriteString("\n" + strings.TrimSpace(body) + "\n")
	}
}

func (j *joiner) hideUnlessPublic(declaration string) string {
	switch name := j.export.FindStringSubmatch(declaration)[1]; {
	case name == "":
		return ""
	case j.public[name]:
		return declaration
	default:
		return strings.TrimPrefix(declaration, "export ")
	}
}

func read(name string) string {
	source, err := sources.ReadFile(name)
	if err != nil {
		panic(err) // An import names a file that is not embedded.
	}
	// Git may check the files out with Windows' line ends.
	return strings.ReplaceAll(string(source), "\r\n", "\n")
}
