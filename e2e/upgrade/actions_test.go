package upgrade_test

import (
	"net/http"
	"time"

	"github.com/pquerna/otp/totp"

	"github.com/qubital/qubital-auth/internal/testkit/apptest"
	"github.com/qubital/qubital-auth/internal/testkit/expect"
)

type (
	codeBody struct {
		Code string `json:"code"`
	}
	invitationBody struct {
		Email string `json:"email"`
		Role  string `json:"role"`
	}
	stepAnswer struct {
		StepToken      string `json:"stepToken"`
		Method         string `json:"method,omitzero"`
		Code           string `json:"code,omitzero"`
		OrganizationID string `json:"organizationId,omitzero"`
	}
)

func resultOf(response *apptest.Response) apptest.Result {
	return apptest.JSON[apptest.Result](response)
}

func tokensOf(response *apptest.Response) apptest.Tokens {
	return apptest.JSON[apptest.Tokens](response)
}

func sessionOf(client *apptest.Client) apptest.Result { return resultOf(client.Get("/auth/session")) }

func withCookie(env *apptest.Env, cookie string) *apptest.Client {
	return env.Client().With("Cookie", sessionCookie+"="+cookie)
}

func asAdmin(env *apptest.Env, method, path string) *apptest.Response {
	env.T.Helper()
	return env.Client().Bearer(adminToken).Do(method, env.AdminURL+"/admin/api"+path, nil)
}

func invite(host *apptest.Client, organizationID, email, role string) (token string) {
	sent := host.Post("/auth/organizations/"+organizationID+"/invitations", invitationBody{email, role})
	return apptest.JSON[struct{ Token string }](sent).Token
}

func signOut(client *apptest.Client) { client.Post("/auth/logout", nil).Want(http.StatusNoContent) }

// enroll spends the authenticator's current code.
func enroll(env *apptest.Env, client *apptest.Client) (seed string, backupCodes []string) {
	env.T.Helper()
	seed = apptest.JSON[struct{ Secret string }](client.Post("/auth/mfa/enroll", nil)).Secret
	code, err := totp.GenerateCode(seed, env.Clock.Now())
	expect.NoError(env.T, err)
	return seed, resultOf(client.Post("/auth/mfa/confirm", codeBody{code})).BackupCodes
}

// nextCode is the one after the current code. The service allows that much
// drift, so no test has to wait for a code that enroll has not spent.
func nextCode(env *apptest.Env, seed string) string {
	env.T.Helper()
	code, err := totp.GenerateCode(seed, env.Clock.Now().Add(30*time.Second))
	expect.NoError(env.T, err)
	return code
}
