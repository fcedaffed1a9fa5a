package organizations_test

import (
	"net/http"
	"testing"

	"github.com/qubital/qubital-auth/internal/config"
	"github.com/qubital/qubital-auth/internal/problem"
	"github.com/qubital/qubital-auth/internal/testkit/apptest"
	"github.com/qubital/qubital-auth/internal/testkit/expect"
)

func TestAConfirmationCountsOnlyForTheAccountThatWasAsked(t *testing.T) {
	owner := signIn(embedded(t), ownerEmail)
	member, admin := owner.admit(memberEmail, "member"), owner.admit("other@example.test", "admin")
	question := member.click(member.home(), "leave")
	wantIn(t, question, "subject", memberEmail)

	admin.click(question, "confirm").WantRefusal(problem.Conflict, "not signed in to the account")
	admin.wantRole("admin")
}

func TestACommaForADotInvitesNobody(t *testing.T) {
	env := embedded(t)
	owner := signIn(env, ownerEmail)
	owner.click(owner.home(), "invite", "emails", "demo,guest@example.test\nguest@example,test\nguest@example").Want(http.StatusUnprocessableEntity)
	expect.Equal(t, "invitations", env.Count("invitations"), 0)
}

func TestANameMustShow(t *testing.T) {
	owner := signIn(embedded(t), ownerEmail)
	for _, name := range []string{"\u200b", "\u3164 \u2800"} {
		owner.click(owner.home(), "rename", "name", name).Want(http.StatusUnprocessableEntity)
	}
}

func TestTheSenderIsToldWhoCannotSignUp(t *testing.T) {
	env := embedded(t, apptest.With(func(c *config.Config) { c.Signup.AllowedDomains = []string{"example.test"} }))
	owner := signIn(env, ownerEmail)
	wantIn(t, owner.home(), "invite-hint", "one of these domains: example.test")
	closed := env.Replica(func(c *config.Config) { c.Signup.Mode = "closed" })
	wantIn(t, owner.On(closed).Get(owner.path("")), "invite-hint", "Sign-up is closed")
}
