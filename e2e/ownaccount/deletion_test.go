package ownaccount_test

import (
	"net/http"
	"net/http/httptest"
	"net/url"
	"strconv"
	"strings"
	"sync"
	"sync/atomic"
	"testing"
	"time"

	"github.com/qubital/qubital-auth/internal/config"
	"github.com/qubital/qubital-auth/internal/dev/devidp"
	"github.com/qubital/qubital-auth/internal/problem"
	"github.com/qubital/qubital-auth/internal/provider"
	"github.com/qubital/qubital-auth/internal/testkit/apptest"
)

func (p person) deletionPage() *apptest.Response {
	return p.Visit(p.Get(accountPath).Link("delete-account")).Want(http.StatusOK)
}

func confirmation(page *apptest.Response, typed string) url.Values {
	return url.Values{"shown": {page.Field("shown")}, "confirmation": {typed}}
}

func (p person) confirm(page *apptest.Response) *apptest.Response {
	return p.Follow(p.submit(deletionPath, confirmation(page, p.User.Email)))
}

// signInAgain follows the page's link, and takes the hinted account where the provider would ask.
func (p person) signInAgain(page *apptest.Response) *apptest.Response {
	atProvider := p.Get(page.Link("reauthenticate")).Location()
	wantWords(p.env.T, atProvider, "&prompt=select_account")
	return p.Visit(strings.Replace(atProvider, "&prompt=select_account", "", 1))
}

func (p person) exists() bool { return p.env.Count("users WHERE id = $1", p.User.ID) == 1 }

func TestDeletionErasesThePersonAndTellsEverybody(t *testing.T) {
	var notices atomic.Int32
	receiver := httptest.NewServer(http.HandlerFunc(func(http.ResponseWriter, *http.Request) { notices.Add(1) }))
	t.Cleanup(receiver.Close)
	wiki := config.Client{
		ID: "wiki", Secret: "the-secret-of-the-wiki", Delivery: config.DeliveryTokens,
		RedirectURIs: []string{"https://wiki.example.test/callback"}, BackchannelLogoutURI: receiver.URL,
	}
	apptest.EachEnv(t, func(t *testing.T, env *apptest.Env) {
		const address = "192.0.2.7"
		notices.Store(0)
		me, app, host := signInFrom(env, device(env, firefox, address), ownerEmail), env.SignIn(ownerEmail), signIn(env, memberEmail)
		env.Client().Finish(apptest.Start{LoginHint: ownerEmail, InvitationToken: host.invite(ownerEmail, "member")}).Want(http.StatusOK)
		env.RelyingParty(wiki).SignIn(me.Client)
		me.enroll()
		env.SQL().MustExec(`UPDATE audit_events SET detail = '{"name":"Travel key"}' WHERE action = 'factor.enrolled'`)

		page := me.deletionPage()
		wantWords(t, page.TextOf("dissolved"), me.Organization.Name)
		wantWords(t, page.TextOf("left"), host.Organization.Name)
		done := me.Follow(me.submit(deletionPath, confirmation(page, " Owner@example.test ")))
		if !done.Has("deleted") || me.Cookie("qubital_session") != "" || me.exists() {
			t.Fatalf("want the account and its cookie gone, got %s", done.Text())
		}
		env.Client().Bearer(app.AccessToken).Get("/auth/check").Want(http.StatusUnauthorized)
		for rows, want := range map[string]int{
			"organizations": 1, "memberships": 1, "sessions": 1, "identities": 1, "factors": 0,
			"audit_events WHERE address = '" + address + "' OR detail LIKE '%owner@%' OR detail LIKE '%Firefox%' OR detail LIKE '%Travel%'": 0,
			"audit_events WHERE action IN ('user.deleted', 'member.removed') AND actor = user_id":                                           2,
		} {
			if got := env.Count(rows); got != want {
				t.Errorf("%s: got %d, want %d", rows, got, want)
			}
		}
		apptest.Eventually(t, "the app and the provider are told", func() bool { return notices.Load() == 1 && len(env.IDP.RevokedSessions()) == 3 })

		// A double click, a reload and the Back button all say the same, and sign nobody up.
		for _, again := range []*apptest.Response{me.confirm(page), me.Visit(done.URL.String()), me.Visit(page.URL.String())} {
			if !again.Has("deleted") || env.Count("users") != 1 {
				t.Errorf("got %s", again.Text())
			}
		}
	}, behindProxy, apptest.With(func(c *config.Config) { c.Clients = append(c.Clients, wiki) }))
}

