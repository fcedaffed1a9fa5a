package workos_test

import (
	"net/http"
	"slices"
	"testing"
	"time"

	"github.com/qubital/qubital-auth/internal/problem"
	"github.com/qubital/qubital-auth/internal/provider"
	"github.com/qubital/qubital-auth/internal/testkit/expect"
)

func TestWebhookAndEventLogReadAnEventAlike(t *testing.T) {
	person := provider.Identity{Provider: provider.WorkOS, Subject: "user_1"}
	named := func(name, first string) provider.Identity {
		return provider.Identity{Provider: provider.WorkOS, Subject: "user_1", Name: name, FirstName: first}
	}
	for fields, want := range map[string]provider.Event{
		`"organization_membership.deleted", "data": {"id": "om_1", "user_id": "user_1", "organization_id": "org_1", "status": "active"}`: {
			Kind: provider.EventMembershipChanged, Identity: person, OrganizationID: "org_1", Removal: true,
		},
		`"organization.deleted", "data": {"id": "org_1"}`: {
			Kind: provider.EventOrganizationChanged, Identity: provider.Identity{Provider: provider.WorkOS}, OrganizationID: "org_1",
		},
		`"password_reset.succeeded", "data": {"id": "reset_1", "user_id": "user_1"}`:            {Kind: provider.EventPasswordReset, Identity: person},
		`"user.updated", "data": {"id": "user_1", "name": "Sukarno", "first_name": null}`:       {Kind: provider.EventUserUpdated, Identity: named("Sukarno", "")},
		`"user.updated", "data": {"id": "user_1", "name": "Ada Lovelace", "first_name": "Ada"}`: {Kind: provider.EventUserUpdated, Identity: named("Ada Lovelace", "Ada")},
		`"user.deleted", "data": {"id": "user_1", "name": 7}`:                                   {Kind: provider.EventUserDeleted, Removal: true, Identity: person},
		`"role.created", "data": {}`: {},
	} {
		want.ID, want.OccurredAt = "event_1", sentAt
		body := `{"id": "event_1", "created_at": "2026-03-01T12:00:00.000Z", "event": ` + fields + `}`
		b := serving(t, respond(http.StatusOK, `{"data": [`+body+`]}`))
		b.options.WebhookSecret = webhookSecret
		hooked, err := b.client().ParseEvent(sign(webhookSecret, body, sentAt), []byte(body), sentAt)
		expect.NoError(t, err)
		if listed := b.readEvents(t, "", time.Time{}); hooked != want || !slices.Equal(listed, []provider.Event{want}) {
			t.Errorf("%s: %+v by webhook, and %+v in the list", fields, hooked, listed)
		}
	}
}

func TestUnreadableEventHoldsUpNoOther(t *testing.T) {
	got := serving(t, respond(http.StatusOK, `{"data": [
		{"id": "event_1", "event": "organization_membership.updated", "data": {"user_id": "user_1"}},
		{"id": "event_2", "event": 7, "data": []},
		"no event at all",
		{"id": "event_3", "event": "user.deleted", "created_at": "yesterday", "data": {"id": "user_1"}}
	]}`)).readEvents(t, "", time.Time{})
	deleted := provider.Event{ID: "event_3", Kind: provider.EventUserDeleted, Removal: true, Identity: provider.Identity{Provider: provider.WorkOS, Subject: "user_1"}}
	if !slices.Equal(got, []provider.Event{{ID: "event_1"}, {ID: "event_2"}, deleted}) {
		t.Errorf("got %+v", got)
	}
}

func TestRetryAfterMayBeADate(t *testing.T) {
	_, _, err := serving(t, func(w http.ResponseWriter, _ *http.Request) {
		w.Header().Set("Date", sentAt.Format(http.TimeFormat))
		w.Header().Set("Retry-After", sentAt.Add(20*time.Minute).Format(http.TimeFormat))
		w.WriteHeader(http.StatusTooManyRequests)
	}).client().Events(t.Context(), "", sentAt)
	if wait := problem.From(err).RetryAfter; wait != 20*time.Minute {
		t.Errorf("got %v, to retry after %v", err, wait)
	}
}
