package broker

func (s *server) organizationRoutes(t *routeTable) {
	const organization = "/auth/organizations/:id"
	t.api(get, "/auth/organizations", t.requests, s.withSession(s.listOrganizations))
	t.api(patch, organization, t.changes, s.inOrganization(s.editOrganization))
	t.api(post, organization+"/switch", t.changes, s.withSession(s.switchOrganization))
	t.api(get, organization+"/members", t.requests.and(t.entries), s.inOrganization(s.listMembers))
	t.api(patch, organization+"/members/:userId", t.changes, s.inOrganization(s.setRole))
	t.api(remove, organization+"/members/:userId", t.changes, s.inOrganization(s.removeMember))
	t.api(get, organization+"/invitations", t.requests.and(t.entries), s.inOrganization(s.listInvitations))
	t.api(post, organization+"/invitations", t.invitations, s.inOrganization(s.invite))
	t.api(remove, organization+"/invitations/:invitationId", t.changes, s.inOrganization(s.revokeInvitation))
	t.page(post, accountPath+"/organization", t.changes, s.accountForm(s.switchOrganizationForm), t.toAccount)
}
