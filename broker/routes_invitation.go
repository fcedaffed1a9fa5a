package broker

func (s *server) invitationRoutes(t *routeTable) {
	t.page(get, invitationPath, t.requests, s.invitationPage, carries(s.invitationRequest))
}
