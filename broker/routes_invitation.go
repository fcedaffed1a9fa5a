package broker

const (
	offersPath  = "/auth/invitations"
	declinePath = offersPath + "/decline"
)

func (s *server) invitationRoutes(t *routeTable) {
	backToOffer := carries(s.offerRequest)
	t.page(get, offersPath, t.requests, s.offersPage, backToOffer)
	t.page(get, invitationPath, t.requests, s.invitationPage, carries(s.invitationRequest))
	t.page(post, invitationPath, t.changes, s.offerForm(s.acceptInvitationForm), backToOffer)
	t.page(get, declinePath, t.requests, s.declinePage, backToOffer)
	t.page(post, declinePath, t.changes, s.offerForm(s.declineInvitationForm), backToOffer)
	t.page(post, accountPath+"/departures/dismiss", t.changes, s.accountForm(s.dismissDepartureForm), t.toAccount)
}
