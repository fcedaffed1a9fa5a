package broker_test

import (
	"encoding/json"
	"net/http"
	"net/url"
	"strings"
	"testing"
	"time"

	"github.com/go-jose/go-jose/v4"

	"github.com/qubital/qubital-auth/internal/config"
	"github.com/qubital/qubital-auth/internal/problem"
	"github.com/qubital/qubital-auth/internal/testkit/apptest"
	"github.com/qubital/qubital-auth/internal/testkit/expect"
)

const (
	maxAge     = 15 * time.Minute
	totpPeriod = 30 * time.Second
)

// enrollElsewhere gives a user a factor, through another session than the one under test.
func enrollElsewhere(t *testing.T, env *apptest.Env, email string) (seed string) {
	app := env.Client().Bearer(env.SignIn(email).AccessToken)
	seed = apptest.JSON[struct{ Secret string }](app.Post("/auth/mfa/enroll", nil)).Secret
	app.Post("/auth/mfa/confirm", map[string]string{"code": nextCode(t, env, seed)}).Want(http.StatusOK)
	return seed
}

func TestAStepUpAsksOnlyForTheCode(t *testing.T) {
	t.Parallel()
	apptest.EachStore(t, func(t *testing.T, stores apptest.Option) {
		wiki := newSite(t)
		env := apptest.New(t, stores, wiki.option)
		browser, page := loadingPages(env.SignedInBrowser(owner)), wiki.origin+"/mfa/payroll?year=2026"
		wantPage(t, browser.Visit(wiki.origin+"/all/"), wiki.origin+"/all/", owner)
		cookie := browser.Cookie("qubital_session")
		seed := enrollElsewhere(t, env, owner)
		env.Clock.Advance(time.Hour)

		step := browser.Visit(page).Want(http.StatusOK)
		expect.Equal(t, "the page", step.URL.Path, "/auth/step")
		answerStep(loadingPages(env.SignedInBrowser(member)), step, nextCode(t, env, seed)).WantRefusal(problem.CSRFFailed)
		answerStep(browser, step, "000000").Want(http.StatusUnauthorized)
		browser.Get(page).Want(http.StatusFound)

		wantPage(t, onward(browser, answerStep(browser, step, nextCode(t, env, seed))), page, owner)
		expect.Equal(t, "the session's cookie", browser.Cookie("qubital_session"), cookie)
	})
}

func TestAStepUpHasFiveTriesAndNeedsItsSession(t *testing.T) {
	t.Parallel()
	wiki := newSite(t)
	env := apptest.New(t, wiki.option)
	browser, page := loadingPages(env.SignedInBrowser(owner)), wiki.origin+"/mfa/"
	step := browser.Visit(page)
	for range 5 {
		answerStep(browser, step, "000000").Want(http.StatusUnauthorized)
	}
	answerStep(browser, step, nextCode(t, env, shownSeed(step))).WantRefusal(problem.InvalidGrant)

	step = browser.Visit(page)
	browser.Post("/auth/logout", nil)
	answerStep(browser, step, nextCode(t, env, shownSeed(step))).WantRefusal(problem.InvalidGrant)
	expect.Equal(t, "a sign-in without a factor", env.SignIn(owner).Status, "authenticated")
}

func TestAStepUpEnrollsOnlyAfterARecentSignIn(t *testing.T) {
	t.Parallel()
	wiki := newSite(t)
	env := apptest.New(t, wiki.option)
	page := wiki.origin + "/mfa/"
	enroll := func(browser *apptest.Client, step *apptest.Response, email string) {
		codes := answerStep(browser, step, nextCode(t, env, shownSeed(step))).WantText("backup codes")
		wantPage(t, browser.Visit(codes.Link("continue")), page, email)
	}
	recent, stale := loadingPages(env.SignedInBrowser(owner)), loadingPages(env.SignedInBrowser(member))
	enroll(recent, recent.Visit(page).WantText("The page or app that you’re opening requires"), owner)

	env.Clock.Advance(10 * time.Minute)
	toProvider := stale.Get(stale.Get(stale.Get(page).Location()).Location()).Want(http.StatusFound).Location()
	expect.Equal(t, "the provider's hint", apptest.Query(toProvider).Get("login_hint"), member)
	enroll(stale, stale.Visit(signInAs(toProvider, member)), member)
}

