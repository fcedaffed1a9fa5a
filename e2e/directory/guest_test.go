package directory_test

import (
	"net/http"
	"testing"

	"github.com/qubital/qubital-auth/internal/problem"
	"github.com/qubital/qubital-auth/internal/testkit/apptest"
	"github.com/qubital/qubital-auth/internal/testkit/expect"
)

func TestAGuestWithoutAWorkOSIdentityIsRemovedWhenWorkOSRemovesThem(t *testing.T) {
	eachStore(t, func(t *testing.T, c *company) {
		visitor := c.Client().Bearer(apptest.JSON[apptest.Result](c.byGoogle(guest, fields{"invitationToken": c.invite(guest)})).AccessToken)
		c.atWorkOS(http.MethodPost, memberships, fields{"user_id": subjectOf(guest), "organization_id": studio, "role_slug": "admin"})
		c.announce("created", guest)
		expect.Equal(t, "once WorkOS lists them", place(visitor), studio+" owner")
		c.atWorkOS(http.MethodDelete, c.membership(guest), nil)
		c.announce("deleted", guest)
		expect.Equal(t, "once it has removed them", place(visitor), "")
	})
}

func TestARemovalAtWorkOSVoidsTheInvitationsOfSomebodyWhoNeverSignedIn(t *testing.T) {
	eachStore(t, func(_ *testing.T, c *company) {
		open := func(token string) *apptest.Response { return c.Client().Get("/auth/invitations/accept?token=" + token) }
		toEmployee, toConsultant, toGuest := c.invite(employee), c.invite(consultant), c.invite(guest)
		c.atWorkOS(http.MethodDelete, c.membership(employee), nil)
		c.announce("deleted", employee)
		open(toEmployee).WantRefusal(problem.InvitationInvalid)

		c.atWorkOS(http.MethodDelete, "/user_management/users/"+subjectOf(consultant), nil)
		c.deliver("user.deleted", fields{"id": subjectOf(consultant), "email": consultant})
		open(toConsultant).WantRefusal(problem.InvitationInvalid)

		c.deliver("organization_membership.deleted", fields{"user_id": subjectOf(guest), "organization_id": studio, "status": "pending"})
		open(toGuest).Want(http.StatusOK)
	})
}

func TestAMemberWhoFirstComesByAnotherProviderIsShownTheWayIn(t *testing.T) {
	t.Parallel()
	c := newCompany(t)
	browser := c.Browser()
	browser.Visit(loginURL(t, c.byGoogle(employee, fields{"organization": studio}))).WantText("authenticated successfully")
	expect.Equal(t, "after loginUrl", place(browser), studio+" member")
	c.byGoogle(guest, fields{"organization": studio}).WantRefusal(problem.Forbidden)
}
