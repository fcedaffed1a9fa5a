//go:build soak

package accounts_test

import (
	"bufio"
	"context"
	"fmt"
	"io"
	"net"
	"net/http"
	"net/http/httptest"
	"strings"
	"sync"
	"testing"
	"time"

	"github.com/qubital/qubital-auth/internal/testkit/expect"
)

// These limits run on the real clock, so their tests spend seconds waiting.

func TestAThirdChangeWaitsForItsTurnButNotForEver(t *testing.T) {
	env := embedded(t)
	owner := newPerson(env, ownerEmail)
	ctx, cancel := context.WithTimeout(t.Context(), 30*time.Second)
	defer cancel()
	// It bypasses the listener, whose own time limit would end the first two.
	rename := func(body io.Reader) int {
		request, answer := httptest.NewRequestWithContext(ctx, http.MethodPatch, owner.path(""), body), httptest.NewRecorder()
		request.Header.Set("Authorization", "Bearer "+owner.AccessToken)
		env.Public.ServeHTTP(answer, request)
		return answer.Code
	}
	var running sync.WaitGroup
	defer running.Wait()
	for range 2 {
		body, sender := io.Pipe()
		defer sender.Close()
		running.Go(func() {
			defer body.Close()
			rename(body)
		})
		// The write returns once the change has its turn, and reads.
		_, err := io.WriteString(sender, "{")
		expect.NoError(t, err)
	}
	expect.Equal(t, "a third change", rename(strings.NewReader(`{"name": "Third"}`)), http.StatusTooManyRequests)
	expect.Equal(t, "the caller gave up first", ctx.Err(), nil)
}

func TestHeadersGetLessTimeThanTheWholeRequest(t *testing.T) {
	env := embedded(t)
	open := func(text string) (net.Conn, *bufio.Reader) {
		conn, err := net.Dial("tcp", strings.TrimPrefix(env.URL, "http://"))
		expect.NoError(t, err)
		t.Cleanup(func() { _ = conn.Close() })
		expect.NoError(t, conn.SetDeadline(time.Now().Add(time.Minute)))
		_, err = fmt.Fprint(conn, "POST /auth/logout HTTP/1.1\r\nHost: test\r\n"+text)
		expect.NoError(t, err)
		return conn, bufio.NewReader(conn)
	}
	status := func(answers *bufio.Reader) int {
		response, err := http.ReadResponse(answers, nil)
		expect.NoError(t, err)
		defer response.Body.Close()
		return response.StatusCode
	}
	slowBody, answers := open("Content-Length: 2\r\nExpect: 100-continue\r\n\r\n")
	expect.Equal(t, "the body is awaited", status(answers), http.StatusContinue)
	time.Sleep(time.Second)

	_, untilCutOff := open("X-Slow: a")
	_, err := io.Copy(io.Discard, untilCutOff)
	expect.NoError(t, err)
	_, err = fmt.Fprint(slowBody, "{}")
	expect.NoError(t, err)
	expect.Equal(t, "the earlier request, which lacked only its body", status(answers), http.StatusNoContent)
}
