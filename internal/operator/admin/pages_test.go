package admin_test

import (
	"net/http"
	"strings"
	"testing"

	"github.com/qubital/qubital-auth/internal/dev/devidp"
	"github.com/qubital/qubital-auth/internal/problem"
	"github.com/qubital/qubital-auth/internal/testkit/apptest"
)

func TestUserFormsDoWhatTheySay(t *testing.T) {
	t.Parallel()
	o := start(t)
	v := o.signedInVisitor()
	const email, name = "user@example.test", `<b id="bold">Demo</b>`
	if refused := v.submit("/admin/users", "email", "nobody", "name", name).WantRefusal(problem.ValidationFailed, "Address"); refused.Field("name") != name {
		t.Errorf("the name came back as %q", refused.Field("name"))
	}
	page := v.submit("/admin/users", "email", email, "name", name).WantText(name)
	path := page.URL.Path

	o.enrollFactor(o.SignIn(email))
	session := apptest.JSON[userDetail](o.get(strings.TrimPrefix(path, "/admin"))).Sessions[0].ID
	v.submit(path + "/factor/reset").WantText("backup codes are removed")
	v.submit(path + "/sessions/" + session + "/end").WantText("not signed in anywhere")
	o.SignIn(email)
	v.submit(path + "/sessions/end").WantText("not signed in anywhere")
	v.submit(path + "/identities/workos/unlink").WantText("is unlinked")
	v.submit(path + "/disable").WantText("Disabled")
	v.submit(path + "/enable").WantText("Active")
	o.wantAudited("user.created", "factor.removed", "session.revoked", "identity.unlinked", "user.disabled", "user.enabled")

	v.submit(path+"/delete", "confirmation", "other@example.test").WantRefusal(problem.ValidationFailed, "Confirmation")
	v.submit(path+"/delete", "confirmation", email).WantText("There are no users")
	v.open(path).WantRefusal(problem.NotFound)
	o.wantAudited("user.deleted")
}

func TestOrganizationFormsDoWhatTheySay(t *testing.T) {
	t.Parallel()
	o := start(t)
	v, owner := o.signedInVisitor(), o.createUser("owner@example.test", "")
	path := v.submit("/admin/organizations", "name", "Works", "owner", "owner@example.test").Want(http.StatusOK).URL.Path
	apiPath := strings.TrimPrefix(path, "/admin")

	link := v.submit(path+"/invitations", "email", "guest@example.test", "invitedRole", "admin").TextOf("invitation-link")
	o.Client().Get(link).Want(http.StatusOK)
	if strings.Contains(v.open(path).Body, link) {
		t.Error("the link is shown again")
	}
	v.submit(path + "/invitations/" + walk[item](o, apiPath+"/invitations?")[0].ID + "/revoke").WantText("is revoked")

	member := o.join(strings.TrimPrefix(apiPath, "/organizations/"), "member@example.test").User.ID
	v.submit(path + "/members/" + owner + "/remove").WantRefusal(problem.LastOwner).WantText("Members")
	v.submit(path+"/members/"+member, "role", "owner").Want(http.StatusOK)
	v.submit(path + "/members/" + owner + "/remove").WantText("is removed")

	for required, form := range map[bool][]string{true: {"name", "Strict", "requireMfa", "on"}, false: {"name", "Lenient"}} {
		v.submit(path, form...).WantText(form[1])
		if apptest.JSON[apptest.Organization](o.get(apiPath)).RequireMFA != required {
			t.Errorf("after %q, want requireMfa %t", form, required)
		}
	}
}

func TestProviderFormKeepsASecretUnlessToldOtherwise(t *testing.T) {
	t.Parallel()
	o := start(t, noProvider)
	v := o.signedInVisitor()
	const path = "/admin/providers/google"
	if refused := v.submit(path, "clientIds", "", "clientSecret", "typed-secret").WantRefusal(problem.ValidationFailed); strings.Contains(refused.Body, "typed-secret") {
		t.Error("a refused form shows its secret")
	}
	v.submit(path, "clientIds", devidp.GoogleClientID, "clientSecret", "mistaken").WantText("have not been verified")
	v.submit(path + "/verify").WantText("Failed")
	v.submit(path, "clientIds", devidp.GoogleClientID, "clientSecret", devidp.GoogleClientSecret)
	v.submit(path, "clientIds", devidp.GoogleClientID+" phone,", "clientSecret", "")
	v.submit(path + "/verify").WantText("accepts the credentials")
	v.submit(path, "clear-clientSecret", "on")
	if got := o.effective().Google; len(got.ClientIDs) != 2 || got.ClientSecret != "" {
		t.Errorf("got %+v, want two ids and no secret", got)
	}
	v.submit(path + "/remove").WantText("are removed")
	o.wantSources("google", "unset", "unset")
}

func TestListPagesKeepTheirFilters(t *testing.T) {
	t.Parallel()
	o := start(t)
	for _, email := range []string{"a1@example.test", "a2@example.test", "b@example.test"} {
		o.createUser(email, "")
	}
	v := o.signedInVisitor()
	last := v.open(v.open("/admin/users?q=a&match=start&limit=1").WantText("a1@").Link("next")).WantText("a2@")
	if last.Has("next") {
		t.Error("the last page links to another")
	}
	v.open(last.Link("first")).WantText("a1@")
	if refused := v.open("/admin/audit?user=absent@example.test").WantRefusal(problem.NotFound); refused.Field("user") != "absent@example.test" {
		t.Error("a refused filter is lost")
	}
}
