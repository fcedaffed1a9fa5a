package accounts_test

import (
	"fmt"
	"net/http"
	"strings"
	"testing"

	"github.com/qubital/qubital-auth/internal/config"
	"github.com/qubital/qubital-auth/internal/dev/devidp"
	"github.com/qubital/qubital-auth/internal/problem"
	"github.com/qubital/qubital-auth/internal/provider"
	"github.com/qubital/qubital-auth/internal/testkit/apptest"
	"github.com/qubital/qubital-auth/internal/testkit/expect"
)

var waysIn = map[string]func(*apptest.Env, string) *apptest.Response{
	"workos":   signIn,
	"google":   func(env *apptest.Env, email string) *apptest.Response { return byGoogle(env, email) },
	"firebase": func(env *apptest.Env, email string) *apptest.Response { return byFirebase(env, email) },
}

func TestSubjectAndNotAddressIsThePerson(t *testing.T) {
	apptest.EachEnv(t, func(t *testing.T, env *apptest.Env) {
		newPerson(env, ownerEmail)
		for name, enter := range waysIn {
			old, renamed := name+"-old@example.test", name+"-new@example.test"
			env.IDP.Put(devidp.Account{Subject: name, Email: old})
			first := personOf(env, enter(env, old))

			env.IDP.Put(devidp.Account{Subject: name, Email: renamed, FirstName: "Renamed"})
			user := personOf(env, enter(env, renamed)).User
			expect.Equal(t, name+", new address", []string{user.ID, user.Email, user.Name}, []string{first.User.ID, renamed, "Renamed"})
			expect.Equal(t, name+", older session", first.Get("/auth/check").Header.Get("X-Auth-Email"), renamed)

			before := rows(env)
			env.IDP.Put(devidp.Account{Subject: name + "-heir", Email: renamed})
			expect.Equal(t, name+", recycled address", outcome(enter(env, renamed)), "identity_conflict")
			env.IDP.Put(devidp.Account{Subject: "stranger", Email: ownerEmail, Unverified: true})
			expect.Equal(t, name+", unverified address", outcome(enter(env, ownerEmail)), "email_not_verified")
			expect.Equal(t, name+", rows", rows(env), before)

			env.IDP.Put(devidp.Account{Subject: name, Email: ownerEmail})
			user = personOf(env, enter(env, ownerEmail)).User
			expect.Equal(t, name+", another user's address", []string{user.ID, user.Email}, []string{first.User.ID, renamed})
		}
	}, apptest.Google)
}

func TestOnePersonIsOneUserByEveryProvider(t *testing.T) {
	env := embedded(t)
	for first, enter := range waysIn {
		email := first + "@example.test"
		id := personOf(env, enter(env, strings.ToUpper(email))).User.ID
		for second, again := range waysIn {
			expect.Equal(t, first+" then "+second, personOf(env, again(env, email)).User.ID, id)
		}
	}
	expect.Equal(t, "users", env.Count("users"), 3)

	never := env.Replica(signup(func(s *config.Signup) { s.Linking = "never" }))
	id := personOf(never, byFirebase(never, guestEmail)).User.ID
	expect.Equal(t, "by Google's subject alone", personOf(never, byGoogle(never, guestEmail)).User.ID, id)
}

func TestHostedDomainsHoldForEveryProvider(t *testing.T) {
	const refused = "domain_not_allowed"
	open := embedded(t)
	newPerson(open, "early@example.test")
	env := open.Replica(func(c *config.Config) { c.Google.HostedDomains = []string{"example.test"} })
	env.IDP.Put(devidp.Account{Email: "foreign@example.test", HostedDomain: "other.test"})
	for name, enter := range waysIn {
		for _, email := range []string{"private@example.test", "foreign@example.test", "early@example.test", "a@other.test"} {
			expect.Equal(t, email+" by "+name, outcome(enter(env, email)), refused)
		}
	}
	expect.Equal(t, "code flow", outcome(env.Client().Finish(start{Provider: "google", LoginHint: "private@example.test"})), refused)
	expect.Equal(t, "button", outcome(pressButton(env, env.Browser(), "", mint(env, env.IDP.GoogleClaims("private@example.test")))), refused)

	expect.Equal(t, "WorkOS before Google", outcome(signIn(env, ownerEmail)), refused)
	owner := personOf(env, byGoogle(env, ownerEmail))
	expect.Equal(t, "WorkOS, by a Google account that may be private", outcome(signIn(env, ownerEmail)), refused)
	expect.Equal(t, "Firebase, by the same Google account", outcome(byFirebase(env, ownerEmail)), "known")
	for _, method := range []string{devidp.MethodMagicAuth, devidp.MethodPassword} {
		env.IDP.Put(devidp.Account{Email: ownerEmail, Method: method})
		expect.Equal(t, "WorkOS, linked by a mailed code, with "+method, outcome(signIn(env, ownerEmail)), "known")
	}
	expect.Equal(t, "invited", outcome(accept(env, "a@other.test", owner.invite("a@other.test", "member"))), refused)
	env.IDP.Put(devidp.Account{Subject: "private", Email: ownerEmail})
	expect.Equal(t, "a private Google account behind Firebase", outcome(byFirebase(env, ownerEmail)), refused)

	for email, want := range map[string]string{"sso@example.test": "new", "sso@other.test": refused} {
		env.IDP.Put(devidp.Account{Email: email, Method: devidp.MethodSSO})
		expect.Equal(t, email, outcome(signIn(env, email)), want)
	}
}

