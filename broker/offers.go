package broker

import (
	"slices"

	"github.com/labstack/echo/v4"

	"github.com/qubital/qubital-auth/finalpage"
	"github.com/qubital/qubital-auth/internal/account"
	"github.com/qubital/qubital-auth/internal/login"
	"github.com/qubital/qubital-auth/session"
)

const (
	// offersAtSignIn keeps strangers' invitations from burying what a person came for.
	offersAtSignIn = 3

	// The pages that an offer's forms lead back to, beside the account page.
	fromFinal  = "final"
	fromOffers = "offers"

	// These say what the form before the page did. joinedParameter has the organization's id.
	joinedParameter   = "joined"
	declinedParameter = "declined"
)

// viewerOverview also notes its user, whom the page's language would otherwise have read again.
func (s *server) viewerOverview(c echo.Context, viewer session.Session) (account.Overview, error) {
	overview, err := s.Directory.Overview(contextOf(c), actorOf(viewer))
	if err == nil {
		noteReader(c, &overview.User)
	}
	return overview, err
}

func accountOf(overview account.Overview) finalpage.Account {
	return finalpage.Account{Name: overview.User.Name, Email: overview.User.Email, Organization: overview.Current.Name}
}

func pageOffer(offer account.Offer) finalpage.Offer {
	return finalpage.Offer{
		ID: offer.ID, Organization: offer.OrganizationName, Role: string(offer.Role),
		Sender: finalpage.Sender{Name: offer.InviterName, Email: offer.SenderEmail},
	}
}

func listOffers(offers []account.Offer, limit int, show func(account.Offer) finalpage.Offer) finalpage.Offers {
	return finalpage.Offers{List: each(offers[:min(limit, len(offers))], show), More: len(offers) > limit}
}

// offersFitting leaves out those whose organization could not answer the request.
func (s *server) offersFitting(request login.Request, offers []account.Offer) ([]account.Offer, error) {
	rule, err := s.Login.RuleOf(request)
	return slices.DeleteFunc(offers, func(offer account.Offer) bool {
		return request.AskedOrganization != "" && request.AskedOrganization != offer.OrganizationID ||
			rule.Admits(session.Principal{OrganizationID: offer.OrganizationID, Role: string(offer.Role)}) != nil
	}), err
}

// offersDuring are those to put in the way of a sign-in. An organization that was
// declined once must wait on the account page, or it could ask again at each.
func (s *server) offersDuring(request login.Request, offers []account.Offer) ([]account.Offer, error) {
	return s.offersFitting(request, slices.DeleteFunc(offers, func(offer account.Offer) bool { return offer.DeclinedBefore }))
}

// signInOffers is the part of a page in a sign-in, or nil if it has nothing to say.
func (s *server) signInOffers(c echo.Context, overview account.Overview, request login.Request, back finalpage.Return) (_ *finalpage.Offers, err error) {
	if overview.Offers, err = s.offersDuring(request, overview.Offers); err != nil {
		return nil, err
	}
	offers, err := s.pageOffers(c, overview, offersAtSignIn, back)
	if !asksToChoose(&offers) && len(offers.Departures) == 0 && offers.Joined == "" && !offers.Declined {
		return nil, err
	}
	offers.MoreURL = s.url(accountPath, "handoff", back.Handoff)
	return &offers, err
}

// refusalOffers is signInOffers for the page of a session that a rule has refused.
func (s *server) refusalOffers(c echo.Context, request login.Request, viewer session.Session) (*finalpage.Offers, error) {
	overview, err := s.Directory.Overview(contextOf(c), actorOf(viewer))
	if err != nil {
		return nil, err
	}
	offers, err := s.signInOffers(c, overview, request, finalpage.Return{From: fromOffers, Request: s.Login.SealRequest(request)})
	if offers != nil {
		// That page says what is missing, and has its own way to switch.
		offers.NoOrganization, offers.Factor = nil, nil
	}
	return offers, err
}

