package broker

import (
	"cmp"
	"net/http"

	"github.com/labstack/echo/v4"

	"github.com/qubital/qubital-auth/finalpage"
	"github.com/qubital/qubital-auth/internal/account"
	"github.com/qubital/qubital-auth/internal/login"
	"github.com/qubital/qubital-auth/internal/problem"
	"github.com/qubital/qubital-auth/internal/secret"
	"github.com/qubital/qubital-auth/internal/text"
	"github.com/qubital/qubital-auth/session"
)

// invitationPage changes nothing, as mail scanners fetch links before people do.
func (s *server) invitationPage(c echo.Context) error {
	if len(c.QueryParams()) == 0 {
		// This is the address of the form that accepts, too.
		return c.Redirect(http.StatusFound, s.url(offersPath))
	}
	return s.withViewer(c, func(viewer *session.Session) error {
		token := c.QueryParam("token")
		key := account.InvitationKey{TokenHash: secret.Hash(token)}
		offer, err := s.Directory.FindOffer(contextOf(c), key, userOf(viewer))
		if err != nil {
			return s.spentInvitationPage(c, key, viewer, nil, err)
		}
		page := pageInvitation(offer, s.url(loginPath, "invitation_token", token, "login_hint", offer.Email))
		switch {
		case viewer == nil:
		case offer.IsFor(viewer.Email):
			page.Account, page.Token = &finalpage.Account{Email: viewer.Email}, token
			page.DeclineURL = s.declineURL(offer, finalpage.Return{From: fromOffers})
		default:
			page.Account = &finalpage.Account{Email: viewer.Email}
			page.AcceptURL = withParameter(page.AcceptURL, "prompt", "select_account")
		}
		return s.render(c, http.StatusOK, page)
	})
}

func userOf(viewer *session.Session) account.User {
	if viewer == nil {
		return account.User{}
	}
	return account.User{ID: viewer.UserID, Email: viewer.Email}
}

func (s *server) invitationRequest(c echo.Context) (login.Request, error) {
	return s.Login.NewHostedRequest(login.Params{InvitationToken: c.QueryParam("token")}, "")
}

func pageInvitation(offer account.Offer, acceptURL string) finalpage.Invitation {
	return finalpage.Invitation{
		Organization: offer.OrganizationName,
		Email:        offer.Email,
		Role:         string(offer.Role),
		Sender:       &finalpage.Sender{Name: offer.InviterName, Email: offer.SenderEmail},
		AcceptURL:    acceptURL,
	}
}

// confirmInvitation asks for the click that a sign-in with an invitation needs.
func (s *server) confirmInvitation(c echo.Context, request login.Request, acceptURL string) error {
	if request.ProviderInvitation != "" {
		return s.offerProviderInvitation(c, request.ProviderInvitation, acceptURL)
	}
	key := account.InvitationKey{TokenHash: request.Admission.InvitationHash}
	offer, refusal := s.Directory.FindOffer(contextOf(c), key, account.User{})
	if refusal == nil {
		return s.render(c, http.StatusOK, pageInvitation(offer, acceptURL))
	}
	viewer, err := s.browserSession(c)
	if err != nil {
		return err
	}
	return s.spentInvitationPage(c, key, viewer, &request, refusal)
}

// spentInvitationPage tells a link that has done its job from one that is void, for which
// it returns the refusal. waiting is the sign-in that the link was part of, if any.
func (s *server) spentInvitationPage(c echo.Context, key account.InvitationKey, viewer *session.Session, waiting *login.Request, refusal error) error {
	if !problem.Is(refusal, problem.InvitationInvalid) || styleOf(c) != pageErrors {
		return refusal
	}
	accepted, err := s.Directory.FindAcceptance(contextOf(c), key)
	if accepted == nil {
		return cmp.Or(err, refusal)
	}
	onward := ""
	if waiting != nil {
		onward = s.Login.RestartURL(waiting.WithoutInvitation())
	}
	if viewer != nil && viewer.UserID == accepted.UserID {
		return s.joinedPage(c, *viewer, accepted.OrganizationID, onward, refusal)
	}
	page := finalpage.InvitationUsed{SignInURL: cmp.Or(onward, s.url(loginPath, "return_to", s.currentURL(c))), SignedIn: viewer != nil}
	if page.SignedIn {
		page.SignInURL = withParameter(page.SignInURL, "prompt", "select_account")
	}
	return s.render(c, problem.InvitationInvalid.Status(), page)
}

// joinedPage returns the refusal if the membership has ended this moment.
func (s *server) joinedPage(c echo.Context, viewer session.Session, organizationID, continueURL string, refusal error) error {
	overview, err := s.viewerOverview(c, viewer)
	membership, isMember := overview.Membership(organizationID)
	if err != nil || !isMember {
		return cmp.Or(err, refusal)
	}
	page := finalpage.Joined{
		Account:      accountOf(overview),
		Organization: pageOrganization(membership, viewer),
		JustNow:      c.QueryParams().Has(joinedParameter),
		ContinueURL:  continueURL,
		OpenURL:      s.Config.AppURL,
	}
	if membership.RequireMFA && !viewer.SecondFactor && continueURL == "" {
		page.Factor = s.requiredFactor(overview.User, membership, s.currentURL(c))
	}
	return s.render(c, http.StatusOK, page)
}

// chooseInvitationPage is for somebody who was refused without the link of an invitation that waits for them.
func (s *server) chooseInvitationPage(c echo.Context, request login.Request, email string) error {
	offers, err := s.Directory.OffersTo(contextOf(c), email, "")
	if err != nil {
		return err
	}
	page := finalpage.OfferChoice{Email: email, SwitchURL: s.anotherAccountURL(request), NotifyURL: s.deniedURL(request)}
	if offers, err = s.offersFitting(request, offers); err != nil {
		return err
	}
	page.Offers = listOffers(offers, account.MaxOffers, func(offer account.Offer) finalpage.Offer {
		shown := pageOffer(offer)
		shown.AcceptURL = withParameter(s.Login.RestartURL(request.Accepting(offer.Invitation)), acceptParameter, "true")
		return shown
	})
	return s.render(c, http.StatusOK, page)
}

func (s *server) offerProviderInvitation(c echo.Context, token, acceptURL string) error {
	directory := s.Providers.Load().Directory
	if directory == nil {
		return problem.New(problem.InvitationInvalid, "This invitation is from WorkOS, which is no longer set up here.")
	}
	invitation, err := directory.Invitation(contextOf(c), token)
	if err != nil {
		return err
	}
	name := cmp.Or(text.Tidy(invitation.Organization.Name, text.MaxName), invitation.Organization.ID, s.Config.Brand.Name)
	return s.render(c, http.StatusOK, finalpage.Invitation{Organization: name, Email: invitation.Email, AcceptURL: acceptURL})
}
