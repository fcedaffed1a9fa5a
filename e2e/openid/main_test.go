// Package openid_test covers the gateway as an OpenID provider: stock clients,
// the requirements of the Basic and Config profiles, and which token opens what.
package openid_test

import (
	"net/netip"
	"strings"
	"testing"

	"github.com/qubital/qubital-auth/internal/config"
	"github.com/qubital/qubital-auth/internal/testkit/apptest"
	"github.com/qubital/qubital-auth/internal/testkit/testenv"
)

func TestMain(m *testing.M) { testenv.Main(m) }

const (
	owner     = "owner@example.test"
	colleague = "member@example.test"

	adminToken    = "an-admin-token-for-tests"
	sessionCookie = "qubital_session"

	discoveryPath  = "/.well-known/openid-configuration"
	tokenPath      = "/auth/token"
	userinfoPath   = "/auth/userinfo"
	endSessionPath = "/auth/end-session"
)

// Nothing listens at these apps' addresses.
var (
	// wiki's secret changes when it is form-encoded, and when it is decoded.
	wiki = webApp("wiki", "wiki+secret/with:odd%41 signs=&")
	shop = webApp("shop", "the-secret-of-the-shop")
	spa  = webApp("spa", "")
)

type (
	tokens = apptest.OpenIDTokens
	// fields is a JSON body.
	fields = map[string]string
)

func webApp(id, secret string) config.Client {
	origin := "https://" + id + ".example.test"
	client := config.Client{
		ID: id, Secret: secret, Delivery: config.DeliveryTokens,
		RedirectURIs: []string{origin + "/callback"}, PostLogoutRedirectURIs: []string{origin + "/signed-out"},
	}
	if secret == "" {
		client.FinalPage = new(false)
	}
	return client
}

// at moves a client to a server of the test's own.
func at(origin string, client config.Client) config.Client {
	client.RedirectURIs, client.PostLogoutRedirectURIs = []string{origin + "/callback"}, []string{origin + "/signed-out"}
	return client
}

func clients(more ...config.Client) apptest.Option {
	return apptest.With(func(c *config.Config) {
		c.Clients, c.Admin.Token = append(c.Clients, more...), adminToken
		c.TrustedProxies = []netip.Prefix{netip.MustParsePrefix("127.0.0.1/32")}
	})
}

// crossSite puts the gateway on another site than the apps and the provider, which are at 127.0.0.1.
var crossSite = apptest.With(func(c *config.Config) { c.PublicURL = strings.Replace(c.PublicURL, "127.0.0.1", "localhost", 1) })

// subtest shares a service, whose RSA key is slow to make, and reports its failures to the subtest.
func subtest(env *apptest.Env, name string, test func(*testing.T, *apptest.Env)) {
	env.T.Run(name, func(t *testing.T) {
		shared := *env
		shared.T = t
		test(t, &shared)
	})
}
