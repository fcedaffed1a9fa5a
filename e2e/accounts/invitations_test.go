package accounts_test

import (
	"net/http"
	"testing"
	"time"

	"github.com/qubital/qubital-auth/internal/problem"
	"github.com/qubital/qubital-auth/internal/testkit/apptest"
	"github.com/qubital/qubital-auth/internal/testkit/expect"
)

func pending(host person) []invitation {
	return apptest.JSON[struct{ Invitations []invitation }](host.Get(host.path("/invitations"))).Invitations
}

func TestInvitationAdmitsNewAndExistingUsersInAnyCase(t *testing.T) {
	apptest.EachEnv(t, func(t *testing.T, env *apptest.Env) {
		owner, existing := newPerson(env, ownerEmail), newPerson(env, memberEmail)
		sent := owner.invite("Mail@X.test", "")
		expect.Equal(t, "listed, without its link", pending(owner), []invitation{{ID: sent.ID, Email: "Mail@X.test", Role: "member"}})
		guest := personOf(env, accept(env, "mail@x.test", sent))
		expect.Equal(t, "new user", guest.IsNewUser, true)
		expect.Equal(t, "standing", standing(guest.Client), [2]string{owner.Organization.ID, "member"})

		joined := join(env, owner, memberEmail, "admin")
		expect.Equal(t, "existing user", joined.User.ID, existing.User.ID)
		expect.Equal(t, "standing", standing(joined.Client), [2]string{owner.Organization.ID, "admin"})
		expect.Equal(t, "organizations", env.Count("organizations"), 2)
		expect.Equal(t, "left over", pending(owner), []invitation{})
		owner.Post(owner.path("/invitations"), fields{"email": "MAIL@x.test"}).WantRefusal(problem.Conflict, "already a member")
	}, apptest.Google)
}

func TestInvitationEnds(t *testing.T) {
	apptest.EachEnv(t, func(t *testing.T, env *apptest.Env) {
		wantEnded := func(sent invitation) {
			t.Helper()
			env.Browser().Get(sent.URL).WantRefusal(problem.InvitationInvalid)
			accept(env, sent.Email, sent).WantRefusal(problem.InvitationInvalid)
		}
		owner := newPerson(env, ownerEmail)
		replaced, revoked := owner.invite(guestEmail, "admin"), owner.invite(guestEmail, "member")
		wantEnded(replaced)
		owner.Do(http.MethodDelete, owner.path("/invitations/"+revoked.ID), nil).Want(http.StatusNoContent)
		wantEnded(revoked)

		admin := join(env, owner, memberEmail, "admin")
		orphaned := admin.invite(guestEmail, "admin")
		owner.setRole(admin, "member").Want(http.StatusNoContent)
		wantEnded(orphaned)

		expiring := owner.invite(guestEmail, "member")
		env.Clock.Advance(7*24*time.Hour - time.Minute)
		env.Browser().Get(expiring.URL).Want(http.StatusOK)
		env.Clock.Advance(time.Minute)
		wantEnded(expiring)
		expect.Equal(t, "listed", pending(newPerson(env, ownerEmail)), []invitation{})
		expect.Equal(t, "users", env.Count("users"), 2)
	}, apptest.Google)
}

func TestInvitationWorksOnceUnderARace(t *testing.T) {
	apptest.EachEnv(t, func(t *testing.T, env *apptest.Env) {
		owner := newPerson(env, ownerEmail)
		personOf(env, byGoogle(env, memberEmail))
		for email, winner := range map[string]string{guestEmail: "new", memberEmail: "known"} {
			token, invited := mint(env, env.IDP.GoogleClaims(email)), fields{"invitationToken": owner.invite(email, "member").Token}
			expect.Equal(t, email, race(6, func(int) *apptest.Response { return sendToken(env, "google", token, invited) }),
				map[string]int{winner: 1, "invitation_invalid": 5})
		}
		expect.Equal(t, "accepted", env.Count("audit_events WHERE action = 'invitation.accepted'"), 2)
	}, apptest.Google)
}

func TestInvitationSurvivesScannersAndTheWrongAccount(t *testing.T) {
	t.Parallel()
	env := apptest.New(t)
	sent := newPerson(env, ownerEmail).invite(guestEmail, "member")
	before := rows(env)
	for range 3 {
		scanner := env.Client()
		page := scanner.Get(sent.URL).Want(http.StatusOK).WantText("Demo's organization").WantText(guestEmail)
		scanner.Get(page.Link("accept")).Want(http.StatusFound)
	}

	browser := env.Browser()
	refusal := browser.Visit(apptest.LoginPath(memberEmail, "invitation_token", sent.Token)).
		WantRefusal(problem.InvitationEmailMismatch, guestEmail, memberEmail)
	expect.Equal(t, "rows", rows(env), before)
	expect.Equal(t, "offer", refusal.TextOf("retry"), "Switch account")
	chooser := browser.Visit(refusal.Link("retry")).WantText("Choose an account")

	choice := chooser.URL.Query()
	choice.Del("prompt")
	choice.Set("login_hint", guestEmail)
	chooser.URL.RawQuery = choice.Encode()
	browser.Visit(chooser.URL.String()).WantText("authenticated successfully").WantText("Demo's organization")
	expect.Equal(t, "role", standing(browser)[1], "member")
}

func TestALinkFromElsewhereAcceptsNoInvitationUnasked(t *testing.T) {
	env := embedded(t)
	const guest = "guest@example.test"
	host := newPerson(env, "host@example.test")
	link := apptest.LoginPath(guest, "invitation_token", host.invite(guest, "member").Token)
	browser := env.Browser()
	var page *apptest.Response
	for _, site := range []string{"cross-site", "none"} {
		page = browser.With("Sec-Fetch-Site", site).Visit(link).WantText(host.Organization.Name)
		expect.Equal(t, "pending invitations", len(pending(host)), 1)
	}
	browser.With("Sec-Fetch-Site", "same-origin").Visit(page.Link("accept")).WantText("authenticated successfully")
	expect.Equal(t, "pending invitations", len(pending(host)), 0)
}

func TestDisablingAUserWithdrawsTheirInvitations(t *testing.T) {
	apptest.EachEnv(t, func(t *testing.T, env *apptest.Env) {
		const second = "second-address@example.test"
		host := newPerson(env, "host@example.test")
		sent := host.invite(second, "owner")
		expect.NoError(t, env.Users.SetDisabled(t.Context(), host.User.ID, true))
		accept(env, second, sent).WantRefusal(problem.InvitationInvalid)
	}, apptest.Google)
}
