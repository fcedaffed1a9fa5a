package provider

import (
	"context"
	"fmt"
	"net"
	"net/http"
	"net/http/httptrace"
	"sync/atomic"
	"time"
)

const (
	requestTimeout   = 10 * time.Second
	connectTimeout   = 3 * time.Second
	maxResponseBytes = 1 << 20
	// Nearly every request goes to one host, where the standard pool of two
	// would cost a TLS handshake per sign-in under load.
	idleConnections = 128
)

// NewHTTPClient returns the client that adapters share. It limits time and
// response size, and follows no redirect, which could take a secret elsewhere.
func NewHTTPClient() *http.Client {
	return &http.Client{
		Timeout:       requestTimeout,
		CheckRedirect: func(*http.Request, []*http.Request) error { return http.ErrUseLastResponse },
		Transport: boundedTransport{&http.Transport{
			Proxy:                  http.ProxyFromEnvironment,
			DialContext:            (&net.Dialer{Timeout: connectTimeout}).DialContext,
			TLSHandshakeTimeout:    connectTimeout,
			ForceAttemptHTTP2:      true,
			HTTP2:                  &http.HTTP2Config{SendPingTimeout: 15 * time.Second, PingTimeout: connectTimeout},
			MaxIdleConnsPerHost:    idleConnections,
			IdleConnTimeout:        45 * time.Second,
			MaxResponseHeaderBytes: 64 << 10,
		}},
	}
}

type boundedTransport struct{ *http.Transport }

func (t boundedTransport) RoundTrip(request *http.Request) (*http.Response, error) {
	response, err := t.Transport.RoundTrip(request)
	if err != nil {
		return nil, err
	}
	response.Body = http.MaxBytesReader(nil, response.Body, maxResponseBytes)
	return response, nil
}

// Attempt tells a request that never left from one whose answer was lost.
type Attempt struct{ sought, connected atomic.Bool }

// NewAttempt watches the one request that is made with the returned context.
func NewAttempt(ctx context.Context) (context.Context, *Attempt) {
	attempt := new(Attempt)
	return httptrace.WithClientTrace(ctx, &httptrace.ClientTrace{
		GetConn: func(string) { attempt.sought.Store(true) },
		GotConn: func(httptrace.GotConnInfo) { attempt.connected.Store(true) },
	}), attempt
}

// Explain adds ErrUnspent to the request's failure if it never had a connection.
func (a *Attempt) Explain(err error) error {
	if a.sought.Load() && !a.connected.Load() {
		return fmt.Errorf("%w: %w", ErrUnspent, err)
	}
	return err
}
