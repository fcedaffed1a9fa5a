package organizations_test

import (
	"fmt"
	"net/http"
	"net/url"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/qubital/qubital-auth/internal/account"
	"github.com/qubital/qubital-auth/internal/store"
	"github.com/qubital/qubital-auth/internal/store/sqlstore"
	"github.com/qubital/qubital-auth/internal/testkit/apptest"
	"github.com/qubital/qubital-auth/internal/testkit/expect"
)

func TestTenThousandMembersAreSearchedAndPagedByName(t *testing.T) {
	apptest.EachEnv(t, func(t *testing.T, env *apptest.Env) {
		owner := signIn(env, ownerEmail)
		users := []account.User{{Name: "Élève Démo", Email: "pupil@example.test"}, {Name: "100% Test", Email: "under_score@example.test"}}
		for i := 9997; i > 0; i-- {
			users = append(users, account.User{Name: fmt.Sprintf("Tester %04d", i), Email: fmt.Sprintf("t%d@bulk.test", i)})
		}
		for i := range users {
			users[i].ID, users[i].CreatedAt = store.NewID(), env.Clock.Now()
		}
		for batch := range slices.Chunk(users, 500) {
			expect.NoError(t, env.DB.Update(t.Context(), func(tx *sqlstore.Tx) error { return tx.InsertUsers(t.Context(), batch) }))
		}
		_, err := env.SQL().Exec(`INSERT INTO memberships (organization_id, user_id, role, joined_at, preference)
			SELECT $1, id, 'member', created_at, 0 FROM users WHERE id <> $2`, owner.organization, owner.id)
		expect.NoError(t, err)

		first := owner.home()
		wantIn(t, first, "members", "10000 members", "Page 1 of 400", "Tester 0022")
		list := first.TextOf("member-list")
		expect.Equal(t, "Élève is between Demo and Tester", strings.Index(list, "Demo Owner") < strings.Index(list, "Élève") && strings.Index(list, "Élève") < strings.Index(list, "Tester"), true)
		expect.Equal(t, "rows", strings.Count(list, "@"), 25)
		began := time.Now()
		last := owner.Get(owner.path("?page=9999"))
		t.Log("one page took", time.Since(began))
		wantIn(t, last, "members", "Page 400 of 400", "Tester 9997")
		expect.Equal(t, "links on the last page", offered(last, "previous", "next"), []string{"previous"})

		for search, want := range map[string]string{"DEMO élÈ": "pupil@", "%": "100% Test", "_": "under_score@", " T123@BULK ": "Tester 0123"} {
			wantIn(t, owner.click(first, "search", "q", search), "members", "1 member matches", want)
		}
		second := owner.click(owner.click(first, "search", "q", "tester 99"), "next")
		after := owner.click(owner.click(second, "Remove t1990@bulk.test"), "confirm")
		wantIn(t, after, "members", "match your search", "Page 2 of")
	})
}

func TestEachRoleSeesOnlyTheControlsThatItCanUse(t *testing.T) {
	env := embedded(t)
	owner := signIn(env, ownerEmail)
	admin, member := owner.admit(adminEmail, "admin"), owner.admit(memberEmail, "member")
	owner.Post(owner.api("/invitations"), fields{"email": guestEmail, "role": "owner"}).Want(http.StatusCreated)
	const revoke, editOwner, removeOwner, removeMember = "Revoke the invitation to " + guestEmail, "Change role of " + ownerEmail, "Remove " + ownerEmail, "Remove " + memberEmail
	all := []string{"invite", "pending", "activity", removeMember, revoke, "rename", "set-up-factor", "hand-over", "leave", editOwner, removeOwner}
	expect.Equal(t, "the owner's", offered(owner.home(), all...), all[:8])
	expect.Equal(t, "the admin's", offered(admin.home(), all...), []string{"invite", "pending", "activity", removeMember, "leave"})
	expect.Equal(t, "the member's", offered(member.home(), all...), []string{"leave"})
	expect.Equal(t, "the roles that an admin can invite to", admin.home().TextOf("invite-role"), "member admin")

	var before int
	for _, forger := range []person{admin, member, {signIn(env, "outsider@example.test").Client, env, "", owner.organization}} {
		before = env.Count("audit_events")
		for path, form := range map[string]url.Values{
			owner.path("/name"):              {"name": {"Forged"}},
			owner.path("/mfa"):               {"required": {"true"}},
			owner.about(owner, "/remove"):    {},
			owner.about(member, "/role"):     {"role": {"owner"}, "confirmed": {"true"}},
			owner.about(member, "/handover"): {},
		} {
			forger.Post(path, form).Want(http.StatusForbidden)
		}
		expect.Equal(t, "events after forged forms", env.Count("audit_events"), before)
	}
	member.Post(owner.path("/invitations"), url.Values{"emails": {"new@example.test"}}).Want(http.StatusForbidden)
	owner.With("Origin", "https://other.test").Post(owner.about(member, "/remove"), url.Values{}).Want(http.StatusForbidden)
	expect.Equal(t, "events after a member's and another site's forms", env.Count("audit_events"), before)
}

