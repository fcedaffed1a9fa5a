// Package securitymail_test drives the service through HTTP, and reads the mail
// that reaches an SMTP server.
package securitymail_test

import (
	"io"
	"mime"
	"mime/quotedprintable"
	"net"
	"net/http"
	"net/mail"
	"net/netip"
	"slices"
	"strings"
	"sync"
	"sync/atomic"
	"testing"
	"time"

	"github.com/emersion/go-smtp"
	"github.com/pquerna/otp/totp"

	"github.com/qubital/qubital-auth/internal/config"
	"github.com/qubital/qubital-auth/internal/jobs/securitymail"
	"github.com/qubital/qubital-auth/internal/testkit/apptest"
	"github.com/qubital/qubital-auth/internal/testkit/expect"
	"github.com/qubital/qubital-auth/internal/testkit/testenv"
)

func TestMain(m *testing.M) { testenv.Main(m) }

const (
	owner     = "owner@example.test"
	colleague = "member@example.test"
	day       = 24 * time.Hour

	chrome      = "Mozilla/5.0 (Windows NT 10.0; Win64; x64) AppleWebKit/537.36 (KHTML, like Gecko) Chrome/130.0.0.0 Safari/537.36"
	laterChrome = "Mozilla/5.0 (Windows NT 10.0; Win64; x64) AppleWebKit/537.36 (KHTML, like Gecko) Chrome/141.0.0.0 Safari/537.36"
	firefox     = "Mozilla/5.0 (X11; Linux x86_64; rv:132.0) Gecko/20100101 Firefox/132.0"

	newDevice = "A new device signed in to your Qubital account"
	heldBack  = "more mail of this kind is held back"
)

type fields = map[string]string

type letter struct {
	to, subject, body string
	header            mail.Header
}

func (l letter) says(t *testing.T, texts ...string) {
	t.Helper()
	for _, text := range texts {
		if !strings.Contains(l.body, text) {
			t.Errorf("%q is not in:\n%s", text, l.body)
		}
	}
}

// mailbox is the mail server's, and takes nothing while it is down.
type mailbox struct {
	down    atomic.Bool
	mu      sync.Mutex
	letters []letter
}

type delivery struct {
	*mailbox
	to string
}

func (*delivery) Reset()        {}
func (*delivery) Logout() error { return nil }

func (d *delivery) Mail(string, *smtp.MailOptions) error {
	if d.down.Load() {
		return &smtp.SMTPError{Code: 451, Message: "Try later"}
	}
	return nil
}

func (d *delivery) Rcpt(to string, _ *smtp.RcptOptions) error {
	d.to = to
	return nil
}

func (d *delivery) Data(r io.Reader) error {
	message, err := mail.ReadMessage(r)
	if err != nil {
		return err
	}
	subject, err := new(mime.WordDecoder).DecodeHeader(message.Header.Get("Subject"))
	if err != nil {
		return err
	}
	body, err := io.ReadAll(quotedprintable.NewReader(message.Body))
	d.mu.Lock()
	defer d.mu.Unlock()
	d.letters = append(d.letters, letter{d.to, subject, strings.ReplaceAll(string(body), "\r\n", "\n"), message.Header})
	return err
}

// service has security mail on, unless an option says otherwise.
type service struct {
	*apptest.Env
	mailbox *mailbox
}

func start(t *testing.T, options ...apptest.Option) service {
	t.Helper()
	box := &mailbox{}
	server := smtp.NewServer(smtp.BackendFunc(func(*smtp.Conn) (smtp.Session, error) { return &delivery{mailbox: box}, nil }))
	listener, err := net.Listen("tcp", "127.0.0.1:0")
	expect.NoError(t, err)
	go func() { _ = server.Serve(listener) }()
	t.Cleanup(func() { _ = server.Close() })
	settings := apptest.With(func(c *config.Config) {
		c.SMTP = config.SMTP{Host: "127.0.0.1", Port: listener.Addr().(*net.TCPAddr).Port, TLS: "none", From: "no-reply@example.test", SecurityMail: true}
		c.TrustedProxies = []netip.Prefix{netip.MustParsePrefix("127.0.0.1/32")}
		desktop := &c.Clients[slices.IndexFunc(c.Clients, func(c config.Client) bool { return c.ID == "desktop" })]
		desktop.Name, desktop.DeviceFlow = "Example App", true
	})
	return service{apptest.New(t, append([]apptest.Option{apptest.Google, settings}, options...)...), box}
}

