package compat_test

import (
	"bytes"
	"encoding/json"
	"go/ast"
	"go/importer"
	"go/parser"
	"go/token"
	"go/types"
	"io"
	"os"
	"slices"
	"strings"
	"testing"

	"golang.org/x/exp/apidiff"

	"github.com/qubital/qubital-auth/internal/testkit/expect"
	"github.com/qubital/qubital-auth/internal/testkit/testenv"
)

const modulePath = "github.com/qubital/qubital-auth"

// goPackage is an entry of go list.
type goPackage struct {
	ImportPath, Name, Dir, Export string
	GoFiles                       []string
}

// goModule is the packages that another module can import, with their dependencies compiled.
type goModule struct {
	public   []goPackage
	files    *token.FileSet
	importer types.Importer
}

func goList(t *testing.T, dir string, args ...string) (packages []goPackage) {
	t.Helper()
	output := testenv.Go(t, dir, "list", append([]string{"-json=ImportPath,Name,Dir,Export,GoFiles"}, args...)...)
	for entries := json.NewDecoder(bytes.NewReader(output)); entries.More(); {
		var p goPackage
		expect.NoError(t, entries.Decode(&p))
		packages = append(packages, p)
	}
	return packages
}

func isInternal(importPath string) bool {
	return slices.Contains(strings.Split(importPath, "/"), "internal")
}

func loadModule(t *testing.T, dir string) goModule {
	t.Helper()
	m, args := goModule{files: token.NewFileSet()}, []string{"-export", "-deps"}
	for _, p := range goList(t, dir, "-find", "./...") {
		if p.Name != "main" && len(p.GoFiles) > 0 && !isInternal(p.ImportPath) {
			m.public, args = append(m.public, p), append(args, p.ImportPath)
		}
	}
	compiled := map[string]string{}
	for _, p := range goList(t, dir, args...) {
		compiled[p.ImportPath] = p.Export
	}
	m.importer = importer.ForCompiler(m.files, "gc", func(path string) (io.ReadCloser, error) { return os.Open(compiled[path]) })
	return m
}

func unchanged(source string) string { return source }

// api reads the public packages' declarations, passing each file through rewrite.
func (m goModule) api(t *testing.T, rewrite func(source string) string) *apidiff.Module {
	t.Helper()
	api := &apidiff.Module{Path: modulePath}
	for _, p := range m.public {
		var files []*ast.File
		for _, name := range p.GoFiles {
			file, err := parser.ParseFile(m.files, name, rewrite(readFile(t, p.Dir, name)), parser.SkipObjectResolution)
			expect.NoError(t, err)
			files = append(files, file)
		}
		checked, err := (&types.Config{Importer: m.importer, IgnoreFuncBodies: true}).Check(p.ImportPath, m.files, files, nil)
		expect.NoError(t, err)
		api.Packages = append(api.Packages, checked)
	}
	return api
}
