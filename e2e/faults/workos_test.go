package faults

import (
	"bytes"
	"io"
	"net/http"
	"net/http/httptest"
	"sync/atomic"
	"testing"

	"github.com/qubital/qubital-auth/internal/dev/devidp"
	"github.com/qubital/qubital-auth/internal/testkit/expect"
)

// workOS is the stand-in, with an API that can be broken. Its sign-in page always works.
type workOS struct {
	*devidp.Server
	fault atomic.Pointer[http.HandlerFunc]
}

func startWorkOS(t *testing.T, callbackURL string) *workOS {
	t.Helper()
	w := &workOS{}
	server := httptest.NewUnstartedServer(w)
	t.Cleanup(server.Close)
	var err error
	w.Server, err = devidp.New(devidp.Options{BaseURL: "http://" + server.Listener.Addr().String(), RedirectURIs: []string{callbackURL}})
	expect.NoError(t, err)
	server.Start()
	return w
}

func (w *workOS) ServeHTTP(response http.ResponseWriter, r *http.Request) {
	fault := w.fault.Load()
	if fault == nil || r.Method != http.MethodPost {
		w.Server.ServeHTTP(response, r)
		return
	}
	// net/http notices that a caller has gone only once the body has been read.
	body, _ := io.ReadAll(r.Body)
	r.Body = io.NopCloser(bytes.NewReader(body))
	(*fault)(response, r)
}

func (w *workOS) answerWith(fault http.HandlerFunc) { w.fault.Store(&fault) }

func (w *workOS) heal() { w.fault.Store(nil) }

// hold keeps each call waiting until release, and then answers it properly.
// arrived reports whether there has been one.
func (w *workOS) hold() (arrived func() bool, release func()) {
	var called atomic.Bool
	released := make(chan struct{})
	w.answerWith(func(response http.ResponseWriter, r *http.Request) {
		called.Store(true)
		select {
		case <-released:
			w.Server.ServeHTTP(response, r)
		case <-r.Context().Done():
		}
	})
	return called.Load, func() { close(released) }
}

func answering(status int, body string) http.HandlerFunc {
	return func(w http.ResponseWriter, _ *http.Request) {
		w.Header().Set("Content-Type", "application/json")
		w.WriteHeader(status)
		_, _ = io.WriteString(w, body)
	}
}

func garbage() http.HandlerFunc {
	answers := []http.HandlerFunc{
		answering(http.StatusOK, "<html>Down for maintenance</html>"),
		answering(http.StatusOK, `{"user": {"id": "user_`),
		answering(http.StatusOK, "{}"),
		answering(http.StatusBadRequest, "\x00\xff\xfe"),
	}
	var calls atomic.Int64
	return func(w http.ResponseWriter, r *http.Request) { answers[int(calls.Add(1))%len(answers)](w, r) }
}
