package workos_test

import (
	"crypto/hmac"
	"crypto/sha256"
	"fmt"
	"io"
	"net/http"
	"strings"
	"testing"
	"time"

	"github.com/qubital/qubital-auth/internal/problem"
	"github.com/qubital/qubital-auth/internal/provider"
	"github.com/qubital/qubital-auth/internal/provider/workos"
	"github.com/qubital/qubital-auth/internal/testkit/expect"
	"github.com/qubital/qubital-auth/internal/testkit/testenv"
)

const (
	webhookSecret = "a webhook secret"
	deletion      = `{"event": "user.deleted", "data": {"id": "user_1"}}`
)

var sentAt = time.Date(2026, 3, 1, 12, 0, 0, 0, time.UTC)

func sign(secret, body string, at time.Time) string {
	mac := hmac.New(sha256.New, []byte(secret))
	mac.Write(fmt.Appendf(nil, "%d.%s", at.UnixMilli(), body))
	return fmt.Sprintf("t=%d, v1=%x", at.UnixMilli(), mac.Sum(nil))
}

func TestWebhookNeedsAFreshSignature(t *testing.T) {
	client := workos.New(workos.Options{WebhookSecret: webhookSecret})
	good := sign(webhookSecret, deletion, sentAt)
	for name, tt := range map[string]struct {
		header string
		valid  bool
	}{
		"as sent":          {good, true},
		"without a space":  {strings.ReplaceAll(good, " ", ""), true},
		"two minutes old":  {sign(webhookSecret, deletion, sentAt.Add(-2*time.Minute)), true},
		"four minutes old": {sign(webhookSecret, deletion, sentAt.Add(-4*time.Minute)), false},
		"from the future":  {sign(webhookSecret, deletion, sentAt.Add(4*time.Minute)), false},
		"centuries ahead":  {sign(webhookSecret, deletion, sentAt.AddDate(1000, 0, 0)), false},
		"another secret":   {sign("other", deletion, sentAt), false},
		"another body":     {sign(webhookSecret, "{}", sentAt), false},
		"cut short":        {good[:len(good)-2], false},
		"a lone comma":     {",", false},
		"absent":           {"", false},
	} {
		_, err := client.ParseEvent(tt.header, []byte(deletion), sentAt)
		if tt.valid && err != nil || !tt.valid && !problem.Is(err, problem.InvalidToken) {
			t.Errorf("%s: got %v", name, err)
		}
	}
}

func TestNoSecretAdmitsNoWebhook(t *testing.T) {
	_, err := workos.New(workos.Options{}).ParseEvent(sign("", deletion, sentAt), []byte(deletion), sentAt)
	wantCode(t, err, problem.InvalidToken)
}

func TestOtherEventsAreIgnoredAndBrokenOnesRefused(t *testing.T) {
	client := workos.New(workos.Options{WebhookSecret: webhookSecret})
	parse := func(body string) (provider.Event, error) {
		return client.ParseEvent(sign(webhookSecret, body, sentAt), []byte(body), sentAt)
	}
	if event, err := parse(`{"event": "role.created", "data": [1]}`); err != nil || event != (provider.Event{}) {
		t.Errorf("got %+v, %v", event, err)
	}
	for _, body := range []string{``, `{}`, `{"event": "user.deleted", "data": {}}`, `{"event": "session.revoked", "data": {"user_id": "u"}}`} {
		_, err := parse(body)
		wantCode(t, err, problem.InvalidRequest)
	}
}

func TestEmulatorsWebhooksAreUnderstood(t *testing.T) {
	parser := workos.New(workos.Options{WebhookSecret: webhookSecret})
	events := make(chan provider.Event, 16)
	receiver := serving(t, func(_ http.ResponseWriter, r *http.Request) {
		body, _ := io.ReadAll(r.Body)
		event, err := parser.ParseEvent(r.Header.Get("WorkOS-Signature"), body, time.Now())
		if err != nil {
			t.Errorf("%s: %v", body, err)
		}
		events <- event
	})
	await := func(kind provider.EventKind, wanted func(provider.Identity) bool) {
		t.Helper()
		for {
			select {
			case event := <-events:
				if event.Kind == kind && event.Identity.Subject == "user_1" && wanted(event.Identity) {
					return
				}
			case <-time.After(30 * time.Second):
				t.Fatalf("the expected %s event did not arrive", kind)
			}
		}
	}
	emulator := testenv.Emulator(t, testenv.EmulatorSeed{
		Users: []testenv.EmulatorUser{{ID: "user_1", Email: "plain@example.test", EmailVerified: true}},
		Webhooks: []testenv.EmulatorWebhook{{
			URL: receiver.options.BaseURL, Secret: webhookSecret, Events: []string{"session.revoked", "user.updated", "user.deleted"},
		}},
	})
	b := backend{options: optionsFor(emulator.URL, emulator.APIKey, emulator.ClientID)}

	sessionID := b.signIn(t, "plain@example.test").Identity.SessionID
	expect.NoError(t, b.client().EndSession(t.Context(), sessionID))
	await(provider.EventSessionRevoked, func(i provider.Identity) bool { return i.SessionID == sessionID })

	callAPI(t, b.options, http.MethodPut, "/user_management/users/user_1", `{"first_name": "Renamed"}`)
	await(provider.EventUserUpdated, func(i provider.Identity) bool { return i.Name == "Renamed" && i.EmailVerified && !i.UpdatedAt.IsZero() })

	callAPI(t, b.options, http.MethodDelete, "/user_management/users/user_1", "")
	await(provider.EventUserDeleted, func(i provider.Identity) bool { return i.Provider == provider.WorkOS })
}

func FuzzWebhookSignature(f *testing.F) {
	client := workos.New(workos.Options{WebhookSecret: webhookSecret})
	good := sign(webhookSecret, deletion, sentAt)
	for _, header := range []string{good, "", ",", "t=,v1=", "t=-9223372036854775808, v1=00"} {
		f.Add(header, deletion)
	}
	_, digest, _ := strings.Cut(good, "v1=")
	f.Fuzz(func(t *testing.T, header, body string) {
		_, err := client.ParseEvent(header, []byte(body), sentAt)
		genuine := body == deletion && strings.Contains(strings.ToLower(header), digest)
		if !genuine && !problem.Is(err, problem.InvalidToken) {
			t.Errorf("a signature that we did not make got %v", err)
		}
		if _, err := client.ParseEvent(sign(webhookSecret, body, sentAt), []byte(body), sentAt); err != nil {
			wantCode(t, err, problem.InvalidRequest)
		}
	})
}
