package broker_test

import (
	"net/http"
	"net/url"
	"testing"

	"github.com/qubital/qubital-auth/internal/dev/devidp"
	"github.com/qubital/qubital-auth/internal/problem"
	"github.com/qubital/qubital-auth/internal/secret"
	"github.com/qubital/qubital-auth/internal/testkit/apptest"
	"github.com/qubital/qubital-auth/internal/testkit/expect"
)

type object = map[string]any

func TestAStartRefusesAMisspeltDemandAndIgnoresTheRest(t *testing.T) {
	t.Parallel()
	env := apptest.New(t)
	client, verifier := env.Client(), secret.NewToken()
	start := func(name string, value any) *apptest.Response {
		return client.Post("/auth/start", object{"clientId": "desktop", "state": "s", "redirectUri": apptest.LoopbackRedirect, "codeChallenge": secret.Digest(verifier), name: value})
	}
	for name, right := range map[string]string{"max_age": "maxAge", "organization_id": "organization", "code_challenge": "codeChallenge", "user_type": "userType"} {
		start(name, "0").WantRefusal(problem.InvalidRequest, name, "Did you mean "+right+"?")
	}
	start("requireMfa", true).WantRefusal(problem.InvalidRequest, "requireMfa")
	for name, right := range map[string]string{"maxAge": "max_age", "organization_id": "organization", "org": "organization", "promt": "prompt", "loginHint": "login_hint"} {
		client.Get(apptest.LoginPath(owner, name, "0")).WantRefusal(problem.InvalidRequest, name, "Did you mean "+right+"?")
		wantAppTold(t, client.Get(apptest.AuthorizePath(owner, verifier, name, "0")), "invalid_request", right)
	}
	for _, name := range []string{"acr_values", "mfa", "hd", "connection_id"} {
		client.Get(apptest.LoginPath(owner, name, "1")).WantRefusal(problem.InvalidRequest, name)
	}
	client.Post("/auth/id-token", object{"provider": "google", "clientId": "desktop", "idToken": "a", "maxAge": 60}).WantRefusal(problem.InvalidRequest, "maxAge")
	client.Post("/auth/id-token?intent=login", object{"idToken": "a"}).WantRefusal(problem.InvalidRequest, "Give intent in the body")
	button := client.With("Cookie", "g_csrf_token=a")
	button.Post("/auth/id-token?max_age=60", url.Values{"g_csrf_token": {"a"}, "credential": {"a"}}).WantRefusal(problem.InvalidRequest, "max_age")
	button.Post("/auth/id-token", url.Values{"g_csrf_token": {"a"}, "credential": {"a"}, "intent": {"login"}}).WantRefusal(problem.InvalidRequest, "in the query")
	client.With("Origin", apptest.AppURL).Post("/auth/finish", url.Values{"organization": {"a"}}).WantRefusal(problem.InvalidRequest, "organization")
	state := apptest.Query(client.Get(apptest.LoginPath(owner)).Location()).Get("state")
	client.Get("/auth/restart?max_age=0&request="+state).WantRefusal(problem.InvalidRequest, "max_age")

	for _, name := range []string{"trace", "utm_source", "scope", "nonce", "audience", "response_mode", "ui_locales", "uiLocales", "locale", "lang", "domain_hint", "email"} {
		start(name, "a").Want(http.StatusOK)
		client.Get(apptest.LoginPath(owner, name, "a")).Want(http.StatusFound)
	}
	// RFC 6749 has the authorization endpoint ignore what it does not recognize.
	for _, name := range []string{"scope", "acr_values", "resource", "claims", "request_uri", "id_token_hint", "include_granted_scopes", "hd", "role"} {
		sent := client.Get(apptest.AuthorizePath(owner, verifier, name, "a")).Want(http.StatusFound).Location()
		expect.Equal(t, name+" is refused", apptest.Query(sent).Has("error"), false)
	}
}

