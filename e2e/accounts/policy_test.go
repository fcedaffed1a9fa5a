package accounts_test

import (
	"fmt"
	"net/http"
	"strings"
	"testing"

	"github.com/qubital/qubital-auth/internal/account"
	"github.com/qubital/qubital-auth/internal/config"
	"github.com/qubital/qubital-auth/internal/dev/devidp"
	"github.com/qubital/qubital-auth/internal/problem"
	"github.com/qubital/qubital-auth/internal/testkit/apptest"
	"github.com/qubital/qubital-auth/internal/testkit/expect"
)

func TestWhoGetsIn(t *testing.T) {
	const absent, exists, disabled = "user_not_found", "email_already_exists", "user_disabled"
	table := []struct {
		mode, state string
		// want is by intent: auto, login, register.
		want [3]string
	}{
		{"open", "unknown", [3]string{"new", absent, "new"}},
		{"open", "invited", [3]string{"new", absent, "new"}},
		{"open", "known", [3]string{"known", "known", exists}},
		{"open", "elsewhere", [3]string{"known", "known", exists}},
		{"open", "prepared", [3]string{"known", "known", exists}},
		{"open", "disabled", [3]string{disabled, disabled, exists}},
		{"invite", "unknown", [3]string{absent, absent, absent}},
		{"invite", "invited", [3]string{"new", absent, "new"}},
		{"invite", "known", [3]string{"known", "known", exists}},
		{"invite", "elsewhere", [3]string{"known", "known", exists}},
		{"invite", "prepared", [3]string{"known", "known", exists}},
		{"invite", "disabled", [3]string{disabled, disabled, exists}},
		{"closed", "unknown", [3]string{absent, absent, absent}},
		{"closed", "invited", [3]string{absent, absent, absent}},
		{"closed", "known", [3]string{"known", "known", exists}},
		{"closed", "elsewhere", [3]string{"known", "known", exists}},
		{"closed", "prepared", [3]string{"known", "known", exists}},
		{"closed", "disabled", [3]string{disabled, disabled, exists}},
	}
	env := embedded(t)
	host, replicas := newPerson(env, ownerEmail), map[string]*apptest.Env{}
	for _, mode := range []string{"open", "invite", "closed"} {
		replicas[mode] = env.Replica(signup(func(s *config.Signup) { s.Mode = mode }))
	}
	for _, row := range table {
		for i, intent := range []string{"auto", "login", "register"} {
			email := fmt.Sprintf("%s-%s-%s@example.test", row.mode, row.state, intent)
			request := start{LoginHint: email, Intent: intent}
			switch row.state {
			case "invited":
				request.InvitationToken = host.invite(email, "member").Token
			case "known":
				newPerson(env, email)
			case "elsewhere":
				personOf(env, byGoogle(env, email))
			case "prepared":
				_, err := env.Users.Create(t.Context(), account.Draft{Email: email})
				expect.NoError(t, err)
			case "disabled":
				expect.NoError(t, env.Users.SetDisabled(t.Context(), newPerson(env, email).User.ID, true))
			}
			expect.Equal(t, email, outcome(replicas[row.mode].Client().Finish(request)), row.want[i])
			if row.want[i] == absent {
				expect.Equal(t, "users called "+email, env.Count("users WHERE email = $1", email), 0)
			}
		}
	}
}

func TestLinkingFollowsTheRule(t *testing.T) {
	const refused = "email_already_exists"
	env := embedded(t)
	// By what the second provider says: a verified address, a Workspace's, and a
	// Workspace's for a user whom an operator made.
	for rule, want := range map[string][3]string{
		"verified":      {"known", "known", "known"},
		"authoritative": {refused, "known", "known"},
		"never":         {refused, refused, "known"},
	} {
		strict := env.Replica(signup(func(s *config.Signup) { s.Linking = rule }))
		for i, domain := range []string{"", "example.test", "example.test"} {
			email := fmt.Sprintf("%s%d@example.test", rule, i)
			env.IDP.Put(devidp.Account{Email: email, HostedDomain: domain})
			if i == 2 {
				_, err := env.Users.Create(t.Context(), account.Draft{Email: strings.ToUpper(email)})
				expect.NoError(t, err)
			} else {
				newPerson(env, email)
			}
			expect.Equal(t, email, outcome(byGoogle(strict, email)), want[i])
			expect.Equal(t, "users called "+email, env.Count("users WHERE email_key = $1", email), 1)
		}
	}
}

func TestAllowedDomainsBindSignUpAlone(t *testing.T) {
	env := embedded(t)
	host := newPerson(env, "early@other.test")
	strict := env.Replica(signup(func(s *config.Signup) { s.AllowedDomains = []string{"example.test"} }))
	for email, want := range map[string]string{
		"a@EXAMPLE.test":            "new",
		"early@other.test":          "known",
		"a@other.test":              "domain_not_allowed",
		"a@sub.example.test":        "domain_not_allowed",
		"a@notexample.test":         "domain_not_allowed",
		"a@example.test.other.test": "domain_not_allowed",
	} {
		expect.Equal(t, email, outcome(signIn(strict, email)), want)
	}
	accept(strict, "b@other.test", host.invite("b@other.test", "member")).WantRefusal(problem.DomainNotAllowed, "other.test")
}

