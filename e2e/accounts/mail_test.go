package accounts_test

import (
	"bytes"
	"crypto/tls"
	"encoding/pem"
	"io"
	"mime"
	"mime/quotedprintable"
	"net"
	"net/http"
	"net/http/httptest"
	"net/mail"
	"os"
	"path/filepath"
	"regexp"
	"runtime"
	"strings"
	"testing"

	"github.com/emersion/go-sasl"
	"github.com/emersion/go-smtp"

	"github.com/qubital/qubital-auth/internal/config"
	"github.com/qubital/qubital-auth/internal/testkit/apptest"
	"github.com/qubital/qubital-auth/internal/testkit/expect"
)

const smtpPassword = "the mail server's password"

type letter struct {
	recipients []string
	content    []byte
}

// link is the invitation's, or empty if the letter holds none.
func (l letter) link() string {
	_, body, _ := bytes.Cut(l.content, []byte("\r\n\r\n"))
	decoded, _ := io.ReadAll(quotedprintable.NewReader(bytes.NewReader(body)))
	return regexp.MustCompile(`http\S+token=\S+`).FindString(string(decoded))
}

// The mail server refuses these recipients at once, or after it has read their mail.
var (
	refusals = map[string]*smtp.SMTPError{
		"unknown@example.test":    {Code: 550, EnhancedCode: smtp.EnhancedCode{5, 1, 1}, Message: "<unknown@example.test>: not in the relay recipient table"},
		"old.sender@example.test": {Code: 550, EnhancedCode: smtp.NoEnhancedCode, Message: "No such user"},
		"greylisted@example.test": {Code: 450, EnhancedCode: smtp.EnhancedCode{4, 2, 0}, Message: "Try later"},
		"relayed@example.test":    {Code: 554, EnhancedCode: smtp.EnhancedCode{5, 7, 1}, Message: "Access denied"},
		"far@example.test":        {Code: 550, EnhancedCode: smtp.NoEnhancedCode, Message: "relay not permitted"},
		"no-login@example.test":   {Code: 530, EnhancedCode: smtp.NoEnhancedCode, Message: "Log in first"},
	}
	contentRefusals = map[string]*smtp.SMTPError{
		"malformed@example.test": {Code: 554, EnhancedCode: smtp.EnhancedCode{5, 6, 0}},
		"filtered@example.test":  {Code: 550, EnhancedCode: smtp.EnhancedCode{5, 7, 1}},
	}
)

// mailSession takes mail only after authentication.
type mailSession struct {
	inbox         chan<- letter
	authenticated bool
	recipients    []string
}

func (s *mailSession) AuthMechanisms() []string { return []string{sasl.Plain} }
func (s *mailSession) Reset()                   { s.recipients = nil }
func (s *mailSession) Logout() error            { return nil }

func (s *mailSession) Auth(string) (sasl.Server, error) {
	return sasl.NewPlainServer(func(_, username, password string) error {
		if s.authenticated = username == "gateway" && password == smtpPassword; !s.authenticated {
			return smtp.ErrAuthFailed
		}
		return nil
	}), nil
}

func (s *mailSession) Mail(string, *smtp.MailOptions) error {
	if !s.authenticated {
		return smtp.ErrAuthRequired
	}
	return nil
}

func (s *mailSession) Rcpt(to string, _ *smtp.RcptOptions) error {
	if refusal, refused := refusals[to]; refused {
		return refusal
	}
	s.recipients = append(s.recipients, to)
	return nil
}

func (s *mailSession) Data(r io.Reader) error {
	content, err := io.ReadAll(r)
	if refusal, refused := contentRefusals[s.recipients[0]]; refused {
		return &smtp.SMTPError{Code: refusal.Code, EnhancedCode: refusal.EnhancedCode, Message: "Rejected: " + letter{content: content}.link()}
	}
	s.inbox <- letter{s.recipients, content}
	return err
}

// startMailServer speaks TLS as the smtp.tls setting of that name expects.
func startMailServer(t *testing.T, security string, certificates *tls.Config) (*smtp.Server, <-chan letter, apptest.Option) {
	t.Helper()
	inbox := make(chan letter, 16)
	server := smtp.NewServer(smtp.BackendFunc(func(*smtp.Conn) (smtp.Session, error) { return &mailSession{inbox: inbox}, nil }))
	server.AllowInsecureAuth, server.TLSConfig = security == "none", certificates
	listener, err := net.Listen("tcp", "127.0.0.1:0")
	expect.NoError(t, err)
	if security == "implicit" {
		listener = tls.NewListener(listener, certificates)
	}
	go func() { _ = server.Serve(listener) }()
	t.Cleanup(func() { _ = server.Close() })
	return server, inbox, apptest.With(func(c *config.Config) {
		c.SMTP = config.SMTP{
			Host: "127.0.0.1", Port: listener.Addr().(*net.TCPAddr).Port, TLS: security,
			Username: "gateway", Password: smtpPassword, From: "Qubital <no-reply@example.test>",
		}
	})
}

