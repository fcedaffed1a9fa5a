// Package guides_test follows each page of docs/guides as its reader would. The
// commands, the files and the expected output all come from the Markdown.
package guides_test

import (
	"net/url"
	"os"
	"path/filepath"
	"strings"
	"testing"

	"github.com/qubital/qubital-auth/internal/testkit/apptest"
	"github.com/qubital/qubital-auth/internal/testkit/expect"
	"github.com/qubital/qubital-auth/internal/testkit/testenv"
)

func TestMain(m *testing.M) { testenv.Main(m) }

// followers has the test of each page.
var followers = map[string]func(*testing.T, *reader){
	"install.md":       install,
	"desktop-app.md":   desktopApp,
	"internal-tool.md": internalTool,
	"production.md":    production,
}

// notRun has every command block that no test runs, by its first words, with the reason.
var notRun = map[string]string{
	"git clone REPOSITORY_URL":                            "the checkout stands in for the clone, which would lack uncommitted changes and be compiled anew",
	`cd "$HOME/qubital-auth" && tools/go-tool task build`: "it compiles the server six times",
	"git config --global url.":                            "it compiles the server anew, so TestGoInstallGivesABinaryThatSignsIn does it among the soak tests",
	"sudo install -m 644 qubital-auth.conf":               "it changes the machine's nginx, so the test gives the same file to a private one",
	`sudo install "$(command -v qubital-auth)"`:           "it changes the machine's services; the tests of deploy check the unit",
}

// place is what a test has in place of the reader's ports, servers and credentials.
type place struct {
	gateway, admin, site, tool, front string
	postgres, redis                   string
	postgresAdmin                     string
	workOS                            testenv.EmulatorServer
	certificate                       testenv.Certificate
}

// substitutions are all that a test changes in a guide.
func (p place) substitutions() *strings.Replacer {
	return strings.NewReplacer(
		"$HOME/qubital-auth", testenv.RepoRoot(),

		"127.0.0.1:8080", p.gateway,
		"127.0.0.1:9090", p.admin,
		"127.0.0.1:8081", p.site,
		"localhost:8081", onLocalhost(p.site),
		"127.0.0.1:3000", p.tool,
		"listen 443", "listen "+p.front,
		"https://auth.example.com", "https://"+p.atFront("auth"),
		"https://app.example.com", "https://"+p.atFront("app"),
		"auth.example.com", "auth."+domain,
		"127.0.0.1:5432", p.postgres,
		"127.0.0.1:6379", p.redis,
		"https://api.workos.com", p.workOS.URL,

		"postgres:ADMIN_PASSWORD", p.postgresAdmin,
		"WORKOS_CLIENT_ID", p.workOS.ClientID,
		"WORKOS_API_KEY", p.workOS.APIKey,
		"/etc/ssl/example.com/fullchain.pem", p.certificate.File,
		"/etc/ssl/example.com/privkey.pem", p.certificate.KeyFile,
	)
}

// domain stands in for example.com. Chromium and curl find its hosts on loopback.
const domain = "example.localhost"

func (p place) atFront(host string) string {
	return strings.Replace(p.front, "127.0.0.1", host+"."+domain, 1)
}

func onLocalhost(addr string) string { return strings.Replace(addr, "127.0.0.1", "localhost", 1) }

func TestEveryGuideWorksAsWritten(t *testing.T) {
	t.Parallel()
	pages, err := os.ReadDir(guidesDir())
	expect.NoError(t, err)
	expect.Equal(t, "the number of guides", len(pages), len(followers))
	for name, follow := range followers {
		t.Run(name, func(t *testing.T) {
			t.Parallel()
			r := newReader(t, name)
			follow(t, r)
			r.finish()
		})
	}
}

// An excuse is matched by a block's first words, so it could come to cover others, or none.
func TestEachExcuseCoversOneBlock(t *testing.T) {
	t.Parallel()
	var blocks []block
	for name := range followers {
		blocks = append(blocks, blocksOf(readGuide(t, name))...)
	}
	for start := range notRun {
		covered := 0
		for _, b := range blocks {
			if strings.HasPrefix(b.text, start) {
				covered++
			}
		}
		expect.Equal(t, "the number of blocks that begin with "+start, covered, 1)
	}
}

func install(t *testing.T, r *reader) {
	r.env = append(r.env, "GOPATH="+t.TempDir(), "GOBIN=")
	r.run()
}

func desktopApp(t *testing.T, r *reader) {
	user := testenv.NewUserSession(t)
	user.StartBus()
	user.StartKeychain()
	testenv.Need(t, "xdg-open")
	r.has(testenv.Binary(t))
	r.env = append(r.env, user.Env...)

	r.leaveRunning(r.gateway)
	r.save()
	r.run()

	r.runWhile(func() {
		apptest.Eventually(t, "the app opens the browser", func() bool { return len(user.Opened()) > 0 })
		browser := r.browser()
		browser.visit(user.Opened()[0])
		browser.choose("Continue with Google", "Demo Owner", "Open Qubital")
		browser.sees("You are signed in")
	})
	r.run()
	expect.Equal(t, "the number of pages that the app opened", len(user.Opened()), 1)

	const appID = "com.example.Notes"
	kept := user.Secrets(appID)
	r.run()
	if left := user.Secrets(appID); kept == "" || left != "" {
		t.Errorf("the keychain held %d bytes before the sign-out, and %d after it", len(kept), len(left))
	}
}

func internalTool(t *testing.T, r *reader) {
	r.has(testenv.Binary(t), testenv.Need(t, "nginx"), testenv.Need(t, "curl"))

	r.leaveRunning(r.gateway)
	r.save()
	r.leaveRunning(r.site)
	r.run()

	const page = "http://localhost:8081/reports"
	browser := r.browser()
	browser.open(page)
	browser.choose("Continue with Google", "Demo Consultant", "Demo Studio")
	browser.sees("Hello, consultant@example.test")
	browser.isAt(page)

	browser.choose("Leave the tool", "Sign out")
	browser.choose("Continue with Google", "Demo Member")
	browser.sees("You don’t have access")
}

func production(t *testing.T, r *reader) {
	r.has(testenv.Binary(t), testenv.PostgresTool(t, "psql"), testenv.Need(t, "openssl"), testenv.Need(t, "curl"))
	postgres := testenv.Postgres(t)
	superuser, err := url.Parse(postgres.URL)
	expect.NoError(t, err)
	r.postgres, r.postgresAdmin, r.redis = postgres.Addr, superuser.User.String(), testenv.Redis(t).Addr
	r.workOS = *testenv.Emulator(t, testenv.EmulatorSeed{Users: []testenv.EmulatorUser{
		{Email: "owner@example.com", EmailVerified: true, FirstName: "Demo", LastName: "Owner"},
	}}, "--redirect-hosts", "auth."+domain)
	r.certificate = testenv.NewCertificate(t, "auth."+domain)
	r.env = append(r.env, "CURL_CA_BUNDLE="+r.certificate.File)

	r.run()
	r.save()
	r.run()
	r.run()
	r.leaveRunning(r.gateway)
	testenv.Nginx(t, "include "+filepath.Join(r.dir, r.save())+";")
	r.run()

	browser := r.browser(testenv.ServedAt(r.front, r.certificate))
	browser.open("https://auth.example.com/auth/login")
	browser.sees("You have authenticated successfully")
	r.run()
}
