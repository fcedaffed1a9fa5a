package directory_test

import (
	"net/http"
	"testing"
	"time"

	"github.com/qubital/qubital-auth/internal/config"
	"github.com/qubital/qubital-auth/internal/problem"
	"github.com/qubital/qubital-auth/internal/secret"
	"github.com/qubital/qubital-auth/internal/testkit/apptest"
	"github.com/qubital/qubital-auth/internal/testkit/expect"
)

var readsEvents = apptest.With(func(c *config.Config) { c.WorkOS.EventsInterval, c.WorkOS.WebhookSecret = time.Second, "" })

func TestADeactivatedMemberLosesTheOrganizationOnBothReplicasWithoutAWebhook(t *testing.T) {
	t.Parallel()
	c := newCompany(t, apptest.RealStores, readsEvents)
	replicas := []*apptest.Env{c.Env, c.Replica()}
	web, verifier := c.signIn(employee), secret.NewToken()
	tokens := apptest.JSON[apptest.Tokens](c.Client().Redeem(web.Visit(apptest.AuthorizePath(employee, verifier)).Link("open"), verifier))
	everywhere := func(want string) func() bool {
		return func() bool {
			for _, replica := range replicas {
				if place(web.On(replica)) != want || place(replica.Client().Bearer(tokens.AccessToken)) != want {
					return false
				}
			}
			return true
		}
	}
	expect.Equal(t, "a member at first", everywhere(studio+" member")(), true)

	c.atWorkOS(http.MethodPut, c.membership(employee), fields{"role_slug": "admin"})
	apptest.Eventually(t, "the new role holds", everywhere(studio+" owner"))
	c.atWorkOS(http.MethodPut, c.membership(employee)+"/deactivate", nil)
	apptest.Eventually(t, "the organization is lost", everywhere(""))
	expect.Equal(t, "audited", c.Count("audit_events WHERE action = 'member.removed' AND actor = 'workos'"), 1)
	expect.Equal(t, "after a new sign-in", place(c.signIn(employee)), "")
}

func TestARemovalOutlastsWorkOSsRefusalToListMemberships(t *testing.T) {
	t.Parallel()
	c := newCompany(t, readsEvents)
	browser, membership := c.signIn(employee), c.membership(employee)
	c.refusedListings.Store(3)
	c.atWorkOS(http.MethodPut, membership+"/deactivate", nil)
	apptest.Eventually(t, "the organization is lost", func() bool { return place(browser) == "" })
}

func TestOnlyWorkOSBringsBackWhomItRemoved(t *testing.T) {
	t.Parallel()
	for name, remove := range map[string]func(*company){
		"deactivated": func(c *company) { c.atWorkOS(http.MethodPut, c.membership(employee)+"/deactivate", nil) },
		"deleted":     func(c *company) { c.atWorkOS(http.MethodDelete, c.membership(employee), nil) },
	} {
		t.Run(name, func(t *testing.T) {
			eachStore(t, func(t *testing.T, c *company) {
				browser := c.signIn(employee)
				remove(c)
				c.announce("deleted", employee)
				c.announce("created", employee)
				expect.Equal(t, "after events out of order", place(browser), "")

				switchTo(browser, studio).WantRefusal(problem.Forbidden)
				_, bySSO := c.start(employee, "organization", studio)
				bySSO.WantRefusal(problem.Forbidden)
				token := c.invite(employee)
				_, invited := c.start(employee, "invitation_token", token)
				invited.WantRefusal(problem.Forbidden, "WorkOS")
				c.byGoogle(employee, fields{"invitationToken": token}).WantRefusal(problem.Forbidden, "WorkOS")
				expect.Equal(t, "by Google", apptest.JSON[apptest.Result](c.byGoogle(employee, nil)).Organization.ID, "")

				c.atWorkOS(http.MethodPost, memberships, fields{"user_id": subjectOf(employee), "organization_id": studio})
				c.announce("deleted", employee)
				expect.Equal(t, "the session is not put back unasked", place(browser), "")
				expect.Equal(t, "listed", organizationsOf(browser), []string{"Demo Studio"})
				switchTo(browser, studio).Want(http.StatusOK)
			})
		})
	}
}

func TestWithoutAnyEventTheNextEntryFindsTheRemoval(t *testing.T) {
	t.Parallel()
	c := newCompany(t)
	for name, enter := range map[string]func(*apptest.Client){
		"a sign-in": func(*apptest.Client) { expect.Equal(t, "the new session", place(c.signIn(employee)), "") },
		"a switch":  func(old *apptest.Client) { switchTo(old, studio).WantRefusal(problem.Forbidden) },
		"a handoff": func(old *apptest.Client) { old.Visit(apptest.AuthorizePath(employee, "v")).Link("open") },
		"Google":    func(*apptest.Client) { c.byGoogle(employee, nil).Want(http.StatusOK) },
	} {
		c.atWorkOS(http.MethodPost, memberships, fields{"user_id": subjectOf(employee), "organization_id": studio})
		old := c.signIn(employee)
		c.atWorkOS(http.MethodDelete, c.membership(employee), nil)
		enter(old)
		expect.Equal(t, "the old session after "+name, place(old), "")
	}
}

