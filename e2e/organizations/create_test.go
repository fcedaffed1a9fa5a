package organizations_test

import (
	"net/http"
	"net/url"
	"strings"
	"testing"
	"time"

	"github.com/qubital/qubital-auth/internal/config"
	"github.com/qubital/qubital-auth/internal/problem"
	"github.com/qubital/qubital-auth/internal/testkit/apptest"
	"github.com/qubital/qubital-auth/internal/testkit/expect"
)

func TestAPICreatesAnOrganizationAndLeavesTheSessionWhereItIs(t *testing.T) {
	env := embedded(t)
	owner := signIn(env, ownerEmail)
	created := apptest.JSON[apptest.Organization](owner.Post("/auth/organizations", fields{"name": " Demo  Labs "}).Want(http.StatusCreated))
	expect.Equal(t, "the answer", created, apptest.Organization{ID: created.ID, Name: "Demo Labs", Roles: []string{"owner"}})
	expect.Equal(t, "the session", owner.standing(), [2]string{owner.organization, "owner"})
	expect.Equal(t, "events", env.Count("audit_events WHERE organization_id = $1 AND actor = $2", created.ID, owner.id), 2)
	for _, name := range []string{"", " ", "two\nlines", strings.Repeat("n", 201)} {
		owner.Post("/auth/organizations", fields{"name": name}).WantRefusal(problem.ValidationFailed, "name")
	}
	env.Client().Post("/auth/organizations", fields{"name": "Demo"}).WantRefusal(problem.Unauthenticated)
}

func TestCreationFollowsTheSignUpPolicy(t *testing.T) {
	env := embedded(t)
	owner := signIn(env, ownerEmail)
	for name, test := range map[string]struct {
		edit func(*config.Config)
		want problem.Code
	}{
		"invite":  {func(c *config.Config) { c.Signup.Mode = "invite" }, problem.Forbidden},
		"closed":  {func(c *config.Config) { c.Signup.Mode = "closed" }, problem.Forbidden},
		"domain":  {func(c *config.Config) { c.Signup.AllowedDomains = []string{"other.test"} }, problem.DomainNotAllowed},
		"no room": {func(c *config.Config) { c.Account.MaxOrganizations = 0 }, problem.Forbidden},
	} {
		browser := owner.On(env.Replica(test.edit))
		browser.Post("/auth/organizations", fields{"name": name}).WantRefusal(test.want)
		wantIn(t, browser.Post(newPage, url.Values{"name": {name}}).Want(http.StatusForbidden), "error", "invitation")
		expect.Equal(t, name+": a form or a link", browser.Get(newPage).Has("create") || browser.Get("/auth/account").Has("new-organization"), false)
	}
	expect.Equal(t, "organizations", env.Count("organizations"), 1)
}

func TestTheLimitOnOrganizationsHoldsUnderARace(t *testing.T) {
	apptest.EachEnv(t, func(t *testing.T, env *apptest.Env) {
		owner, statuses := signIn(env, ownerEmail), map[int]int{}
		signIn(env, adminEmail).admit(ownerEmail, "admin")
		for _, response := range together(8, func() *apptest.Response { return owner.Post("/auth/organizations", fields{"name": "Demo"}) }) {
			statuses[response.Status]++
		}
		expect.Equal(t, "answers", statuses, map[int]int{http.StatusCreated: 1, http.StatusConflict: 7})
		wantIn(t, owner.Get(newPage), "error", "which is 2")
	}, apptest.With(func(c *config.Config) { c.Account.MaxOrganizations = 2 }))
}

func TestADoubleClickCreatesOneOrganizationAndMovesTheSessionThere(t *testing.T) {
	apptest.EachEnv(t, func(t *testing.T, env *apptest.Env) {
		owner := signIn(env, ownerEmail)
		form, long := owner.click(owner.Get("/auth/account"), "new-organization"), strings.Repeat("n", 201)
		expect.Equal(t, "what was typed", owner.click(form, "create", "name", long).Want(http.StatusUnprocessableEntity).Field("name"), long)

		create := func() *apptest.Response { return owner.Post(newPage, url.Values{"name": {"Demo Labs"}}) }
		clicks := together(2, create)
		expect.Equal(t, "the second click's page", clicks[1].Location(), clicks[0].Location())
		wantIn(t, owner.Follow(clicks[1]), "notice", "Demo Labs was created")
		expect.Equal(t, "organizations", env.Count("organizations"), 2)
		expect.Equal(t, "the session is there", strings.HasSuffix(clicks[0].Location(), "/"+owner.standing()[0]), true)

		env.Clock.Advance(time.Minute)
		create().Want(http.StatusSeeOther)
		expect.Equal(t, "organizations, a minute later", env.Count("organizations"), 3)
	})
}
