package ownaccount_test

import (
	"encoding/base64"
	"encoding/hex"
	"errors"
	"io"
	"net/http"
	"slices"
	"testing"
	"time"

	"github.com/qubital/qubital-auth/internal/config"
	"github.com/qubital/qubital-auth/internal/problem"
	"github.com/qubital/qubital-auth/internal/testkit/apptest"
)

type event struct{ Action, Actor, UserID, Address string }

type file struct {
	User         struct{ Email, Language string }
	Identities   []struct{ Provider, Subject string }
	Memberships  []struct{ OrganizationID, Role string }
	Invitations  []struct{ OrganizationID string }
	SecondFactor struct {
		Enabled         bool
		BackupCodesLeft int
	}
	Sessions []struct{ ID string }
	Events   []event
}

func (p person) download() *apptest.Response { return p.submit(downloadPath, nil) }

func TestDownloadHoldsThePersonsDataAndNoSecret(t *testing.T) {
	apptest.EachEnv(t, func(t *testing.T, env *apptest.Env) {
		me, app, host := signIn(env, ownerEmail), env.SignIn(ownerEmail), signIn(env, memberEmail)
		token := host.invite(ownerEmail, "admin")
		key, backupCodes := me.enroll()
		env.SQL().MustExec(`UPDATE users SET language = 'it'`)
		env.SQL().MustExec(`
			INSERT INTO passkeys (id, user_id, name, host, credential_id, user_handle, public_key, transports, sign_count, synced, created_at, last_used_at)
			SELECT 'p1', id, 'Travel key', 'localhost', $2, id, $2, '', 0, TRUE, created_at, created_at FROM users WHERE id = $1`, me.User.ID, []byte("the key itself"))

		response := me.download().Want(http.StatusOK)
		got := apptest.JSON[file](response)
		if got.User.Email != ownerEmail || got.User.Language != "it" || len(got.Sessions) != 2 ||
			len(got.Identities) != 1 || got.Identities[0].Subject != env.IDP.Account(ownerEmail).Subject ||
			len(got.Memberships) != 1 || got.Memberships[0].OrganizationID != me.Organization.ID ||
			len(got.Invitations) != 1 || got.Invitations[0].OrganizationID != host.Organization.ID ||
			!got.SecondFactor.Enabled || got.SecondFactor.BackupCodesLeft != len(backupCodes) ||
			len(got.Events) != env.Count("audit_events WHERE user_id = $1", me.User.ID) {
			t.Errorf("got %s", response.Body)
		}
		wantWords(t, response.Body, `"name": "Travel key"`)
		wantNone(t, response.Body, append(backupCodes, key, token, app.RefreshToken, me.Cookie("qubital_session"))...)
		var stored [][]byte
		if err := env.SQL().Select(&stored, `SELECT COALESCE(cookie_hash, refresh_hash) FROM sessions
			UNION ALL SELECT token_hash FROM invitations UNION ALL SELECT hash FROM backup_codes UNION ALL SELECT sealed FROM factors
			UNION ALL SELECT public_key FROM passkeys`); err != nil {
			t.Fatal(err)
		}
		for _, value := range stored {
			wantNone(t, response.Body, hex.EncodeToString(value), base64.RawStdEncoding.EncodeToString(value), base64.RawURLEncoding.EncodeToString(value))
		}
	})
}

