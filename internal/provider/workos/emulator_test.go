package workos_test

import (
	"encoding/json"
	"fmt"
	"net/http"
	"net/url"
	"slices"
	"testing"
	"time"

	"github.com/qubital/qubital-auth/internal/dev/devidp"
	"github.com/qubital/qubital-auth/internal/problem"
	"github.com/qubital/qubital-auth/internal/provider"
	"github.com/qubital/qubital-auth/internal/testkit/expect"
)

// entity is what the tests need of anything that they create at the emulator.
type entity struct {
	ID         string `json:"id"`
	Token      string `json:"token"`
	ResetToken string `json:"password_reset_token"`
}

func (b backend) create(t *testing.T, path, format string, args ...any) (created entity) {
	t.Helper()
	expect.NoError(t, json.Unmarshal(callAPI(t, b.options, http.MethodPost, path, fmt.Sprintf(format, args...)), &created))
	return created
}

const membershipsPath = "/user_management/organization_memberships"

func (b backend) join(t *testing.T, subject, organizationID string) (path string) {
	t.Helper()
	return membershipsPath + "/" + b.create(t, membershipsPath, `{"user_id": %q, "organization_id": %q}`, subject, organizationID).ID
}

// readEvents reads to the end, as the service does.
func (b backend) readEvents(t *testing.T, afterID string, since time.Time) (all []provider.Event) {
	t.Helper()
	for {
		events, more, err := b.client().Events(t.Context(), afterID, since)
		expect.NoError(t, err)
		if all = append(all, events...); !more {
			return all
		}
		afterID = events[len(events)-1].ID
	}
}

func TestDirectoryAgainstTheEmulator(t *testing.T) {
	b := startEmulator(t,
		devidp.Account{Subject: "user_member", Email: "member@example.test", Organizations: []provider.Organization{studio}},
		devidp.Account{Subject: "user_busy", Email: "busy@example.test"},
		devidp.Account{Subject: "user_leaver", Email: "leaver@example.test"},
	)
	t.Run("long lists are read to the end", func(t *testing.T) { longListsAreRead(t, b) })
	t.Run("each change is an event", func(t *testing.T) { changesAreEvents(t, b) })
	t.Run("a tile's code names its connection", func(t *testing.T) { tileNamesItsConnection(t, b) })
	t.Run("a wrong base URL is a fault", func(t *testing.T) {
		wrong := b
		wrong.options.BaseURL += "/wrong"
		for call, lookup := range lookups {
			if err := lookup(t, wrong.client()); !problem.Is(err, problem.ProviderError) {
				t.Errorf("%s: got %v", call, err)
			}
		}
	})
	t.Run("a name alone is kept", func(t *testing.T) {
		callAPI(t, b.options, http.MethodPut, "/user_management/users/user_member", `{"name": "Sukarno"}`)
		events := b.readEvents(t, "", time.Time{})
		signedIn, updated := b.signIn(t, "member@example.test").Identity, events[len(events)-1].Identity
		if signedIn.Name != "Sukarno" || updated.Name != "Sukarno" {
			t.Errorf("%q at a sign-in, and %q in the event", signedIn.Name, updated.Name)
		}
	})
}

func longListsAreRead(t *testing.T, b backend) {
	const count = 101
	for i := range count {
		b.join(t, "user_busy", b.create(t, "/organizations", `{"name": "Client %d"}`, i).ID)
	}
	memberships, err := b.client().Memberships(t.Context(), "user_busy")
	expect.NoError(t, err)
	names := map[string]bool{}
	for _, membership := range memberships {
		names[membership.Organization.Name] = true
	}
	// A zone other than UTC must not reach range_start.
	events := b.readEvents(t, "", sentAt.AddDate(-10, 0, 0).In(time.FixedZone("", 3600)))
	events = slices.DeleteFunc(events, func(e provider.Event) bool { return e.Identity.Subject != "user_busy" })
	if len(memberships) != count || len(names) != count || len(events) != count {
		t.Errorf("%d memberships, %d names and %d events", len(memberships), len(names), len(events))
	}
	if late := b.readEvents(t, "", time.Now().AddDate(1, 0, 0)); len(late) != 0 {
		t.Errorf("%d events from next year", len(late))
	}
}

