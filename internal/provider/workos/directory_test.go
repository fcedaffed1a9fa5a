package workos_test

import (
	"errors"
	"fmt"
	"net/http"
	"net/http/httptest"
	"reflect"
	"strings"
	"testing"
	"time"

	"github.com/qubital/qubital-auth/internal/dev/devidp"
	"github.com/qubital/qubital-auth/internal/problem"
	"github.com/qubital/qubital-auth/internal/provider"
	"github.com/qubital/qubital-auth/internal/provider/workos"
	"github.com/qubital/qubital-auth/internal/testkit/expect"
)

func wantMemberships(t *testing.T, b backend, subject string, want ...provider.Membership) {
	t.Helper()
	got, err := b.client().Memberships(t.Context(), subject)
	expect.NoError(t, err)
	if !reflect.DeepEqual(got, want) {
		t.Errorf("%s has %+v, want %+v", subject, got, want)
	}
}

func wantInChain(t *testing.T, err, target error) {
	t.Helper()
	if !errors.Is(err, target) || problem.IsFault(err) {
		t.Errorf("got %v, want a refusal with %q", err, target)
	}
}

func wantSSO(t *testing.T, err error, want provider.SSORequiredError) {
	t.Helper()
	wantCode(t, err, problem.SSORequired)
	if got, ok := errors.AsType[*provider.SSORequiredError](err); !ok || *got != want {
		t.Errorf("got %#v, want %#v", got, &want)
	}
}

func directoryIsRead(t *testing.T, b backend) {
	wantMemberships(t, b, "user_member", provider.Membership{Organization: studio, Roles: []string{"member"}, Active: true})
	wantMemberships(t, b, "user_plain")
	wantMemberships(t, b, "user_unknown")
	for email, want := range map[string]string{"Member@Example.test": "user_member", "nobody@example.test": "", "": ""} {
		if got, err := b.client().HolderOf(t.Context(), email); err != nil || got.Subject != want {
			t.Errorf("%q is %v, %v", email, got, err)
		}
	}
	for id, want := range map[string]*provider.Organization{labs.ID: &labs, "org_unknown": nil} {
		if got, err := b.client().Organization(t.Context(), id); err != nil || !reflect.DeepEqual(got, want) {
			t.Errorf("%s is %v, %v", id, got, err)
		}
	}
}

func sessionEntersItsOwn(t *testing.T, b backend) {
	identity := b.signIn(t, "member@example.test").Identity
	enter := func(token, organizationID string) (string, error) {
		return b.client().Enter(t.Context(), token, organizationID, provider.Caller{})
	}
	for _, foreign := range []string{labs.ID, "org_unknown", ""} {
		_, err := enter(identity.RefreshToken, foreign)
		wantInChain(t, err, provider.ErrNotMember)
	}
	successor, err := enter(identity.RefreshToken, studio.ID)
	if err != nil || successor == "" || successor == identity.RefreshToken {
		t.Fatalf("got %q, %v", successor, err)
	}
	expect.NoError(t, b.client().EndSession(t.Context(), identity.SessionID))
	for _, dead := range []string{successor, "unknown", ""} {
		_, err = enter(dead, studio.ID)
		wantInChain(t, err, provider.ErrSessionOver)
	}
}

func unknownInvitationIsRefused(t *testing.T, b backend) {
	for _, token := range []string{"unknown", "", "..", "../../users", "a?b#c"} {
		_, err := b.client().Invitation(t.Context(), token)
		wantCode(t, err, problem.InvitationInvalid)
	}
	grant := b.authorize(t, "plain@example.test")
	grant.InvitationToken = "unknown"
	_, err := b.exchange(t, grant)
	wantCode(t, err, problem.InvitationInvalid)
}

func badCodeHasNoOrigin(t *testing.T, b backend) {
	// The second is bound to a verifier, and so is somebody's own sign-in.
	for _, code := range []string{"unknown", b.authorize(t, "plain@example.test").Code} {
		if got, err := b.client().OriginOfCode(t.Context(), code); err != nil || got != (provider.SSO{}) {
			t.Errorf("got %+v, %v", got, err)
		}
	}
}

