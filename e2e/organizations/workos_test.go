package organizations_test

import (
	"net/http"
	"net/url"
	"testing"

	"github.com/qubital/qubital-auth/internal/config"
	"github.com/qubital/qubital-auth/internal/dev/devidp"
	"github.com/qubital/qubital-auth/internal/provider"
	"github.com/qubital/qubital-auth/internal/testkit/apptest"
	"github.com/qubital/qubital-auth/internal/testkit/expect"
)

var (
	studio   = provider.Organization{ID: "org_studio", Name: "Demo Studio"}
	mapRoles = apptest.With(func(c *config.Config) { c.WorkOS.Roles = map[string]string{"admin": "owner", "member": "member"} })
)

func employ(env *apptest.Env, email, slug string) person {
	env.T.Helper()
	env.IDP.Put(devidp.Account{Email: email, Organizations: []provider.Organization{studio}, Roles: map[string]string{studio.ID: slug}})
	return signIn(env, email)
}

func TestWhatWorkOSManagesCannotBeEditedOnThePage(t *testing.T) {
	env := embedded(t, mapRoles, apptest.Google)
	boss, employee := employ(env, ownerEmail, "admin"), employ(env, memberEmail, "member")
	guest := boss.admit(guestEmail, "member")
	page := boss.home()
	wantIn(t, page, "member-list", memberEmail+" member Managed by WorkOS")
	expect.Equal(t, "controls", offered(page, "managed", "rename", "leave", "hand-over", "Remove "+memberEmail, "Change role of "+memberEmail, "Remove "+guestEmail),
		[]string{"managed", "Remove " + guestEmail})

	for path, form := range map[string]url.Values{
		boss.path("/name"):                {"name": {"Forged"}},
		boss.about(employee, "/remove"):   {},
		boss.about(employee, "/role"):     {"role": {"admin"}},
		boss.about(employee, "/handover"): {},
		boss.about(guest, "/handover"):    {},
	} {
		wantIn(t, boss.Post(path, form).Want(http.StatusConflict), "error", "WorkOS")
	}
	wantIn(t, employee.Post(employee.path("/leave"), url.Values{}).Want(http.StatusConflict), "detail", "WorkOS")
	employee.wantRole("member")
	guest.wantRole("member")
	wantIn(t, boss.click(boss.click(page, "Remove "+guestEmail), "confirm"), "notice", "was removed")

	boss.Do(http.MethodPatch, boss.api(""), fields{"name": "For now"}).Want(http.StatusOK)
	boss.Do(http.MethodDelete, boss.api("/members/"+employee.id), nil).Want(http.StatusNoContent)

	boss.Client = boss.On(env.Replica(func(c *config.Config) { c.WorkOS.APIKey, c.WorkOS.ClientID, c.WorkOS.WebhookSecret = "", "", "" }))
	wantIn(t, boss.click(boss.home(), "rename", "name", "Ours"), "notice", "now called Ours")
}

func TestThePagesNeedWorkOSsApprovalFromASessionElsewhere(t *testing.T) {
	env := embedded(t, mapRoles)
	boss := employ(env, ownerEmail, "admin")
	boss.Post(newPage, url.Values{"name": {"Side project"}}).Want(http.StatusSeeOther)
	boss.home()

	env.IDP.RequireSSO(studio.ID)
	login := apptest.Query(boss.Get(boss.path("")).Want(http.StatusFound).Location())
	expect.Equal(t, "the sign-in", [2]string{login.Get("organization"), login.Get("return_to")}, [2]string{studio.ID, env.URL + boss.path("")})
	onward := boss.Post(boss.path("/invitations"), url.Values{"emails": {guestEmail}}).Link("open")
	expect.Equal(t, "the sign-in after a form", apptest.Query(onward).Get("organization"), studio.ID)
	expect.Equal(t, "invitations", env.Count("invitations"), 0)

	env.IDP.Put(devidp.Account{Email: ownerEmail})
	boss.Get(boss.path("")).Want(http.StatusForbidden).WantText("You’re not in this organization")
}
