package js_test

import (
	"io/fs"
	"os"
	"os/exec"
	"path/filepath"
	"slices"
	"strings"
	"sync"
	"testing"

	"github.com/qubital/qubital-auth/internal/testkit/expect"
	"github.com/qubital/qubital-auth/internal/testkit/testenv"
)

// packFolder holds the tarball, which all tests share.
var packFolder string

func TestMain(m *testing.M) {
	var err error
	if packFolder, err = os.MkdirTemp("", "qubital-npm-"); err != nil {
		panic(err)
	}
	defer os.RemoveAll(packFolder)
	testenv.Main(m)
}

func run(t *testing.T, dir, program string, args ...string) {
	t.Helper()
	cmd := exec.CommandContext(t.Context(), testenv.Need(t, program), args...)
	cmd.Dir = dir
	if output, err := cmd.CombinedOutput(); err != nil {
		t.Fatalf("%s %s: %v\n%s", program, strings.Join(args, " "), err, output)
	}
}

func npm(t *testing.T, dir string, args ...string) {
	t.Helper()
	run(t, dir, "npm", slices.Concat(args, []string{
		"--offline", "--ignore-scripts", "--no-audit", "--no-fund", "--no-update-notifier", "--cache", filepath.Join(packFolder, "cache"),
	})...)
}

var installOnce sync.Once

// newProject returns a project outside the checkout that has the packed tarball
// installed, with these packages of tools beside it, and a copy of testdata.
func newProject(t *testing.T, packages ...string) string {
	t.Helper()
	testenv.Need(t, "npm")
	template := filepath.Join(packFolder, "project")
	installOnce.Do(func() {
		// Reading the sources also tells go test that its cached result depends on them.
		readTree(t, ".")
		npm(t, ".", "pack", "--pack-destination", packFolder)
		tarballs, err := filepath.Glob(filepath.Join(packFolder, "*.tgz"))
		expect.NoError(t, err)
		expect.NoError(t, os.CopyFS(template, os.DirFS("testdata")))
		expect.NoError(t, os.WriteFile(filepath.Join(template, "package.json"), []byte(`{"type": "module"}`), 0o600))
		npm(t, template, append([]string{"install"}, tarballs...)...)
	})
	project := t.TempDir()
	expect.NoError(t, os.CopyFS(project, os.DirFS(template)))
	for _, name := range packages {
		link := filepath.Join(project, "node_modules", name)
		expect.NoError(t, os.MkdirAll(filepath.Dir(link), 0o700))
		expect.NoError(t, os.Symlink(testenv.NodeModule(t, name), link))
	}
	return project
}

// readTree returns the text of a folder's files, by their paths within it.
func readTree(t *testing.T, folder string) map[string]string {
	t.Helper()
	files, tree := map[string]string{}, os.DirFS(folder)
	expect.NoError(t, fs.WalkDir(tree, ".", func(name string, entry fs.DirEntry, err error) error {
		if err != nil || entry.IsDir() {
			return err
		}
		content, err := fs.ReadFile(tree, name)
		files[name] = string(content)
		return err
	}))
	return files
}

func TestThePackageInstallsAloneAndShipsOnlyWhatItNeeds(t *testing.T) {
	t.Parallel()
	for name := range readTree(t, filepath.Join(newProject(t), "node_modules")) {
		inPackage, _ := strings.CutPrefix(name, "@qubital/auth/")
		top, _, _ := strings.Cut(inPackage, "/")
		if !slices.Contains([]string{".package-lock.json", "README.md", "package.json", "src", "types"}, top) {
			t.Errorf("installing the package brings %s", name)
		}
	}
}
