package broker

import (
	"github.com/qubital/qubital-auth/client/js"
	"github.com/qubital/qubital-auth/internal/forwardauth"
	"github.com/qubital/qubital-auth/session"
)

const (
	loginPath         = "/auth/login"
	authorizePath     = "/auth/authorize"
	tokenPath         = "/auth/token" //nolint:gosec // A route, not a credential.
	revokePath        = "/auth/revoke"
	restartPath       = "/auth/restart"
	handoffStatusPath = "/auth/handoff"
	stepPath          = "/auth/step"
	devicePath        = "/auth/device"
	deviceCodePath    = devicePath + "/code"
	checkPath         = "/auth/check"
	endSessionPath    = "/auth/end-session"
	discoveryPath     = "/.well-known/openid-configuration"
	accountPath       = "/auth/account"
	metadataPath      = "/.well-known/oauth-authorization-server"
	publicKeysPath    = "/.well-known/jwks.json"

	// RestartPath is what stands between public_url and a sealed request in the link that starts it again.
	RestartPath = restartPath + "?request="
	// UserCodePath is what stands between public_url and the code in a device's link.
	UserCodePath = devicePath + "?user_code="
	// InvitationPath is what stands between public_url and the token in an invitation's link.
	InvitationPath = invitationPath + "?token="
	invitationPath = "/auth/invitations/accept"
)

// routes lists all that is served. What a person manages has a routes_*.go of its own.
func (s *server) routes() []route {
	t := s.newRouteTable()
	for _, add := range []func(*routeTable){s.signInRoutes, s.accountRoutes, s.factorRoutes, s.organizationRoutes, s.invitationRoutes} {
		add(t)
	}
	return t.routes
}

func (s *server) signInRoutes(t *routeTable) {
	t.api(post, "/auth/start", t.starts, s.start)
	t.page(get, "/auth/callback", t.requests.and(t.failures), s.callback, carries(s.sealedIn("state")))
	t.api(post, "/auth/finish", t.requests.and(t.guesses), s.finish, carries(noRequest))
	t.api(post, "/auth/id-token", t.attempts, s.idToken, carries(s.googleButtonRequest))
	t.page(get, stepPath, t.requests, s.stepPage, carries(s.sealedIn("token")))
	t.api(post, stepPath, t.requests.and(t.guesses), s.answerStep, carries(s.sealedIn("stepToken")))

	t.page(get, loginPath, t.starts, s.login, carries(s.hostedRequest))
	t.page(get, authorizePath, t.starts, s.authorize, carries(s.handoffRequest))
	t.page(post, authorizePath, t.requests, s.asGet, carries(noRequest))
	t.page(get, restartPath, t.starts, s.restart, carries(s.restartedRequest))
	t.page(get, "/", t.requests.and(t.failures.when(bringsCallback)), s.home, carries(s.homeRequest))
	t.plain(get, handoffStatusPath, t.requests, s.handoffStatus)
	t.page(post, "/auth/cancel", t.requests, s.cancel, carries(s.homeRequest), s.sameSiteOnly)

	t.api(post, deviceCodePath, t.starts, s.deviceCode, errorsAs(oauthErrors))
	t.page(get, devicePath, t.requests.and(t.starts.and(t.shortCodes).when(bringsUserCode)), s.userCodePage, keepsUserCode)
	t.page(post, devicePath, t.changes, s.approveDevice, carries(s.sealedIn("handoff")), s.sameSiteOnly)

	t.page(get, forwardauth.LoginPath, t.requests, s.onSite(s.siteLogin), carries(noRequest))
	t.page(get, forwardauth.CallbackPath, t.requests, s.onSite(s.siteCallback), carries(s.sealedIn("code")))
	t.page(get, forwardauth.LogoutPath, t.requests, s.onSite(s.siteLogout), carries(noRequest))
	t.page(post, forwardauth.LogoutPath, t.requests, s.onSite(s.siteLogout), carries(noRequest))

	t.oauth(post, tokenPath, t.clients(t.requests.and(t.guesses.when(bringsCode))), s.token)
	t.oauth(post, revokePath, t.clients(t.requests), s.revoke)
	t.oauth(get, session.UserinfoPath, t.requests, s.userinfo)
	t.oauth(post, session.UserinfoPath, t.requests, s.userinfo)
	t.page(get, endSessionPath, t.requests, s.tellsIfStillSignedIn(s.endSessionLink))
	t.page(post, endSessionPath, t.requests, s.tellsIfStillSignedIn(s.endSessionPost))
	t.plain(get, discoveryPath, fromMemory, s.discovery)
	t.plain(get, metadataPath, fromMemory, s.metadata)
	if s.basePath != "" {
		// RFC 8414 puts an issuer's path after the well-known name.
		t.plain(get, metadataPath+s.basePath, fromMemory, s.metadata)
	}
	t.plain(get, publicKeysPath, fromMemory, s.publicKeys)

	// Ending a session is no change: it happens once, and a thief could use the changes up.
	t.api(get, "/auth/session", t.requests, s.withSession(s.showSession))
	t.api(get, "/auth/sessions", t.requests, s.withSession(s.listSessions))
	t.api(remove, "/auth/sessions/:id", t.requests, s.withSession(s.endSession))
	t.api(post, "/auth/logout", t.requests, s.logout)

	t.plain(get, feedPath, t.requests.when(s.lacksSecret), s.feed)
	t.plain(get, leasePath, fromMemory, s.lease)

	t.plain(post, "/auth/webhooks/workos", t.requests, s.workOSWebhook)
	sdkModule, sdkTypes := publicFile("text/javascript", js.Module()), publicFile("application/typescript", js.Declarations())
	for _, method := range []string{get, head} {
		t.plain(method, "/auth/sdk.js", fromMemory, sdkModule)
		t.plain(method, "/auth/sdk.d.ts", fromMemory, sdkTypes)
		t.plain(method, "/healthz", fromMemory, s.health)
		t.plain(method, "/readyz", fromMemory, s.readiness)
	}
}