func TestDeletionNeedsThePageAndTheAddress(t *testing.T) {
	me := signIn(start(t), ownerEmail)
	me.submit(deletionPath, url.Values{"confirmation": {ownerEmail}}).Want(http.StatusConflict).WantText("out of date")
	page := me.Visit(deletionPath)
	if refused := me.submit(deletionPath, confirmation(page, "owner@")).Want(http.StatusUnprocessableEntity); refused.Field("confirmation") != "owner@" {
		t.Error("what was typed is lost")
	}
	me.Post("/auth/logout", nil)
	me.confirm(page).WantRefusal(problem.Unauthenticated, "nothing was changed")
	if !me.exists() {
		t.Error("the account is gone")
	}
}

func TestDeletionNeedsASignInWithinTenMinutes(t *testing.T) {
	env := start(t, apptest.StoppedClock)
	me := signIn(env, ownerEmail)
	env.Clock.Advance(10*time.Minute - time.Second)
	page := me.deletionPage()
	env.Clock.Advance(time.Second)
	stale := me.confirm(page).Want(http.StatusForbidden)
	if !page.Has("delete") || stale.Has("delete") {
		t.Fatalf("want the form to give way to a sign-in, got %s", stale.Text())
	}
	back := me.signInAgain(stale)
	if !me.exists() || !me.confirm(back).Has("deleted") {
		t.Error("want the sign-in to lead back to the question, and the answer to delete")
	}
}

func TestDeletionNeedsTheSecondFactor(t *testing.T) {
	env := start(t)
	me := signIn(env, ownerEmail)
	page := me.deletionPage()
	key, _ := signIn(env, ownerEmail).enroll()
	step := me.signInAgain(me.confirm(page).Want(http.StatusForbidden))
	if !me.confirm(answerStep(me.Client, step, nextCode(env, key))).Has("deleted") {
		t.Error("the factor did not do")
	}
}

func TestComingBackAsSomebodyElseDeletesNobody(t *testing.T) {
	env := start(t)
	me := signIn(env, ownerEmail)
	openTab := me.deletionPage()
	env.Clock.Advance(time.Hour)
	returnTo := apptest.Query(me.deletionPage().Link("reauthenticate")).Get("return_to")

	back := me.Visit(apptest.LoginPath(memberEmail, "return_to", returnTo)).Want(http.StatusConflict).WantText(memberEmail)
	if back.Has("delete") || apptest.Query(back.Link("switch")).Get("return_to") != returnTo {
		t.Errorf("want only a way to the first account, got %s", back.Text())
	}
	for _, typed := range []string{ownerEmail, memberEmail} {
		me.submit(deletionPath, confirmation(openTab, typed)).Want(http.StatusConflict).WantText("another account")
	}
	if env.Count("users") != 2 {
		t.Error("an account is gone")
	}
}

func TestLastOwnerMustHandOverFirst(t *testing.T) {
	env := start(t)
	me := signIn(env, ownerEmail)
	openTab := me.deletionPage()
	member := me.add(memberEmail, "member")
	for _, page := range []*apptest.Response{me.confirm(openTab).Want(http.StatusConflict), me.deletionPage()} {
		wantWords(t, page.TextOf("blocking"), me.Organization.Name)
		wantWords(t, page.Body, accountPath+"/organizations/"+me.Organization.ID)
		wantNone(t, page.Body, `id="delete"`)
	}
	me.setRole(member, "owner")
	if !me.confirm(me.deletionPage()).Has("deleted") || env.Count("organizations") != 1 {
		t.Error("want the account gone, and the organization kept")
	}
}