func TestASignInThatARemovalOvertakesGrantsNothing(t *testing.T) {
	eachStore(t, func(t *testing.T, c *company) {
		for _, email := range []string{employee, boss} {
			if email == boss {
				c.signIn(boss)
			}
			c.afterListing.Store(new(func() {
				c.atWorkOS(http.MethodPut, c.membership(email)+"/deactivate", nil)
				c.announce("updated", email)
			}))
			c.signIn(email)
			expect.Equal(t, "members", c.Count("memberships WHERE organization_id = $1", studio), 0)
		}
	})
}

func TestAGuestIsLeftAloneUntilWorkOSTakesThemOn(t *testing.T) {
	eachStore(t, func(t *testing.T, c *company) {
		const stranger = "stranger@example.test"
		visitor := c.signIn(guest, "invitation_token", c.invite(guest))
		c.byGoogle(stranger, fields{"invitationToken": c.invite(stranger)}).Want(http.StatusOK)
		c.announce("deleted", guest)
		expect.Equal(t, "after an event", place(visitor), studio+" member")
		expect.Equal(t, "after a new sign-in", place(c.signIn(guest)), studio+" member")
		expect.Equal(t, "by Google", apptest.JSON[apptest.Result](c.byGoogle(stranger, nil)).Organization.ID, studio)
		switchTo(visitor, studio).Want(http.StatusOK)

		c.atWorkOS(http.MethodPost, memberships, fields{"user_id": subjectOf(guest), "organization_id": studio})
		c.announce("created", guest)
		c.atWorkOS(http.MethodDelete, c.membership(guest), nil)
		c.announce("deleted", guest)
		expect.Equal(t, "once WorkOS has had and removed them", place(visitor), "")
	})
}

func TestAnOrganizationIsRenamedAndDeletedAtWorkOS(t *testing.T) {
	eachStore(t, func(t *testing.T, c *company) {
		visitor, member, pending := c.signIn(guest, "invitation_token", c.invite(guest)), c.signIn(employee), c.invite("later@example.test")
		c.atWorkOS(http.MethodPut, "/organizations/"+studio, fields{"name": "Demo Works"})
		c.deliver("organization.deleted", fields{"id": studio})
		expect.Equal(t, "an event that is not true", place(member), studio+" member")
		expect.Equal(t, "the name", organizationsOf(member), []string{"Demo Works"})

		c.atWorkOS(http.MethodDelete, "/organizations/"+studio, nil)
		c.deliver("organization.deleted", fields{"id": studio})
		expect.Equal(t, "a member", place(member), "")
		expect.Equal(t, "a guest", place(visitor), studio+" member")
		c.Client().Get("/auth/invitations/accept?token=" + pending).WantRefusal(problem.InvitationInvalid)
	})
}

func TestAUserWhomWorkOSDeletesKeepsNoOrganizationByAnotherWayIn(t *testing.T) {
	t.Parallel()
	c := newCompany(t)
	c.byGoogle(employee, nil).Want(http.StatusOK)
	c.signIn(employee)
	c.atWorkOS(http.MethodDelete, "/user_management/users/"+subjectOf(employee), nil)
	c.deliver("user.deleted", fields{"id": subjectOf(employee)})
	expect.Equal(t, "members", c.Count("memberships WHERE organization_id = $1", studio), 0)
}

func TestRolesFollowWorkOSOnlyWhenTheyAreMapped(t *testing.T) {
	t.Parallel()
	c := newCompany(t)
	owner, member := c.signIn(boss), c.signIn(employee)
	expect.Equal(t, "a mapped slug", place(owner), studio+" owner")
	expect.Equal(t, "any other", place(c.signIn(consultant, "organization", labs)), labs+" member")
	path := "/auth/organizations/" + studio + "/members/" + apptest.JSON[apptest.Result](member.Get("/auth/session")).User.ID
	owner.Do(http.MethodPatch, path, fields{"role": "admin"}).WantRefusal(problem.Conflict, "WorkOS")

	unmapped := c.Replica(func(settings *config.Config) { settings.WorkOS.Roles = nil })
	owner.On(unmapped).Do(http.MethodPatch, path, fields{"role": "admin"}).Want(http.StatusNoContent)
	again := c.Browser().On(unmapped)
	again.Visit(apptest.LoginPath(employee))
	expect.Equal(t, "ours, without a map", place(again), studio+" admin")

	token := c.invite(guest)
	c.atWorkOS(http.MethodPut, c.membership(boss), fields{"role_slug": "member"})
	c.announce("updated", boss)
	expect.Equal(t, "the last owner, demoted there", place(owner), studio+" member")
	c.Client().Get("/auth/invitations/accept?token=" + token).WantRefusal(problem.InvitationInvalid)
}

func TestRowsWithoutASourceAreCheckedAgainstWorkOS(t *testing.T) {
	eachStore(t, func(t *testing.T, c *company) {
		visitor, removed, kept := c.signIn(guest, "invitation_token", c.invite(guest)), c.signIn(employee), c.signIn(boss)
		c.SQL().MustExec(`UPDATE memberships SET source = ''`)
		c.atWorkOS(http.MethodDelete, c.membership(employee), nil)
		expect.NoError(t, c.Directory.Sweep(t.Context()))
		expect.Equal(t, "guest, removed and kept", []string{place(visitor), place(removed), place(kept)}, []string{studio + " member", "", studio + " owner"})
		expect.Equal(t, "rows left to check", c.Count("memberships WHERE source = ''"), 0)
	})
}
