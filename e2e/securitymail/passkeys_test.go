package securitymail_test

import (
	"net/http"
	"net/url"
	"testing"

	"github.com/qubital/qubital-auth/internal/account"
	"github.com/qubital/qubital-auth/internal/audit"
	"github.com/qubital/qubital-auth/internal/config"
	"github.com/qubital/qubital-auth/internal/testkit/apptest"
	"github.com/qubital/qubital-auth/internal/testkit/expect"
	"github.com/qubital/qubital-auth/internal/testkit/softkey"
)

func TestAPasskeyIsMailedByNameAndRemovingSeveralIsOneMail(t *testing.T) {
	const origin, passkeys = "https://auth.example.test", "/auth/account/passkeys"
	s := embedded(t, apptest.With(func(c *config.Config) { c.PublicURL = origin }))
	own := signIn(s.browser(firefox))
	add := func(names ...string) {
		for _, name := range names {
			own.Post(passkeys, url.Values{"name": {name}, "credential": {softkey.New(t, origin).Create(own.Get(passkeys))}})
			s.wantOne("A passkey was added to your Qubital account", `Passkey: "`+name+`"`, `Device: "Firefox on Linux"`)
		}
	}
	add("Spare")
	var spare string
	expect.NoError(t, s.SQL().Get(&spare, `SELECT id FROM passkeys`))
	add("Phone", "Desk")
	own.Post(passkeys+"/"+spare+"/remove", url.Values{}).Want(http.StatusSeeOther)
	s.wantOne("A passkey was removed from your Qubital account", `Passkey: "Spare"`)
	own.Post("/auth/mfa/disable", fields{})
	s.wantOne("Every second factor was removed from your Qubital account")

	add("Only")
	own.Post("/auth/mfa/disable", fields{})
	s.wantOne("A passkey was removed from your Qubital account", "Two-step verification is now off")

	s.Clock.Advance(account.MailWindow)
	own = signIn(s.browser(firefox))
	s.wantOne("A new device signed in to your Qubital account")
	add("Phone", "Desk")
	expect.NoError(t, s.Factors.Reset(audit.WithActor(t.Context(), "cli"), sessionOf(own).User.ID))
	s.wantOne(wasReset)
}