func TestDownloadHoldsNobodyElsesData(t *testing.T) {
	apptest.EachEnv(t, func(t *testing.T, env *apptest.Env) {
		const ownerAddress, memberAddress = "192.0.2.7", "198.51.100.8"
		owner := signInFrom(env, device(env, firefox, ownerAddress), ownerEmail)
		member := signInFrom(env, device(env, iPhone, memberAddress), memberEmail, "invitation_token", owner.invite(memberEmail, "member"))
		owner.setRole(member, "admin")

		owners, members := owner.download(), member.download()
		wantNone(t, owners.Body, memberEmail, memberAddress, member.User.ID)
		wantNone(t, members.Body, ownerEmail, ownerAddress, owner.User.ID)
		if !slices.Contains(apptest.JSON[file](owners).Events, event{"member.role_changed", owner.User.ID, "another_user", ownerAddress}) {
			t.Error("the owner's file lacks what they did")
		}
		if !slices.Contains(apptest.JSON[file](members).Events, event{"member.role_changed", "another_user", member.User.ID, ""}) {
			t.Error("the member's file lacks what was done to them")
		}
		owner.Do(http.MethodDelete, owner.organizationPath()+"/members/"+member.User.ID, nil).Want(http.StatusNoContent)
		wantWords(t, member.download().Body, `"departures": [`, `"reason": "removed"`)
	}, behindProxy)
}

func TestALongDownloadIsWholeOrFails(t *testing.T) {
	apptest.EachEnv(t, func(t *testing.T, env *apptest.Env) {
		me := signIn(env, ownerEmail)
		const spoil = `UPDATE audit_events SET detail = $1 WHERE action = 'user.created'`
		env.SQL().MustExec(spoil, "unreadable")
		if page := me.download().WantRefusal(problem.Internal); page.Header.Get("Content-Disposition") != "" {
			t.Error("a failure is offered as the file")
		}

		addEvents(env, me.User.ID, "session.organization_switched", 2200)
		request, _ := http.NewRequestWithContext(t.Context(), http.MethodPost, env.URL+downloadPath, nil)
		response, err := (&http.Client{Jar: me.Jar}).Do(request)
		if err != nil {
			t.Fatal(err)
		}
		defer response.Body.Close()
		if _, err := io.Copy(io.Discard, response.Body); response.StatusCode != http.StatusOK || !errors.Is(err, io.ErrUnexpectedEOF) {
			t.Errorf("got %d and %v, want a file that breaks off", response.StatusCode, err)
		}

		env.SQL().MustExec(spoil, "{}")
		if got, want := len(apptest.JSON[file](me.download()).Events), env.Count("audit_events WHERE user_id = $1", me.User.ID); got != want {
			t.Errorf("got %d events, want %d", got, want)
		}
	})
}

func TestDownloadsHaveABudget(t *testing.T) {
	env := start(t, apptest.StoppedClock)
	me := signIn(env, ownerEmail)
	for range 10 {
		me.download().Want(http.StatusOK)
	}
	signIn(env, ownerEmail).download().WantRefusal(problem.RateLimited)
	signIn(env, memberEmail).download().Want(http.StatusOK)
	env.Clock.Advance(7 * time.Minute)
	me.download().Want(http.StatusOK)
}

func TestOnlyThePersonsOwnBrowserDownloadsOrDeletes(t *testing.T) {
	const site = "https://wiki.other.test"
	wiki := config.Client{ID: "wiki", Secret: "the-secret-of-the-wiki", Delivery: config.DeliveryTokens, RedirectURIs: []string{site + "/callback"}}
	env := start(t, behindProxy, apptest.With(func(c *config.Config) {
		c.Clients, c.ForwardAuth.Sites = append(c.Clients, wiki), []string{site}
	}))
	me := signIn(env, ownerEmail)
	form := confirmation(me.deletionPage(), ownerEmail)
	for code, callers := range map[problem.Code][]*apptest.Client{
		problem.Forbidden:       {env.Client().Bearer(env.RelyingParty(wiki).SignIn(me.Client).AccessToken), env.Client().Bearer(env.SignIn(ownerEmail).AccessToken)},
		problem.Unauthenticated: {env.Client(), env.Client().With("Cookie", "qubital_session="+me.SiteCookie(site, "__Host-qubital_site"))},
		problem.CSRFFailed:      {me.With("Sec-Fetch-Site", "cross-site")},
	} {
		for _, caller := range callers {
			caller.Post(downloadPath, nil).WantRefusal(code)
			caller.Post(deletionPath, form).WantRefusal(code)
		}
	}
	me.Visit(downloadPath).WantText("Your account")
}
