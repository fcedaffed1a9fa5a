package accounts_test

import (
	"errors"
	"net/http"
	"net/url"
	"strings"
	"testing"
	"time"

	"github.com/qubital/qubital-auth/internal/dev/devidp"
	"github.com/qubital/qubital-auth/internal/problem"
	"github.com/qubital/qubital-auth/internal/testkit/apptest"
	"github.com/qubital/qubital-auth/internal/testkit/expect"
	"github.com/qubital/qubital-auth/session"
)

func TestAnOldInvitationDoesNotUndoARemovalOrADemotion(t *testing.T) {
	apptest.EachEnv(t, func(t *testing.T, env *apptest.Env) {
		owner := newPerson(env, ownerEmail)
		for name, decide := range map[string]func(person) *apptest.Response{
			"removed": owner.remove,
			"demoted": func(p person) *apptest.Response { return owner.setRole(p, "member") },
		} {
			joined, present, spare := name+"@example.test", name+"-2@example.test", name+"-3@example.test"
			toPresent, toSpare := owner.invite(present, "owner"), owner.invite(spare, "owner")
			env.IDP.Put(devidp.Account{Subject: name, Email: joined})
			join(env, owner, joined, "admin")
			env.IDP.Put(devidp.Account{Subject: name, Email: present})
			decide(newPerson(env, present)).Want(http.StatusNoContent)

			env.Browser().Get(toPresent.URL).WantRefusal(problem.InvitationInvalid)
			env.IDP.Put(devidp.Account{Subject: name, Email: spare})
			accept(env, spare, toSpare).WantRefusal(problem.InvitationInvalid)
			expect.Equal(t, name+", invited anew", join(env, owner, spare, "owner").Organization.Roles, []string{"owner"})
		}
	}, apptest.Google)
}

func TestADisabledUserStaysOutUnderEitherAddress(t *testing.T) {
	apptest.EachEnv(t, func(t *testing.T, env *apptest.Env) {
		const moved = "moved@example.test"
		id := newPerson(env, ownerEmail).User.ID
		expect.NoError(t, env.Users.SetDisabled(t.Context(), id, true))
		deliver(env, "user.updated", profileAt(env, time.Minute, moved, "Moved"))
		for _, email := range []string{ownerEmail, moved} {
			byGoogle(env, email).WantRefusal(problem.UserDisabled)
		}
		expect.Equal(t, "users", env.Count("users"), 1)
		expect.NoError(t, env.Users.SetDisabled(t.Context(), id, false))
		expect.Equal(t, "the reserved address, once they are enabled", outcome(byGoogle(env, moved)), "new")
	}, apptest.Google)
}

func TestOnlyTheSessionThatBeganASetUpSeesItsSecret(t *testing.T) {
	env := embedded(t)
	beginner, other := env.SignedInBrowser(ownerEmail), env.SignedInBrowser(ownerEmail)
	app := authenticator{env: env, secret: apptest.JSON[struct{ Secret string }](beginner.Post("/auth/mfa/enroll", nil)).Secret}
	showsSecret := func(browser *apptest.Client) bool {
		page := browser.Post("/auth/account/mfa/confirm", url.Values{"code": {wrongCode}}).Want(http.StatusUnauthorized)
		return strings.Contains(strings.ReplaceAll(page.Text(), " ", ""), app.secret) || strings.Contains(page.Body, "data:image/png")
	}
	expect.Equal(t, "to another session", showsSecret(other), false)
	expect.Equal(t, "to the one that began", showsSecret(beginner), true)

	env.Clock.Advance(19 * time.Minute)
	expect.Equal(t, "after 19 minutes", showsSecret(beginner), true)
	env.Clock.Advance(time.Minute)
	beginner.Post("/auth/mfa/confirm", fields{"code": app.next()}).WantRefusal(problem.ReauthenticationRequired)
}

func TestAnIDTokenIsOnlyAsRecentAsTheSignInBehindIt(t *testing.T) {
	issuer := startIssuer(t)
	env := embedded(t, issuer.use)
	now := env.Clock.Now()
	for _, old := range []struct {
		provider string
		claims   fields
	}{
		{"firebase", fields{"auth_time": now.AddDate(0, 0, -200).Unix()}},
		{"google", fields{"auth_time": now.AddDate(0, 0, -200).Unix()}},
		{"google", fields{"iat": now.Add(-50 * time.Minute).Unix()}},
	} {
		token := issuer.sign(issuer.claims(env, old.provider, old.claims))
		user := personOf(env, sendToken(env, old.provider, token))
		user.Post("/auth/mfa/enroll", nil).WantRefusal(problem.ReauthenticationRequired)
		env.Client().Refresh(user.RefreshToken).Want(http.StatusOK)
		sendToken(env, old.provider, token, fields{"prompt": "login"}).WantRefusal(problem.InvalidToken, "auth_time")
	}
	fresh := issuer.sign(issuer.claims(env, "google", nil))
	personOf(env, sendToken(env, "google", fresh, fields{"prompt": "login"})).Post("/auth/mfa/enroll", nil).Want(http.StatusOK)
}

func TestSigningOutEverywhereVoidsTheProofsBeforeIt(t *testing.T) {
	apptest.EachEnv(t, func(t *testing.T, env *apptest.Env) {
		google, firebase := mint(env, env.IDP.GoogleClaims(ownerEmail)), env.IDP.FirebaseClaims(ownerEmail)
		personOf(env, sendToken(env, "google", google)).Post("/auth/logout", nil).Want(http.StatusNoContent)
		user := personOf(env, sendToken(env, "google", google))
		app := enroll(env, user.Client)
		paused := stepOf(env, signIn(env, ownerEmail), "mfa")
		env.Clock.Advance(time.Second)
		user.Post("/auth/logout", fields{"all": true}).Want(http.StatusNoContent)
		env.Clock.Advance(time.Second)

		sendToken(env, "google", google).WantRefusal(problem.InvalidToken, "signed out everywhere")
		firebase.IssuedAt = env.Clock.Now().Unix()
		sendToken(env, "firebase", mint(env, firebase)).WantRefusal(problem.InvalidToken, "signed out everywhere")
		answer(env, paused, app.next()).WantRefusal(problem.InvalidGrant, "signed out everywhere")
		personOf(env, answer(env, stepOf(env, byFirebase(env, ownerEmail), "mfa"), app.next()))

		_, err := env.Sessions.End(t.Context(), session.Selector{UserID: user.User.ID}, session.EndedByOperator)
		expect.NoError(t, err)
		sendToken(env, "google", google).WantRefusal(problem.InvalidToken)

		env.Clock.Advance(time.Second)
		google = mint(env, env.IDP.GoogleClaims(ownerEmail))
		env.Clock.Advance(time.Second)
		expect.NoError(t, errors.Join(env.Users.SetDisabled(t.Context(), user.User.ID, true), env.Users.SetDisabled(t.Context(), user.User.ID, false)))
		sendToken(env, "google", google).WantRefusal(problem.InvalidToken)
		stepOf(env, byGoogle(env, ownerEmail), "mfa")
	}, apptest.Google)
}
