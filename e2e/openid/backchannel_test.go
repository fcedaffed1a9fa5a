package openid_test

import (
	"net/http"
	"strings"
	"testing"
	"time"

	"github.com/go-jose/go-jose/v4/jwt"

	"github.com/qubital/qubital-auth/internal/app"
	"github.com/qubital/qubital-auth/internal/config"
	"github.com/qubital/qubital-auth/internal/problem"
	"github.com/qubital/qubital-auth/internal/testkit/apptest"
	"github.com/qubital/qubital-auth/internal/testkit/expect"
	"github.com/qubital/qubital-auth/session"
)

const logoutEvent = "http://schemas.openid.net/event/backchannel-logout"

// employee is an admin of the company who is signed in to the wiki, which admits only those.
type employee struct {
	*apptest.Env
	company company
	app     apptest.RelyingParty
	browser *apptest.Client
	code    string
	tokens
	id claims
}

func newEmployee(env *apptest.Env, at company) employee {
	env.T.Helper()
	e := employee{Env: env, company: at, app: env.RelyingParty(wiki), browser: env.SignedInBrowser(at.hire(env, "admin"))}
	e.code = e.app.Code(e.browser, "scope", "openid email")
	e.tokens = tokensOf(e.app.Redeem(e.code))
	e.id = verified(env, e.IDToken)
	return e
}

func (e employee) signInAgainAs(email string) {
	e.T.Helper()
	pickAccount(e.browser, e.browser.Visit(apptest.LoginPath("", "prompt", "login")), email).Want(http.StatusOK)
}

// desktop is the same person's installed app.
func (e employee) desktop() *apptest.Client {
	return e.Client().Bearer(e.SignIn(e.id.Email).AccessToken)
}

var endings = map[string]func(employee){
	"the browser signs out": func(e employee) { e.browser.Post("/auth/logout", nil).Want(http.StatusNoContent) },
	"another app signs out": func(e employee) {
		e.browser.Visit(signOutLink("id_token_hint", e.RelyingParty(shop).SignIn(e.browser).IDToken))
	},
	"a sign-out everywhere":  func(e employee) { e.desktop().Post("/auth/logout", `{"all": true}`).Want(http.StatusNoContent) },
	"the app revokes":        func(e employee) { e.app.Revoke(e.RefreshToken).Want(http.StatusOK) },
	"another person arrives": func(e employee) { e.signInAgainAs(newAddress()) },
	"the browser signs in again, and then out": func(e employee) {
		e.signInAgainAs(e.id.Email)
		e.browser.Post("/auth/logout", nil).Want(http.StatusNoContent)
	},
	"the user ends it": func(e employee) {
		e.desktop().Do(http.MethodDelete, "/auth/sessions/"+e.id.SessionID, nil).Want(http.StatusNoContent)
	},
	"the user ends the browser's session": func(e employee) {
		e.desktop().Do(http.MethodDelete, "/auth/sessions/"+sessionOf(e.browser).Session.ID, nil).Want(http.StatusNoContent)
	},
	"an operator ends it": func(e employee) {
		asOperator(e.Env, http.MethodDelete, "/users/"+e.id.Subject+"/sessions/"+e.id.SessionID)
	},
	"an operator ends all":     func(e employee) { asOperator(e.Env, http.MethodDelete, "/users/"+e.id.Subject+"/sessions") },
	"the user is disabled":     func(e employee) { asOperator(e.Env, http.MethodPost, "/users/"+e.id.Subject+"/disable") },
	"the user is deleted":      func(e employee) { asOperator(e.Env, http.MethodDelete, "/users/"+e.id.Subject) },
	"the identity is unlinked": func(e employee) { asOperator(e.Env, http.MethodDelete, "/users/"+e.id.Subject+"/identities/workos") },
	"the member is removed":    func(e employee) { e.company.remove(e.Env, e.id.Subject) },
	"the role is lowered":      func(e employee) { e.company.setRole(e.Env, e.id.Subject, "member") },
	"the refresh token is reused": func(e employee) {
		e.app.Refresh(e.RefreshToken).Want(http.StatusOK)
		e.Clock.Advance(e.Config.Session.RefreshGrace + time.Second)
		e.app.Refresh(e.RefreshToken).WantRefusal(problem.InvalidGrant)
	},
	"the code is reused": func(e employee) {
		e.Clock.Advance(e.Config.Session.RefreshGrace + time.Second)
		e.app.Redeem(e.code).WantRefusal(problem.InvalidGrant)
	},
	"the user has too many sessions": func(e employee) {
		for range e.Config.Session.MaxPerUser {
			e.SignIn(e.id.Email)
		}
	},
}

