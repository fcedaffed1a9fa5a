package broker_test

import (
	"net/http"
	"net/url"
	"strings"
	"testing"

	"github.com/qubital/qubital-auth/internal/problem"
	"github.com/qubital/qubital-auth/internal/secret"
	"github.com/qubital/qubital-auth/internal/testkit/apptest"
	"github.com/qubital/qubital-auth/internal/testkit/expect"
	"github.com/qubital/qubital-auth/internal/text"
)

func TestABadStartNamesItsFieldAndCreatesNothing(t *testing.T) {
	t.Parallel()
	env := apptest.New(t, apptest.RealStores)
	challenge := secret.Digest(secret.NewToken())
	for _, c := range []struct {
		field, value string
		want         problem.Code
	}{
		{"clientId", "", problem.InvalidRequest},
		{"clientId", "nobody", problem.UnknownClient},
		{"redirectUri", "", problem.InvalidRequest},
		{"redirectUri", apptest.WebRedirect, problem.RedirectNotAllowed},
		{"redirectUri", "http://127.0.0.1:53124/callbacks", problem.RedirectNotAllowed},
		{"redirectUri", "http://127.0.0.1:53124/callback?x=1", problem.RedirectNotAllowed},
		{"redirectUri", "http://127.0.0.1:99999/callback", problem.RedirectNotAllowed},
		{"redirectUri", "http://127.0.0.1:80@x.test/callback", problem.RedirectNotAllowed},
		{"redirectUri", "http://localhost:53124/callback", problem.RedirectNotAllowed},
		{"codeChallenge", "", problem.InvalidRequest},
		{"codeChallenge", challenge + "=", problem.InvalidRequest},
		{"codeChallenge", challenge[:40], problem.InvalidRequest},
		{"codeChallengeMethod", "plain", problem.InvalidRequest},
		{"state", "a\nb", problem.InvalidRequest},
		{"provider", "nowhere", problem.InvalidRequest},
		{"intent", "hack", problem.InvalidRequest},
		{"prompt", "sometimes", problem.InvalidRequest},
		{"loginHint", "a\x00b", problem.InvalidRequest},
		{"invitationToken", strings.Repeat("t", 300), problem.InvalidRequest},
		{"organizationName", strings.Repeat("界", 201), problem.ValidationFailed},
		{"organizationName", "a\r\nb", problem.ValidationFailed},
		{"userType", "root", problem.ValidationFailed},
	} {
		body := map[string]string{"clientId": "desktop", "redirectUri": "http://127.0.0.1:53124/callback", "codeChallenge": challenge, "state": "s"}
		body[c.field] = c.value
		env.Client().Post("/auth/start", body).WantRefusal(c.want, c.field)
		name := text.SnakeCase(c.field)
		env.Client().With("Accept", "application/json").Get(apptest.AuthorizePath(owner, secret.NewToken(), name, c.value)).WantRefusal(c.want, name)
		if page := env.Client().Get(apptest.AuthorizePath(owner, secret.NewToken(), name, c.value)); name == "client_id" || name == "redirect_uri" {
			page.WantRefusal(c.want, name)
		} else {
			wantAppTold(t, page, "invalid_request", name)
		}
	}
	for redirectURI, limit := range map[string]int{apptest.DeepRedirect: 512, apptest.LoopbackRedirect: 2000} {
		tooLong := strings.Repeat("s", limit+1)
		env.Client().Post("/auth/start", apptest.Start{ClientID: "desktop", RedirectURI: redirectURI, CodeChallenge: challenge, State: tooLong}).
			WantRefusal(problem.InvalidRequest, "state")
		wantAppTold(t, env.Client().Get(apptest.AuthorizePath(owner, "v", "redirect_uri", redirectURI, "state", tooLong)), "invalid_request", "state")
	}
	wantAppTold(t, env.Client().Get(apptest.AuthorizePath(owner, "v", "scope", "openid", "nonce", strings.Repeat("n", 513))), "invalid_request", "nonce")
	env.Client().Get(apptest.AuthorizePath(owner, "v")+"&client_id=web").WantRefusal(problem.InvalidRequest, "client_id", "once")
	env.Client().Get(apptest.LoginPath(owner, "return_to", "/"+strings.Repeat("p", 2000))).WantRefusal(problem.InvalidRequest, "return_to")
	expect.Equal(t, "keys in Redis", env.Redis.Client.DBSize(t.Context()).Val(), 0)

	env.Client().StartRelay(apptest.Start{RedirectURI: "http://127.0.0.1:53124/callback"})
	expect.Equal(t, "keys after a good start", env.Redis.Client.DBSize(t.Context()).Val(), 1)
}

