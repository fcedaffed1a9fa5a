package js_test

import (
	"flag"
	"maps"
	"net/http"
	"os"
	"path"
	"path/filepath"
	"regexp"
	"testing"

	"github.com/qubital/qubital-auth/internal/testkit/apptest"
	"github.com/qubital/qubital-auth/internal/testkit/expect"
	"github.com/qubital/qubital-auth/internal/testkit/testenv"
)

var update = flag.Bool("update", false, "rewrite sdk.d.ts and the folder types")

func TestAnySiteMayLoadAndRevalidateTheModule(t *testing.T) {
	t.Parallel()
	site := apptest.New(t).Client().With("Origin", "https://elsewhere.example.test")
	header := site.Get("/auth/sdk.js").Want(http.StatusOK).Header
	if header.Get("Access-Control-Allow-Origin") != "*" || header.Get("Content-Type") != "text/javascript; charset=utf-8" {
		t.Errorf("got %v", header)
	}
	site.With("If-None-Match", header.Get("ETag")).Get("/auth/sdk.js").Want(http.StatusNotModified)
	site.With("If-None-Match", header.Get("ETag")).Get("/auth/sdk.d.ts").Want(http.StatusOK)
}

const howToUpdate = "run go test ./client/js -run AreThoseOf -update"

func tsc(t *testing.T, dir string, args ...string) {
	t.Helper()
	run(t, dir, "node", append([]string{testenv.NodeModule(t, "typescript/bin/tsc")}, args...)...)
}

func TestTheServedTypesAreThoseOfTheServedModule(t *testing.T) {
	t.Parallel()
	site, folder := apptest.New(t).Client(), t.TempDir()
	expect.NoError(t, os.WriteFile(filepath.Join(folder, "sdk.js"), []byte(site.Get("/auth/sdk.js").Body), 0o600))
	tsc(t, folder, "sdk.js", "--allowJs", "--checkJs", "--strict", "--declaration", "--emitDeclarationOnly",
		"--skipLibCheck", "--target", "es2022", "--module", "es2022")
	derived := readTree(t, folder)["sdk.d.ts"]
	if *update {
		expect.NoError(t, os.WriteFile("sdk.d.ts", []byte(derived), 0o600))
	} else if site.Get("/auth/sdk.d.ts").Body != derived {
		t.Error("sdk.d.ts is out of date: " + howToUpdate)
	}
}

var relativeImport = regexp.MustCompile(`(?m)^(?:import|export) .*from "(\..+)\.js"|import\("(\.[^"]+)\.js"\)`)

func TestTheShippedTypesAreThoseOfTheSource(t *testing.T) {
	t.Parallel()
	readTree(t, "src")
	folder := t.TempDir()
	tsc(t, testenv.RepoRoot(), "--project", "tools/tsconfig.node.json", "--noEmit", "false", "--declaration", "--emitDeclarationOnly",
		"--rootDir", "client", "--outDir", folder)

	// Only what an entry point leads to is shipped.
	derived, public := readTree(t, filepath.Join(folder, "js", "src")), map[string]string{}
	var follow func(name string)
	follow = func(name string) {
		if _, seen := public[name]; !seen {
			public[name] = derived[name]
			for _, match := range relativeImport.FindAllStringSubmatch(derived[name], -1) {
				follow(path.Join(path.Dir(name), match[1]+match[2]+".d.ts"))
			}
		}
	}
	for _, entry := range []string{"browser", "desktop", "electron", "node"} {
		follow(entry + "/index.d.ts")
	}

	if *update {
		expect.NoError(t, os.RemoveAll("types"))
		for name, text := range public {
			expect.NoError(t, os.MkdirAll(filepath.Join("types", path.Dir(name)), 0o750))
			expect.NoError(t, os.WriteFile(filepath.Join("types", name), []byte(text), 0o600))
		}
	} else if !maps.Equal(readTree(t, "types"), public) {
		t.Error("the folder types is out of date: " + howToUpdate)
	}
}

// Each program sees only the types that its kind has: a page has none of Node's, and Node no DOM.
func TestAppsCompileAgainstThePackedTypes(t *testing.T) {
	t.Parallel()
	project := newProject(t, "@types/node", "electron", "@tauri-apps")
	for _, app := range []struct{ file, lib, types string }{
		{"browser.ts", "es2022,dom", ""},
		{"node.ts", "es2022", "node"},
		{"electron.ts", "es2022,dom", "node"},
		{"tauri.mjs", "esnext,dom", ""},
	} {
		for module, resolution := range map[string]string{"nodenext": "nodenext", "es2022": "bundler"} {
			args := []string{
				"apps/" + app.file, "--noEmit", "--strict", "--allowJs", "--checkJs", "--target", "es2022", "--lib", app.lib,
				"--module", module, "--moduleResolution", resolution,
			}
			if app.types != "" {
				args = append(args, "--types", app.types)
			}
			tsc(t, project, args...)
		}
	}
}
