package e2e_test

import (
	"context"
	"encoding/json"
	"io"
	"net/http"
	"net/http/cookiejar"
	"net/http/httptest"
	"os"
	"os/exec"
	"path/filepath"
	"regexp"
	"strings"
	"testing"
	"time"

	"github.com/chromedp/chromedp"

	"github.com/qubital/qubital-auth/internal/dev/devidp"
	"github.com/qubital/qubital-auth/internal/testkit/apptest"
	"github.com/qubital/qubital-auth/internal/testkit/testenv"
)

var printedURL = regexp.MustCompile(`http://\S+`)

// devServer is the binary's dev command, and a newcomer in front of it.
type devServer struct {
	*testenv.Process
	t            *testing.T
	demo, origin string
	visitor      *http.Client
	tab          context.Context
}

func startDevServer(t *testing.T, environ ...string) *devServer {
	t.Helper()
	return startDevServerOn(t, "127.0.0.1:0", environ...)
}

func startDevServerOn(t *testing.T, address string, environ ...string) *devServer {
	t.Helper()
	d := &devServer{t: t, Process: testenv.Start(t, testenv.Command{
		Path: testenv.Binary(t), Args: []string{"dev", "--listen", address}, Env: environ,
	})}
	apptest.Eventually(t, "dev prints its URL", func() bool { return strings.Contains(d.Log(), "/dev/\n") })
	d.demo = printedURL.FindString(d.Log())
	d.origin = strings.TrimSuffix(d.demo, "/dev/")
	jar, err := cookiejar.New(nil)
	d.must(err)
	d.visitor = &http.Client{Jar: jar, Timeout: time.Minute}
	return d
}

func (d *devServer) must(err error) {
	d.t.Helper()
	if err != nil {
		d.t.Fatal(err)
	}
}

func (d *devServer) wantIn(text string, wanted ...string) {
	d.t.Helper()
	for _, want := range wanted {
		if !strings.Contains(text, want) {
			d.t.Fatalf("%q is not in:\n%s", want, text)
		}
	}
}

// fetch follows redirects, and returns the status line and the body. With a body it posts.
func (d *devServer) fetch(target, body string, edits ...func(*http.Request)) string {
	d.t.Helper()
	request, err := http.NewRequest(map[bool]string{true: http.MethodGet, false: http.MethodPost}[body == ""], target, strings.NewReader(body))
	d.must(err)
	request.Header.Set("Content-Type", "application/json")
	for _, edit := range edits {
		edit(request)
	}
	response, err := d.visitor.Do(request)
	d.must(err)
	defer response.Body.Close()
	content, err := io.ReadAll(response.Body)
	d.must(err)
	return response.Status + "\n" + string(content)
}

func (d *devServer) browse(steps ...chromedp.Action[chromedp.Void]) {
	d.t.Helper()
	if d.tab == nil {
		d.tab = testenv.Browser(d.t)
	}
	testenv.Drive(d.t, d.tab, steps...)
}

// openTab is for leaving a final page, whose own attempt to open the app would cancel a navigation.
func (d *devServer) openTab(target string) {
	d.t.Helper()
	tab, closeTab := chromedp.NewContext(d.tab)
	d.t.Cleanup(closeTab)
	d.tab = tab
	d.browse(chromedp.Navigate(target))
}

func (d *devServer) await(selector chromedp.CSS) {
	d.t.Helper()
	_, err := testenv.OnElement(d.tab, string(selector), `""`)
	d.must(err)
	d.browse(chromedp.WaitVisible(selector))
}

func (d *devServer) click(selectors ...chromedp.CSS) {
	d.t.Helper()
	for _, selector := range selectors {
		d.await(selector)
		d.browse(chromedp.Click(selector))
	}
}

func (d *devServer) see(selector chromedp.CSS, wanted ...string) {
	d.t.Helper()
	d.await(selector)
	text := testenv.Read(d.t, d.tab, chromedp.Text(selector))
	d.wantIn(text, wanted...)
}

// loginRun is the binary's login command.
type loginRun struct {
	server *devServer
	cmd    *exec.Cmd
	stdin  io.WriteCloser
	stdout strings.Builder
	stderr string
	url    string
}

func (d *devServer) login(flags ...string) *loginRun {
	d.t.Helper()
	run := &loginRun{server: d, stderr: filepath.Join(d.t.TempDir(), "stderr")}
	run.cmd = exec.CommandContext(d.t.Context(), testenv.Binary(d.t), append([]string{"login", "--no-browser", "--timeout", "90s", "--url", d.demo}, flags...)...)
	stderr, err := os.Create(run.stderr)
	d.must(err)
	defer stderr.Close()
	run.cmd.Stdout, run.cmd.Stderr = &run.stdout, stderr
	run.stdin, err = run.cmd.StdinPipe()
	d.must(err)
	d.must(run.cmd.Start())
	apptest.Eventually(d.t, "login speaks", func() bool { return run.prompts() != "" })
	run.url = printedURL.FindString(run.prompts())
	return run
}

