package directory_test

import (
	"net/http"
	"net/url"
	"testing"

	"github.com/qubital/qubital-auth/internal/testkit/apptest"
	"github.com/qubital/qubital-auth/internal/testkit/expect"
)

func acceptInSession(browser *apptest.Client, token string) *apptest.Response {
	return browser.Follow(browser.With("Accept", "text/html").Post("/auth/invitations/accept", url.Values{"token": {token}, "from": {"offers"}}))
}

func TestWorkOSApprovesAnInvitationThatASessionAccepts(t *testing.T) {
	t.Parallel()
	c := newCompany(t)
	browser, token := c.signIn(guest), c.invite(guest)
	before := place(browser)

	c.down.Store(true)
	expect.Equal(t, "while WorkOS is down", acceptInSession(browser, token).Status >= http.StatusInternalServerError, true)
	c.down.Store(false)
	c.studioDemandsSSO.Store(true)
	detour := acceptInSession(browser, token).WantText("One moment").Link("open")
	expect.Equal(t, "before the company's sign-in", place(browser), before)
	atWorkOS := browser.With("Sec-Fetch-Site", "same-origin").Get(detour).Want(http.StatusFound).Location()
	expect.Equal(t, "the connection", apptest.Query(atWorkOS).Get("connection_id"), c.connection)

	c.studioDemandsSSO.Store(false)
	acceptInSession(browser, token).WantText("You joined Demo Studio")
	expect.Equal(t, "as a guest", place(browser), studio+" member")
}

func TestWhomWorkOSRemovesIsToldAndCannotAcceptTheirWayBack(t *testing.T) {
	t.Parallel()
	c := newCompany(t)
	browser := c.signIn(employee)
	c.atWorkOS(http.MethodDelete, c.membership(employee), nil)
	c.announce("deleted", employee)
	token := c.invite(employee)
	expect.Equal(t, "offered", browser.Get("/").WantText("You were removed from Demo Studio").Has("offers"), false)
	acceptInSession(browser, token).Want(http.StatusForbidden).WantText("an invitation cannot undo that")
	expect.Equal(t, "place", place(browser), "")

	owner := c.signIn(boss)
	c.atWorkOS(http.MethodDelete, "/organizations/"+studio, nil)
	c.deliver("organization.deleted", fields{"id": studio})
	owner.Get("/").WantText("The organization Demo Studio was deleted")
}