// lookups are keyed by the call that each begins with.
var lookups = map[string]func(*testing.T, *workos.Client) error{
	"GET /user_management/organization_memberships": func(t *testing.T, c *workos.Client) error {
		_, err := c.Memberships(t.Context(), "user_1")
		return err
	},
	"GET /user_management/users": func(t *testing.T, c *workos.Client) error {
		_, err := c.HolderOf(t.Context(), "SECRET@example.test")
		return err
	},
	"GET /organizations/{id}": func(t *testing.T, c *workos.Client) error {
		_, err := c.Organization(t.Context(), studio.ID)
		return err
	},
	"POST /user_management/authenticate": func(t *testing.T, c *workos.Client) error {
		_, err := c.Enter(t.Context(), "SECRET", studio.ID, provider.Caller{})
		return err
	},
	"GET /user_management/invitations/by_token/{token}": func(t *testing.T, c *workos.Client) error {
		_, err := c.Invitation(t.Context(), "SECRET")
		return err
	},
	"POST /sso/token": func(t *testing.T, c *workos.Client) error {
		_, err := c.OriginOfCode(t.Context(), "SECRET")
		return err
	},
	"GET /events": func(t *testing.T, c *workos.Client) error {
		_, _, err := c.Events(t.Context(), "event_1", time.Time{})
		return err
	},
}

func TestLookupNeverTakesAFailureForAnAnswer(t *testing.T) {
	for name, tt := range map[string]struct {
		handler http.HandlerFunc
		want    problem.Code
		wait    time.Duration
	}{
		"server error":         {respond(500, `{"message": "SECRET"}`), problem.Unavailable, 42 * time.Second},
		"rate limit":           {respond(429, `{}`), problem.Unavailable, 42 * time.Second},
		"lost answer":          {func(http.ResponseWriter, *http.Request) { panic(http.ErrAbortHandler) }, problem.Unavailable, 0},
		"rejected key":         {respond(401, `{"message": "Unauthorized"}`), problem.ProviderError, 0},
		"a web server's 404":   {http.NotFound, problem.ProviderError, 0},
		"another API's 404":    {respond(404, `{"code": "not_found", "message": "Not Found"}`), problem.ProviderError, 0},
		"another API's object": {respond(200, `{}`), problem.ProviderError, 0},
		"a page":               {respond(200, `<html>SECRET</html>`), problem.ProviderError, 0},
		"redirect":             {respond(302, ``), problem.ProviderError, 0},
	} {
		client := serving(t, tt.handler).client()
		for call, lookup := range lookups {
			err := lookup(t, client)
			if !problem.Is(err, tt.want) || problem.From(err).RetryAfter != tt.wait || strings.Contains(err.Error(), "SECRET") || errors.Is(err, provider.ErrBadCursor) {
				t.Errorf("%s, %s: got %v, want %s", name, call, err, tt.want)
			}
		}
	}
}

func TestMembershipListIsWholeOrAnError(t *testing.T) {
	const first = `{"data": [{"user_id": "user_1", "organization_id": "org_studio", "organization_name": "Studio", "status": "active"}],
		"list_metadata": {"after": "om_1"}}`
	for name, second := range map[string]http.HandlerFunc{
		"an outage":            respond(503, ``),
		"a lost cursor":        respond(404, `{"code": "entity_not_found"}`),
		"the same page again":  respond(200, first),
		"another user's":       respond(200, `{"data": [{"user_id": "user_2", "organization_id": "org_labs", "status": "active"}]}`),
		"a row without status": respond(200, `{"data": [{"user_id": "user_1", "organization_id": "org_labs"}]}`),
	} {
		got, err := serving(t, func(w http.ResponseWriter, r *http.Request) {
			switch {
			case strings.HasSuffix(r.URL.Path, "/users/user_1"):
				respond(200, `{"id": "user_1"}`)(w, r)
			case r.URL.Query().Has("after"):
				second(w, r)
			default:
				respond(200, first)(w, r)
			}
		}).client().Memberships(t.Context(), "user_1")
		if got != nil || !problem.IsFault(err) {
			t.Errorf("%s: got %v, %v", name, got, err)
		}
	}
}