func TestNoOrganizationGoesThatThePageDidNotName(t *testing.T) {
	env := start(t)
	me := signIn(env, ownerEmail)
	partner := me.add(memberEmail, "owner")
	page := me.deletionPage()
	partner.Do(http.MethodDelete, me.organizationPath()+"/members/"+partner.User.ID, nil).Want(http.StatusNoContent)
	again := me.confirm(page).Want(http.StatusConflict).WantText("organizations have changed")
	wantWords(t, again.TextOf("dissolved"), me.Organization.Name)
	if !me.confirm(again).Has("deleted") {
		t.Error("the second confirmation did not do")
	}
}

func TestTwoOwnersCannotBothDeleteThemselves(t *testing.T) {
	apptest.EachEnv(t, func(t *testing.T, env *apptest.Env) {
		for round := range 3 {
			email := func(name string) string { return name + strconv.Itoa(round) + "@example.test" }
			first := signIn(env, email("first"))
			second := first.add(email("second"), "owner")
			first.add(email("member"), "member")
			var both sync.WaitGroup
			for _, owner := range []person{first, second} {
				page := owner.deletionPage()
				both.Go(func() { owner.confirm(page) })
			}
			both.Wait()
			if first.exists() == second.exists() {
				t.Error("want exactly one owner left")
			}
		}
	})
}

func TestDeletionWaitsForSomebodyWhoIsJoining(t *testing.T) {
	env := start(t, apptest.RealStores)
	me, joiner := signIn(env, ownerEmail), signIn(env, memberEmail)
	page := me.deletionPage()
	joining := env.SQL().MustBegin()
	defer joining.Rollback() //nolint:errcheck // It does nothing after the commit.
	joining.MustExec(`INSERT INTO memberships (organization_id, user_id, role, joined_at, preference) VALUES ($1, $2, 'member', now(), 0)`,
		me.Organization.ID, joiner.User.ID)

	answer := make(chan *apptest.Response, 1)
	go func() { answer <- me.confirm(page) }()
	apptest.Eventually(t, "the deletion waits", func() bool {
		return env.Count("pg_stat_activity WHERE datname = current_database() AND wait_event_type = 'Lock'") > 0
	})
	if err := joining.Commit(); err != nil {
		t.Fatal(err)
	}
	wantWords(t, (<-answer).Want(http.StatusConflict).TextOf("blocking"), me.Organization.Name)
}

func TestDeletionLeavesWhatWorkOSManages(t *testing.T) {
	env := start(t)
	company := []provider.Organization{{ID: "org_company", Name: "Demo Company"}}
	env.IDP.Put(devidp.Account{Email: ownerEmail, Organizations: company})
	env.IDP.Put(devidp.Account{Email: memberEmail, Organizations: company})
	signIn(env, ownerEmail)
	me := signIn(env, memberEmail)
	page := me.deletionPage()
	wantWords(t, page.TextOf("left"), "Demo Company", "Managed in WorkOS")
	me.confirm(page).WantText("is deleted")
	if anew := signIn(env, memberEmail); anew.User.ID == me.User.ID || anew.Organization.ID != "org_company" {
		t.Errorf("got %+v, want a new account in the company", anew.Result)
	}
}

func TestOperatorCanTurnDeletionOff(t *testing.T) {
	env := start(t)
	me := signIn(env, ownerEmail)
	page := me.deletionPage()
	me.Client = me.On(env.Replica(func(c *config.Config) { c.Account.AllowDeletion = false }))
	if settings := me.Get(accountPath); settings.Has("delete-account") || !settings.Has("download-data") {
		t.Error("want the download on offer, and not deletion")
	}
	me.Get(deletionPath).WantRefusal(problem.Forbidden)
	me.confirm(page).WantRefusal(problem.Forbidden)
}