func embedded(t *testing.T, options ...apptest.Option) service {
	t.Helper()
	t.Parallel()
	return start(t, options...)
}

func eachStore(t *testing.T, test func(*testing.T, service), options ...apptest.Option) {
	t.Helper()
	t.Parallel()
	apptest.EachStore(t, func(t *testing.T, stores apptest.Option) { test(t, start(t, append(options, stores)...)) })
}

func off(c *config.Config) { c.SMTP.SecurityMail = false }

// turnedOn is another replica of a service that has security mail off.
func (s service) turnedOn() service {
	return service{s.Replica(func(c *config.Config) { c.SMTP.SecurityMail = true }), s.mailbox}
}

func (s service) waiting() int { return s.Count("outbox WHERE kind = $1", securitymail.Kind) }

// collect returns all mail since the last call. It is queued with its cause, so
// none can be still to come once the outbox is empty.
func (s service) collect() []letter {
	s.T.Helper()
	s.Outbox.Wake(securitymail.Kind)
	apptest.Eventually(s.T, "no mail waits", func() bool { return s.waiting() == 0 })
	s.mailbox.mu.Lock()
	defer s.mailbox.mu.Unlock()
	letters := s.mailbox.letters
	s.mailbox.letters = nil
	return letters
}

func (s service) wantNone(after string) {
	s.T.Helper()
	if letters := s.collect(); len(letters) > 0 {
		s.T.Fatalf("after %s, %d were sent, the first of them:\n%s", after, len(letters), letters[0].body)
	}
}

func (s service) wantOne(subject string, texts ...string) letter {
	s.T.Helper()
	letters := s.collect()
	if len(letters) != 1 || subject != "" && letters[0].subject != subject {
		s.T.Fatalf("want only %q, got %v", subject, letters)
	}
	letters[0].says(s.T, texts...)
	return letters[0]
}

func (s service) browser(userAgent string) *apptest.Client {
	return s.Browser().With("User-Agent", userAgent)
}

func signIn(browser *apptest.Client) *apptest.Client {
	browser.Visit(apptest.LoginPath(owner)).Want(http.StatusOK).WantText("authenticated successfully")
	return browser
}

func signOut(browser *apptest.Client) *apptest.Client {
	browser.Post("/auth/logout", nil).Want(http.StatusNoContent)
	return browser
}

func sessionOf(client *apptest.Client) apptest.Result {
	return apptest.JSON[apptest.Result](client.Get("/auth/session"))
}

// signInApp is by relay, as an app that calls its machine deviceName.
func signInApp(app *apptest.Client, deviceName string) apptest.Result {
	proof := app.Relay(apptest.Start{LoginHint: owner})
	return apptest.JSON[apptest.Result](app.Post("/auth/finish", fields{"code": proof.Code, "codeVerifier": proof.CodeVerifier, "deviceName": deviceName}))
}

// enroll adds an authenticator app, and returns the backup codes.
func (s service) enroll(client *apptest.Client) []string {
	s.T.Helper()
	seed := apptest.JSON[struct{ Secret string }](client.Post("/auth/mfa/enroll", nil)).Secret
	code, err := totp.GenerateCode(seed, s.Clock.Now())
	expect.NoError(s.T, err)
	return apptest.JSON[apptest.Result](client.Post("/auth/mfa/confirm", fields{"code": code})).BackupCodes
}