func TestMembershipHasEveryRoleAndIsActiveOnlyIfItSaysSo(t *testing.T) {
	const row = `{"user_id": "user_1", "organization_id": "org_studio", "organization_name": "Studio", "status": %q,
		"role": {"slug": "admin"}, "roles": [{"slug": "billing"}, {"slug": "admin"}]}`
	b := serving(t, respond(200, fmt.Sprintf(`{"data": [`+row+`,`+row+`]}`, "pending", "not_invented_yet")))
	wantMemberships(t, b, "user_1", provider.Membership{Organization: studio, Roles: []string{"admin", "billing"}})
}

func TestSessionThatDidNotMoveIsRefusedAndKeepsItsSuccessor(t *testing.T) {
	b := serving(t, respond(200, `{"refresh_token": "next", "organization_id": "org_labs"}`))
	successor, err := b.client().Enter(t.Context(), "first", studio.ID, provider.Caller{})
	wantInChain(t, err, provider.ErrNotMember)
	if successor != "next" {
		t.Errorf("the successor is %q", successor)
	}
}

func TestStandInHoldsSessionsToAnOrganizationsSSO(t *testing.T) {
	const email = "both@example.test"
	b := startStandIn(t, devidp.Account{Email: email, Organizations: []provider.Organization{studio, labs}})
	b.standIn.RequireSSO(labs.ID)
	toLabs := provider.SSORequiredError{SSO: provider.SSO{OrganizationID: labs.ID, ConnectionID: devidp.ConnectionID(labs.ID)}, Email: email}
	enterLabs := func(identity provider.Identity) error {
		_, err := b.client().Enter(t.Context(), identity.RefreshToken, labs.ID, provider.Caller{})
		return err
	}

	_, err := b.resume(t, wantStep(t, b.signIn(t, email), provider.StepOrganization), provider.Answer{OrganizationID: labs.ID})
	wantSSO(t, err, toLabs)
	wantSSO(t, enterLabs(b.signInThrough(t, email, provider.SSO{OrganizationID: studio.ID})), toLabs)

	identity := b.signInThrough(t, email, toLabs.SSO)
	if !identity.SSO || identity.Organization != labs {
		t.Errorf("got %+v", identity)
	}
	expect.NoError(t, enterLabs(identity))
	wantInChain(t, enterLabs(identity), provider.ErrSessionOver)

	if origin, err := b.client().OriginOfCode(t.Context(), b.standIn.TileCode(labs.ID)); err != nil || origin != toLabs.SSO {
		t.Errorf("the tile's code is from %+v, %v", origin, err)
	}
}

func TestCodeThatOnlyUserManagementKnowsLeavesNoSession(t *testing.T) {
	for method, want := range map[string]provider.SSO{devidp.MethodSSO: {OrganizationID: studio.ID}, devidp.MethodPassword: {}} {
		b := startStandIn(t, devidp.Account{Email: "tile@example.test", Method: method, Organizations: []provider.Organization{studio}})
		// The stand-in insists on PKCE, and this is the challenge of no verifier.
		target, err := b.client().Connectors()[0].Flow.AuthorizationURL(t.Context(), provider.Authorization{
			LoginHint: "tile@example.test", CodeChallenge: "47DEQpj8HBSa-_TImW-5JCeuQeRkm5NMpJWZG3hSuFU",
		})
		expect.NoError(t, err)
		redirect := httptest.NewRecorder()
		b.standIn.ServeHTTP(redirect, httptest.NewRequestWithContext(t.Context(), http.MethodGet, target, nil))
		_, code, _ := strings.Cut(redirect.Header().Get("Location"), "code=")

		got, err := b.client().OriginOfCode(t.Context(), code)
		if revoked := b.standIn.RevokedSessions(); err != nil || got != want || len(revoked) != 1 {
			t.Errorf("%s: got %+v, %v, and revoked %v", method, got, err, revoked)
		}
	}
}
