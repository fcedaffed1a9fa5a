package broker

import (
	"net/http"
	"time"

	"github.com/labstack/echo/v4"

	"github.com/qubital/qubital-auth/internal/secret"
	"github.com/qubital/qubital-auth/internal/text"
	"github.com/qubital/qubital-auth/session"
)

const (
	// noticeTTL need only outlast a redirect.
	noticeTTL = time.Minute
	// maxNotice, in characters, keeps the cookie within a proxy's buffer for headers.
	maxNotice = 400
)

// A notice travels in a cookie, so that it is shown once and no link can put words on
// the page. It is sealed for one session, so the browser's next user does not read it.
func (s *server) noticeCookie() http.Cookie {
	return defineCookie(s.public, "qubital_notice", "", s.public.EscapedPath()+accountPath, http.SameSiteLaxMode)
}

func noticeOwner(current session.Session) string { return "notice " + current.SessionID }

// leaveNotice has the page that follows a form's redirect say what was done. The
// sentence is in the person's language already.
func (s *server) leaveNotice(c echo.Context, current session.Session, sentence string) {
	sealed := s.Login.Keyring.Seal(noticeOwner(current), []byte(text.Tidy(sentence, maxNotice)))
	setCookie(c, s.noticeCookie(), secret.Encode(sealed), noticeTTL)
}

// takeNotice returns the sentence that a form left, or "", and forgets it.
func (s *server) takeNotice(c echo.Context, current session.Session) string {
	value := cookieValue(c.Request(), s.noticeCookie().Name)
	if value == "" {
		return ""
	}
	clearCookie(c, s.noticeCookie())
	sealed, _ := secret.Decode(value)
	sentence, err := s.Login.Keyring.Open(noticeOwner(current), sealed)
	if err != nil {
		return ""
	}
	return string(sentence)
}
