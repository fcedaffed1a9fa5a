package admin_test

import (
	"net/http"
	"regexp"
	"strings"
	"testing"

	"github.com/qubital/qubital-auth/internal/problem"
	"github.com/qubital/qubital-auth/internal/testkit/apptest"
)

var (
	postedTo     = regexp.MustCompile(`<form [^>]*method="post" action="([^"]+)"`)
	hiddenFields = regexp.MustCompile(`<input type="hidden" name="(\w+)" value="([^"]*)">`)
)

// confirm sends a question's form, after checking that it names its object.
func (v *visitor) confirm(t *testing.T, question *apptest.Response, names ...string) *apptest.Response {
	t.Helper()
	for _, name := range names {
		if !question.Has("confirm") || !strings.Contains(question.TextOf("object"), name) {
			t.Fatalf("want a question about %q, got %s", name, question.Text())
		}
	}
	var pairs []string
	for _, field := range hiddenFields.FindAllStringSubmatch(question.Body, -1) {
		pairs = append(pairs, field[1], field[2])
	}
	forms := postedTo.FindAllStringSubmatch(question.Body, -1)
	return v.submit(forms[len(forms)-1][1], pairs...)
}

func TestWhatDestroysOrShutsOutIsConfirmedFirst(t *testing.T) {
	t.Parallel()
	o := start(t)
	const email = "member@example.test"
	id := o.createOrganization("Works", o.createUser("owner@example.test", ""))
	member := o.join(id, email)
	o.enrollFactor(member)
	o.save("google", googleCredentials).Want(http.StatusOK)
	o.call(http.MethodPost, "/organizations/"+id+"/invitations", fields{"email": "guest@example.test"})
	user, organization := "/admin/users/"+member.User.ID, "/admin/organizations/"+id
	session := apptest.JSON[userDetail](o.get("/users/" + member.User.ID)).Sessions[0].ID
	invitation := walk[item](o, "/organizations/"+id+"/invitations?")[0].ID
	v := o.signedInVisitor()

	for _, action := range []struct{ page, path, name, done string }{
		{user, "/factor/reset", email, "codes are removed"},
		{user, "/sessions/" + session + "/end", "127.0.0.1", "session has ended"},
		{user, "/sessions/end", email, "sessions have ended"},
		{user, "/identities/workos/unlink", "WorkOS", "is unlinked"},
		{user, "/disable", email, "is disabled"},
		{organization, "/invitations/" + invitation + "/revoke", "guest@example.test", "is revoked"},
		{organization, "/members/" + member.User.ID + "/remove", email, "is removed"},
		{"/admin/providers", "/google/remove", "Google", "are removed"},
	} {
		if action.path == "/sessions/end" {
			o.SignIn(email)
		}
		path, before := action.page+action.path, o.Count("audit_events")
		if page := v.open(action.page).Body; !strings.Contains(page, `href="`+path+`"`) || strings.Contains(page, `action="`+path+`"`) {
			t.Errorf("%s: want a link to the question, and no form", path)
		}
		question := v.open(path)
		if o.Count("audit_events") != before {
			t.Errorf("%s: asking changed something", path)
		}
		v.confirm(t, question, action.name).WantText(action.done)
	}
	for _, gone := range []string{user + "/sessions/" + session + "/end", organization + "/invitations/" + invitation + "/revoke", "/admin/users/absent/delete"} {
		v.open(gone).WantRefusal(problem.NotFound)
	}
}

func TestAnEditIsConfirmedOnlyIfItTakesAccessAway(t *testing.T) {
	t.Parallel()
	o := start(t)
	id := o.createOrganization("Works", o.createUser("owner@example.test", ""))
	member := o.join(id, "member@example.test").User.ID
	organization, v := "/admin/organizations/"+id, o.signedInVisitor()
	if got := strings.Count(v.open(organization).Body, `name="ask"`); got != 3 || v.open("/admin/users/"+member).Field("ask") == "" {
		t.Errorf("%d of the organization's 3 edits ask, or the change of address does not", got)
	}
	v.submit(organization, "ask", "true", "name", "Renamed").WantText("is saved")
	v.submit(organization+"/members/"+member, "ask", "true", "role", "admin").WantText("is saved")

	for changed, form := range map[string][]string{
		"organizations WHERE require_mfa AND name = 'Strict'": {organization, "name", "Strict", "requireMfa", "on"},
		"memberships WHERE role = 'member'":                   {organization + "/members/" + member, "role", "member"},
		"users WHERE email = 'new@example.test'":              {"/admin/users/" + member + "/email", "email", "new@example.test"},
	} {
		question := v.submit(form[0], append(form[1:], "ask", "true")...)
		before := o.Count(changed)
		if v.confirm(t, question, form[2]); before != 0 || o.Count(changed) != 1 {
			t.Errorf("%s: want the change after the answer, and not before", form[0])
		}
	}
}

func TestDeletionsQuestionNamesTheOrganizationsAtStake(t *testing.T) {
	t.Parallel()
	o := start(t)
	owner := o.createUser("owner@example.test", "")
	id, v := o.createOrganization("Works", owner), o.signedInVisitor()
	v.open("/admin/users/" + owner + "/delete").WantText("Deleted with themWorks")
	o.join(id, "member@example.test")
	if v.open("/admin/users/" + owner + "/delete").WantText("Last owner ofWorks").Has("delete") {
		t.Error("the deletion is on offer")
	}
}

func TestTheListenersRootLeadsToThePages(t *testing.T) {
	t.Parallel()
	start(t).signedInVisitor().open("/").WantText("Create a user")
	closed := apptest.New(t)
	closed.Client().Get(closed.AdminURL + "/").Want(http.StatusNotFound)
}
