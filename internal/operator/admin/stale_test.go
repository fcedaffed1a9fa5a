package admin_test

import (
	"net/http"
	"testing"

	"github.com/qubital/qubital-auth/internal/testkit/apptest"
)

func TestAStaleFormChangesOnlyWhatWasEdited(t *testing.T) {
	o := start(t)
	id := o.SignIn("owner@example.test").Organization.ID
	v := o.signedInVisitor()
	page := v.open("/admin/organizations/" + id)
	o.SQL().MustExec(`UPDATE organizations SET require_mfa = TRUE`)

	v.submit("/admin/organizations/"+id, "name", "Renamed", "shownName", page.Field("shownName"), "shownRequireMfa", page.Field("shownRequireMfa"))
	if o.Count("organizations WHERE name = 'Renamed' AND require_mfa") != 1 {
		t.Error("want the new name, and the factor still required")
	}
}

func TestAReloadShowsTheSameInvitation(t *testing.T) {
	o := start(t)
	path := "/admin/organizations/" + o.SignIn("owner@example.test").Organization.ID
	v := o.signedInVisitor()
	seed := v.open(path).Field("seed")
	send := func() *apptest.Response {
		return v.submit(path+"/invitations", "email", "guest@example.test", "invitedRole", "member", "seed", seed).Want(http.StatusOK)
	}
	link := send().TextOf("invitation-link")
	if again := send().WantText("nothing was sent again").TextOf("invitation-link"); again != link {
		t.Errorf("the link was %s, and is now %s", link, again)
	}
}
