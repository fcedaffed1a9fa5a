package broker

const (
	organizationsPath   = accountPath + "/organizations"
	newOrganizationPath = organizationsPath + "/new"
)

func (s *server) organizationRoutes(t *routeTable) {
	const organization = "/auth/organizations/:id"
	t.api(get, "/auth/organizations", t.requests, s.withSession(s.listOrganizations))
	t.api(post, "/auth/organizations", t.changes, s.withSession(s.createOrganization))
	t.api(patch, organization, t.changes, s.inOrganization(s.editOrganization))
	t.api(post, organization+"/switch", t.changes, s.withSession(s.switchOrganization))
	t.api(get, organization+"/members", t.requests.and(t.entries), s.inOrganization(s.listMembers))
	t.api(patch, organization+"/members/:userId", t.changes, s.inOrganization(s.setRole))
	t.api(remove, organization+"/members/:userId", t.changes, s.inOrganization(s.removeMember))
	t.api(get, organization+"/invitations", t.requests.and(t.entries), s.inOrganization(s.listInvitations))
	t.api(post, organization+"/invitations", t.invitations, s.inOrganization(s.invite))
	t.api(remove, organization+"/invitations/:invitationId", t.changes, s.inOrganization(s.revokeInvitation))
	t.page(post, accountPath+"/organization", t.changes, s.accountForm(s.switchOrganizationForm), t.toAccount)
	s.organizationPageRoutes(t)
}

// organizationPageRoutes gives each form the address of the page that confirms it.
func (s *server) organizationPageRoutes(t *routeTable) {
	const (
		home       = organizationsPath + "/:id"
		member     = home + "/members/:userId"
		invitation = home + "/invitations/:invitationId"
	)
	page := func(path string, show pageHandler) {
		t.page(get, path, t.requests.and(t.entries), s.underOrganization(s.pageInOrganization(show)), s.retryAtOrganization)
	}
	form := func(path string, act pageHandler, fields ...string) {
		t.page(post, path, t.changes, s.organizationForm(s.pageInOrganization(act), fields...), s.retryAtOrganization)
	}
	page(home, s.organizationPage)
	page(home+"/mfa", s.requireFactorPage)
	form(home+"/mfa", s.requireFactorForm, "required")
	page(member+"/role", s.rolePage)
	form(member+"/role", s.roleForm, "role", "seen", "confirmed")
	page(member+"/remove", s.removeMemberPage)
	form(member+"/remove", s.removeMemberForm, "seen")
	page(home+"/successors", s.successorsPage)
	page(member+"/handover", s.handOverPage)
	form(member+"/handover", s.handOverForm)
	page(invitation+"/revoke", s.revokeInvitationPage)
	form(invitation+"/revoke", s.revokeInvitationForm)

	form(home+"/name", s.renameForm, "name")
	form(home+"/invitations", s.inviteForm, "emails", "role", "seed")
	form(invitation+"/resend", s.resendForm, "seed")
	for _, path := range []string{home + "/name", home + "/invitations", invitation + "/resend"} {
		t.page(get, path, t.requests, s.leadToOrganization)
	}

	// These enter no organization.
	t.page(get, newOrganizationPath, t.requests, s.underOrganization(s.newOrganizationPage), s.retryAtOrganization)
	t.page(post, newOrganizationPath, t.changes, s.organizationForm(s.createOrganizationForm, "name"), s.retryAtOrganization)
	t.page(get, home+"/leave", t.requests, s.underOrganization(s.leavePage), s.retryAtOrganization)
	t.page(post, home+"/leave", t.changes, s.organizationForm(s.leaveForm), s.retryAtOrganization)
}
