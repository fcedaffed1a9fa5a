package accounts_test

import (
	"net/http"
	"strings"
	"testing"

	"github.com/qubital/qubital-auth/internal/dev/devidp"
	"github.com/qubital/qubital-auth/internal/problem"
	"github.com/qubital/qubital-auth/internal/testkit/apptest"
	"github.com/qubital/qubital-auth/internal/testkit/expect"
)

func TestEachChangeIsAuditedWithItsOrigin(t *testing.T) {
	apptest.EachEnv(t, func(t *testing.T, env *apptest.Env) {
		db := env.SQL()
		audited := func(response *apptest.Response, actor string, want ...string) {
			t.Helper()
			var events []struct{ Action, Actor, Address string }
			expect.NoError(t, db.Select(&events, "SELECT action, actor, address FROM audit_events WHERE request_id = $1 ORDER BY id", response.Header.Get("X-Request-Id")))
			var actions []string
			for _, event := range events {
				actions = append(actions, event.Action)
				expect.Equal(t, "origin of "+event.Action, []string{event.Actor, event.Address}, []string{actor, "127.0.0.1"})
			}
			expect.Equal(t, "actions", actions, want)
		}
		response := signIn(env, ownerEmail)
		owner := personOf(env, response)
		id := owner.User.ID
		audited(response, id, "user.created", "organization.created", "member.added", "signin.succeeded")
		audited(byGoogle(env, ownerEmail), id, "identity.linked", "signin.succeeded")
		audited(byGoogle(env, ownerEmail, fields{"intent": "register"}), "anonymous", "signin.refused")
		audited(sendToken(env, "google", "forged"), "anonymous", "signin.refused")
		audited(owner.edit(fields{"name": "Demo Studio"}), id, "organization.updated")
		second, err := env.Organizations.Create(t.Context(), "Demo Labs", id)
		expect.NoError(t, err)
		owner.Post("/auth/organizations/"+second.ID+"/switch", nil).Want(http.StatusOK)
		audited(owner.Post(owner.path("/switch"), nil), id, "session.organization_switched")

		response = owner.Post(owner.path("/invitations"), fields{"email": guestEmail})
		audited(response, id, "invitation.created")
		audited(owner.Do(http.MethodDelete, owner.path("/invitations/"+apptest.JSON[invitation](response).ID), nil), id, "invitation.revoked")
		response = accept(env, guestEmail, owner.invite(guestEmail, "member"))
		guest := personOf(env, response)
		audited(response, guest.User.ID, "user.created", "invitation.accepted", "member.added", "signin.succeeded")
		audited(owner.setRole(guest, "admin"), id, "member.role_changed")
		audited(owner.remove(guest), id, "member.removed")
		env.IDP.Put(devidp.Account{Subject: env.IDP.Account(guestEmail).Subject, Email: "moved@example.test"})
		audited(signIn(env, "moved@example.test"), guest.User.ID, "user.email_changed", "signin.succeeded")

		app := authenticator{env: env, secret: apptest.JSON[struct{ Secret string }](owner.Post("/auth/mfa/enroll", nil)).Secret}
		response = owner.Post("/auth/mfa/confirm", fields{"code": app.next()})
		audited(response, id, "factor.enrolled")
		step := stepOf(env, signIn(env, ownerEmail), "mfa")
		audited(answer(env, step, apptest.JSON[result](response).BackupCodes[0]), id, "factor.backup_code_used", "signin.succeeded")
		audited(owner.Post("/auth/mfa/disable", fields{"code": wrongCode}), id, "factor.refused")
		audited(owner.Post("/auth/mfa/backup-codes", nil), id, "factor.backup_codes_renewed")
		audited(owner.Post("/auth/mfa/disable", nil), id, "factor.removed")
		audited(owner.Post("/auth/logout", nil), id, "session.revoked")
	}, apptest.Google)
}

func TestDeletingAUserErasesTheirAddresses(t *testing.T) {
	apptest.EachEnv(t, func(t *testing.T, env *apptest.Env) {
		const first, second, lookalike = "é&_leaver@example.test", "moved-leaver@example.test", "é&x_leaver@example.test"
		owner := newPerson(env, ownerEmail)
		env.IDP.Put(devidp.Account{Subject: "leaver", Email: first})
		byGoogle(env, first, fields{"intent": "login"}).WantRefusal(problem.UserNotFound)
		owner.invite(strings.ToUpper(first), "member")
		leaver := personOf(env, byGoogle(env, first, fields{"invitationToken": owner.invite(first, "admin").Token}))
		leaver.remove(join(env, owner, lookalike, "member")).Want(http.StatusNoContent)
		env.IDP.Put(devidp.Account{Subject: "leaver", Email: second})
		personOf(env, byGoogle(env, second))
		newPerson(env, memberEmail).invite(second, "member")

		expect.NoError(t, env.Users.Delete(t.Context(), leaver.User.ID))
		var left []string
		expect.NoError(t, env.SQL().Select(&left, "SELECT action FROM audit_events WHERE lower(detail) LIKE '%leaver%' ORDER BY id"))
		expect.Equal(t, "events that name the lookalike alone", left, []string{"invitation.created", "user.created", "invitation.accepted"})
		expect.Equal(t, "invitation events that keep their id", env.Count("audit_events WHERE action = 'invitation.created' AND detail LIKE '%invitationId%'"), 4)
		expect.Equal(t, "network addresses", env.Count("audit_events WHERE (actor = $1 OR user_id = $1) AND address <> ''", leaver.User.ID), 0)
		expect.Equal(t, "invitations", env.Count("invitations"), 0)
	}, apptest.Google)
}