func (r *loginRun) prompts() string {
	content, err := os.ReadFile(r.stderr)
	r.server.must(err)
	return string(content)
}

func (r *loginRun) paste(line string) {
	_, err := io.WriteString(r.stdin, line+"\n")
	r.server.must(err)
}

func (r *loginRun) wantExit(status int, wanted ...string) {
	r.server.t.Helper()
	if err := r.cmd.Wait(); r.cmd.ProcessState.ExitCode() != status {
		r.server.t.Fatalf("login ended with %v, want status %d:\n%s", err, status, r.prompts())
	}
	r.server.wantIn(r.stdout.String()+r.prompts(), wanted...)
}

const (
	pickDemoOwner   = `button[value="owner@example.test"]`
	loginGreetsDemo = "Signed in as Demo Owner <owner@example.test>"
)

func TestDevOffersPasskeysOnLocalhost(t *testing.T) {
	d := startDevServerOn(t, "localhost:0")
	d.wantIn(d.origin, "http://localhost:")
	d.fetch(d.origin+"/auth/login?provider=workos&login_hint=owner@example.test", "")
	d.wantIn(d.fetch(d.origin+"/auth/account", ""), "/auth/account/passkeys")
}

func TestDevPrintsOneURLAndAnswersOnlyLoopbackNames(t *testing.T) {
	d := startDevServer(t)
	d.wantIn(d.fetch(d.demo, ""), "200 OK", "Development only", "qubital-auth login --url "+d.origin, "development-admin-token")
	if urls := printedURL.FindAllString(d.Log(), -1); len(urls) != 1 {
		t.Errorf("dev printed %v", urls)
	}
	d.wantIn(d.fetch(d.demo, "", func(r *http.Request) { r.Host = "elsewhere.example.test" }), "421 Misdirected")
}

func TestDevRefusesANonLoopbackAddress(t *testing.T) {
	for _, flag := range []string{"--listen", "--admin-listen"} {
		// The port is out of range, so nothing could be bound even without the guard.
		output, err := exec.Command(testenv.Binary(t), "dev", flag, "0.0.0.0:99999").CombinedOutput()
		if err == nil || !strings.Contains(string(output), flag+" must be a loopback address") {
			t.Errorf("%s: got %v, %s", flag, err, output)
		}
	}
}

func TestDevUsesWorkOSCredentialsInPlaceOfTheStandIn(t *testing.T) {
	emulator := testenv.Emulator(t, testenv.EmulatorSeed{Users: []testenv.EmulatorUser{{Email: "emulated@example.test", EmailVerified: true}}})
	const ownToken = "an-admin-token-that-must-not-be-shown"
	d := startDevServer(t, "QUBITAL_WORKOS_BASE_URL="+emulator.URL, "QUBITAL_WORKOS_API_KEY="+emulator.APIKey,
		"QUBITAL_WORKOS_CLIENT_ID="+emulator.ClientID, "QUBITAL_ADMIN_TOKEN="+ownToken)
	d.wantIn(d.fetch(d.origin+"/auth/login", ""), "authenticated successfully", "emulated@example.test")
	d.wantIn(d.fetch(d.origin+"/dev/idp/google/jwks", ""), "404 Not Found")
	if page := d.fetch(d.demo, ""); strings.Contains(page, "ID token") || strings.Contains(page, ownToken) {
		t.Errorf("the demo page shows what it should not:\n%s", page)
	}
}

func TestDevPrintsInvitationsAndSecurityMail(t *testing.T) {
	d := startDevServer(t)
	d.fetch(d.origin+"/auth/login?provider=workos&login_hint=owner@example.test", "")
	var session apptest.Result
	d.must(json.Unmarshal([]byte(strings.TrimPrefix(d.fetch(d.origin+"/auth/session", ""), "200 OK")), &session))
	d.fetch(d.origin+"/auth/organizations/"+session.Organization.ID+"/invitations", `{"email":"member@example.test","role":"member"}`)
	apptest.Eventually(t, "the invitation is printed", func() bool { return strings.Contains(d.Log(), "Invitation for member@example.test") })
	d.wantIn(d.fetch(printedURL.FindAllString(d.Log(), -1)[1], ""), "200 OK", "member@example.test")

	var err error
	d.visitor.Jar, err = cookiejar.New(nil)
	d.must(err)
	d.fetch(d.origin+"/auth/login?provider=workos&login_hint=owner@example.test", "")
	apptest.Eventually(t, "the second browser is reported", func() bool { return strings.Contains(d.Log(), d.origin+"/auth/account#devices\n") })
	d.wantIn(d.Log(), "Security mail for owner@example.test:\n  Subject: A new device signed in")
}

