// Package journey_test follows people from page to page in Chromium, and calls no API for them.
package journey_test

import (
	"strings"
	"testing"

	"github.com/qubital/qubital-auth/internal/config"
	"github.com/qubital/qubital-auth/internal/testkit/apptest"
	"github.com/qubital/qubital-auth/internal/testkit/testenv"
)

func TestMain(m *testing.M) { testenv.Main(m) }

func TestAnOwnerInvitesSecuresAndRemovesAColleague(t *testing.T) {
	t.Parallel()
	const ownerEmail, colleagueEmail, company = "founder@example.test", "colleague@example.test", "Example <Works>"
	// Browsers offer no passkeys to an IP address.
	env := apptest.New(t, apptest.RealStores, apptest.With(func(c *config.Config) {
		c.PublicURL = strings.Replace(c.PublicURL, "127.0.0.1", "localhost", 1)
	}))
	home := env.Config.PublicURL
	owner, colleague := newPerson(t, "owner", 1280, "light"), newPerson(t, "colleague", 360, "dark")

	owner.open(home + "/auth/login")
	owner.signInAs(ownerEmail)
	owner.sees("h1", "You have authenticated successfully on Qubital")
	owner.click("#account")
	owner.click("#current-organization")
	owner.write("#organization-name", company)
	owner.click("#rename")
	owner.sees("h1", company)
	owner.write("#invite-emails", "Demo Colleague <"+colleagueEmail+">")
	owner.click("#invite")
	link := owner.read("#link-0")
	owner.click("#back")
	owner.sees("#pending", colleagueEmail)

	colleague.open(link)
	colleague.sees("#sender", ownerEmail)
	colleague.click("#accept")
	colleague.sees(".membership", company)
	colleague.click("#account")
	colleague.addPasskey()
	colleague.write("#language-choice", "de")
	colleague.click("#choose-language")
	colleague.sees("h1", "Dein Konto")

	owner.click("#set-up-factor")
	owner.addPasskey()
	owner.click("#current-organization")
	owner.click("#require-mfa")
	owner.sees("#without-factor", "Every member has set up")
	owner.click("#confirm")
	owner.sees("#factor-demand", "Every member must use it")

	colleague.click("#sign-out")
	colleague.forgetCookies()
	colleague.open(home + "/auth/login")
	colleague.signInAs(colleagueEmail)
	colleague.sees("h1", "Bestätige")
	colleague.click("#use-passkey")
	colleague.sees(".membership", company)
	colleague.click("#account")
	colleague.click("#current-organization")
	colleague.sees("#member-list", ownerEmail)
	organizationPage := colleague.on("body", "location.href")

	owner.click(`a[aria-label="Remove ` + colleagueEmail + `"]`)
	owner.sees("#subject", colleagueEmail)
	owner.click("#confirm")
	owner.sees("#activity", colleagueEmail+" was removed")

	colleague.open(organizationPage)
	colleague.sees("main", "kein Mitglied")
	colleague.open(home + "/auth/account")
	colleague.sees("#departures", company)
	colleague.read("#no-organization")
	if colleague.on("body", `element.querySelector(".membership")`) != "null" {
		t.Error("the colleague's open session is still in an organization")
	}
}
