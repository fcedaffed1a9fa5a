package accounts_test

import (
	"fmt"
	"net/http"
	"net/url"
	"testing"

	"github.com/qubital/qubital-auth/internal/account"
	"github.com/qubital/qubital-auth/internal/problem"
	"github.com/qubital/qubital-auth/internal/testkit/apptest"
	"github.com/qubital/qubital-auth/internal/testkit/expect"
)

func TestEveryOrganizationRouteChecksTheCaller(t *testing.T) {
	apptest.EachEnv(t, func(t *testing.T, env *apptest.Env) {
		owner, outsider := newPerson(env, ownerEmail), newPerson(env, "outsider@example.test")
		admin, member := join(env, owner, "admin@example.test", "admin"), join(env, owner, memberEmail, "member")
		target, sent, toOwn := join(env, owner, "target@example.test", "member"), owner.invite(guestEmail, "member"), owner.invite("heir@example.test", "owner")
		byRank := []person{outsider, member, admin, owner}

		for _, route := range []struct {
			method, path string
			body         fields
			rank, status int
		}{
			{"POST", "/switch", nil, 1, 200},
			{"GET", "/members", nil, 1, 200},
			{"GET", "/invitations", nil, 2, 200},
			{"POST", "/invitations", fields{"email": "a@example.test", "role": "admin"}, 2, 201},
			{"POST", "/invitations", fields{"email": "b@example.test", "role": "owner"}, 3, 201},
			{"DELETE", "/invitations/" + sent.ID, nil, 2, 204},
			{"DELETE", "/invitations/" + toOwn.ID, nil, 3, 204},
			{"POST", "/invitations", fields{"email": "b@example.test", "role": "member"}, 3, 201},
			{"PATCH", "", fields{"name": "Renamed"}, 3, 200},
			{"PATCH", "/members/" + target.User.ID, fields{"role": "admin"}, 2, 204},
			{"PATCH", "/members/" + target.User.ID, fields{"role": "owner"}, 3, 204},
			{"PATCH", "/members/" + target.User.ID, fields{"role": "member"}, 3, 204},
			{"DELETE", "/members/" + target.User.ID, nil, 2, 204},
		} {
			path, events := owner.path(route.path), env.Count("audit_events")
			env.Client().Do(route.method, path, route.body).WantRefusal(problem.Unauthenticated)
			outsider.Do(route.method, "/auth/organizations/absent"+route.path, route.body).WantRefusal(problem.Forbidden, "not a member")
			for _, caller := range byRank[:route.rank] {
				caller.Do(route.method, path, route.body).WantRefusal(problem.Forbidden)
			}
			expect.Equal(t, "changes by refused "+route.method+" "+route.path, env.Count("audit_events"), events)
			byRank[route.rank].Do(route.method, path, route.body).Want(route.status)
		}
		admin.remove(owner).WantRefusal(problem.Forbidden)
		admin.setRole(admin, "owner").WantRefusal(problem.Forbidden)
		owner.setRole(member, "root").WantRefusal(problem.ValidationFailed, "role")

		// An owner elsewhere cannot reach these through their own organization.
		outsider.setRole(member, "admin").WantRefusal(problem.NotFound)
		outsider.remove(member).WantRefusal(problem.NotFound)
		outsider.Do(http.MethodDelete, outsider.path("/invitations/"+owner.invite(guestEmail, "member").ID), nil).WantRefusal(problem.NotFound)
		expect.Equal(t, "the outsider's list", apptest.JSON[result](outsider.Get("/auth/organizations")).Organizations, []apptest.Organization{outsider.Organization})
	}, apptest.Google)
}

func TestMembersComeInPages(t *testing.T) {
	apptest.EachEnv(t, func(t *testing.T, env *apptest.Env) {
		owner := newPerson(env, ownerEmail)
		join(env, owner, memberEmail, "member")
		join(env, owner, guestEmail, "admin")
		type page struct {
			Members []struct{ Email, Role string }
			Next    string
		}
		first := apptest.JSON[page](owner.Get(owner.path("/members?limit=2")))
		last := apptest.JSON[page](owner.Get(owner.path("/members?limit=2&after=" + first.Next)))
		roles := map[string]string{}
		for _, member := range append(first.Members, last.Members...) {
			roles[member.Email] += member.Role
		}
		expect.Equal(t, "members", roles, map[string]string{ownerEmail: "owner", memberEmail: "member", guestEmail: "admin"})
		expect.Equal(t, "after the last page", last.Next, "")
		owner.Get(owner.path("/members?limit=0")).WantRefusal(problem.InvalidRequest, "limit")
	}, apptest.Google)
}

