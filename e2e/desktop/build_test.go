package desktop_test

import (
	"os"
	"os/exec"
	"path/filepath"
	"strings"
	"testing"

	"github.com/qubital/qubital-auth/internal/testkit/expect"
	"github.com/qubital/qubital-auth/internal/testkit/testenv"
)

const (
	module     = "github.com/qubital/qubital-auth/"
	exampleDir = "client/examples/desktop"
)

func goWithoutCgo(t *testing.T, system string, args ...string) string {
	t.Helper()
	cmd := exec.CommandContext(t.Context(), testenv.Need(t, "go"), append([]string{args[0], "-race=false", "-buildvcs=false"}, args[1:]...)...)
	cmd.Env = append(os.Environ(), "CGO_ENABLED=0", "GOOS="+system)
	output, err := cmd.CombinedOutput()
	if err != nil {
		t.Fatalf("go %s for %s: %v\n%s", args[0], system, err, output)
	}
	return string(output)
}

func buildExample(t *testing.T, system string) string {
	t.Helper()
	// Opening the sources keeps go test from repeating a cached pass after an edit.
	for _, dir := range []string{"client", "client/desktop", exampleDir} {
		_, err := os.ReadDir(filepath.Join(testenv.RepoRoot(), dir))
		expect.NoError(t, err)
	}
	program := filepath.Join(t.TempDir(), "hello")
	goWithoutCgo(t, system, "build", "-o", program, module+exampleDir)
	return program
}

func TestTheKitBuildsWithoutCgoAndImportsNothingOfTheServer(t *testing.T) {
	t.Parallel()
	for _, system := range []string{"linux", "darwin", "windows"} {
		buildExample(t, system)
		imports := goWithoutCgo(t, system, "list", "-deps", module+exampleDir)
		if !strings.Contains(imports, module+"client/desktop\n") {
			t.Fatalf("the example does not import the kit:\n%s", imports)
		}
		for imported := range strings.Lines(imports) {
			if strings.HasPrefix(imported, module) && !strings.HasPrefix(imported, module+"client") {
				t.Errorf("on %s the kit imports %s", system, imported)
			}
		}
	}
}

func TestTheGuideShowsTheExampleThatIsRun(t *testing.T) {
	t.Parallel()
	source, err := os.ReadFile(filepath.Join(testenv.RepoRoot(), exampleDir, "main.go"))
	expect.NoError(t, err)
	guide, err := os.ReadFile(filepath.Join(testenv.RepoRoot(), "docs", "desktop.md"))
	expect.NoError(t, err)
	if _, run, found := strings.Cut(string(source), "\nfunc run("); !found || !strings.Contains(string(guide), "```go\nfunc run("+run+"```") {
		t.Error("docs/desktop.md does not show the example's func run")
	}
}
