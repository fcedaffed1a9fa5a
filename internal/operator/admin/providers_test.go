package admin_test

import (
	"log/slog"
	"net/http"
	"net/http/httptest"
	"net/http/httputil"
	"net/url"
	"strings"
	"sync/atomic"
	"testing"

	"github.com/qubital/qubital-auth/internal/app"
	"github.com/qubital/qubital-auth/internal/config"
	"github.com/qubital/qubital-auth/internal/dev/devidp"
	"github.com/qubital/qubital-auth/internal/problem"
	"github.com/qubital/qubital-auth/internal/provider/credentials"
	"github.com/qubital/qubital-auth/internal/secret"
	"github.com/qubital/qubital-auth/internal/testkit/apptest"
	"github.com/qubital/qubital-auth/internal/testkit/expect"
)

var (
	workOSCredentials = fields{"clientId": devidp.WorkOSClientID, "apiKey": devidp.WorkOSAPIKey, "webhookSecret": devidp.WorkOSWebhookSecret}
	googleCredentials = fields{"clientIds": []string{devidp.GoogleClientID, "phone"}, "clientSecret": devidp.GoogleClientSecret}
)

// noProvider leaves only the stand-in's URLs in the settings.
func noProvider(e *apptest.Env, c *config.Config) {
	c.WorkOS.APIKey, c.WorkOS.ClientID, c.WorkOS.WebhookSecret, c.Google.Issuer = "", "", "", e.IDP.GoogleIssuer()
}

func (o operator) save(provider string, body fields) *apptest.Response {
	o.T.Helper()
	return o.call(http.MethodPatch, "/providers/"+provider, body)
}

func (o operator) status(provider string) credentials.Status {
	o.T.Helper()
	return apptest.JSON[credentials.Status](o.get("/providers/" + provider))
}

func (o operator) verify(provider string) credentials.Verification {
	o.T.Helper()
	return apptest.JSON[credentials.Verification](o.call(http.MethodPost, "/providers/"+provider+"/verify", nil))
}

func (o operator) wantSources(provider string, want ...string) {
	o.T.Helper()
	wantList(o.T, provider, o.status(provider).Fields, func(f credentials.FieldStatus) string { return string(f.Source) }, want...)
}

func (o operator) effective() *config.Config {
	o.T.Helper()
	settings, err := o.EffectiveSettings(o.T.Context())
	expect.NoError(o.T, err)
	return settings
}

func TestStoredCredentialsSignUsersInAndAreNeverShown(t *testing.T) {
	t.Parallel()
	apptest.EachStore(t, func(t *testing.T, stores apptest.Option) {
		o := start(t, stores, noProvider)
		shown := o.save("workos", workOSCredentials).Want(http.StatusOK).Body + o.save("google", googleCredentials).Want(http.StatusOK).Body
		o.SignIn("user@example.test")
		o.Browser().Visit(apptest.LoginPath("other@example.test", "provider", "google")).WantText("authenticated successfully")
		o.wantSources("workos", "stored", "stored", "stored")
		o.wantAudited("provider.updated")

		var rows []string
		expect.NoError(t, o.SQL().Select(&rows, `SELECT sealed FROM provider_credentials`))
		shown += strings.Join(rows, "") + o.get("/providers").Body + o.get("/audit").Body + o.signedInVisitor().open("/admin/providers").Body + o.Logs.String()
		for _, hidden := range []string{devidp.WorkOSAPIKey, devidp.WorkOSWebhookSecret, devidp.GoogleClientSecret} {
			if strings.Contains(shown, hidden) {
				t.Errorf("%s can be read", hidden)
			}
		}
	})
}

func TestCredentialsReachOtherReplicasWithoutRedis(t *testing.T) {
	t.Parallel()
	o := start(t, apptest.RealStores, noProvider)
	other := o.Replica()
	o.Redis.Kill()
	offersWorkOS := func() bool { return strings.Contains(other.Client().Get("/").Body, "provider=workos") }
	if offersWorkOS() {
		t.Fatal("WorkOS is on offer before it is set up")
	}
	o.save("workos", workOSCredentials).Want(http.StatusOK)
	apptest.Eventually(t, "the other replica offers WorkOS", offersWorkOS)
	o.do(http.MethodDelete, "/providers/workos")
	apptest.Eventually(t, "the other replica drops WorkOS", func() bool { return !offersWorkOS() })
	o.call(http.MethodDelete, "/providers/workos", nil).WantRefusal(problem.NotFound)
	o.wantAudited("provider.removed")
}