// asksToChoose reports offers that an app must not overtake by opening.
func asksToChoose(offers *finalpage.Offers) bool {
	return offers != nil && (len(offers.List) > 0 || offers.NoOrganization != nil || offers.Factor != nil)
}

func (s *server) pageOffers(c echo.Context, overview account.Overview, limit int, back finalpage.Return) (finalpage.Offers, error) {
	page := listOffers(overview.Offers, limit, func(offer account.Offer) finalpage.Offer {
		shown := pageOffer(offer)
		shown.DeclineURL = s.declineURL(offer, back)
		return shown
	})
	page.Return = &back
	// A link can thus claim no more than is true.
	joined, _ := overview.Membership(c.QueryParam(joinedParameter))
	page.Joined, page.Declined = joined.Name, c.QueryParams().Has(declinedParameter)
	page.Departures = each(overview.Departures, func(d account.Departure) finalpage.Departure {
		return finalpage.Departure{OrganizationID: d.OrganizationID, Organization: d.OrganizationName, Kind: string(d.Reason), Dismissible: back.From != fromOffers}
	})
	switch {
	case overview.Withheld.ID != "":
		page.Factor = s.requiredFactor(overview.User, overview.Withheld, s.afterFactorURL(back))
	case overview.Current.ID == "":
		createURL, err := s.createOrganizationURL(c, overview.User.ID, back.Handoff)
		if err != nil {
			return page, err
		}
		page.NoOrganization = &finalpage.NoOrganization{HasOthers: len(overview.Memberships) > 0, CreateURL: createURL}
	}
	return page, nil
}

func (s *server) requiredFactor(user account.User, membership account.Membership, returnTo string) *finalpage.RequiredFactor {
	stepURL, _ := s.Login.StepUpURL(s.returnToOr(returnTo, s.url(accountPath)))
	return &finalpage.RequiredFactor{Organization: membership.Name, Enrolled: user.HasFactor, StepURL: stepURL}
}

// afterFactorURL starts a handoff again, as its code may not outlast setting up a factor.
func (s *server) afterFactorURL(back finalpage.Return) string {
	if waiting, err := s.Login.OpenRequest(back.Handoff); err == nil && back.From == fromFinal {
		return s.Login.RestartURL(waiting)
	}
	return s.returnURL(back)
}

// receiptOffers is for a browser without a session, which can only be led to the account page.
func (s *server) receiptOffers(offers *finalpage.Offers, email string) {
	signIn := s.url(loginPath, "login_hint", email, "return_to", s.url(accountPath))
	offers.Return, offers.MoreURL, offers.Factor = nil, signIn, nil
	for i := range offers.List {
		offers.List[i].AcceptURL = signIn
	}
	for i := range offers.Departures {
		offers.Departures[i].Dismissible = false
	}
	if none := offers.NoOrganization; none != nil && none.CreateURL != "" {
		none.CreateURL = withParameter(signIn, "return_to", none.CreateURL)
	}
}

// destinationWithOffers leads past the invitations that wait, where the sign-in would
// show no page of ours. Only a user who is new or has no organization costs the look.
func (s *server) destinationWithOffers(c echo.Context, result login.Result) string {
	request, destination := result.Request, s.destination(result.Request, result.HandoffID)
	showsNoPage, settled := request.ReturnTo != "" || s.Login.SkipsFinalPage(request), !result.IsNewUser && result.Membership.ID != ""
	if !showsNoPage || settled || result.SteppedUp || request.HasInvitation() {
		return destination
	}
	offers, err := s.Directory.OffersTo(contextOf(c), result.User.Email, result.User.ID)
	if err == nil {
		offers, err = s.offersDuring(request, offers)
	}
	if err != nil {
		s.Log.WarnContext(contextOf(c), "cannot look for invitations after a sign-in", "error", err)
	}
	if err != nil || len(offers) == 0 {
		return destination
	}
	return s.url(offersPath, "request", s.Login.SealRequest(request))
}