func TestOrganizationKeepsAnOwner(t *testing.T) {
	apptest.EachEnv(t, func(t *testing.T, env *apptest.Env) {
		owner := newPerson(env, ownerEmail)
		owner.remove(owner).WantRefusal(problem.LastOwner)
		other := join(env, owner, memberEmail, "owner")
		expect.NoError(t, env.Users.SetDisabled(t.Context(), other.User.ID, true))
		owner.setRole(owner, "admin").WantRefusal(problem.LastOwner)

		for round := range 6 {
			first := newPerson(env, fmt.Sprintf("first%d@example.test", round))
			pair := []person{first, join(env, first, fmt.Sprintf("second%d@example.test", round), "owner")}
			if round%2 == 0 {
				expect.Equal(t, "demoting each other", race(2, func(i int) *apptest.Response { return pair[i].setRole(pair[1-i], "admin") }),
					map[string]int{"204": 1, "forbidden": 1})
			} else {
				expect.Equal(t, "both leaving", race(2, func(i int) *apptest.Response { return pair[i].remove(pair[i]) }),
					map[string]int{"204": 1, "last_owner": 1})
			}
			expect.Equal(t, "owners", env.Count("memberships WHERE organization_id = $1 AND role = 'owner'", first.Organization.ID), 1)
		}
	}, apptest.Google)
}

func TestChangedStandingReachesAnotherReplica(t *testing.T) {
	apptest.EachEnv(t, func(t *testing.T, env *apptest.Env) {
		owner, home := newPerson(env, ownerEmail), newPerson(env, memberEmail).Organization.ID
		member := join(env, owner, memberEmail, "admin")
		far := member.On(env.Replica())
		reaches := func(want [2]string) {
			t.Helper()
			expect.Equal(t, "on the replica that made the change", standing(member.Client), want)
			apptest.Eventually(t, fmt.Sprint("the other replica reports ", want), func() bool { return standing(far) == want })
		}
		reaches([2]string{owner.Organization.ID, "admin"})
		owner.setRole(member, "member").Want(http.StatusNoContent)
		reaches([2]string{owner.Organization.ID, "member"})
		far.Get("/auth/check?role=admin").Want(http.StatusForbidden)

		member.Post("/auth/organizations/"+home+"/switch", nil).Want(http.StatusOK)
		reaches([2]string{home, "owner"})
		expect.Equal(t, "the next sign-in", newPerson(env, memberEmail).Organization.ID, home)
		member.Post(owner.path("/switch"), nil).Want(http.StatusOK)
		owner.remove(member).Want(http.StatusNoContent)
		reaches([2]string{"", ""})
	}, apptest.Google)
}

func TestSessionWithoutOrganizationWorks(t *testing.T) {
	env := embedded(t)
	owner := newPerson(env, ownerEmail)
	member := join(env, owner, memberEmail, "member")
	member.remove(member).Want(http.StatusNoContent)

	again, browser := newPerson(env, memberEmail), env.SignedInBrowser(memberEmail)
	refreshed := env.Client().Bearer(apptest.JSON[apptest.Tokens](env.Client().Refresh(member.RefreshToken)).AccessToken)
	for _, client := range []*apptest.Client{refreshed, again.Client, browser, handOff(env, browser, memberEmail)} {
		expect.Equal(t, "organization", apptest.JSON[struct{ Organization *struct{} }](client.Get("/auth/session")).Organization, nil)
		expect.Equal(t, "list", apptest.JSON[result](client.Get("/auth/organizations")).Organizations, []apptest.Organization{})
		expect.Equal(t, "standing", standing(client), [2]string{})
		client.Get("/auth/check?role=member").Want(http.StatusForbidden)
		client.Get(owner.path("/members")).WantRefusal(problem.Forbidden)
	}
	browser.Get("/auth/account").Want(http.StatusOK).WantText(memberEmail)
	browser.Post("/auth/account/organization", url.Values{"organizationId": {owner.Organization.ID}}).Want(http.StatusForbidden).WantText("not a member")

	expect.Equal(t, "invited back", join(env, owner, memberEmail, "member").Organization.ID, owner.Organization.ID)
	expect.Equal(t, "the old session", standing(refreshed), [2]string{})

	_, err := env.Users.Create(t.Context(), account.Draft{Email: guestEmail})
	expect.NoError(t, err)
	expect.Equal(t, "an operator's user at first sign-in", newPerson(env, guestEmail).Organization.Roles, []string{"owner"})
}

func TestAMemberWithoutTheRequiredFactorCanStillLeave(t *testing.T) {
	env := embedded(t)
	host := newPerson(env, "host@example.test")
	guest := join(env, host, "guest@example.test", "member")
	enroll(env, host.Client)
	host.edit(fields{"requireMfa": true}).Want(http.StatusOK)
	guest.remove(guest).Want(http.StatusNoContent)
}
