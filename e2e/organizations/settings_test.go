package organizations_test

import (
	"net/http"
	"net/url"
	"strconv"
	"strings"
	"testing"

	"github.com/qubital/qubital-auth/internal/audit"
	"github.com/qubital/qubital-auth/internal/config"
	"github.com/qubital/qubital-auth/internal/secret"
	"github.com/qubital/qubital-auth/internal/store/sqlstore"
	"github.com/qubital/qubital-auth/internal/testkit/apptest"
	"github.com/qubital/qubital-auth/internal/testkit/expect"
)

func TestRenamingKeepsWhatWasTyped(t *testing.T) {
	owner, long := signIn(embedded(t), ownerEmail), strings.Repeat("n", 201)
	refused := owner.click(owner.home(), "rename", "name", long).Want(http.StatusUnprocessableEntity)
	wantIn(t, refused, "error", "at most 200 characters")
	expect.Equal(t, "the field", refused.Field("name"), long)
	wantIn(t, owner.click(refused, "rename", "name", "<b>Demo</b>"), "notice", "now called <b>Demo</b>")
	expect.Equal(t, "the notice after a reload", owner.home().Has("notice"), false)
	for _, form := range []string{"/name", "/invitations", "/invitations/any/resend"} {
		wantIn(t, owner.Visit(owner.path(form)), "own-role", "owner")
	}
}

func TestRequiringAFactorCountsWhoLosesAccessAndShowsThemTheWay(t *testing.T) {
	apptest.EachEnv(t, func(t *testing.T, env *apptest.Env) {
		owner, earlier := signIn(env, ownerEmail), signIn(env, ownerEmail)
		member := owner.admit(memberEmail, "member")
		owner.admit(adminEmail, "admin").enroll()
		expect.NoError(t, env.Users.SetDisabled(t.Context(), owner.admit(guestEmail, "member").id, true))
		expect.Equal(t, "without a factor", offered(owner.home(), "require-mfa", "set-up-factor", "pass-factor"), []string{"set-up-factor"})
		wantIn(t, owner.Post(owner.path("/mfa"), url.Values{"required": {"true"}}), "error", "second factor yourself")

		owner.enroll()
		expect.Equal(t, "in an older session", offered(earlier.home(), "require-mfa", "set-up-factor", "pass-factor"), []string{"pass-factor"})
		question := owner.click(owner.home(), "require-mfa")
		wantIn(t, question, "without-factor", "1 member has no second step")
		member.wantRole("member")
		wantIn(t, owner.click(question, "confirm"), "factor-demand", "Every member must")
		member.wantRole("")

		shut := member.Get(member.path("")).Want(http.StatusForbidden)
		expect.Equal(t, "a member who is shut out", offered(shut, "members", "set-up-factor", "leave"), []string{"set-up-factor", "leave"})
		wantIn(t, member.click(member.click(shut, "leave"), "confirm"), "notice", "You left")
		wantIn(t, owner.click(owner.click(owner.home(), "stop-requiring-mfa"), "confirm"), "factor-demand", "Members choose")
	})
}

func TestActivityTellsThisOrganizationsChangesAndNoNetworkAddress(t *testing.T) {
	apptest.EachEnv(t, func(t *testing.T, env *apptest.Env) {
		owner := signIn(env, ownerEmail)
		signIn(env, "other@example.test").admit("secret@example.test", "member")
		member, admin, guest := owner.admit(memberEmail, "member"), owner.admit(adminEmail, "admin"), owner.admit(guestEmail, "member")
		owner.Post(owner.path("/name"), url.Values{"name": {"Demo Labs"}})
		admin.Post(owner.about(member, "/role"), url.Values{"role": {"admin"}})
		owner.Post(owner.about(member, "/remove"), url.Values{})
		admin.Post(owner.path("/leave"), url.Values{})
		expect.NoError(t, env.Users.Delete(t.Context(), guest.id))
		for range 2 {
			owner.Post(owner.api("/invitations"), fields{"email": "twice@example.test"}).Want(http.StatusCreated)
		}

		page := owner.home()
		wantIn(t, page, "activity", "The organization was created.", "The name changed from Demo's organization to Demo Labs.",
			memberEmail+" was invited with the role member.", adminEmail+" joined with the role admin.",
			memberEmail+" went from the role member to the role admin.", "By "+adminEmail, memberEmail+" was removed.", adminEmail+" left.",
			"Somebody joined. Their account has since been deleted.")
		for _, unwanted := range []string{"127.0.0.1", "other@", "secret@", guestEmail, "revoked"} {
			expect.Equal(t, "mentions "+unwanted, strings.Contains(page.TextOf("activity"), unwanted), false)
		}
	})
}

func TestActivityIsTheLastFiftyChangesAmongTwentyThousandEvents(t *testing.T) {
	env := embedded(t)
	owner := signIn(env, ownerEmail)
	expect.NoError(t, env.DB.Update(t.Context(), func(tx *sqlstore.Tx) error {
		for i := range 60 {
			tx.Record(audit.Event{Action: audit.OrganizationUpdated, OrganizationID: owner.organization, Detail: audit.Detail{Reason: "name", To: strconv.Itoa(i)}})
		}
		return nil
	}))
	changes := func() int { return strings.Count(owner.home().TextOf("activity"), "The name changed") }
	expect.Equal(t, "changes", changes(), 50)
	_, err := env.SQL().Exec(`
		WITH RECURSIVE n (i) AS (SELECT 1 UNION ALL SELECT i + 1 FROM n WHERE i < 19997)
		INSERT INTO audit_events (created_at, action, actor, user_id, organization_id, address, request_id, detail)
		SELECT 0, 'signin.succeeded', '', '', $1, '', '', '{}' FROM n`, owner.organization)
	expect.NoError(t, err)
	expect.Equal(t, "changes behind many sign-ins", changes(), 3)
}

func TestAWaitingHandoffIsKeptThroughThePages(t *testing.T) {
	env := embedded(t)
	owner := signIn(env, ownerEmail)
	owner.admit(memberEmail, "member")
	handoff := owner.Visit(apptest.AuthorizePath(ownerEmail, secret.NewToken())).Field("handoff")
	if handoff == "" {
		t.Fatal("no handoff waits")
	}
	page := owner.click(owner.Get("/auth/account?handoff="+url.QueryEscape(handoff)), "current-organization")
	page = owner.click(owner.click(owner.click(page, "search", "q", "member"), "Remove "+memberEmail), "confirm")
	page = owner.click(owner.click(page, "invite", "emails", guestEmail), "back")
	page = owner.click(owner.click(owner.click(page, "back"), "new-organization"), "create", "name", "Demo Labs")
	expect.Equal(t, "the handoff", apptest.Query(page.Link("back")).Get("handoff"), handoff)
}

func TestALinkFromAnotherSiteFindsAStrictCookie(t *testing.T) {
	env := embedded(t, apptest.With(func(c *config.Config) { c.Cookie.SameSite = "strict" }))
	path := signIn(env, ownerEmail).path("?q=demo")
	expect.Equal(t, "the page to load again", env.Browser().With("Sec-Fetch-Site", "cross-site").Get(path).Link("open"), env.URL+path)
}
