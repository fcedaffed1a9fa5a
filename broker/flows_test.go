package broker_test

import (
	"net/http"
	"testing"

	"github.com/qubital/qubital-auth/internal/apptest"
	"github.com/qubital/qubital-auth/internal/problem"
	"github.com/qubital/qubital-auth/internal/secret"
)

func TestAllThreeFlowsSignInOneUser(t *testing.T) {
	apptest.EachStore(t, func(t *testing.T, stores apptest.Option) {
		const email = "owner@example.test"
		env := apptest.New(t, stores)

		relayed := env.SignIn(email)
		if !relayed.IsNewUser || relayed.User.Email != email || relayed.Organization.Roles[0] != "owner" {
			t.Fatalf("relay gave %+v", relayed)
		}
		browser := env.SignedInBrowser(email)
		verifier := secret.NewToken()
		link := browser.Visit(apptest.AuthorizePath(email, verifier)).Link("open")
		handedOff := apptest.JSON[apptest.Tokens](env.Client().Redeem(link, verifier))
		refreshed := apptest.JSON[apptest.Tokens](env.Client().Refresh(handedOff.RefreshToken))

		for _, client := range []*apptest.Client{env.Client().Bearer(relayed.AccessToken), browser, env.Client().Bearer(refreshed.AccessToken)} {
			if got := apptest.JSON[apptest.Result](client.Get("/auth/session")).User; got != relayed.User {
				t.Errorf("session has user %+v, want %+v", got, relayed.User)
			}
			client.Get("/auth/check").Want(http.StatusOK)
			client.Post("/auth/logout", nil).Want(http.StatusNoContent)
			client.Get("/auth/check").Want(http.StatusUnauthorized)
		}
		env.Client().Refresh(refreshed.RefreshToken).WantRefusal(problem.InvalidGrant)
		apptest.Eventually(t, "both WorkOS sessions are revoked", func() bool { return len(env.IDP.RevokedSessions()) >= 2 })
	})
}
