package faults

import (
	"errors"
	"fmt"
	"io"
	"net/http"
	"os"
	"strings"
	"sync"
	"testing"
	"time"

	"github.com/qubital/qubital-auth/internal/testkit/expect"
)

const postStart = "POST /auth/start HTTP/1.1\r\nHost: test\r\nContent-Type: application/json\r\n"

func TestSlowClientsAreCutOff(t *testing.T) {
	t.Parallel()
	d := oneReplica(t)
	var clients sync.WaitGroup
	for name, c := range map[string]struct{ opening, drip string }{
		"says nothing":                    {"", ""},
		"drips its headers":               {postStart + "X-Slow: ", "a"},
		"drips its body":                  {postStart + "Content-Length: 60000\r\n\r\n", " "},
		"drips a body that nothing reads": {"POST /auth/check HTTP/1.1\r\nHost: test\r\nContent-Length: 60000\r\n\r\n", " "},
	} {
		conn := dial(t, d.entrances[0])
		_, err := fmt.Fprint(conn, c.opening)
		expect.NoError(t, err)
		clients.Go(func() {
			// It never pauses for long, so only a limit on the whole request stops it.
			for err := error(nil); err == nil; time.Sleep(200 * time.Millisecond) {
				_, err = fmt.Fprint(conn, c.drip)
			}
		})
		clients.Go(func() {
			defer conn.Close()
			if _, err := io.Copy(io.Discard, conn); errors.Is(err, os.ErrDeadlineExceeded) {
				t.Errorf("a client that %s was never cut off", name)
			}
		})
	}
	defer clients.Wait()
	(&users{deployment: d}).mustSignIn(signInFlow.relay)
}

// No oversized request is ever completed, so its refusal cannot have waited for the rest.
func TestOversizedRequestsAreRefusedBeforeTheyEnd(t *testing.T) {
	t.Parallel()
	d := oneReplica(t)
	padding := func(kib int) string { return strings.Repeat("a", kib<<10) }
	for name, c := range map[string]struct {
		sent string
		want int
	}{
		"headers of 31 KiB": {"GET /healthz HTTP/1.1\r\nHost: test\r\nX-Big: " + padding(31) + "\r\n\r\n", http.StatusOK},
		"headers of 33 KiB": {"GET /healthz HTTP/1.1\r\nHost: test\r\nX-Big: " + padding(33), http.StatusRequestHeaderFieldsTooLarge},
		"a URL of 33 KiB":   {"GET /auth/login?return_to=" + padding(33), http.StatusRequestHeaderFieldsTooLarge},
		"an announced body": {postStart + "Content-Length: 1000000000\r\n\r\n", http.StatusRequestEntityTooLarge},
		"a chunked body":    {postStart + "Transfer-Encoding: chunked\r\n\r\nffffff\r\n" + padding(65), http.StatusRequestEntityTooLarge},
	} {
		conn := dial(t, d.entrances[0])
		if status, err := conn.exchange(c.sent); status != c.want {
			t.Errorf("%s got %d, %v, want %d", name, status, err, c.want)
		}
		expect.NoError(t, conn.Close())
	}
}
