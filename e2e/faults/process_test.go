package faults

import (
	"bufio"
	"encoding/json"
	"fmt"
	"io"
	"net"
	"net/http"
	"strings"
	"testing"
	"time"

	"github.com/qubital/qubital-auth/internal/testkit/apptest"
	"github.com/qubital/qubital-auth/internal/testkit/expect"
)

func TestServeLogsJSONWithRequestIDs(t *testing.T) {
	t.Parallel()
	d := oneReplica(t)
	r, u := d.replicas[0], &users{deployment: d}
	s := u.mustSignIn(signInFlow.handoff)
	refusal := d.send(r.addr, refreshGrant("not-a-token"))
	r.Stop()

	statusByID := map[string]int{}
	for line := range strings.Lines(r.Log()) {
		var record struct {
			Time, Level, Msg string
			Status           int
			RequestID        string `json:"request_id"`
		}
		if err := json.Unmarshal([]byte(line), &record); err != nil || record.Time == "" || record.Level == "" || record.Msg == "" {
			t.Errorf("not a JSON record: %s", line)
		}
		if record.Msg != "request" {
			continue
		}
		if _, seen := statusByID[record.RequestID]; seen || record.RequestID == "" {
			t.Errorf("a request has no id of its own: %s", line)
		}
		statusByID[record.RequestID] = record.Status
	}
	if id := decode[struct{ RequestID string }](refusal).RequestID; statusByID[id] != http.StatusBadRequest {
		t.Errorf("the id %q in a refusal leads to no record of it", id)
	}
	if strings.Contains(r.Log(), s.refreshToken) {
		t.Error("the log holds a refresh token")
	}
}

func TestServeHasNoDevelopmentRoute(t *testing.T) {
	t.Parallel()
	d := oneReplica(t)
	for _, r := range []request{
		{path: "/dev"},
		{path: "/dev/"},
		{path: "/dev/idp/workos/user_management/authorize"},
		{path: "/dev/idp/google/jwks"},
		{path: "/dev/idp/id-token", method: http.MethodPost},
	} {
		if a := d.send(d.entrances[0], r); a.Status != http.StatusNotFound {
			t.Errorf("%s answered %s", r.path, a)
		}
	}
}

func TestBadSettingsAreAllNamedAtOnce(t *testing.T) {
	t.Parallel()
	r := newDeployment(t, "mysql://127.0.0.1/auth", "memcached://127.0.0.1").launch("SECRET=too-short", "SESSION_IDLE=soon", "SIGNUP_MOOD=open")
	if status := r.Wait(); status <= 0 {
		t.Errorf("the exit status is %d", status)
	}
	for _, setting := range []string{"database_url", "redis_url", "secret", "session.idle", "QUBITAL_SIGNUP_MOOD"} {
		if !strings.Contains(r.Log(), setting) {
			t.Errorf("%s is not named", setting)
		}
	}
}

func TestSIGTERMLetsASignInFinish(t *testing.T) {
	t.Parallel()
	d := oneReplica(t)
	r, u := d.replicas[0], &users{deployment: d}
	f := u.newFlow()
	var proof apptest.Proof
	eventually(t, "the app has its code", func() (ok bool) { proof, ok = f.obtainCode(); return ok })
	arrived, release := d.workOS.hold()
	finished := make(chan answer, 1)
	go func() { finished <- d.send(r.addr, postJSON("/auth/finish", proof)) }()
	eventually(t, "the sign-in waits for WorkOS", arrived)

	r.terminate(t)
	eventually(t, "the replica stops listening", func() bool { return !r.listening() })
	release()
	if a := <-finished; decode[apptest.Result](a).AccessToken == "" {
		t.Errorf("the sign-in ended in %s", a)
	}
	if status := r.Wait(); status != 0 {
		t.Errorf("the exit status is %d", status)
	}
}

func TestSIGTERMServesTheConnectionsThatAProxyHolds(t *testing.T) {
	t.Parallel()
	d := oneReplica(t)
	r := d.replicas[0]
	// Connections are accepted in order, so an answer on the second vouches for the first.
	unused, idle := dial(t, r.addr), dial(t, r.addr)
	if _, err := idle.exchange(health); err != nil {
		t.Fatal(err)
	}

	signalled := time.Now()
	r.terminate(t)
	eventually(t, "the replica stops listening", func() bool { return !r.listening() })
	for name, c := range map[string]*connection{"unused": unused, "idle": idle} {
		// The replica waits for a second, which a crowded machine may miss.
		if status, err := c.exchange(health); status != http.StatusOK && time.Since(signalled) < time.Second {
			t.Errorf("the %s connection got %d, %v", name, status, err)
		}
	}
	if status := r.Wait(); status != 0 {
		t.Errorf("the exit status is %d", status)
	}
}

func TestSIGTERMServesTheConnectionsThatWaitToBeAccepted(t *testing.T) {
	t.Parallel()
	d := oneReplica(t)
	r := d.replicas[0]
	r.Pause()
	waiting := make([]*connection, 100)
	for i := range waiting {
		waiting[i] = dial(t, r.addr)
		_, err := fmt.Fprint(waiting[i], health)
		expect.NoError(t, err)
	}
	r.terminate(t)
	r.Resume()
	for i, c := range waiting {
		if status, err := c.readStatus(); status != http.StatusOK {
			t.Fatalf("connection %d got %d, %v", i, status, err)
		}
	}
}

func TestReadinessFailsForTheShutdownDelayWhileRequestsAreServed(t *testing.T) {
	t.Parallel()
	d := oneReplica(t, "SHUTDOWN_DELAY=2m")
	r, u := d.replicas[0], &users{deployment: d}
	defer r.Kill()
	r.terminate(t)
	eventually(t, "readiness fails", func() bool {
		return strings.Contains(d.send(r.addr, request{path: "/readyz"}).Body, "shutting down")
	})
	u.mustSignIn(signInFlow.relay)
}

const health = "GET /healthz HTTP/1.1\r\nHost: test\r\n\r\n"

// connection is for what net/http's client will not do.
type connection struct {
	net.Conn
	reader *bufio.Reader
}

func dial(t *testing.T, addr string) *connection {
	t.Helper()
	conn, err := net.Dial("tcp", addr)
	expect.NoError(t, err)
	t.Cleanup(func() { _ = conn.Close() })
	expect.NoError(t, conn.SetDeadline(time.Now().Add(patience)))
	return &connection{conn, bufio.NewReader(conn)}
}

func (c *connection) exchange(text string) (status int, err error) {
	if _, err := fmt.Fprint(c, text); err != nil {
		return 0, err
	}
	return c.readStatus()
}

func (c *connection) readStatus() (int, error) {
	response, err := http.ReadResponse(c.reader, nil)
	if err != nil {
		return 0, err
	}
	defer response.Body.Close()
	_, err = io.Copy(io.Discard, response.Body)
	return response.StatusCode, err
}
