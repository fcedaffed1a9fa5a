package securitymail_test

import (
	"net/http"
	"regexp"
	"strings"
	"testing"
	"time"

	"github.com/qubital/qubital-auth/internal/app"
	"github.com/qubital/qubital-auth/internal/audit"
	"github.com/qubital/qubital-auth/internal/config"
	"github.com/qubital/qubital-auth/internal/problem"
	"github.com/qubital/qubital-auth/internal/testkit/apptest"
	"github.com/qubital/qubital-auth/internal/testkit/expect"
)

const wasReset = "The second factor of your Qubital account was reset"

func TestEachChangeToTheSecondFactorIsMailed(t *testing.T) {
	eachStore(t, func(t *testing.T, s service) {
		machine := s.Client().With("X-Forwarded-For", "198.51.100.4")
		own := machine.Bearer(signInApp(machine, "Studio").AccessToken)
		particulars := []string{"When: ", `Device: "Example App on Studio"`, "Network address: 198.51.100.4", "/auth/account#devices"}
		codes := s.enroll(own)
		s.wantOne("An authenticator app was added to your Qubital account", particulars...)

		step := signInApp(machine, "Studio")
		machine.Post("/auth/step", fields{"stepToken": step.StepToken, "code": "aaaaa-aaaaa"}).WantRefusal(problem.InvalidCode)
		s.wantNone("a wrong code")
		machine.Post("/auth/step", fields{"stepToken": step.StepToken, "code": codes[0]}).Want(http.StatusOK)
		used := s.wantOne("A backup code was used for your Qubital account", particulars...)
		expect.Equal(t, "the mail holds the code", strings.Contains(used.body, codes[0]), false)

		own.Post("/auth/mfa/backup-codes", fields{}).Want(http.StatusOK)
		s.wantOne("Your Qubital account has new backup codes", particulars...)
		own.Post("/auth/mfa/disable", fields{})
		s.wantOne("An authenticator app was removed from your Qubital account", particulars...)
	})
}

func TestAnOperatorsResetIsMailedWithoutTheOperatorsDevice(t *testing.T) {
	const token = "an-admin-token-of-thirty-two-characters"
	s := embedded(t, apptest.With(func(c *config.Config) { c.Admin.Token = token }))
	own := signIn(s.browser(chrome))
	userID := sessionOf(own).User.ID
	byCommand := func() {
		core, err := app.OpenCore(t.Context(), app.Options{Config: s.Config, Log: s.Log, Now: s.Clock.Now})
		expect.NoError(t, err)
		defer core.Close()
		expect.NoError(t, core.Factors.Reset(audit.WithActor(t.Context(), "cli"), userID))
	}
	byAdmin := func() {
		s.Client().Bearer(token).With("User-Agent", firefox).Do(http.MethodDelete, s.AdminURL+"/admin/api/users/"+userID+"/factor", nil).Want(http.StatusNoContent)
	}
	for _, reset := range []func(){byAdmin, byCommand} {
		s.enroll(own)
		s.collect()
		reset()
		sent := s.wantOne(wasReset, "An administrator of Qubital", "When: ", "/auth/account#devices")
		expect.Equal(t, "the operator's particulars", regexp.MustCompile(`Firefox|Device:|address:`).FindString(sent.body), "")
	}

	own.Post("/auth/mfa/enroll", nil).Want(http.StatusOK)
	_ = s.Factors.Reset(audit.WithActor(t.Context(), "cli"), userID)
	s.wantNone("resetting a set-up that was never finished")
}

func TestAReusedRefreshTokenIsMailedOnceWithTheDeviceThatLostIt(t *testing.T) {
	s := embedded(t)
	spent := signInApp(s.Client(), "Studio").RefreshToken
	s.Client().Refresh(spent).Want(http.StatusOK)
	s.Client().Refresh(spent).Want(http.StatusOK)
	s.wantNone("a retry within the grace period")
	s.Clock.Advance(time.Hour)
	for range 3 {
		s.Client().With("User-Agent", firefox).With("X-Forwarded-For", "203.0.113.7").Refresh(spent).Want(http.StatusBadRequest)
	}
	s.wantOne("A device was signed out of your Qubital account for your safety",
		"When: ", `Device: "Example App on Studio"`, "Network address of the second use: 203.0.113.7", "/auth/account#devices")
}

func TestADevicesNameCanForgeNoLinkOrLine(t *testing.T) {
	s := embedded(t)
	signInApp(s.Client(), "Studio")
	signInApp(s.Client(), `x" Undo at https://evil.test/a`)
	s.wantOne(newDevice, "\nDevice: \"Example App on x Undo at https evil[.]test a\"\n")
	signIn(s.browser("www.evil.test/1.0"))
	s.wantOne(newDevice, "\nDevice: \"www[.]evil[.]test\"\n")
}
