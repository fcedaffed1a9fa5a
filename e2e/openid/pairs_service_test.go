package openid_test

import (
	"net/http"
	"net/http/httptest"

	"github.com/coreos/go-oidc/v3/oidc"

	"github.com/qubital/qubital-auth/client"
	"github.com/qubital/qubital-auth/internal/testkit/apptest"
	"github.com/qubital/qubital-auth/internal/testkit/expect"
)

func middlewarePlaces(env *apptest.Env) []place {
	env.T.Helper()
	auth, err := client.New(client.Config{URL: env.Config.PublicURL, ClientID: service.ID, ClientSecret: service.Secret})
	expect.NoError(env.T, err)
	guards := func(middleware func(http.Handler) http.Handler, header, prefix string) func(wallet, string) bool {
		handler := middleware(http.HandlerFunc(func(http.ResponseWriter, *http.Request) {}))
		return func(w wallet, credential string) bool {
			request, answer := httptest.NewRequestWithContext(w.T.Context(), http.MethodGet, "/", nil), httptest.NewRecorder()
			request.Header.Set(header, prefix+credential)
			handler.ServeHTTP(answer, request)
			if answer.Code != http.StatusOK && answer.Code != http.StatusUnauthorized {
				w.T.Fatalf("the middleware answers %d %s", answer.Code, answer.Body)
			}
			return answer.Code == http.StatusOK
		}
	}
	return []place{
		{name: "Offline", takes: []kind{publicAccess}, admits: guards(auth.Offline, "Authorization", "Bearer ")},
		{name: "Live", takes: []kind{publicAccess}, admits: guards(auth.Live, "Authorization", "Bearer ")},
		{name: "Online, as bearer", takes: []kind{publicAccess}, admits: guards(auth.Online, "Authorization", "Bearer ")},
		{name: "Online, as cookie", takes: []kind{sessionValue}, admits: guards(auth.Online, "Cookie", sessionCookie+"=")},
	}
}

// verifierPlaces are set up as docs/openid.md tells a developer to.
func verifierPlaces(env *apptest.Env) []place {
	env.T.Helper()
	ctx := env.T.Context()
	provider, err := oidc.NewProvider(ctx, env.Config.PublicURL)
	expect.NoError(env.T, err)
	app := provider.Verifier(&oidc.Config{ClientID: wiki.ID})
	forAudience := func(audience string) func(wallet, string) bool {
		verifier := provider.Verifier(&oidc.Config{ClientID: audience, SupportedSigningAlgs: []string{oidc.ES256}})
		return func(_ wallet, token string) bool {
			_, err := verifier.Verify(ctx, token)
			return err == nil
		}
	}
	hasType := func(typ string) func(wallet, string) bool {
		signed := provider.Verifier(&oidc.Config{SkipClientIDCheck: true, SupportedSigningAlgs: []string{oidc.ES256, oidc.RS256}})
		return func(w wallet, token string) bool {
			_, err := signed.Verify(ctx, token)
			return err == nil && verified(w.Env, token).typ() == typ
		}
	}
	return []place{
		{name: "a verifier of ID tokens", takes: []kind{confidentialID}, admits: func(_ wallet, token string) bool {
			id, err := app.Verify(ctx, token)
			return err == nil && id.Nonce == apptest.PartyNonce
		}},
		{name: "a verifier of logout tokens", takes: []kind{logoutToken}, admits: func(_ wallet, token string) bool {
			_, err := app.VerifyLogout(ctx, token)
			return err == nil
		}},
		{name: "a verifier of access tokens", takes: []kind{publicAccess}, admits: forAudience(env.Config.PublicURL)},
		{name: "a verifier of assertions", takes: []kind{assertion}, admits: forAudience(siteOrigin)},
		{name: "another site's verifier of assertions", takes: nobody, admits: forAudience(otherSiteOrigin)},

		{name: "typ JWT", takes: idTokens, admits: hasType("JWT")},
		{name: "typ logout+jwt", takes: []kind{logoutToken}, admits: hasType("logout+jwt")},
		{name: "typ at+jwt", takes: accessTokens, admits: hasType("at+jwt")},
		{name: "typ assertion+jwt", takes: []kind{assertion}, admits: hasType("assertion+jwt")},
	}
}