func TestTheDemoPageTriesEveryWayIn(t *testing.T) {
	d := startDevServer(t)
	signedInAs := func(wanted ...string) {
		t.Helper()
		d.see("#signed-in", wanted...)
		d.click("#sign-out")
		d.see("#signed-out", "Try signing in")
	}
	d.browse(chromedp.Navigate(strings.Replace(d.demo, "127.0.0.1", "localhost", 1)))
	d.click("#sign-in", "#decline")
	d.see("#error.notice", "access_denied")

	d.click("#sign-in", pickDemoOwner, "#final-page")
	d.see(".panel", "You have authenticated successfully on Qubital")
	d.click("#open")
	signedInAs("Demo Owner", "workos")

	d.click("#hosted", `a[href*="provider=workos"]`, pickDemoOwner, "#open")
	signedInAs("Demo Owner")
	d.click("#google", pickDemoOwner)
	signedInAs("Demo Owner", "google")
	d.click("#google-token")
	signedInAs("Demo Owner", "google")
	d.click("#firebase-token")
	signedInAs("Demo Owner", "firebase")
	d.click("#organizations", "#choices button:last-child")
	signedInAs("Demo Consultant", "Demo Labs")

	d.click("#second-factor")
	d.see("#step", devidp.StepCode)
	d.browse(chromedp.SendKeys(chromedp.CSS("#code"), devidp.StepCode))
	d.click("#verify", "#signed-in #account")
	d.see("main:not(:has(#signed-in))", "second-factor@example.test")
}

func TestLoginAgainstDevEndsSignedInOrCancelled(t *testing.T) {
	d := startDevServer(t)

	byLoopback := d.login("--provider", "workos")
	d.must(byLoopback.stdin.Close())
	d.browse(chromedp.Navigate(byLoopback.url))
	d.click(pickDemoOwner, "#open")
	d.see("#outcome", "You are signed in")
	byLoopback.wantExit(0, loginGreetsDemo)

	byLink := d.login("--redirect-uri", apptest.DeepRedirect)
	d.browse(chromedp.Navigate(byLink.url))
	link := testenv.Read(d.t, d.tab, chromedp.JavascriptAttribute[string](chromedp.CSS("#open"), "href"))
	byLink.paste("not a link")
	byLink.paste(link)
	byLink.wantExit(0, "Not accepted: that is neither", loginGreetsDemo)

	byCode := d.login("--json")
	d.openTab(byCode.url)
	code := testenv.Read(d.t, d.tab, chromedp.TextContent(chromedp.CSS("#code")))
	byCode.paste(code)
	byCode.wantExit(0)
	var printed apptest.Result
	d.must(json.Unmarshal([]byte(byCode.stdout.String()), &printed))
	d.wantIn(d.fetch(d.origin+"/auth/session", "", func(r *http.Request) { r.Header.Set("Authorization", "Bearer "+printed.AccessToken) }),
		"owner@example.test", `"clientId":"desktop"`)

	cancelled := d.login()
	d.openTab(cancelled.url)
	d.click("#cancel")
	cancelled.wantExit(1, "access_denied")
}

func TestLoginSaysWhyItCannotGoOn(t *testing.T) {
	d := startDevServer(t)
	other := httptest.NewServer(http.NotFoundHandler())
	defer other.Close()
	d.login("--url", other.URL).wantExit(1, "no qubital-auth answers at "+other.URL, "404")
	d.login("--client-id", "nobody").wantExit(1, "unknown_client")
	d.login("--timeout", "200ms").wantExit(1, "nobody signed in within 200ms")
}

func TestDevWorksUnderTheNameLocalhost(t *testing.T) {
	d := startDevServer(t)
	alias := strings.Replace(d.origin, "127.0.0.1", "localhost", 1)
	d.wantIn(d.fetch(alias+"/auth/login?provider=workos&login_hint=owner@example.test", ""), "200 OK", "authenticated successfully")

	run := d.login("--url", alias)
	d.browse(chromedp.Navigate(run.url))
	d.click(`a[href*="provider=workos"]`, pickDemoOwner, "#open")
	run.wantExit(0, loginGreetsDemo)
}