func TestASecondTabsEnrollmentKeepsTheFirstKey(t *testing.T) {
	t.Parallel()
	wiki := newSite(t)
	env := apptest.New(t, wiki.option)
	browser, page := loadingPages(env.SignedInBrowser(owner)), wiki.origin+"/mfa/"
	first, second := browser.Visit(page), browser.Visit(page)
	answerStep(browser, first, nextCode(t, env, shownSeed(first))).WantText("backup codes")
	late := answerStep(browser, second, nextCode(t, env, shownSeed(second))).WantRefusal(problem.InvalidGrant, "Keep that one")
	wantPage(t, browser.Visit(late.Link("retry")), page, owner)
}

func TestMaxAgeLeadsThroughTheProviderAndBackToThePage(t *testing.T) {
	t.Parallel()
	wiki, board := newSite(t), newSite(t)
	env := apptest.New(t, apptest.StoppedClock, wiki.option, board.option)
	browser, page, other := loadingPages(env.SignedInBrowser(owner)), wiki.origin+"/fresh/keys", board.origin+"/all/"
	wantPage(t, browser.Visit(page), page, owner)
	wantPage(t, browser.Visit(other), other, owner)
	env.Clock.Advance(maxAge - time.Second)
	wantPage(t, browser.Get(page), page, owner)

	env.Clock.Advance(2 * time.Second)
	toProvider := browser.Get(browser.Get(browser.Get(page).Want(http.StatusFound).Location()).Location()).Location()
	expect.Equal(t, "the provider asks anew", apptest.Query(toProvider).Has("prompt"), true)
	wantPage(t, browser.Visit(signInAs(toProvider, owner)), page, owner)
	wantPage(t, browser.Visit(other), other, owner)
	expect.Equal(t, "sessions", len(devices(browser.With("Accept", "application/json"))), 1)
}

func TestThePersonIsToldWhyTheyMustSignInAgain(t *testing.T) {
	t.Parallel()
	wiki := newSite(t)
	env := apptest.New(t, apptest.Google, wiki.option)
	browser := loadingPages(env.SignedInBrowser(owner))
	env.Clock.Advance(maxAge + time.Second)
	browser.Visit(wiki.origin + "/fresh/").WantText("needs a recent sign-in")
	expect.Equal(t, "a first sign-in has the reason", strings.Contains(loadingPages(env.Browser()).Visit(wiki.origin+"/fresh/").Text(), "recent"), false)
}

func TestABearerTokenGetsTheStepUpChallenge(t *testing.T) {
	t.Parallel()
	env := apptest.New(t, newSite(t).option)
	app := env.Client().Bearer(env.SignIn(owner).AccessToken)
	app.Get("/auth/check/fresh").Want(http.StatusOK)
	env.Clock.Advance(maxAge + time.Second)
	for rule, want := range map[string]string{"mfa": `acr_values="mfa"`, "fresh": `max_age="900"`} {
		refused := app.Get("/auth/check/" + rule).WantRefusal(problem.InsufficientAuthentication)
		expect.Equal(t, "the challenge", refused.Header.Get("WWW-Authenticate"), `Bearer error="insufficient_user_authentication", `+want)
	}
}

func TestARefusedPersonIsToldWhyAndOfferedAWayIn(t *testing.T) {
	t.Parallel()
	wiki := newSite(t)
	env := apptest.New(t, wiki.option)
	browser := loadingPages(env.SignedInBrowser(member))
	token, staff := invite(env, member)
	env.Client().Finish(apptest.Start{LoginHint: member, InvitationToken: token}).Want(http.StatusOK)
	wiki.env = env.Replica(func(c *config.Config) {
		c.ForwardAuth.Rules = map[string]config.Rule{
			"all": {Redirect: true}, "staff": {Redirect: true, Organizations: []string{staff}}, "admin": {Redirect: true, Role: "admin", MFA: true},
		}
	})
	browser = browser.On(wiki.env)
	page := wiki.origin + "/staff/plans"

	atGateway := browser.Visit(page).Want(http.StatusForbidden).WantText("another organization")
	expect.Equal(t, "the organization on offer", atGateway.Field("organizationId"), staff)
	wantPage(t, browser.Visit(wiki.origin+"/all/"), wiki.origin+"/all/", member)
	atSite := browser.Get(page).Want(http.StatusForbidden).WantText("another organization").WantText(member)
	expect.Equal(t, "the site's page lists organizations", atSite.Has("organizations"), false)
	expect.Equal(t, "the link for a proxy that drops the page", atSite.Header.Get("X-Auth-Login-Url"), atSite.Link("choose-organization"))

	choice := browser.Visit(atSite.Link("choose-organization")).Want(http.StatusForbidden)
	form := url.Values{"organizationId": {staff}, "handoff": {choice.Field("handoff")}, "from": {choice.Field("from")}}
	switched := onward(browser, browser.Post("/auth/account/organization", form))
	apptest.Eventually(t, "the switch is seen", func() bool { return browser.Get(page).Status == http.StatusOK })
	wantPage(t, switched, page, member)

	// The role is refused before the second factor is asked for.
	page = wiki.origin + "/admin/"
	refused := browser.Get(page).Want(http.StatusForbidden).WantText("the admin role")
	step := signInAsOwner(browser, browser.Visit(refused.Link("switch-account")))
	expect.Equal(t, "the other account is asked to enroll", step.Has("secret"), true)
}

