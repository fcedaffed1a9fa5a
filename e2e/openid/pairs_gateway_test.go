package openid_test

import (
	"maps"
	"net/http"
	"net/url"
	"regexp"
	"slices"
	"strings"
	"testing"

	"github.com/google/uuid"

	"github.com/qubital/qubital-auth/internal/config"
	"github.com/qubital/qubital-auth/internal/testkit/apptest"
	"github.com/qubital/qubital-auth/internal/testkit/expect"
)

// carrier puts a credential into requests.
type carrier func(w wallet, credential string) *apptest.Client

func asBearer(w wallet, credential string) *apptest.Client { return w.Client().Bearer(credential) }

func asCookie(name string) carrier {
	return func(w wallet, credential string) *apptest.Client {
		return w.Client().With("Cookie", name+"="+credential)
	}
}

func (carry carrier) through(site string) carrier {
	return func(w wallet, credential string) *apptest.Client { return carry(w, credential).AtSite(site) }
}

func opens(carry carrier, path string) func(wallet, string) bool {
	return func(w wallet, credential string) bool { return isAdmitted(w.Env, carry(w, credential).Get(path)) }
}

// succeeds is for a route that refuses with another status than 401.
func succeeds(send func(wallet, string) *apptest.Response) func(wallet, string) bool {
	return func(w wallet, credential string) bool {
		response := send(w, credential)
		if response.Status != http.StatusOK && response.Status != http.StatusUnauthorized {
			response.Want(http.StatusBadRequest)
		}
		return response.Status == http.StatusOK
	}
}

// endsASession is for a route that answers a void credential as it does a good one.
func endsASession(send func(wallet, string)) func(wallet, string) bool {
	return func(w wallet, credential string) bool {
		before := w.Count("sessions")
		send(w, credential)
		return w.Count("sessions") < before
	}
}

func logsOut(carry carrier) func(wallet, string) bool {
	return endsASession(func(w wallet, credential string) { carry(w, credential).Post("/auth/logout", nil) })
}

func logsOutEverywhere(carry carrier) func(wallet, string) bool {
	return endsASession(func(w wallet, credential string) { carry(w, credential).Post("/auth/logout", `{"all": true}`) })
}

func refreshesAs(client config.Client) func(wallet, string) bool {
	return succeeds(func(w wallet, token string) *apptest.Response { return w.RelyingParty(client).Refresh(token) })
}

func revokesAs(client config.Client) func(wallet, string) bool {
	return endsASession(func(w wallet, token string) { w.RelyingParty(client).Revoke(token) })
}

var (
	nobody       []kind
	idTokens     = []kind{publicID, confidentialID}
	accessTokens = []kind{publicAccess, confidentialAccess}
)

