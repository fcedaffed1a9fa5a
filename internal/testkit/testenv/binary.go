package testenv

import (
	"os"
	"path/filepath"
	"runtime"
	"strings"
)

const mainPackage = "./cmd/qubital-auth"

var sharedBinary shared[string]

// Binary builds qubital-auth, once for all tests of the package and without
// the race detector, and returns its path. It needs [Main].
func Binary(t T) string {
	t.Helper()
	skipIfShort(t)
	return sharedBinary.get(t, func(t T) string {
		watchSources(t)
		return build(t, RepoRoot(), "qubital-auth")
	})
}

// Go runs a subcommand of go in dir, and returns its output. It uses the flags
// of [Binary], and so shares what that has compiled.
func Go(t T, dir, subcommand string, args ...string) []byte {
	t.Helper()
	skipIfShort(t)
	output, err := Command{Path: "go", Args: append([]string{subcommand, "-race=false", "-buildvcs=false"}, args...), Dir: dir}.output()
	must(t, err)
	return output
}

func build(t T, source, name string) string {
	t.Helper()
	path := filepath.Join(tempDir(t), name)
	if runtime.GOOS == "windows" {
		path += ".exe"
	}
	Go(t, source, "build", "-o", path, mainPackage)
	return path
}

// watchSources opens the binary's directories. go test sees only the files that
// the test itself opens, and would otherwise repeat a cached pass after an edit.
func watchSources(t T) {
	t.Helper()
	dirs := Go(t, RepoRoot(), "list", "-deps", "-f", "{{if and .Module .Module.Main}}{{.Dir}}{{end}}", mainPackage)
	for dir := range strings.Lines(string(dirs)) {
		_, err := os.ReadDir(strings.TrimSpace(dir))
		must(t, err)
	}
}