func TestNewUserGetsProfileAndOrganization(t *testing.T) {
	env := embedded(t)
	env.IDP.Put(devidp.Account{Email: guestEmail, FirstName: "Demo", LastName: "Guest", PictureURL: "https://pictures.example.test/guest"})
	guest := newPerson(env, guestEmail)
	user := guest.User
	expect.Equal(t, "profile", []string{user.Name, user.FirstName, user.LastName, user.PictureURL, user.Type},
		[]string{"Demo Guest", "Demo", "Guest", "https://pictures.example.test/guest", "standard"})
	expect.Equal(t, "organization", guest.Organization, apptest.Organization{ID: guest.Organization.ID, Name: "Demo's organization", Roles: []string{"owner"}})

	for _, name := range []string{"Demo Studio", "Ignored the second time"} {
		owner := personOf(env, env.Client().Finish(start{LoginHint: ownerEmail, OrganizationName: name}))
		expect.Equal(t, "organization", owner.Organization.Name, "Demo Studio")
	}
}

func TestUserTypeIsKeptAndGrantsNothing(t *testing.T) {
	env := embedded(t, apptest.With(signup(func(s *config.Signup) { s.UserTypes = []string{"standard", "admin"} })))
	expect.Equal(t, "default type", newPerson(env, ownerEmail).User.Type, "standard")
	sent := newPerson(env, ownerEmail).invite(guestEmail, "member")
	guest := personOf(env, byGoogle(env, guestEmail, fields{"userType": "admin", "invitationToken": sent.Token}))
	expect.Equal(t, "type", guest.User.Type, "admin")
	guest.Get("/auth/check?role=admin").Want(http.StatusForbidden)
	for userType, want := range map[string]string{"": "known", "admin": "known", "standard": "user_type_mismatch", "root": "validation_failed"} {
		expect.Equal(t, "type "+userType, outcome(byGoogle(env, guestEmail, fields{"userType": userType})), want)
	}
}

func TestPasswordAccountIsRemembered(t *testing.T) {
	env := embedded(t)
	for i, method := range []string{"", devidp.MethodPassword, ""} {
		env.IDP.Put(devidp.Account{Email: guestEmail, Method: method})
		expect.Equal(t, fmt.Sprint("sign-in ", i), newPerson(env, guestEmail).User.HasPasswordAccount, i > 0)
	}
	_, err := env.Users.Create(t.Context(), account.Draft{Email: memberEmail, HasPasswordAccount: true})
	expect.NoError(t, err)
	expect.Equal(t, "imported", newPerson(env, memberEmail).User.HasPasswordAccount, true)
}

func TestDisabledUserIsShutOutEverywhere(t *testing.T) {
	apptest.EachEnv(t, func(t *testing.T, env *apptest.Env) {
		app, browser := newPerson(env, ownerEmail), env.SignedInBrowser(ownerEmail)
		app.Get("/auth/check").Want(http.StatusOK)
		expect.NoError(t, env.Users.SetDisabled(t.Context(), app.User.ID, true))
		signIn(env, ownerEmail).WantRefusal(problem.UserDisabled)
		byFirebase(env, ownerEmail).WantRefusal(problem.UserDisabled)
		env.Client().Refresh(app.RefreshToken).WantRefusal(problem.InvalidGrant)
		app.Get("/auth/check").Want(http.StatusUnauthorized)
		browser.Get("/auth/check").Want(http.StatusUnauthorized)

		expect.NoError(t, env.Users.SetDisabled(t.Context(), app.User.ID, false))
		browser.Get("/auth/check").Want(http.StatusUnauthorized)
		expect.Equal(t, "once enabled", outcome(signIn(env, ownerEmail)), "known")
	}, apptest.Google)
}

func TestSimultaneousFirstSignInsMakeOneUser(t *testing.T) {
	apptest.EachEnv(t, func(t *testing.T, env *apptest.Env) {
		const rounds, n = 5, 9
		replicas := []*apptest.Env{env, env.Replica()}
		for round := range rounds {
			email := fmt.Sprintf("racer%d@example.test", round)
			proofs, google, firebase := make([]apptest.Proof, n), mint(env, env.IDP.GoogleClaims(email)), mint(env, env.IDP.FirebaseClaims(email))
			for i := 0; i < n; i += 3 {
				proofs[i] = env.Client().Relay(start{LoginHint: email})
			}
			expect.Equal(t, "outcomes", race(n, func(i int) *apptest.Response {
				switch replica := replicas[i%2]; i % 3 {
				case 0:
					return replica.Client().Post("/auth/finish", proofs[i])
				case 1:
					return sendToken(replica, "google", google)
				default:
					return sendToken(replica, "firebase", firebase)
				}
			}), map[string]int{"new": 1, "known": n - 1})
		}
		expect.Equal(t, "rows", rows(env), map[string]int{
			"users": rounds, "identities": 3 * rounds, "organizations": rounds, "memberships": rounds, "sessions": n * rounds, "invitations": 0, "factors": 0,
		})
	}, apptest.Google)
}

func TestFailureMidwayLeavesNoRow(t *testing.T) {
	apptest.EachEnv(t, func(t *testing.T, env *apptest.Env) {
		db, host := env.SQL(), newPerson(env, ownerEmail)
		sent := host.invite(guestEmail, "member")
		for _, table := range []string{"memberships", "sessions", "audit_events"} {
			before, events := rows(env), env.Count("audit_events")
			db.MustExec("ALTER TABLE " + table + " RENAME TO sabotaged")
			plain, invited := signIn(env, memberEmail), accept(env, guestEmail, sent)
			db.MustExec("ALTER TABLE sabotaged RENAME TO " + table)
			plain.WantRefusal(problem.Internal)
			invited.WantRefusal(problem.Internal)
			expect.Equal(t, "rows without "+table, rows(env), before)
			expect.Equal(t, "events without "+table, env.Count("audit_events"), events)
		}
		expect.Equal(t, "afterwards", outcome(accept(env, guestEmail, sent)), "new")
	}, apptest.Google)
}
