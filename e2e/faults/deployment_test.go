package faults

import (
	"context"
	"fmt"
	"net/http"
	"os"
	"slices"
	"strings"
	"syscall"
	"testing"

	"github.com/qubital/qubital-auth/internal/dev/devidp"
	"github.com/qubital/qubital-auth/internal/testkit/apptest"
	"github.com/qubital/qubital-auth/internal/testkit/expect"
	"github.com/qubital/qubital-auth/internal/testkit/testenv"
)

// deployment is replicas of `qubital-auth serve` that share their stores.
type deployment struct {
	t *testing.T
	// front is the address in public_url. Nothing listens there until behindNginx.
	front    string
	workOS   *workOS
	settings []string
	replicas []*replica
	// entrances are where clients send their requests.
	entrances []string
	// service is the address of the Live service, if there is one.
	service   string
	transport *http.Transport
}

type replica struct {
	*testenv.Process
	addr string
}

// newDeployment starts no replica. Each of settings is KEY=value, where KEY is a
// variable without its prefix.
func newDeployment(t *testing.T, databaseURL, redisURL string, settings ...string) *deployment {
	t.Helper()
	d := &deployment{t: t, front: testenv.FreeAddr(t), transport: &http.Transport{MaxIdleConnsPerHost: 16}}
	d.workOS = startWorkOS(t, "http://"+d.front+"/auth/callback")
	d.settings = append([]string{
		"PUBLIC_URL=http://" + d.front,
		"APP_URL=" + apptest.AppURL,
		"SECRET=a secret for tests, of 32 characters or more",
		"ADMIN_LISTEN=",
		"DATABASE_URL=" + databaseURL,
		"REDIS_URL=" + redisURL,
		"CLIENTS=" + clients,
		"TRUSTED_PROXIES=127.0.0.1",
		"RATE_LIMIT_ATTEMPTS_PER_MINUTE=1000000",
		"RATE_LIMIT_STARTS_PER_MINUTE=1000000",
		// A crowded machine must not turn a client's retry into a reuse.
		"SESSION_REFRESH_GRACE=5m",
		"WORKOS_BASE_URL=" + d.workOS.WorkOSURL(),
		"WORKOS_API_KEY=" + devidp.WorkOSAPIKey,
		"WORKOS_CLIENT_ID=" + devidp.WorkOSClientID,
	}, settings...)
	return d
}

// oneReplica is a running deployment for tests that break no store.
func oneReplica(t *testing.T, settings ...string) *deployment {
	t.Helper()
	return newDeployment(t, testenv.PostgresURL(t), testenv.Redis(t).URL, settings...).start(1)
}

// launch runs a replica, without waiting for it or sending it traffic.
func (d *deployment) launch(overrides ...string) *replica {
	d.t.Helper()
	addr := testenv.FreeAddr(d.t)
	command := testenv.Command{Path: testenv.Binary(d.t), Args: []string{"serve", "--listen", addr}}
	for _, setting := range slices.Concat(d.settings, overrides) {
		command.Env = append(command.Env, "QUBITAL_"+setting)
	}
	r := &replica{Process: testenv.Start(d.t, command), addr: addr}
	d.t.Cleanup(d.transport.CloseIdleConnections)
	return r
}

// start launches all its replicas before it waits for any.
func (d *deployment) start(replicas int) *deployment {
	d.t.Helper()
	for range replicas {
		r := d.launch()
		d.replicas, d.entrances = append(d.replicas, r), append(d.entrances, r.addr)
	}
	for _, r := range d.replicas {
		d.awaitReady(r)
	}
	return d
}

func (d *deployment) awaitReady(r *replica) {
	d.t.Helper()
	eventually(d.t, "the replica is ready", func() bool {
		return d.send(r.addr, request{path: "/readyz"}).Status == http.StatusOK
	})
}

func (d *deployment) restart(r *replica) {
	d.t.Helper()
	r.Restart()
	d.awaitReady(r)
}

// With max_fails=0 nginx asks a replica again as soon as it is back. It repeats
// no POST that it has sent, so one that a replica drops is a failure.
const nginxConf = `
upstream replicas {
	%s
	keepalive 64;
	keepalive_requests 1000000;
}
server {
	listen %s;
	location / {
		proxy_pass http://replicas;
		proxy_http_version 1.1;
		proxy_set_header Connection "";
		proxy_set_header X-Forwarded-For $remote_addr;
		add_header X-Replica $upstream_addr always;
	}
}`

// behindNginx sends all later traffic through nginx, which takes the replicas in turn.
func (d *deployment) behindNginx() *deployment {
	d.t.Helper()
	var servers strings.Builder
	for _, r := range d.replicas {
		fmt.Fprintf(&servers, "server %s max_fails=0;\n", r.addr)
	}
	testenv.Nginx(d.t, fmt.Sprintf(nginxConf, &servers, d.front))
	d.entrances = []string{d.front}
	return d
}

// terminate sends SIGTERM, and does not wait.
func (r *replica) terminate(t *testing.T) {
	t.Helper()
	process, err := os.FindProcess(r.PID())
	expect.NoError(t, err)
	expect.NoError(t, process.Signal(syscall.SIGTERM))
}

func (r *replica) listening() bool { return testenv.Listening(r.addr)(context.Background()) == nil }
