package apptest

import (
	"encoding/json"
	"net/http"
	"net/url"
	"strings"
	"testing"

	"golang.org/x/net/html"

	"github.com/qubital/qubital-auth/internal/problem"
)

// Response is an answer that has been read whole.
type Response struct {
	Status int
	Header http.Header
	Body   string
	// URL is what was requested.
	URL *url.URL

	method string
	t      *testing.T
	// parsed is set by a Client, so that its pages are parsed only once.
	parsed func() *html.Node
}

// Location is the target of a redirect, or "".
func (r *Response) Location() string { return r.Header.Get("Location") }

// SetCookie returns the cookie of that name which the response sets, or nil.
func (r *Response) SetCookie(name string) *http.Cookie {
	for _, cookie := range (&http.Response{Header: r.Header}).Cookies() {
		if cookie.Name == name {
			return cookie
		}
	}
	return nil
}

func (r *Response) fail(want string) {
	r.t.Helper()
	body := r.Body
	if strings.HasPrefix(r.Header.Get("Content-Type"), "text/html") {
		body = r.Text()
	}
	r.t.Fatalf("%s %s: want %s, got %d %s %.600s", r.method, r.URL.Path, want, r.Status, r.Location(), body)
}

// Want ends the test unless the response has the status.
func (r *Response) Want(status int) *Response {
	r.t.Helper()
	if r.Status != status {
		r.fail(http.StatusText(status))
	}
	return r
}

// Refusal is an error in any of its three forms: problem, OAuth error or page.
type Refusal struct {
	Code   problem.Code
	Detail string
	Fields []problem.Field
}

// Refusal reads the response as an error. Its Code is empty if it is none.
func (r *Response) Refusal() Refusal {
	var body struct {
		Refusal
		Description string `json:"error_description"`
	}
	if json.Unmarshal([]byte(r.Body), &body) != nil {
		return Refusal{Code: problem.Code(textOf(r.element("error-code"))), Detail: textOf(r.element("detail"))}
	}
	body.Detail += body.Description
	return body.Refusal
}

// WantRefusal ends the test unless the response has the code, the code's status,
// and a detail that mentions each of the words.
func (r *Response) WantRefusal(code problem.Code, words ...string) *Response {
	r.t.Helper()
	refusal := r.Refusal()
	if r.Status != code.Status() || refusal.Code != code {
		r.fail(string(code))
	}
	for _, word := range words {
		if !strings.Contains(refusal.Detail, word) {
			r.fail("a detail that mentions " + word)
		}
	}
	return r
}

// WantText ends the test unless the page shows the text.
func (r *Response) WantText(text string) *Response {
	r.t.Helper()
	if !strings.Contains(r.Text(), text) {
		r.fail("a page that says " + text)
	}
	return r
}

// JSON decodes a successful response.
func JSON[T any](r *Response) (value T) {
	r.t.Helper()
	if r.Status/100 != 2 || json.Unmarshal([]byte(r.Body), &value) != nil {
		r.fail("success, in JSON")
	}
	return value
}

// Text is what a page shows, on one line.
func (r *Response) Text() string { return textOf(r.document()) }

// Has reports whether the page has an element with the id.
func (r *Response) Has(id string) bool { return r.element(id) != nil }

// TextOf is what one element shows, or "".
func (r *Response) TextOf(id string) string { return textOf(r.element(id)) }

// Link returns the href of the element with the id.
func (r *Response) Link(id string) string {
	r.t.Helper()
	link := attribute(r.element(id), "href")
	if link == "" {
		r.fail("a page with the link #" + id)
	}
	return link
}

// Field returns the value of the page's first form field with the name.
func (r *Response) Field(name string) string { return attribute(r.find("name", name), "value") }

func (r *Response) document() *html.Node {
	if r.parsed != nil {
		return r.parsed()
	}
	return r.parse()
}

func (r *Response) parse() *html.Node {
	// The parser accepts any input.
	document, _ := html.Parse(strings.NewReader(r.Body))
	return document
}

func (r *Response) element(id string) *html.Node { return r.find("id", id) }

func (r *Response) find(key, value string) *html.Node {
	for node := range r.document().Descendants() {
		if attribute(node, key) == value {
			return node
		}
	}
	return nil
}

func attribute(node *html.Node, key string) string {
	if node == nil {
		return ""
	}
	for _, attr := range node.Attr {
		if attr.Key == key {
			return attr.Val
		}
	}
	return ""
}

func textOf(root *html.Node) string {
	if root == nil {
		return ""
	}
	var text strings.Builder
	for node := range root.Descendants() {
		if node.Type == html.TextNode && node.Parent.Data != "style" && node.Parent.Data != "script" {
			text.WriteString(node.Data)
		}
	}
	return strings.Join(strings.Fields(text.String()), " ")
}
