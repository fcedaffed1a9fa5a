package accounts_test

import (
	"net/http"
	"strings"
	"testing"
	"time"

	"github.com/pquerna/otp/totp"

	"github.com/qubital/qubital-auth/internal/problem"
	"github.com/qubital/qubital-auth/internal/testkit/apptest"
	"github.com/qubital/qubital-auth/internal/testkit/expect"
)

func TestAnOrganizationHasAtMost500PendingInvitations(t *testing.T) {
	env := embedded(t)
	owner := newPerson(env, ownerEmail)
	owner.invite(memberEmail, "member")
	env.SQL().MustExec(times(498) + `
		INSERT INTO invitations (id, organization_id, email, email_key, role, token_hash, invited_by, created_at, expires_at)
		SELECT id || i, organization_id, i || email, i || email_key, role, randomblob(32), invited_by, created_at, expires_at FROM n, invitations`)
	last := owner.invite(guestEmail, "member")
	owner.Post(owner.path("/invitations"), fields{"email": "late@example.test"}).WantRefusal(problem.Conflict, "500 pending")

	owner.invite(memberEmail, "admin")
	owner.Do(http.MethodDelete, owner.path("/invitations/"+last.ID), nil).Want(http.StatusNoContent)
	owner.invite("late@example.test", "member")
}

func TestListsOfMembersAndSessionsHoldAtMost200(t *testing.T) {
	env := embedded(t)
	owner := newPerson(env, ownerEmail)
	owner.Get(owner.path("/members?limit=200")).Want(http.StatusOK)
	owner.Get(owner.path("/members?limit=201")).WantRefusal(problem.InvalidRequest, "limit")

	multiplySession(env, owner)
	expect.Equal(t, "sessions listed", len(apptest.JSON[struct{ Sessions []struct{} }](owner.Get("/auth/sessions")).Sessions), 200)
}

func TestALockedFactorStaysLockedForTheHour(t *testing.T) {
	env := embedded(t)
	owner := newPerson(env, ownerEmail)
	app := enroll(env, owner.Client)
	for range 10 {
		owner.Post("/auth/mfa/disable", fields{"code": wrongCode}).WantRefusal(problem.InvalidCode)
	}
	env.Clock.Advance(58 * time.Minute)
	answer(env, stepOf(env, signIn(env, ownerEmail), "mfa"), app.backupCodes[0]).WantRefusal(problem.RateLimited)
	env.Clock.Advance(2 * time.Minute)
	personOf(env, answer(env, stepOf(env, signIn(env, ownerEmail), "mfa"), app.backupCodes[0]))
}

func TestATOTPCodeIsAtMostOneStepEarlyOrLate(t *testing.T) {
	const period = 30 * time.Second
	env := embedded(t)
	owner := newPerson(env, ownerEmail)
	app := enroll(env, owner.Client)
	for steps, want := range map[time.Duration]string{-2: "invalid_code", -1: "200", 1: "200", 2: "invalid_code"} {
		// To the start of a later period, so that none ends during the request.
		now := env.Clock.Now()
		env.Clock.Advance(now.Truncate(period).Add(5 * period).Sub(now))
		code, err := totp.GenerateCode(app.secret, env.Clock.Now().Add(steps*period))
		expect.NoError(t, err)
		expect.Equal(t, "a code that is off by "+(steps*period).String(), outcome(owner.Post("/auth/mfa/backup-codes", fields{"code": code})), want)
	}
}

func TestAProvidersSubjectIsOneLineOfAtMost255Bytes(t *testing.T) {
	issuer := startIssuer(t)
	env := embedded(t, issuer.use)
	signInAs := func(subject string) *apptest.Response {
		return sendToken(env, "google", issuer.sign(issuer.claims(env, "google", fields{"sub": subject})))
	}
	signInAs(strings.Repeat("7", 256)).WantRefusal(problem.ProviderError)
	signInAs("7\n7").WantRefusal(problem.ProviderError)
	personOf(env, signInAs(strings.Repeat("7", 255)))
}
