package events_test

import (
	"errors"
	"net/http"
	"strings"
	"testing"
	"time"

	"github.com/pquerna/otp/totp"

	"github.com/qubital/qubital-auth/internal/problem"
	"github.com/qubital/qubital-auth/internal/provider"
	"github.com/qubital/qubital-auth/internal/secret"
	"github.com/qubital/qubital-auth/internal/store"
	"github.com/qubital/qubital-auth/internal/store/sqlstore"
	"github.com/qubital/qubital-auth/internal/testkit/apptest"
	"github.com/qubital/qubital-auth/internal/testkit/expect"
	"github.com/qubital/qubital-auth/session"
)

func handOff(env *apptest.Env, browser *apptest.Client, email string) *apptest.Client {
	env.T.Helper()
	verifier := secret.NewToken()
	link := browser.Visit(apptest.AuthorizePath(email, verifier)).Link("open")
	return env.Client().Bearer(apptest.JSON[apptest.Tokens](env.Client().Redeem(link, verifier)).AccessToken)
}

func byGoogle(env *apptest.Env, email string) *apptest.Client {
	env.T.Helper()
	token, err := env.IDP.Mint(env.IDP.GoogleClaims(email))
	expect.NoError(env.T, err)
	answer := env.Client().Post("/auth/id-token", fields{"clientId": "desktop", "provider": "google", "idToken": token})
	return env.Client().Bearer(apptest.JSON[apptest.Result](answer).AccessToken)
}

func TestUsersAndSessionsFollowWorkOS(t *testing.T) {
	w, both := start(t)
	browser := both[0].SignedInBrowser(ada)
	copied := handOff(both[0], browser, ada)
	first := call[struct{ Data []struct{ ID string } }](w, http.MethodGet, "/users/"+adaID+"/sessions", nil).Data[0].ID
	app, bystander := both.app(ada), both.app(grace)

	w.do(http.MethodPost, "/sessions/revoke", fields{"session_id": first})
	both.awaitSignedOut(browser, copied)
	both.wantSignedIn(app)

	w.do(http.MethodPut, "/users/"+adaID, fields{"first_name": "Augusta"})
	for _, replica := range both {
		apptest.Eventually(t, "the name changes", func() bool {
			return apptest.JSON[apptest.Result](app.On(replica).Get("/auth/session")).User.FirstName == "Augusta"
		})
	}

	w.do(http.MethodDelete, "/users/"+adaID, nil)
	both.awaitSignedOut(app)
	both.wantSignedIn(bystander)
	apptest.Eventually(t, "the user is disabled", func() bool { return both[0].Count("users WHERE disabled") == 1 })
}

func TestAPasswordResetEndsOnlyWhatCameBeforeIt(t *testing.T) {
	w, both := start(t)
	// WorkOS knows nothing of the session by Google, so only the reset itself can end it.
	browser, google, bystander := both[0].SignedInBrowser(ada), byGoogle(both[0], ada), both.app(grace)
	w.answerWith(outage)
	w.awaitReads()
	token := w.resetPassword(ada)
	copied, later := handOff(both[0], browser, ada), both.app(ada)
	w.heal()
	both.awaitSignedOut(browser, google, copied)

	both[0].SQL().MustExec(`DELETE FROM event_cursors`)
	w.awaitReads()
	both.wantSignedIn(later, bystander)
	if strings.Contains(both[0].Logs.String(), token) {
		t.Error("the log holds the reset's token")
	}
}

// The reset revokes the WorkOS session, and that is what the waiting sign-in meets.
func TestAPasswordResetEndsASignInThatWaitsAtOurSecondFactor(t *testing.T) {
	w, both := start(t)
	app := both.app(ada)
	seed := apptest.JSON[struct{ Secret string }](app.Post("/auth/mfa/enroll", nil)).Secret
	code, err := totp.GenerateCode(seed, both[0].Clock.Now())
	expect.NoError(t, err)
	backupCodes := apptest.JSON[apptest.Result](app.Post("/auth/mfa/confirm", fields{"code": code})).BackupCodes
	answer := func(paused apptest.Result, code string) *apptest.Response {
		return both[1].Client().Post("/auth/step", fields{"stepToken": paused.StepToken, "method": "backup_code", "code": code})
	}

	paused := both[0].SignIn(ada)
	w.resetPassword(ada)
	w.awaitReads()
	answer(paused, backupCodes[0]).WantRefusal(problem.InvalidGrant)
	answer(both[0].SignIn(ada), backupCodes[1]).Want(http.StatusOK)
}

func TestAResetIsDatedOnceWhateverItsEventSays(t *testing.T) {
	apptest.EachStore(t, func(t *testing.T, stores apptest.Option) {
		env := apptest.New(t, stores)
		one := replicas{env, env}
		reset := func(id string, at time.Time) {
			t.Helper()
			identity := provider.Identity{Provider: provider.WorkOS, Subject: env.IDP.Account(ada).Subject}
			expect.NoError(t, env.Users.ApplyEvent(t.Context(), provider.Event{ID: id, Kind: provider.EventPasswordReset, OccurredAt: at, Identity: identity}))
		}
		for id, at := range map[string]time.Time{"undated": {}, "ahead": env.Clock.Now().Add(time.Hour)} {
			earlier := one.app(ada)
			env.Clock.Advance(time.Second)
			reset(id, at)
			later := one.app(ada)
			env.Clock.Advance(time.Second)
			reset(id, at)
			reset("late "+id, env.Clock.Now().Add(-time.Minute))
			one.awaitSignedOut(earlier)
			one.wantSignedIn(later)
		}

		browser, resetAt := env.SignedInBrowser(ada), env.Clock.Now().Add(time.Second)
		env.Clock.Advance(2 * time.Second)
		copied := handOff(env, browser, ada)
		reset("before the handoff", resetAt)
		one.awaitSignedOut(browser, copied)

		stale := session.Session{AuthenticatedAt: resetAt.Add(-time.Second)}
		stale.SessionID, stale.UserID = store.NewID(), env.SignIn(ada).User.ID
		env.Sessions.IssueCookie(&stale, secret.Random())
		if err := env.DB.Update(t.Context(), func(tx *sqlstore.Tx) error {
			_, err := tx.InsertSession(t.Context(), stale, 0)
			return err
		}); !errors.Is(err, store.ErrNotFound) {
			t.Errorf("storing a session from before the reset gave %v", err)
		}
	})
}