func TestAChangeKeepsOtherProvidersKeys(t *testing.T) {
	t.Parallel()
	var downloads atomic.Int32
	o := start(t, noProvider, func(e *apptest.Env, c *config.Config) {
		keys, err := url.Parse(e.IDP.FirebaseJWKSURL())
		expect.NoError(t, err)
		counter := httptest.NewServer(&httputil.ReverseProxy{Rewrite: func(r *httputil.ProxyRequest) {
			downloads.Add(1)
			r.Out.URL = keys
		}})
		t.Cleanup(counter.Close)
		c.Firebase.ProjectID, c.Firebase.JWKSURL = devidp.FirebaseProjectID, counter.URL
	})
	for provider, body := range map[string]fields{"workos": workOSCredentials, "google": googleCredentials} {
		o.save(provider, body).Want(http.StatusOK)
		token, err := o.IDP.Mint(o.IDP.FirebaseClaims(provider + "@example.test"))
		expect.NoError(t, err)
		o.Client().Post("/auth/id-token", fields{"clientId": "desktop", "provider": "firebase", "idToken": token}).Want(http.StatusOK)
	}
	if downloads.Load() != 1 {
		t.Errorf("the keys were fetched %d times", downloads.Load())
	}
}

func TestSettingsWinFieldByField(t *testing.T) {
	t.Parallel()
	o := start(t, noProvider)
	o.save("workos", fields{"clientId": "client_old", "apiKey": "sk_old", "webhookSecret": "old"}).Want(http.StatusOK)
	o.save("google", googleCredentials).Want(http.StatusOK)
	given := operator{o.Replica(func(c *config.Config) {
		c.WorkOS.ClientID, c.WorkOS.APIKey, c.Google.ClientIDs = "client_given", "sk_given", []string{devidp.GoogleClientID}
	})}

	// Google's client is the same, so its secret applies. WorkOS's is another.
	given.wantSources("google", "settings", "stored")
	given.wantSources("workos", "settings", "settings", "unset")
	given.save("workos", fields{"apiKey": "sk_new"}).WantRefusal(problem.ValidationFailed, "locked", "workos.api_key")
	given.save("workos", fields{"webhookSecret": " new\n"}).Want(http.StatusOK)
	if got := given.effective(); got.WorkOS.APIKey != "sk_given" || got.WorkOS.WebhookSecret != "new" ||
		len(got.Google.ClientIDs) != 1 || got.Google.ClientSecret != devidp.GoogleClientSecret {
		t.Errorf("got %+v and %+v", got.WorkOS, got.Google)
	}
	if given.Config.WorkOS.WebhookSecret != "" {
		t.Error("the given settings were changed")
	}
	given.signedInVisitor().open("/admin/providers").WantText("Locked by workos.api_key")
}

func TestBadCredentialsAreRefusedWhole(t *testing.T) {
	t.Parallel()
	o := start(t, noProvider)
	o.save("workos", fields{"apiKey": "sk_alone"}).WantRefusal(problem.ValidationFailed, "clientId is required")
	o.save("workos", fields{"clientId": "client", "apiKey": `"sk_quoted"`}).WantRefusal(problem.ValidationFailed, "apiKey", "quotes")
	o.save("workos", fields{"clientSecret": "misplaced"}).WantRefusal(problem.ValidationFailed, "not a credential of workos")
	o.save("workos", fields{"baseUrl": o.IDP.WorkOSURL()}).WantRefusal(problem.InvalidRequest, "baseUrl cannot be applied")
	o.save("firebase", googleCredentials).WantRefusal(problem.NotFound)
	o.call(http.MethodPost, "/providers/google/verify", nil).WantRefusal(problem.Conflict, "Save them first")
	if o.Count("provider_credentials")+o.Count("audit_events") > 0 {
		t.Error("a refused change left a row")
	}

	o.save("google", googleCredentials).Want(http.StatusOK)
	o.save("google", fields{"clientIds": []string{"another"}}).WantRefusal(problem.ValidationFailed, "clientSecret", "previous client")
	o.save("google", fields{"clientIds": []string{devidp.GoogleClientID}}).Want(http.StatusOK)
	o.wantSources("google", "stored", "stored")
	o.save("google", fields{"clientSecret": ""}).Want(http.StatusOK)
	o.wantSources("google", "stored", "unset")
}

