package app

import (
	"context"
	"errors"
	"net"
	"net/http"
	"os"
	"sync"
	"sync/atomic"
	"time"
)

const (
	// lull is how long no connection must arrive for a listener to close, and
	// maxLullWait is when it closes anyway.
	lull        = 2 * time.Millisecond
	maxLullWait = time.Second
)

// lullListener empties the kernel's queue before it closes. Closing resets the
// connections in it, whose clients believe that their requests have been sent.
type lullListener struct {
	*net.TCPListener
	stopping atomic.Bool
}

// closeAtLull returns a listener that closes soon after ctx ends.
func closeAtLull(ctx context.Context, listener net.Listener) net.Listener {
	closeNow := func() { _ = listener.Close() }
	tcp, ok := listener.(*net.TCPListener)
	if !ok {
		context.AfterFunc(ctx, closeNow)
		return listener
	}
	l := &lullListener{TCPListener: tcp}
	context.AfterFunc(ctx, func() {
		l.stopping.Store(true)
		_ = l.SetDeadline(time.Now().Add(lull)) // Wakes Accept.
		time.AfterFunc(maxLullWait, closeNow)
	})
	return l
}

func (l *lullListener) Accept() (net.Conn, error) {
	for {
		stopping, began := l.stopping.Load(), time.Now()
		if stopping {
			_ = l.SetDeadline(began.Add(lull)) // If it has closed, Accept says so.
		}
		conn, err := l.TCPListener.Accept()
		if !errors.Is(err, os.ErrDeadlineExceeded) {
			return conn, err
		}
		// A process that woke late has not seen what arrived meanwhile.
		if stopping && time.Since(began) < 2*lull {
			_ = l.Close()
		}
	}
}

// idleGrace is how long an idle connection stays open after the listener has
// closed. A proxy may be writing a request to it, and will not repeat a POST.
const idleGrace = time.Second

// connections ends a server's connections in place of http.Server.Shutdown,
// which drops a request that it reads after it was called, and closes idle
// connections without notice.
type connections struct {
	server  *http.Server
	open    sync.WaitGroup
	closing atomic.Bool
}

func track(server *http.Server) *connections {
	c, next := &connections{server: server}, server.Handler
	server.Handler = http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
		if c.closing.Load() {
			w.Header().Set("Connection", "close")
		}
		next.ServeHTTP(w, r)
	})
	server.ConnState = func(_ net.Conn, state http.ConnState) {
		switch state {
		case http.StateNew:
			c.open.Add(1)
		case http.StateClosed, http.StateHijacked:
			c.open.Done()
		}
	}
	return c
}

// drain lets each connection carry one more request, whose answer says that it
// is the last. Serve must have returned.
func (c *connections) drain(timeout time.Duration) error {
	c.closing.Store(true)
	closeIdle := time.AfterFunc(min(idleGrace, timeout/2), func() { c.server.SetKeepAlivesEnabled(false) })
	defer closeIdle.Stop()
	closed := make(chan struct{})
	go func() {
		c.open.Wait()
		close(closed)
	}()
	select {
	case <-closed:
		return nil
	case <-time.After(timeout):
		return errors.Join(errors.New("requests outlasted shutdown.timeout"), c.server.Close())
	}
}
