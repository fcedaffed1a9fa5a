package apptest

import (
	"bytes"
	"encoding/json"
	"fmt"
	"io"
	"maps"
	"net/http"
	"net/http/cookiejar"
	"net/url"
	"strings"
	"sync"
	"time"

	"github.com/qubital/qubital-auth/internal/config"
)

// newTransport is for one replica. Closing a shared one would fail the dials of other tests.
func newTransport() *http.Transport { return &http.Transport{MaxIdleConnsPerHost: 32} }

// Client sends requests to a replica, and follows no redirect unless told to. A
// target is a path on the replica, or a whole URL. It holds each of the replica's
// answers to docs/openapi.yaml, and is safe for concurrent use.
type Client struct {
	env *Env
	// Jar is nil for a client that keeps no cookies.
	Jar    http.CookieJar
	header http.Header
}

// Client returns a client without cookies, as a native app is.
func (e *Env) Client() *Client { return &Client{env: e, header: http.Header{}} }

// Browser returns a client with an empty cookie jar.
func (e *Env) Browser() *Client {
	jar, err := cookiejar.New(nil)
	e.must(err)
	return &Client{env: e, Jar: jar, header: http.Header{}}
}

// With returns the same client, sending one more header.
func (c *Client) With(name, value string) *Client {
	other := *c
	other.header = c.header.Clone()
	other.header.Set(name, value)
	return &other
}

// Bearer returns the same client, sending an access token.
func (c *Client) Bearer(token string) *Client { return c.With("Authorization", "Bearer "+token) }

// On returns the same client, with all its requests to public_url reaching another replica.
func (c *Client) On(replica *Env) *Client {
	other := *c
	other.env = replica
	return &other
}

// Cookie returns the value of a cookie that the client would send to the service.
func (c *Client) Cookie(name string) string {
	for _, cookie := range c.Jar.Cookies(c.resolve("/auth/")) {
		if cookie.Name == name {
			return cookie.Value
		}
	}
	return ""
}

// Get sends a GET.
func (c *Client) Get(target string) *Response {
	c.env.T.Helper()
	return c.Do(http.MethodGet, target, nil)
}

// Post sends a POST.
func (c *Client) Post(target string, body any) *Response {
	c.env.T.Helper()
	return c.Do(http.MethodPost, target, body)
}

// Do sends url.Values as a form, a string as it is, and any other body as JSON.
func (c *Client) Do(method, target string, body any) *Response {
	c.env.T.Helper()
	contentType, encoded := "application/json", []byte(nil)
	switch body := body.(type) {
	case nil:
	case url.Values:
		contentType, encoded = "application/x-www-form-urlencoded", []byte(body.Encode())
	case string:
		encoded = []byte(body)
	default:
		var err error
		encoded, err = json.Marshal(body)
		c.env.must(err)
	}
	request, err := http.NewRequest(method, c.resolve(target).String(), bytes.NewReader(encoded))
	c.env.must(err)
	if body != nil {
		request.Header.Set("Content-Type", contentType)
	}
	maps.Copy(request.Header, c.header)
	client := http.Client{
		Transport:     toReplica{c.env},
		Jar:           c.Jar,
		Timeout:       time.Minute,
		CheckRedirect: func(*http.Request, []*http.Request) error { return http.ErrUseLastResponse },
	}
	answer, err := client.Do(request)
	c.env.must(err)
	defer answer.Body.Close()
	content, err := io.ReadAll(answer.Body)
	c.env.must(err)
	response := &Response{Status: answer.StatusCode, Header: answer.Header, Body: string(content), URL: request.URL, method: method, t: c.env.T}
	response.parsed = sync.OnceValue(response.parse)
	c.env.Logs.watch(request.URL.RawQuery, string(encoded), response.Body, response.Location(), strings.Join(answer.Header.Values("Set-Cookie"), " "))
	if !c.env.attached {
		c.env.holdToOpenAPI(response)
	}
	return response
}

// Visit follows redirects as far as they stay on this machine or on public_url.
// One that leads to an app is returned, and not followed.
func (c *Client) Visit(target string) *Response {
	c.env.T.Helper()
	return c.Follow(c.Get(target))
}

// Follow is Visit from a response.
func (c *Client) Follow(response *Response) *Response {
	c.env.T.Helper()
	for range 12 {
		next, err := response.URL.Parse(response.Location())
		if response.Location() == "" || err != nil || next.Path == "/callback" || !c.env.isPublic(next) && !config.IsLoopback(next.Host) {
			return response
		}
		response = c.Get(next.String())
	}
	c.env.T.Fatalf("a redirect loop, last at %s", response.URL)
	return nil
}

func (c *Client) resolve(target string) *url.URL {
	if strings.HasPrefix(target, "/") {
		target = c.env.Config.PublicURL + target
	}
	parsed, err := url.Parse(target)
	c.env.must(err)
	return parsed
}

func (e *Env) isPublic(target *url.URL) bool {
	return strings.HasPrefix(e.Config.PublicURL+"/", config.Origin(target)+"/")
}

// toReplica plays the reverse proxy: whatever public_url is, its requests reach
// the replica. It lets nothing leave this machine.
type toReplica struct{ env *Env }

func (p toReplica) RoundTrip(request *http.Request) (*http.Response, error) {
	if p.env.isPublic(request.URL) {
		request = request.Clone(request.Context())
		request.URL.Scheme, request.URL.Host = "http", strings.TrimPrefix(p.env.URL, "http://")
	}
	if !config.IsLoopback(request.URL.Host) {
		return nil, fmt.Errorf("%s is not on this machine", request.URL.Host)
	}
	return p.env.transport.RoundTrip(request)
}