func TestAnOrganizationsRoutesApplyOrRefuse(t *testing.T) {
	t.Parallel()
	env := apptest.New(t)
	result := env.SignIn(owner)
	app, path := env.Client().Bearer(result.AccessToken), "/auth/organizations/"+result.Organization.ID
	self := path + "/members/" + result.User.ID
	for _, c := range []struct {
		method, path string
		body         any
		words        string
	}{
		{http.MethodPatch, path, object{"name": "Renamed", "require_mfa": true}, "Did you mean requireMfa?"},
		{http.MethodPatch, path + "?requireMfa=true", object{"name": "Renamed"}, "in the body"},
		{http.MethodPatch, path, object{"title": "Renamed"}, "title"},
		{http.MethodPatch, path, object{"name": "Renamed", "roles": []string{"member"}}, "roles cannot be changed"},
		{http.MethodPatch, self, object{"role": "owner", "email": member}, "email cannot be changed"},
		{http.MethodPost, path + "/invitations", object{"email": member, "expiresAt": "2030-01-01T00:00:00Z"}, "expiresAt"},
		{http.MethodPost, path + "/switch", object{"organizationId": "another"}, "organizationId"},
		{http.MethodDelete, self + "?dry_run=true", nil, "dry_run"},
		{http.MethodDelete, "/auth/sessions/" + devices(app)[0].ID + "?all=true", nil, "all"},
		{http.MethodGet, path + "/members?role=admin", nil, "role"},
		{http.MethodGet, path + "/members?cursor=a", nil, "Did you mean after?"},
		{http.MethodGet, path + "/invitations?role=admin", nil, "role"},
		{http.MethodDelete, path + "/invitations/a?dry_run", nil, "dry_run"},
		{http.MethodPost, "/auth/mfa/enroll", object{"ttl": 60}, "ttl"},
		{http.MethodPost, "/auth/step", url.Values{"organization_id": {"a"}}, "Did you mean organizationId?"},
		{http.MethodGet, "/auth/organizations?name=a", nil, "name"},
		{http.MethodGet, "/auth/sessions?client_id=web", nil, "client_id"},
		{http.MethodGet, "/auth/sessions?limit=0", nil, "limit"},
		{http.MethodGet, "/auth/session?role=admin", nil, "role"},
	} {
		app.Do(c.method, c.path, c.body).WantRefusal(problem.InvalidRequest, c.words)
	}
	expect.Equal(t, "changes", env.Count("organizations WHERE name = 'Renamed'")+env.Count("invitations"), 0)

	whole := apptest.JSON[struct{ Organizations []object }](app.Get("/auth/organizations?_=1")).Organizations[0]
	whole["name"], whole["trace"] = "Renamed", "a"
	expect.Equal(t, "name", apptest.JSON[apptest.Organization](app.Do(http.MethodPatch, path, whole)).Name, "Renamed")
	app.Post(path+"/switch", whole).Want(http.StatusOK)
	listed := apptest.JSON[struct{ Members []object }](app.Get(path + "/members")).Members[0]
	app.Do(http.MethodPatch, self, listed).Want(http.StatusNoContent)

	app.Post(path+"/invitations", object{"email": member}).Want(http.StatusCreated)
	app.Post(path+"/invitations", apptest.JSON[struct{ Invitations []object }](app.Get(path + "/invitations")).Invitations[0]).Want(http.StatusCreated)
	app.Post("/auth/account/sessions/end", url.Values{"id": {devices(app)[0].ID}, "all": {"true"}}).Want(http.StatusBadRequest).WantText("all cannot be applied")
	step := apptest.JSON[object](env.Client().Finish(apptest.Start{LoginHint: stepper}))
	step["code"] = devidp.StepCode
	env.Client().Post("/auth/step", step).Want(http.StatusOK)

	// An outsider gets one answer for a right guess and a wrong one.
	outsider := env.Client().Bearer(env.SignIn(member).AccessToken)
	for _, guess := range []string{owner, member} {
		outsider.Do(http.MethodPatch, self, object{"role": "owner", "email": guess}).WantRefusal(problem.Forbidden)
	}
	env.SignIn(owner)
	expect.Equal(t, "sessions within the limit", len(apptest.JSON[struct{ Sessions []object }](app.Get("/auth/sessions?limit=1")).Sessions), 1)
}
