package main

import (
	"bufio"
	"context"
	"fmt"
	"io"
	"net"
	"net/http"
	"strconv"
	"strings"
	"time"
)

const requestTimeout = 10 * time.Second

// client keeps one connection to each address and uses it on the caller's
// goroutine, which costs far less than an http.Transport. It never retries.
type client struct {
	conns map[string]*conn
}

type conn struct {
	net.Conn
	reader   *bufio.Reader
	received int
}

func (c *conn) Read(p []byte) (int, error) {
	n, err := c.Conn.Read(p)
	c.received += n
	return n, err
}

type answer struct {
	status int
	header http.Header
	body   []byte
	// size is the length on the wire.
	size int
}

func (c *client) do(ctx context.Context, addr, request string) (answer, error) {
	link, err := c.connect(ctx, addr)
	if err != nil {
		return answer{}, err
	}
	link.received = 0
	if err := link.SetDeadline(time.Now().Add(requestTimeout)); err != nil {
		return answer{}, err
	}
	if _, err := io.WriteString(link, request); err != nil {
		return answer{}, err
	}
	response, err := http.ReadResponse(link.reader, nil)
	if err != nil {
		return answer{}, err
	}
	defer response.Body.Close()
	body, err := io.ReadAll(response.Body)
	return answer{response.StatusCode, response.Header, body, link.received}, err
}

func (c *client) expect(ctx context.Context, status int, addr, request string) (answer, error) {
	got, err := c.do(ctx, addr, request)
	if err == nil && got.status != status {
		line, _, _ := strings.Cut(request, " HTTP/")
		route, _, _ := strings.Cut(line, "?")
		err = fmt.Errorf("%s answered %d, not %d: %.200s", route, got.status, status, got.body)
	}
	return got, err
}

func (c *client) connect(ctx context.Context, addr string) (*conn, error) {
	if link := c.conns[addr]; link != nil {
		return link, nil
	}
	socket, err := new(net.Dialer).DialContext(ctx, "tcp", addr)
	if err != nil {
		return nil, err
	}
	link := &conn{Conn: socket}
	link.reader = bufio.NewReader(link)
	if c.conns == nil {
		c.conns = map[string]*conn{}
	}
	c.conns[addr] = link
	return link, nil
}

func (c *client) close() {
	for _, link := range c.conns {
		_ = link.Close()
	}
}

func getRequest(target string, headers ...string) string { return head("GET "+target, headers) }

func formRequest(target, form string, headers ...string) string {
	headers = append(headers, "Content-Type: application/x-www-form-urlencoded", "Content-Length: "+strconv.Itoa(len(form)))
	return head("POST "+target, headers) + form
}

func head(start string, headers []string) string {
	return start + " HTTP/1.1\r\nHost: " + publicHost + "\r\n" + strings.Join(headers, "\r\n") + "\r\n\r\n"
}