func TestARuleGuardsAHostThatSharesTheCookie(t *testing.T) {
	t.Parallel()
	const page = "http://127.0.0.1:1/page"
	env := apptest.New(t, newSite(t).option, apptest.With(func(c *config.Config) { c.AllowedOrigins = append(c.AllowedOrigins, "http://127.0.0.1:1") }))
	browser := loadingPages(env.SignedInBrowser(owner))
	seed := enrollElsewhere(t, env, owner)
	check := browser.With("X-Original-Url", page)
	step := browser.Visit(check.Get("/auth/check/mfa").Want(http.StatusFound).Location())
	resumed := answerStep(browser, step, nextCode(t, env, seed)).Link("open")
	expect.Equal(t, "where it ends", browser.Get(resumed).Location(), page)
	check.Get("/auth/check/mfa").Want(http.StatusOK)
}

func TestWhatFollowsARulesNameIsTheVisitors(t *testing.T) {
	t.Parallel()
	env := apptest.New(t, newSite(t).option)
	token, _ := invite(env, member)
	app := env.Client().Bearer(apptest.JSON[apptest.Result](env.Client().Finish(apptest.Start{LoginHint: member, InvitationToken: token})).AccessToken)
	for _, rest := range []string{"", "/", "/a/b?role=owner&organization=other", "?role=owner", "/?%zz;x"} {
		app.Get("/auth/check/all" + rest).Want(http.StatusOK)
		app.Get("/auth/check/admin"+rest).WantRefusal(problem.Forbidden, "role")
	}
	app.Get("/auth/check/ALL").Want(http.StatusOK)
	for _, path := range []string{"typo", "", "/all", "all*", "all%2Fx", "admin/../all", "all/%2e%2e/x"} {
		app.Get("/auth/check/" + path).WantRefusal(problem.Forbidden)
	}
	expect.Equal(t, "the log names the rule", strings.Contains(env.Logs.String(), `"rule":"typo"`), true)

	preflight := env.Client().With("Origin", apptest.AppURL).With("Access-Control-Request-Method", "POST")
	preflight.Do(http.MethodOptions, "/auth/check/api/things", nil).Want(http.StatusOK)
	preflight.With("X-Original-Method", "OPTIONS").Get("/auth/check/api").Want(http.StatusOK)
	preflight.With("X-Original-Method", "OPTIONS").Get("/auth/check?preflight=true").Want(http.StatusOK)
	preflight.Do(http.MethodOptions, "/auth/check/all/things?preflight=true", nil).WantRefusal(problem.Unauthenticated)
	// A visitor's own word for the method, beside the proxy's.
	preflight.With("X-Forwarded-Method", "OPTIONS").Post("/auth/check/api/things", nil).WantRefusal(problem.Unauthenticated)
	preflight.With("X-Forwarded-Method", "OPTIONS").With("X-Original-Method", "POST").Get("/auth/check/api").WantRefusal(problem.Unauthenticated)
	preflight.With("X-Forwarded-Method", "POST").With("X-Original-Method", "OPTIONS").Get("/auth/check/api").WantRefusal(problem.Unauthenticated)
}