var survivals = map[string]func(employee){
	"the same person signs in again": func(e employee) { e.signInAgainAs(e.id.Email) },
	"the role is raised":             func(e employee) { e.company.setRole(e.Env, e.id.Subject, "owner") },
	"a refresh":                      func(e employee) { e.app.Refresh(e.RefreshToken).Want(http.StatusOK) },
	"an installed app signs out":     func(e employee) { e.desktop().Post("/auth/logout", nil).Want(http.StatusNoContent) },
	"another app revokes":            func(e employee) { e.RelyingParty(shop).Revoke(e.RelyingParty(shop).SignIn(e.browser).RefreshToken) },
}

func TestAnAppIsToldOnceOfEveryWayInWhichItsSessionEnds(t *testing.T) {
	t.Parallel()
	apptest.EachStore(t, func(t *testing.T, stores apptest.Option) {
		logouts := newReceiver(t)
		env, staff := newCompany(apptest.New(t, stores, clients(shop), apptest.StoppedClock), func(c *config.Config, staff company) {
			ruled := logouts.of(wiki)
			ruled.Rule, c.Session.MaxPerUser = "admins", 5
			c.Clients = append(c.Clients, ruled)
			c.ForwardAuth.Rules = map[string]config.Rule{"admins": {Organizations: []string{staff.id}, Role: "admin"}}
		})
		// ways goes by sub and sid. The outbox is slow by design, so all are awaited together.
		ways, told := map[[2]string]string{}, map[string]int{}
		run := func(changes map[string]func(employee), survives bool) {
			for way, change := range changes {
				subtest(env, way, func(t *testing.T, env *apptest.Env) {
					e := newEmployee(env, staff)
					ways[[2]string{e.id.Subject, e.id.SessionID}] = way
					change(e)
					expect.Equal(t, "the session goes on", isLive(env, e.tokens), survives)
				})
			}
		}
		wantTold := func(want func(way string) bool) {
			t.Helper()
			for _, token := range logouts.drain(env) {
				logout := verified(env, token)
				told[ways[[2]string{logout.Subject, logout.SessionID}]]++
			}
			expect.Equal(t, "tokens for no session of the app's", told[""], 0)
			for _, way := range ways {
				if told[way] > 1 || (told[way] == 1) != want(way) {
					t.Errorf("%s: the app was told %d times", way, told[way])
				}
			}
		}
		run(endings, false)
		run(survivals, true)
		wantTold(func(way string) bool { return endings[way] != nil })

		// The survivors expire.
		env.Clock.Advance(env.Config.Session.Idle + time.Hour)
		env.NewKeeper().Work(t.Context())
		wantTold(func(string) bool { return true })
	})
}

// The store ends the first thousand one by one, and the rest in one statement.
func TestACommandQueuesALogoutTokenForEachOfVeryManySessions(t *testing.T) {
	t.Parallel()
	apptest.EachStore(t, func(t *testing.T, stores apptest.Option) {
		const copies = 1001
		env := apptest.New(t, stores, clients(newReceiver(t).of(wiki)))
		id := verified(env, env.RelyingParty(wiki).SignIn(env.SignedInBrowser(owner)).IDToken)
		env.Stop()
		const columns = `user_id, client_id, organization_id, second_factor, provider, address, user_agent,
			created_at, authenticated_at, last_used_at, expires_at`
		env.SQL().MustExec(`WITH RECURSIVE copies(n) AS (SELECT 1 UNION ALL SELECT n + 1 FROM copies WHERE n < $1)
			INSERT INTO sessions (id, `+columns+`) SELECT id || n, `+columns+` FROM sessions, copies WHERE id = $2`, copies, id.SessionID)

		command, err := app.OpenCore(t.Context(), env.Options)
		expect.NoError(t, err)
		defer command.Close()
		_, err = command.Sessions.End(t.Context(), session.Selector{UserID: id.Subject}, session.SignedOut)
		expect.NoError(t, err)
		expect.Equal(t, "sessions left", env.Count("sessions"), 0)
		expect.Equal(t, "notices", env.Count(queuedLogouts), copies+1)
	})
}