func changesAreEvents(t *testing.T, b backend) {
	earlier := b.readEvents(t, "", time.Time{})
	cursor := earlier[len(earlier)-1].ID
	wantEvent := func(kind provider.EventKind, subject, organizationID string) {
		t.Helper()
		events := b.readEvents(t, cursor, time.Time{})
		if !slices.ContainsFunc(events, func(e provider.Event) bool {
			return e.Kind == kind && e.Identity.Subject == subject && e.OrganizationID == organizationID && !e.OccurredAt.IsZero()
		}) {
			t.Fatalf("no %s among %+v", kind, events)
		}
		cursor = events[len(events)-1].ID
	}
	firm := provider.Organization{ID: b.create(t, "/organizations", `{"name": "Firm"}`).ID, Name: "Firm"}

	membership := b.join(t, "user_leaver", firm.ID)
	wantEvent(provider.EventMembershipChanged, "user_leaver", firm.ID)
	identity := b.signIn(t, "leaver@example.test").Identity

	callAPI(t, b.options, http.MethodPut, membership+"/deactivate", "")
	wantEvent(provider.EventMembershipChanged, "user_leaver", firm.ID)
	wantMemberships(t, b, "user_leaver", provider.Membership{Organization: firm, Roles: []string{"member"}})
	_, err := b.client().Enter(t.Context(), identity.RefreshToken, firm.ID, provider.Caller{})
	wantInChain(t, err, provider.ErrNotMember)

	callAPI(t, b.options, http.MethodDelete, membership, "")
	wantEvent(provider.EventMembershipChanged, "user_leaver", firm.ID)
	wantMemberships(t, b, "user_leaver")

	callAPI(t, b.options, http.MethodPut, "/organizations/"+firm.ID, `{"name": "Renamed"}`)
	wantEvent(provider.EventOrganizationChanged, "", firm.ID)
	callAPI(t, b.options, http.MethodDelete, "/organizations/"+firm.ID, "")
	wantEvent(provider.EventOrganizationChanged, "", firm.ID)

	expect.NoError(t, b.client().EndSession(t.Context(), identity.SessionID))
	wantEvent(provider.EventSessionRevoked, "user_leaver", "")

	reset := b.create(t, "/user_management/password_reset", `{"email": "leaver@example.test"}`)
	b.create(t, "/user_management/password_reset/confirm", `{"token": %q, "new_password": "another long password, 7 words in all"}`, reset.ResetToken)
	wantEvent(provider.EventPasswordReset, "user_leaver", "")

	callAPI(t, b.options, http.MethodDelete, "/user_management/users/user_leaver", "")
	wantEvent(provider.EventUserDeleted, "user_leaver", "")
}

func tileNamesItsConnection(t *testing.T, b backend) {
	connection := b.create(t, "/connections", `{"organization_id": %q, "connection_type": "OktaSAML", "saml_options": {"idp_metadata_url": %q}}`,
		studio.ID, b.options.BaseURL+"/metadata")
	tile := url.Values{"client_id": {b.options.ClientID}, "connection": {connection.ID}, "redirect_uri": {redirectURI}}
	response, err := provider.NewHTTPClient().Get(b.options.BaseURL + "/sso/authorize?" + tile.Encode())
	expect.NoError(t, err)
	defer response.Body.Close()
	callback, err := response.Location()
	expect.NoError(t, err)

	company := provider.SSO{OrganizationID: studio.ID, ConnectionID: connection.ID}
	for _, want := range []provider.SSO{company, {}} {
		if got, err := b.client().OriginOfCode(t.Context(), callback.Query().Get("code")); err != nil || got != want {
			t.Errorf("got %+v, %v, want %+v", got, err, want)
		}
	}
	for _, selector := range []provider.SSO{company, {OrganizationID: studio.ID}} {
		if identity := b.signInThrough(t, "member@example.test", selector); !identity.SSO || identity.Organization != studio {
			t.Errorf("through %+v: got %+v", selector, identity)
		}
	}
}

func TestInvitationIsAcceptedOnce(t *testing.T) {
	accounts := []devidp.Account{
		{Subject: "user_host", Email: "host@example.test", Organizations: []provider.Organization{studio}},
		{Subject: "user_GoogleOAuth", Email: "googleoauth@example.test"},
		{Subject: "user_authkit", Email: "authkit@example.test"},
	}
	emulator, standIn := startEmulator(t, accounts...), startStandIn(t, accounts...)
	for upstream, guest := range map[string]devidp.Account{"GoogleOAuth": accounts[1], "authkit": accounts[2]} {
		for name, tt := range map[string]struct {
			backend
			token string
		}{
			"emulator": {emulator, emulator.create(t, "/user_management/invitations", `{"email": %q, "organization_id": %q}`, guest.Email, studio.ID).Token},
			"stand-in": {standIn, standIn.standIn.Invite(guest.Email, studio)},
		} {
			t.Run(upstream+" at the "+name, func(t *testing.T) {
				tt.options.Providers = []string{upstream}
				signIn := func(email string) (provider.Outcome, error) {
					grant := tt.authorize(t, email)
					grant.InvitationToken = tt.token
					return tt.exchange(t, grant)
				}
				if got, err := tt.client().Invitation(t.Context(), tt.token); err != nil || got != (provider.Invitation{Email: guest.Email, Organization: studio}) {
					t.Errorf("got %+v, %v", got, err)
				}
				_, err := signIn("host@example.test")
				wantCode(t, err, problem.InvitationEmailMismatch)
				if outcome, err := signIn(guest.Email); err != nil || outcome.Identity.Organization != studio {
					t.Fatalf("got %+v, %v", outcome, err)
				}
				wantMemberships(t, tt.backend, guest.Subject, provider.Membership{Organization: studio, Roles: []string{"member"}, Active: true})
				_, err = tt.client().Invitation(t.Context(), tt.token)
				wantCode(t, err, problem.InvitationInvalid)

				// This is the state in which AuthKit's pages leave an invitation.
				if _, err = signIn(guest.Email); upstream == "authkit" {
					expect.NoError(t, err)
				} else {
					wantCode(t, err, problem.InvitationInvalid)
				}
			})
		}
	}
}
