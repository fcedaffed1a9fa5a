package upgrade_test

import (
	"net/http/httptest"
	"os/exec"
	"slices"
	"strings"
	"testing"

	"github.com/qubital/qubital-auth/internal/dev/devidp"
	"github.com/qubital/qubital-auth/internal/testkit/apptest"
	"github.com/qubital/qubital-auth/internal/testkit/expect"
	"github.com/qubital/qubital-auth/internal/testkit/testenv"
)

// deployment is one database, Redis and stand-in provider, for binaries of any version.
type deployment struct {
	t           *testing.T
	release     *testenv.Release
	databaseURL string
	idp         *devidp.Server
	idpAddr     string
	// environ holds only settings that every release knows.
	environ []string
}

// replica is a running `qubital-auth serve`.
type replica struct {
	*apptest.Env
	name    string
	process *testenv.Process
}

// eachRelease gives a test an empty deployment for each release and kind of database.
func eachRelease(t *testing.T, test func(*testing.T, *deployment)) {
	t.Helper()
	eachDialect(t, func(t *testing.T, d dialect) {
		for _, release := range testenv.Releases {
			t.Run(release.String(), func(t *testing.T) { test(t, newDeployment(t, release, d.newDatabase(t))) })
		}
	})
}

func newDeployment(t *testing.T, release *testenv.Release, databaseURL string) *deployment {
	t.Helper()
	server := httptest.NewUnstartedServer(nil)
	t.Cleanup(server.Close)
	idpAddr := server.Listener.Addr().String()
	idp, err := devidp.New(devidp.Options{BaseURL: "http://" + idpAddr, RedirectURIs: []string{publicURL + "/auth/callback"}})
	expect.NoError(t, err)
	server.Config.Handler = idp
	server.Start()
	return &deployment{t: t, release: release, databaseURL: databaseURL, idp: idp, idpAddr: idpAddr, environ: []string{
		"QUBITAL_PUBLIC_URL=" + publicURL,
		"QUBITAL_APP_URL=" + apptest.AppURL,
		"QUBITAL_SECRET=a secret for tests, of 32 characters or more",
		"QUBITAL_ADMIN_TOKEN=" + adminToken,
		"QUBITAL_DATABASE_URL=" + databaseURL,
		"QUBITAL_REDIS_URL=" + testenv.Redis(t).URL,
		"QUBITAL_RATE_LIMIT_ATTEMPTS_PER_MINUTE=1000000",
		"QUBITAL_RATE_LIMIT_STARTS_PER_MINUTE=1000000",
		// A crowded machine must not turn a retry into a reuse.
		"QUBITAL_SESSION_REFRESH_GRACE=5m",
		"QUBITAL_WORKOS_BASE_URL=" + idp.WorkOSURL(),
		"QUBITAL_WORKOS_API_KEY=" + devidp.WorkOSAPIKey,
		"QUBITAL_WORKOS_CLIENT_ID=" + devidp.WorkOSClientID,
		"QUBITAL_GOOGLE_ISSUER=" + idp.GoogleIssuer(),
		"QUBITAL_GOOGLE_CLIENT_IDS=" + devidp.GoogleClientID,
		"QUBITAL_GOOGLE_CLIENT_SECRET=" + devidp.GoogleClientSecret,
	}}
}

// startRelease must come before today's binary migrates, as a release refuses to start on a newer schema.
func (d *deployment) startRelease(environ ...string) replica {
	d.t.Helper()
	return d.serve("release", d.release.Binary(d.t), environ)
}

func (d *deployment) startToday(environ ...string) replica {
	d.t.Helper()
	return d.serve("today", testenv.Binary(d.t), environ)
}

func (d *deployment) serve(name, binary string, environ []string) replica {
	d.t.Helper()
	addr, adminAddr := testenv.FreeAddr(d.t), testenv.FreeAddr(d.t)
	r := replica{name: name, Env: d.attach(d.t, "http://"+addr, "http://"+adminAddr)}
	r.process = testenv.Start(d.t, testenv.Command{
		Path:  binary,
		Args:  []string{"serve", "--listen", addr, "--admin-listen", adminAddr},
		Env:   slices.Concat(d.environ, environ),
		Ready: testenv.Listening(addr),
	})
	d.t.Cleanup(r.Stop)
	return r
}

func (d *deployment) attach(t *testing.T, url, adminURL string) *apptest.Env {
	t.Helper()
	return apptest.Attach(t, apptest.Remote{PublicURL: publicURL, DatabaseURL: d.databaseURL, URL: url, AdminURL: adminURL, IDP: d.idp})
}

// run returns the output of a command that must succeed.
func (d *deployment) run(binary string, args ...string) []byte {
	d.t.Helper()
	var complaints strings.Builder
	cmd := exec.CommandContext(d.t.Context(), binary, args...)
	cmd.Env, cmd.Stderr = d.environ, &complaints
	output, err := cmd.Output()
	if err != nil {
		d.t.Fatalf("%v: %v\n%s", args, err, &complaints)
	}
	return output
}

// Stop shuts the process down as a rolling upgrade does.
func (r replica) Stop() {
	r.Env.Stop()
	r.process.Stop()
}

// in returns the same replica, reporting its failures to a subtest.
func (r replica) in(t *testing.T) replica {
	t.Helper()
	env := *r.Env
	env.T, r.Env = t, &env
	return r
}

// bothWays runs a subtest with each version in each part.
func bothWays(t *testing.T, release, today replica, test func(t *testing.T, first, second replica)) {
	t.Helper()
	for _, pair := range [][2]replica{{release, today}, {today, release}} {
		t.Run(pair[0].name+" then "+pair[1].name, func(t *testing.T) { test(t, pair[0].in(t), pair[1].in(t)) })
	}
}
