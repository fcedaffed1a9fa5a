package admin

import (
	"net/http"

	"github.com/labstack/echo/v4"
)

const (
	apiPath           = "/admin/api"
	signInPath        = "/admin/sign-in"
	usersPath         = "/admin/users"
	organizationsPath = "/admin/organizations"
	providersPath     = "/admin/providers"
)

// addAPI adds the routes that docs/admin-openapi.yaml describes.
func (s *server) addAPI(router *echo.Echo) {
	add := func(method, path string, handler echo.HandlerFunc) {
		router.Add(method, apiPath+path, handler, s.requireToken)
	}
	add(http.MethodGet, "/users", answerList(s.listUsers))
	add(http.MethodPost, "/users", create(s.createUser))
	add(http.MethodGet, "/users/:id", answer(s.getUser))
	add(http.MethodPatch, "/users/:id", change(s.editUser, s.getProfile))
	add(http.MethodDelete, "/users/:id", perform(s.deleteUser))
	add(http.MethodPost, "/users/:id/disable", perform(s.disableUser, "disabled"))
	add(http.MethodPost, "/users/:id/enable", perform(s.enableUser))
	add(http.MethodDelete, "/users/:id/factor", perform(s.resetFactor))
	add(http.MethodDelete, "/users/:id/sessions", perform(s.endSessions, "all"))
	add(http.MethodDelete, "/users/:id/sessions/:sessionId", perform(s.endSession))
	add(http.MethodDelete, "/users/:id/identities/:provider", perform(s.unlinkIdentity))

	add(http.MethodGet, "/organizations", answerList(s.listOrganizations))
	add(http.MethodPost, "/organizations", create(s.createOrganization))
	add(http.MethodGet, "/organizations/:id", answer(s.getOrganization))
	add(http.MethodPatch, "/organizations/:id", change(s.editOrganization, s.getOrganization))
	add(http.MethodGet, "/organizations/:id/members", answerList(s.listMembers))
	add(http.MethodPatch, "/organizations/:id/members/:userId", s.patchMember)
	add(http.MethodDelete, "/organizations/:id/members/:userId", perform(s.removeMember))
	add(http.MethodGet, "/organizations/:id/invitations", answerList(s.listInvitations))
	add(http.MethodPost, "/organizations/:id/invitations", s.postInvitation)
	add(http.MethodDelete, "/organizations/:id/invitations/:invitationId", perform(s.revokeInvitation))

	add(http.MethodGet, "/audit", answerList(s.listEvents))

	add(http.MethodGet, "/clients", answerList(s.listClients))
	add(http.MethodGet, "/sites", answerList(s.listSites))
	add(http.MethodGet, "/rules", answerList(s.listRules))

	add(http.MethodGet, "/providers", answerList(s.listProviders))
	add(http.MethodGet, "/providers/:provider", answer(s.getProvider))
	add(http.MethodPatch, "/providers/:provider", change(s.patchProvider, s.getProvider))
	add(http.MethodDelete, "/providers/:provider", perform(s.removeProvider))
	add(http.MethodPost, "/providers/:provider/verify", answer(s.verifyProvider))
}

func (s *server) addPages(router *echo.Echo) {
	router.GET(signInPath, s.signInPage)
	router.POST(signInPath, s.signIn)

	get := func(path string, page echo.HandlerFunc) { router.GET(path, page, s.requireSession) }
	// A form that is refused is shown again, on page.
	post := func(path string, page, action echo.HandlerFunc, fields ...string) {
		router.POST(path, orAgain(page, taking(fields, action)), s.requireSession)
	}
	// What destroys or shuts out has a page that asks, at the address to which its form goes.
	confirmed := func(path string, word asker, page, action echo.HandlerFunc, fields ...string) {
		get(path, s.asking(word))
		post(path, page, action, fields...)
	}
	edit := func(path string, word asker, page, action echo.HandlerFunc, fields ...string) {
		post(path, page, s.askingFirst(word, action, fields), append([]string{askField}, fields...)...)
	}
	get("/admin/", func(c echo.Context) error { return c.Redirect(http.StatusSeeOther, usersPath) })
	router.POST("/admin/sign-out", s.signOut, s.requireSession)

	const user = usersPath + "/:id"
	get(usersPath, s.usersPage)
	post(usersPath, s.usersPage, s.submitUser, "email", "name", "type")
	get(user, s.userPage)
	edit(user+"/email", s.askEmail, s.userPage, then(s.submitEmail, user, "email-changed"), "email")
	confirmed(user+"/delete", s.askDelete, s.asking(s.askDelete), then(s.deleteConfirmedUser, usersPath, "user-deleted"), "confirmation")
	confirmed(user+"/disable", s.askDisable, s.userPage, then(s.disableUser, user, "user-disabled"))
	post(user+"/enable", s.userPage, then(s.enableUser, user, "user-enabled"))
	confirmed(user+"/factor/reset", s.askResetFactor, s.userPage, then(s.resetFactor, user, "factor-reset"))
	confirmed(user+"/sessions/end", s.askEndSessions, s.userPage, then(s.endSessions, user, "sessions-ended"))
	confirmed(user+"/sessions/:sessionId/end", s.askEndSession, s.userPage, then(s.endSession, user, "session-ended"))
	confirmed(user+"/identities/:provider/unlink", s.askUnlink, s.userPage, then(s.unlinkIdentity, user, "identity-unlinked"))

	const organization = organizationsPath + "/:id"
	get(organizationsPath, s.organizationsPage)
	post(organizationsPath, s.organizationsPage, s.submitOrganization, "name", "owner")
	get(organization, s.organizationPage)
	edit(organization, s.askRequireMFA, s.organizationPage, then(s.submitOrganizationEdit, organization, "saved"), "name", "requireMfa", "shownName", "shownRequireMfa")
	edit(organization+"/members/:userId", s.askRole, s.organizationPage, then(s.submitRole, organization, "saved"), "role")
	confirmed(organization+"/members/:userId/remove", s.askRemoveMember, s.organizationPage, then(s.removeMember, organization, "member-removed"))
	post(organization+"/invitations", s.organizationPage, s.submitInvitation, "email", "invitedRole", "seed")
	confirmed(organization+"/invitations/:invitationId/revoke", s.askRevoke, s.organizationPage, then(s.revokeInvitation, organization, "invitation-revoked"))

	get("/admin/audit", s.auditPage)
	get("/admin/apps", s.appsPage)

	const provider = providersPath + "/:provider"
	get(providersPath, s.providersPage)
	post(provider, s.providersPage, then(s.submitProvider, providersPath, "provider-saved"), "clientId", "apiKey", "webhookSecret", "clientIds", "clientSecret")
	confirmed(provider+"/remove", s.askRemoveProvider, s.providersPage, then(s.removeProvider, providersPath, "provider-removed"))
	post(provider+"/verify", s.providersPage, then(s.submitVerification, providersPath, "provider-verified"))
}
