package broker

func (s *server) accountRoutes(t *routeTable) {
	t.page(get, accountPath, t.requests, s.accountPage, t.toAccount)
	t.page(post, accountPath+"/sessions/end", t.requests, s.accountForm(s.endSessionForm), t.toAccount)
}