func TestABadBodyGetsAClearRefusal(t *testing.T) {
	t.Parallel()
	client := apptest.New(t).Client()
	for _, path := range []string{"/auth/start", "/auth/finish", "/auth/step", "/auth/id-token", "/auth/logout"} {
		for _, body := range []string{"{", "[]", "7", `{"a":1}{"a":2}`, "\x00"} {
			client.Post(path, body).WantRefusal(problem.InvalidRequest, "JSON")
		}
		client.Post(path, `{"x":"`+strings.Repeat("x", 64<<10)+`"}`).WantRefusal(problem.TooLarge, "64 KiB")
	}
	client.Post("/auth/start", `{"loginHint":7}`).WantRefusal(problem.InvalidRequest, "loginHint must be a string")
	client.Post("/auth/logout", `{"all":"yes"}`).WantRefusal(problem.InvalidRequest, "all must be true or false")
	client.Post("/auth/logout", url.Values{`{"all":true}`: {""}}).WantRefusal(problem.InvalidRequest, "application/json")
	client.Post("/auth/finish", apptest.Proof{CodeVerifier: secret.NewToken()}).WantRefusal(problem.InvalidRequest, "code")
	client.Post("/auth/finish", apptest.Proof{Code: "c", CodeVerifier: "short"}).WantRefusal(problem.InvalidRequest, "codeVerifier")
	client.Post("/auth/finish", apptest.Proof{Code: "c", CodeVerifier: secret.NewToken()}).WantRefusal(problem.InvalidGrant)
}

func TestTheTokenEndpointAnswersInOAuthsShape(t *testing.T) {
	t.Parallel()
	client := apptest.New(t).Client()
	for form, want := range map[string]string{
		"":                    "invalid_request",
		"grant_type=password": "unsupported_grant_type",
		"grant_type=refresh_token&client_id=desktop":                       "invalid_request",
		"grant_type=refresh_token&client_id=nobody&refresh_token=x":        "invalid_client",
		"grant_type=refresh_token&client_id=desktop&refresh_token=x":       "invalid_grant",
		"grant_type=refresh_token&refresh_token=x":                         "invalid_grant",
		"grant_type=refresh_token&grant_type=authorization_code&client_id": "invalid_request",
	} {
		values, _ := url.ParseQuery(form)
		response := client.Post("/auth/token", values).Want(http.StatusBadRequest)
		expect.Equal(t, form, strings.Contains(response.Body, `"error":"`+want+`"`), true)
	}
	client.Post("/auth/token", `{"grant_type":"refresh_token"}`).WantRefusal(problem.InvalidRequest, "x-www-form-urlencoded")
}

func TestErrorsAreJSONForProgramsAndPagesForPeople(t *testing.T) {
	t.Parallel()
	env := apptest.New(t)
	missing := env.Client().Get("/nowhere").WantRefusal(problem.NotFound)
	expect.Equal(t, "type", missing.Header.Get("Content-Type"), "application/problem+json")
	id := missing.Header.Get("X-Request-Id")
	expect.Equal(t, "the id is in the body", strings.Contains(missing.Body, `"requestId":"`+id+`"`), true)
	apptest.Eventually(t, "the id is in the log", func() bool { return strings.Contains(env.Logs.String(), `"request_id":"`+id+`"`) })

	env.Client().With("Accept", "text/html").Get("/nowhere").WantRefusal(problem.NotFound).Link("retry")
	asJSON := env.Client().With("Accept", "application/json").Get("/auth/login?return_to=//x.test").WantRefusal(problem.RedirectNotAllowed)
	expect.Equal(t, "type", asJSON.Header.Get("Content-Type"), "application/problem+json")
	expect.Equal(t, "Allow", strings.Contains(env.Client().Get("/auth/start").WantRefusal(problem.MethodNotAllowed).Header.Get("Allow"), "POST"), true)
}

func TestHostileIDsFindNothing(t *testing.T) {
	t.Parallel()
	apptest.EachStore(t, func(t *testing.T, stores apptest.Option) {
		browser := apptest.New(t, stores).SignedInBrowser(owner)
		for _, id := range []string{"%00", "%ff%fe", "'%20OR%20'1'='1", strings.Repeat("9", 5000)} {
			browser.Do(http.MethodDelete, "/auth/sessions/"+id, nil).WantRefusal(problem.NotFound)
			browser.Post("/auth/organizations/"+id+"/switch", nil).WantRefusal(problem.Forbidden)
		}
		browser.Post("/auth/account/sessions/end", url.Values{}).Want(http.StatusNotFound)
		browser.Get("/auth/check").Want(http.StatusOK)
	})
}