func TestMakingAnOwnerAndSteppingDownAreConfirmed(t *testing.T) {
	env := embedded(t)
	owner := signIn(env, ownerEmail)
	member := owner.admit(memberEmail, "member")
	choose := func(email, role string) *apptest.Response {
		return owner.click(owner.click(owner.home(), "Change role of "+email), "save", "role", role)
	}
	wantIn(t, choose(memberEmail, "admin"), "notice", memberEmail+" now has the role admin")

	question := choose(memberEmail, "owner").WantText("full control of Demo's organization")
	wantIn(t, question, "subject", memberEmail)
	member.wantRole("admin")
	owner.click(question, "confirm")
	member.wantRole("owner")

	question = choose(ownerEmail, "member").WantText("Give up your role?")
	owner.wantRole("owner")
	wantIn(t, owner.click(question, "confirm"), "own-role", "member")
}

func TestAStalePageChangesNothingAndSaysWhy(t *testing.T) {
	env := embedded(t)
	owner := signIn(env, ownerEmail)
	admin, member := owner.admit(adminEmail, "admin"), owner.admit(memberEmail, "member")
	home := admin.home()
	removal, roles := admin.click(home, "Remove "+memberEmail), admin.click(home, "Change role of "+memberEmail)

	owner.Do(http.MethodPatch, owner.api("/members/"+member.id), fields{"role": "admin"}).Want(http.StatusNoContent)
	wantIn(t, admin.click(removal, "confirm").Want(http.StatusConflict), "error", "role has changed in the meantime")
	wantIn(t, admin.click(roles, "save", "role", "member").Want(http.StatusConflict), "error", "role has changed in the meantime")
	member.wantRole("admin")

	wantIn(t, owner.click(owner.click(owner.home(), "Remove "+memberEmail), "confirm"), "notice", memberEmail+" was removed")
	expect.Equal(t, "the removed member's session", member.standing(), [2]string{})
	wantIn(t, admin.click(removal, "confirm").Want(http.StatusNotFound), "error", "no longer a member")

	owner.Do(http.MethodDelete, owner.api("/members/"+admin.id), nil).Want(http.StatusNoContent)
	refused := admin.click(home, "invite", "emails", guestEmail).Want(http.StatusForbidden).WantText("You’re not in this organization")
	expect.Equal(t, "as for one that does not exist", admin.Get("/auth/account/organizations/none").Text(), refused.Text())

	home = owner.home()
	owner.Post("/auth/logout", nil)
	signedOut := owner.click(home, "rename", "name", "Late").WantText("You are signed out, so nothing was changed")
	expect.Equal(t, "the way back", apptest.Query(owner.Get(signedOut.Link("retry")).Location()).Get("return_to"), env.URL+owner.path(""))
}

func TestOwnershipIsHandedOverWholeOrNotAtAll(t *testing.T) {
	apptest.EachEnv(t, func(t *testing.T, env *apptest.Env) {
		owner := signIn(env, ownerEmail)
		member := owner.admit(memberEmail, "member")
		question := owner.click(owner.click(owner.home(), "hand-over"), "Choose "+memberEmail)
		wantIn(t, question, "subject", memberEmail)

		expect.NoError(t, env.Users.SetDisabled(t.Context(), member.id, true))
		wantIn(t, owner.click(question, "confirm"), "error", "disabled")
		wantIn(t, owner.Post(owner.about(owner, "/handover"), url.Values{}), "error", "another member")
		expect.Equal(t, "owners", env.Count("memberships WHERE role = 'owner'"), 1)
		expect.NoError(t, env.Users.SetDisabled(t.Context(), member.id, false))

		for range 2 {
			wantIn(t, owner.click(question, "confirm"), "notice", memberEmail+" is an owner, and you are an admin")
		}
		owner.wantRole("admin")
		signIn(env, memberEmail).wantRole("owner")
		expect.Equal(t, "events", env.Count("audit_events WHERE action = 'member.role_changed'"), 2)
	})
}

func TestAnybodyButTheLastOwnerCanLeave(t *testing.T) {
	env := embedded(t)
	owner := signIn(env, ownerEmail)
	member := owner.admit(memberEmail, "member")
	wantIn(t, owner.home(), "own-membership", "only owner")
	wantIn(t, owner.Post(owner.path("/leave"), url.Values{}).Want(http.StatusConflict), "detail", "only owner")

	question := member.click(member.click(member.Get("/auth/account"), "current-organization"), "leave")
	member.wantRole("member")
	after := member.click(question, "confirm")
	wantIn(t, after, "notice", "You left Demo's organization")
	expect.Equal(t, "the account page", offered(after, "no-organizations", "new-organization"), []string{"no-organizations", "new-organization"})
	member.click(question, "confirm").WantText("You’re not in this organization")
}
