package accounts_test

import (
	"testing"

	"github.com/qubital/qubital-auth/internal/problem"
	"github.com/qubital/qubital-auth/internal/testkit/expect"
)

func TestEnablingAUserBringsBackNoSessionOrInvitation(t *testing.T) {
	env := embedded(t)
	host := newPerson(env, ownerEmail)
	sent := host.invite(guestEmail, "member")
	expect.NoError(t, env.Users.SetDisabled(t.Context(), host.User.ID, true))
	expect.NoError(t, env.Users.SetDisabled(t.Context(), host.User.ID, false))
	env.Client().Refresh(host.RefreshToken).WantRefusal(problem.InvalidGrant)
	accept(env, guestEmail, sent).WantRefusal(problem.InvitationInvalid)
}

func TestAFactorPassedForOneUserDoesNotOpenAnother(t *testing.T) {
	env := embedded(t)
	first, second := newPerson(env, ownerEmail), newPerson(env, memberEmail)
	app := enroll(env, first.Client)
	enroll(env, second.Client)
	step := stepOf(env, signIn(env, ownerEmail), "mfa")
	// While the sign-in waits, an operator gives its identity to the other user.
	env.SQL().MustExec(`DELETE FROM identities WHERE user_id = $1`, second.User.ID)
	env.SQL().MustExec(`UPDATE identities SET user_id = $1`, second.User.ID)
	stepOf(env, answer(env, step, app.next()), "mfa")
}