var gatewayPlaces = []place{
	{name: "the check, as bearer", takes: []kind{publicAccess}, admits: opens(asBearer, "/auth/check")},
	{name: "the check, as session cookie", takes: []kind{sessionValue}, admits: opens(asCookie(sessionCookie), "/auth/check")},
	{name: "the check, as a site's cookie", takes: nobody, admits: opens(asCookie(siteCookie), "/auth/check")},
	{name: "a site's check, as bearer", takes: []kind{publicAccess}, admits: opens(carrier(asBearer).through(siteOrigin), ruleCheckPath)},
	{name: "a site's check, as its cookie", takes: []kind{siteValue}, admits: opens(asCookie(siteCookie).through(siteOrigin), ruleCheckPath)},
	{name: "another site's check, as its cookie", takes: nobody, admits: opens(asCookie(siteCookie).through(otherSiteOrigin), ruleCheckPath)},
	{name: "the feed's lease, as bearer", takes: []kind{publicAccess}, admits: opens(asBearer, "/auth/feed/lease")},
	{name: "a session route through a site, as its cookie", takes: nobody, admits: opens(asCookie(siteCookie).through(siteOrigin), "/auth/session")},

	{name: "userinfo, as bearer", takes: accessTokens, admits: opens(asBearer, userinfoPath)},
	{name: "userinfo, as session cookie", takes: nobody, admits: opens(asCookie(sessionCookie), userinfoPath)},
	{name: "userinfo, in the form", takes: accessTokens, admits: func(w wallet, token string) bool {
		return isAdmitted(w.Env, w.Client().Post(userinfoPath, url.Values{"access_token": {token}}))
	}},

	{name: "authorize, as session cookie", takes: []kind{sessionValue}, admits: func(w wallet, credential string) bool {
		return answerTo(w.Env, wiki, asCookie(sessionCookie)(w, credential).Get(w.RelyingParty(wiki).AuthorizePath("prompt", "none"))).Has("code")
	}},
	// A hint only narrows a request to its user, so any client's will do.
	{name: "authorize, as hint", takes: idTokens, admits: func(w wallet, hint string) bool {
		return answerTo(w.Env, wiki, w.browser.Get(w.RelyingParty(wiki).AuthorizePath("prompt", "none", "id_token_hint", hint))).Has("code")
	}},
	{name: "end-session, as hint", takes: idTokens, spends: true, admits: endsASession(func(w wallet, hint string) {
		w.browser.Visit(signOutLink("id_token_hint", hint))
	})},
	{name: "end-session, as hint for a redirect", takes: []kind{confidentialID}, spends: true, admits: func(w wallet, hint string) bool {
		return w.Browser().Visit(signOutLink("id_token_hint", hint, returnTo, wiki.PostLogoutRedirectURIs[0])).Location() != ""
	}},
	{name: "id-token, as the provider's token", takes: nobody, admits: succeeds(func(w wallet, token string) *apptest.Response {
		return w.Client().Post("/auth/id-token", fields{"clientId": "desktop", "provider": "google", "idToken": token})
	})},

	{name: "the code grant", takes: []kind{confidentialCode}, spends: true, admits: succeeds(func(w wallet, code string) *apptest.Response {
		return w.RelyingParty(wiki).Redeem(code)
	})},
	{name: "a confidential client's refresh", takes: []kind{confidentialRefresh}, spends: true, admits: refreshesAs(wiki)},
	{name: "another confidential client's refresh", takes: nobody, admits: refreshesAs(shop)},
	{name: "a public client's refresh", takes: []kind{publicRefresh}, spends: true, admits: refreshesAs(spa)},
	{name: "a refresh that names no client", takes: []kind{publicRefresh}, spends: true, admits: refreshesAs(config.Client{})},
	{name: "a refresh, as refresh cookie", takes: nobody, admits: succeeds(func(w wallet, token string) *apptest.Response {
		return asCookie("qubital_refresh")(w, token).Post(tokenPath, url.Values{"grant_type": {"refresh_token"}})
	})},

	{name: "a confidential client's revocation", takes: []kind{confidentialAccess, confidentialRefresh}, spends: true, admits: revokesAs(wiki)},
	{name: "another confidential client's revocation", takes: nobody, admits: revokesAs(shop)},
	{name: "a public client's revocation", takes: []kind{publicAccess, publicRefresh}, spends: true, admits: revokesAs(spa)},
	{name: "a revocation that names no client", takes: []kind{publicAccess, publicRefresh}, spends: true, admits: revokesAs(config.Client{})},

	// A public client's tokens may end their own session, whichever way they come.
	{name: "logout, as bearer", takes: []kind{publicAccess, publicRefresh}, spends: true, admits: logsOut(asBearer)},
	{name: "logout, as refresh cookie", takes: []kind{publicAccess, publicRefresh}, spends: true, admits: logsOut(asCookie("qubital_refresh"))},
	{name: "logout, as session cookie", takes: []kind{sessionValue}, spends: true, admits: logsOut(asCookie(sessionCookie))},
	{name: "logout everywhere, as bearer", takes: []kind{publicAccess}, spends: true, admits: logsOutEverywhere(asBearer)},
	{name: "logout everywhere, as refresh cookie", takes: []kind{publicRefresh}, spends: true, admits: logsOutEverywhere(asCookie("qubital_refresh"))},
	{name: "logout everywhere, as session cookie", takes: []kind{sessionValue}, spends: true, admits: logsOutEverywhere(asCookie(sessionCookie))},
}

var pathParameter = regexp.MustCompile(`\{\w+\}`)

// sessionRoutes reads docs/openapi.yaml, so that a new route is tried too. One that
// has admitted a request may still refuse its missing body or its unknown id.
func sessionRoutes(t *testing.T) (places []place) {
	t.Helper()
	document, err := apptest.OpenAPI()
	expect.NoError(t, err)
	for _, template := range slices.Sorted(maps.Keys(document.Paths.Map())) {
		for method, operation := range document.Paths.Value(template).Operations() {
			if operation.Security != nil || strings.HasPrefix(template, "/auth/check") {
				continue
			}
			path := pathParameter.ReplaceAllString(template, uuid.NewString())
			sends := func(carry carrier) func(wallet, string) bool {
				return func(w wallet, credential string) bool {
					return carry(w, credential).Do(method, path, nil).Status != http.StatusUnauthorized
				}
			}
			places = append(places,
				place{name: operation.OperationID + ", as bearer", takes: []kind{publicAccess}, admits: sends(asBearer)},
				place{name: operation.OperationID + ", as session cookie", takes: []kind{sessionValue}, admits: sends(asCookie(sessionCookie))})
		}
	}
	if len(places) == 0 {
		t.Fatal("docs/openapi.yaml names no route that takes a session")
	}
	return append(places, place{name: "the account page", takes: []kind{sessionValue}, admits: func(w wallet, credential string) bool {
		return asCookie(sessionCookie)(w, credential).Get("/auth/account").Has("devices")
	}})
}