func TestInvitationIsMailedWithNamesAsText(t *testing.T) {
	_, inbox, useMail := startMailServer(t, "none", nil)
	env := embedded(t, useMail)
	owner := newPerson(env, ownerEmail)
	for _, name := range []string{
		"Demo Studio", `<a href="https://x.test">%s</a>`, "=?utf-8?q?x=0D=0ABcc:_a@x.test?=", strings.Repeat("量子", 100),
	} {
		owner.edit(fields{"name": name}).Want(http.StatusOK)
		sent := owner.invite(guestEmail, "admin")
		if !sent.Mailed {
			t.Fatal("the invitation was not mailed")
		}
		received := <-inbox
		expect.Equal(t, "recipients", received.recipients, []string{guestEmail})
		message, err := mail.ReadMessage(bytes.NewReader(received.content))
		expect.NoError(t, err)
		subject, err := new(mime.WordDecoder).DecodeHeader(message.Header.Get("Subject"))
		expect.NoError(t, err)
		expect.Equal(t, "subject", subject, ownerEmail+" invites you to join “"+name+"” on Qubital")
		expect.Equal(t, "id", message.Header.Get("Message-ID"), "<"+sent.ID+"@example.test>")
		expect.Equal(t, "type", message.Header.Get("Content-Type"), "text/plain; charset=UTF-8")
		body, err := io.ReadAll(quotedprintable.NewReader(message.Body))
		expect.NoError(t, err)
		if !strings.HasPrefix(string(body), ownerEmail) || !strings.Contains(string(body), "\r\n> \""+name+"\"\r\n") ||
			!strings.Contains(string(body), "\r\n"+sent.URL+"\r\n") {
			t.Errorf("the body lacks the sender, the quoted name or the link:\n%s", body)
		}
	}
}

func TestInvitationOutlivesAFailureToMailIt(t *testing.T) {
	server, inbox, useMail := startMailServer(t, "none", nil)
	env := embedded(t, useMail)
	owner := newPerson(env, ownerEmail)
	expect.NoError(t, server.Close())
	sent := inviteOn(env, owner, guestEmail).want(t, queued)
	expect.Equal(t, "signing in with the link", outcome(accept(env, guestEmail, sent.invitation)), "new")
	expect.Equal(t, "letters", len(inbox), 0)
}

func TestOnlyARefusalOfTheOneMessageIsFinal(t *testing.T) {
	_, _, useMail := startMailServer(t, "none", nil)
	env := embedded(t, useMail)
	owner := newPerson(env, ownerEmail)
	for name, want := range map[string]mailStatus{
		"unknown": unsent, "old.sender": unsent, "malformed": unsent,
		"greylisted": queued, "relayed": queued, "far": queued, "no-login": queued, "filtered": queued,
	} {
		sent := inviteOn(env, owner, name+"@example.test").want(t, want)
		expect.Equal(t, name+" is kept", env.Count("outbox WHERE invitation_id = $1", sent.ID) == 1, want == queued)
		if logged := env.Logs.String(); strings.Contains(logged, sent.Email) || strings.Contains(logged, sent.Token) {
			t.Errorf("the log holds the address or the link of %s", name)
		}
	}
	expect.Equal(t, "given up", strings.Count(env.Logs.String(), "gave up on a message"), 3)
	expect.Equal(t, "counted", mailOutcomes(env, "refused"), 3)
}

// It is not parallel, as the trusted roots must be set before their first use.
func TestInvitationIsMailedOverTLS(t *testing.T) {
	if runtime.GOOS != "linux" {
		t.Skip("SSL_CERT_FILE is needed to trust the mail server")
	}
	donor := httptest.NewTLSServer(http.NotFoundHandler())
	donor.Close()
	roots := filepath.Join(t.TempDir(), "roots.pem")
	expect.NoError(t, os.WriteFile(roots, pem.EncodeToMemory(&pem.Block{Type: "CERTIFICATE", Bytes: donor.Certificate().Raw}), 0o600))
	t.Setenv("SSL_CERT_FILE", roots)

	for _, security := range []string{"starttls", "implicit"} {
		_, inbox, useMail := startMailServer(t, security, &tls.Config{Certificates: donor.TLS.Certificates})
		expect.Equal(t, "mailed with "+security, newPerson(apptest.New(t, useMail), ownerEmail).invite(guestEmail, "member").Mailed, true)
		expect.Equal(t, "letters", len(inbox), 1)
	}
}