func TestOddNamesStayText(t *testing.T) {
	names := []struct {
		given, tidied string
		typable       bool
	}{
		{`<script>alert("x")</script>`, `<script>alert("x")</script>`, true},
		{`'); DROP TABLE users; --`, `'); DROP TABLE users; --`, true},
		{"量子 مثال 🙂", "量子 مثال 🙂", true},
		{"two\r\nlines", "two lines", false},
		{"nul\x00byte", "nul byte", false},
		{"turn\u202earound", "turn around", false},
		{strings.Repeat("é", 201), strings.Repeat("é", 200), false},
	}
	apptest.EachEnv(t, func(t *testing.T, env *apptest.Env) {
		owner := newPerson(env, ownerEmail)
		for i, name := range names {
			email := fmt.Sprintf("odd%d@example.test", i)
			env.IDP.Put(devidp.Account{Email: email, FirstName: name.given, Organizations: []provider.Organization{{ID: fmt.Sprint("org_", i), Name: name.given}}})
			reported := newPerson(env, email)
			expect.Equal(t, "from WorkOS", []string{reported.User.Name, reported.Organization.Name}, []string{name.tidied, name.tidied})
			env.IDP.Put(devidp.Account{Email: "alone-" + email, FirstName: name.given})
			expect.Equal(t, "from Google", personOf(env, byGoogle(env, "alone-"+email)).User.Name, name.tidied)
			env.SignedInBrowser(email).Get("/auth/account").Want(http.StatusOK).WantText(name.tidied)

			registered := byFirebase(env, "typed-"+email, fields{"intent": "register", "name": name.given, "organizationName": name.given})
			renamed := owner.edit(fields{"name": name.given})
			if name.typable {
				expect.Equal(t, "typed", personOf(env, registered).User.Name, name.given)
				renamed.Want(http.StatusOK)
				env.Browser().Get(owner.invite(guestEmail, "member").URL).WantText("join " + name.given)
			} else {
				registered.WantRefusal(problem.ValidationFailed, "name", "organizationName")
				renamed.WantRefusal(problem.ValidationFailed, "name")
			}
			owner.Post(owner.path("/invitations"), fields{"email": name.given + "@"}).WantRefusal(problem.ValidationFailed, "email")
		}
		for _, odd := range []string{"%00", "%ff", "%0a"} {
			owner.Get("/auth/organizations/" + odd + "/members").WantRefusal(problem.Forbidden)
			owner.Do(http.MethodPatch, "/auth/organizations/"+odd, fields{}).WantRefusal(problem.Forbidden)
			owner.Get(owner.path("/members?after=" + odd)).Want(http.StatusOK)
			owner.Do(http.MethodDelete, owner.path("/members/"+odd), nil).WantRefusal(problem.NotFound)
			owner.Do(http.MethodDelete, owner.path("/invitations/"+odd), nil).WantRefusal(problem.NotFound)
			env.Browser().Get("/auth/invitations/accept?token=" + odd).WantRefusal(problem.InvitationInvalid)
		}
		for _, claims := range []func(*devidp.Claims){
			func(c *devidp.Claims) { c.Email = "nul\x00@example.test" },
			func(c *devidp.Claims) { c.Email = "a@example.test\r\nX-Auth-Roles: owner" },
		} {
			odd := env.IDP.GoogleClaims(guestEmail)
			claims(&odd)
			sendToken(env, "google", mint(env, odd)).WantRefusal(problem.EmailNotVerified)
		}
	}, apptest.Google)
}