func TestVerifyAsksTheProviderAndKeepsTheResult(t *testing.T) {
	t.Parallel()
	apptest.EachStore(t, func(t *testing.T, stores apptest.Option) {
		o := start(t, stores, noProvider)
		for _, c := range []struct {
			provider, action, secret string
			right                    fields
		}{
			{"workos", "provider.verify.workos", "apiKey", workOSCredentials},
			{"google", "provider.verify.google_oauth", "clientSecret", googleCredentials},
		} {
			o.save(c.provider, c.right).Want(http.StatusOK)
			passed := o.verify(c.provider)
			if last := o.status(c.provider).Verification; !passed.OK || last == nil || *last != passed {
				t.Errorf("%s: got %+v, then %+v", c.provider, passed, last)
			}
			o.save(c.provider, fields{c.secret: "mistaken"}).Want(http.StatusOK)
			if last := o.status(c.provider).Verification; last != nil {
				t.Errorf("%s: other credentials' result is shown: %+v", c.provider, last)
			}
			if failed := o.verify(c.provider); failed.OK || !strings.Contains(failed.Detail, "rejects") {
				t.Errorf("%s: got %+v for a wrong secret", c.provider, failed)
			}
			wantList(t, c.action, o.events("action="+c.action), func(e event) string { return e.Detail.Reason }, "provider_error", "ok")
		}
	})
}

func TestStartNeedsAProviderOrTheAdminToken(t *testing.T) {
	t.Parallel()
	o := start(t, noProvider)
	if !strings.Contains(o.Logs.String(), `"WARN","msg":"no identity provider`) {
		t.Error("no warning was logged")
	}
	o.Client().Get("/readyz").Want(http.StatusOK)
	if page := o.Browser().Get("/").Want(http.StatusOK); strings.Contains(page.Text(), "Continue with") {
		t.Errorf("the sign-in page offers a provider: %s", page.Text())
	}
	if login := o.Browser().Get("/auth/login"); !strings.Contains(login.Refusal().Detail, "set up") {
		t.Errorf("/auth/login gave %d: %s", login.Status, login.Text())
	}

	settings := *o.Config
	settings.Admin.Token = ""
	_, err := app.New(t.Context(), app.Options{Config: &settings, Log: slog.New(slog.DiscardHandler)})
	if err == nil || !strings.Contains(err.Error(), "workos.api_key") || !strings.Contains(err.Error(), "admin.token") {
		t.Errorf("got %v, want an error that names the settings", err)
	}
	o.save("workos", workOSCredentials).Want(http.StatusOK)
	o.Replica(func(c *config.Config) { c.Admin.Token = "" }).SignIn("user@example.test")
}

func TestStoredCredentialsSurviveANewSecret(t *testing.T) {
	t.Parallel()
	o := start(t, noProvider)
	o.save("workos", workOSCredentials).Want(http.StatusOK)
	next := secret.NewToken()
	both, err := secret.NewKeyring([]string{next, o.Config.Secret[0]})
	expect.NoError(t, err)
	_, err = o.DB.Reencrypt(t.Context(), both)
	expect.NoError(t, err)
	o.Replica(func(c *config.Config) { c.Secret = []string{next} }).SignIn("user@example.test")
}

func TestUnreadableCredentialsCanBeReplaced(t *testing.T) {
	t.Parallel()
	o := start(t, noProvider)
	o.save("workos", workOSCredentials).Want(http.StatusOK)
	o.SQL().MustExec(`UPDATE provider_credentials SET sealed = x'00'`)
	apptest.Eventually(t, "the replica notices", func() bool { return strings.Contains(o.Logs.String(), "keeping those in use") })
	o.SignIn("user@example.test")

	restarted := operator{o.Replica()}
	if !restarted.status("workos").Unreadable {
		t.Error("the credentials do not show as unreadable")
	}
	restarted.save("workos", workOSCredentials).WantRefusal(problem.Conflict, "cannot be decrypted")
	restarted.do(http.MethodDelete, "/providers/workos")
	restarted.save("workos", workOSCredentials).Want(http.StatusOK)
	restarted.SignIn("user@example.test")
}