func TestOnlyAPageLoadIsSentToSignIn(t *testing.T) {
	t.Parallel()
	wiki := newSite(t)
	env := apptest.New(t, wiki.option)
	for _, test := range []struct {
		mode, accept string
		want         int
	}{
		{"navigate", "*/*", http.StatusFound},
		{"same-origin", "text/html,*/*", http.StatusFound},
		{"", "text/html", http.StatusFound},
		{"same-origin", "*/*", http.StatusUnauthorized},
		{"cors", "text/html", http.StatusUnauthorized},
		{"no-cors", "image/*", http.StatusUnauthorized},
	} {
		got := env.Client().With("Sec-Fetch-Mode", test.mode).With("Accept", test.accept).Get(wiki.origin + "/all/")
		expect.Equal(t, test.mode+" accepting "+test.accept, got.Status, test.want)
	}
}

func TestTheCookieCountsBesideAnAppsOwnToken(t *testing.T) {
	t.Parallel()
	wiki := newSite(t)
	env := apptest.New(t, wiki.option)
	browser, page := loadingPages(env.SignedInBrowser(owner)), wiki.origin+"/all/"
	wantPage(t, browser.Visit(page), page, owner)
	for _, foreign := range []string{"app-key-123", apptest.New(t).SignIn(member).AccessToken} {
		wantPage(t, browser.Bearer(foreign).Get(page), page, owner)
		browser.Bearer(foreign).Get("/auth/check").Want(http.StatusOK)
	}
	ours := env.SignIn(member).AccessToken
	wantPage(t, browser.Bearer(ours).Get(page), page, member)
	env.Client().Bearer(ours).Post("/auth/logout", nil).Want(http.StatusNoContent)
	browser.Bearer(ours).Get("/auth/check").WantRefusal(problem.InvalidToken)
}

type assertionClaims struct {
	Iss, Aud, Sub, Email, Rule string
	OrganizationID             string `json:"org_id"`
	Roles                      []string
	Iat, Exp                   int64
}

func TestAnAssertionIsSignedOnceAndFollowsEveryChange(t *testing.T) {
	t.Parallel()
	wiki, board := newSite(t), newSite(t)
	env := apptest.New(t, apptest.StoppedClock, wiki.option, board.option)
	token, staff := invite(env, member)
	joined := apptest.JSON[apptest.Result](env.Client().Finish(apptest.Start{LoginHint: member, InvitationToken: token}))
	app := env.Client().Bearer(joined.AccessToken)
	assertionAt := func(site *guardedSite) (signed string, claims assertionClaims) {
		signed = app.Get(site.origin + "/signed/").Want(http.StatusOK).Header.Get("X-Auth-Assertion")
		parsed, err := jose.ParseSignedCompact(signed, []jose.SignatureAlgorithm{jose.ES256})
		if err != nil {
			t.Fatal(err)
		}
		expect.Equal(t, "typ", parsed.Signatures[0].Protected.ExtraHeaders[jose.HeaderType], any("assertion+jwt"))
		payload, err := parsed.Verify(publishedKeys(env))
		if err != nil || json.Unmarshal(payload, &claims) != nil {
			t.Fatalf("an assertion that cannot be read: %v", err)
		}
		return signed, claims
	}
	_, claims := assertionAt(wiki)
	expect.Equal(t, "claims", [...]string{claims.Iss, claims.Aud, claims.Sub, claims.Email, claims.OrganizationID, claims.Roles[0], claims.Rule},
		[...]string{env.URL, wiki.origin, joined.User.ID, member, staff, "member", "signed"})
	expect.Equal(t, "lifetime", claims.Exp-claims.Iat, 300)
	apptest.Eventually(t, "one signature serves again", func() bool {
		first, _ := assertionAt(wiki)
		_, other := assertionAt(board)
		expect.Equal(t, "another site's audience", other.Aud, board.origin)
		again, _ := assertionAt(wiki)
		return again == first
	})

	env.Clock.Advance(150 * time.Second)
	_, claims = assertionAt(wiki)
	expect.Equal(t, "seconds left", claims.Exp-env.Clock.Now().Unix(), 300)

	env.Client().Bearer(env.SignIn(owner).AccessToken).
		Do(http.MethodPatch, "/auth/organizations/"+staff+"/members/"+joined.User.ID, map[string]string{"role": "admin"}).Want(http.StatusNoContent)
	_, claims = assertionAt(wiki)
	expect.Equal(t, "the new role", claims.Roles[0], "admin")

	expect.Equal(t, "without assertion", app.Get(wiki.origin+"/all/").Header.Get("X-Auth-Assertion"), "")
	app.With("X-Forwarded-Host", "elsewhere.example.test").Get("/auth/check/signed").WantRefusal(problem.SiteMisconfigured, "assertion")
}
