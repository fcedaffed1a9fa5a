package securitymail_test

import (
	"testing"

	"github.com/qubital/qubital-auth/internal/testkit/apptest"
	"github.com/qubital/qubital-auth/internal/testkit/expect"
)

func (s service) reading(language string) *apptest.Client {
	browser := s.browser(chrome).With("Accept-Language", language)
	browser.Visit(apptest.LoginPath(owner))
	return browser
}

func (s service) wantOneIn(language string) {
	s.T.Helper()
	expect.Equal(s.T, "language", s.wantOne("").header.Get("Content-Language"), language)
}

func TestAnIntruderDoesNotPickTheLanguageOfTheWarning(t *testing.T) {
	eachStore(t, func(_ *testing.T, s service) {
		own := s.reading("it")
		intruder := s.reading("fr")
		s.wantOneIn("it")
		s.enroll(intruder)
		s.wantOneIn("it")

		s.SQL().MustExec(`UPDATE users SET language = 'de' WHERE id = $1`, sessionOf(own).User.ID)
		intruder.Post("/auth/mfa/disable", fields{})
		s.wantOneIn("de")
	})
}

func TestTheRequestsLanguageIsTheLastResort(t *testing.T) {
	s := embedded(t)
	own := signIn(s.browser(chrome))
	s.enroll(own)
	s.wantOneIn("en")
	own.With("Accept-Language", "es").Post("/auth/mfa/disable", fields{})
	s.wantOneIn("es")
}

func TestAnInvitationIsInTheRecipientsLanguageOrElseTheSenders(t *testing.T) {
	s := embedded(t)
	host := s.reading("it")
	s.invite(host, "guest@example.test")
	s.wantOneIn("it")
	member := sessionOf(s.SignedInBrowser(colleague))
	s.invite(host, colleague)
	s.wantOneIn("it")
	s.SQL().MustExec(`UPDATE users SET language = 'de' WHERE id = $1`, member.User.ID)
	s.invite(host, "Member@example.test")
	s.wantOneIn("de")
}