func TestALogoutTokenOutlastsItsReceiversTrouble(t *testing.T) {
	t.Parallel()
	logouts, healthy := newReceiver(t), newReceiver(t)
	env := apptest.New(t, clients(logouts.of(wiki), healthy.of(shop)), apptest.StoppedClock)
	signOut := func(env *apptest.Env, client config.Client) claims {
		env.T.Helper()
		browser := newBrowser(env)
		id := verified(env, env.RelyingParty(client).SignIn(browser, "scope", "openid email profile").IDToken)
		browser.Post("/auth/logout", nil).Want(http.StatusNoContent)
		return id
	}
	failures := 0
	// retried waits for the failure to be recorded, since the next attempt is timed from then.
	retried := func(env *apptest.Env, after time.Duration) claims {
		env.T.Helper()
		logouts.answerWith(nil)
		failures++
		apptest.Eventually(env.T, "the failure is logged", func() bool { return strings.Count(env.Logs.String(), "cannot deliver a message") == failures })
		env.Clock.Advance(after)
		again := logouts.drain(env)
		if len(again) != 1 {
			env.T.Fatalf("%d more tokens came, want 1", len(again))
		}
		return verified(env, again[0])
	}

	subtest(env, "it is down, and later gets a fresh token", func(t *testing.T, env *apptest.Env) {
		logouts.answerWith(func(w http.ResponseWriter, _ *http.Request) { w.WriteHeader(http.StatusServiceUnavailable) })
		id := signOut(env, wiki)
		logouts.next(t)
		logout := retried(env, time.Hour)
		expect.Equal(t, "alg, typ, iss, sub and sid", []string{logout.header.Algorithm, logout.typ(), logout.Issuer, logout.Subject, logout.SessionID},
			[]string{"RS256", "logout+jwt", env.Config.PublicURL, id.Subject, id.SessionID})
		expect.Equal(t, "aud", logout.Audience, jwt.Audience{wiki.ID})
		expect.Equal(t, "events", logout.Events, map[string]struct{}{logoutEvent: {}})
		expect.Equal(t, "iat", logout.IssuedAt.Time().Unix(), env.Clock.Now().Unix())
		expect.Equal(t, "its lifetime", logout.Expiry.Time().Sub(logout.IssuedAt.Time()), 2*time.Minute)
		expect.Equal(t, "it has a jti", logout.ID != "", true)
		expect.Equal(t, "the nonce", logout.Nonce, "")
		expect.Equal(t, "what it says of the person", logout.profile, profile{})
	})
	subtest(env, "it redirects, and is not followed", func(t *testing.T, env *apptest.Env) {
		logouts.answerWith(http.RedirectHandler(healthy.url, http.StatusTemporaryRedirect).ServeHTTP)
		id := signOut(env, wiki)
		logouts.next(t)
		expect.Equal(t, "the session of the next attempt", retried(env, time.Minute).SessionID, id.SessionID)
		expect.Equal(t, "tokens at the redirect's target", len(healthy.tokens()), 0)
	})
	subtest(env, "it hangs, and holds up neither a sign-out nor another app", func(t *testing.T, env *apptest.Env) {
		released := make(chan struct{})
		logouts.answerWith(func(_ http.ResponseWriter, r *http.Request) {
			select {
			case <-released:
				panic(http.ErrAbortHandler)
			case <-r.Context().Done():
			}
		})
		id := signOut(env, wiki)
		logouts.next(t)
		expect.Equal(t, "the other app's session", signOut(env, shop).SessionID, verified(env, healthy.next(t)).SessionID)
		close(released)
		expect.Equal(t, "the session of the next attempt", retried(env, time.Minute).SessionID, id.SessionID)
	})
}
