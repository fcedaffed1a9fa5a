package broker

import (
	"net/http"
	"net/url"

	"github.com/labstack/echo/v4"

	"github.com/qubital/qubital-auth/finalpage"
	"github.com/qubital/qubital-auth/internal/account"
	"github.com/qubital/qubital-auth/internal/login"
	"github.com/qubital/qubital-auth/internal/problem"
	"github.com/qubital/qubital-auth/internal/secret"
	"github.com/qubital/qubital-auth/session"
)

func returnOf(c echo.Context) finalpage.Return {
	back := finalpage.Return{Handoff: parameter(c, "handoff"), Request: parameter(c, "request")}
	switch from := parameter(c, "from"); {
	case c.Path() == offersPath:
		back.From = fromOffers
	case from == fromFinal || from == fromOffers:
		back.From = from
	}
	return back
}

// returnURL is the page that made an offer. More parameters come in pairs.
func (s *server) returnURL(back finalpage.Return, more ...string) string {
	switch back.From {
	case fromFinal:
		return s.url("/", append(more, "handoff", back.Handoff)...)
	case fromOffers:
		return s.url(offersPath, append(more, "request", back.Request)...)
	default:
		return s.url(accountPath, append(more, "handoff", back.Handoff)...)
	}
}

func (s *server) declineURL(offer account.Offer, back finalpage.Return) string {
	return s.url(declinePath, "id", offer.ID, "from", back.From, "handoff", back.Handoff, "request", back.Request)
}

// offerRequest is the sign-in that an offer was part of, or else one that leads back to the offer.
func (s *server) offerRequest(c echo.Context) (login.Request, error) {
	switch back := returnOf(c); {
	case back.Request != "":
		return s.sealedIn("request")(c)
	case back.From == fromFinal:
		return s.homeRequest(c)
	case parameter(c, "token") != "":
		return s.Login.NewHostedRequest(login.Params{}, s.url(invitationPath, "token", parameter(c, "token")))
	default:
		return s.accountRequest(c)
	}
}

// withInvitee is withViewer for a page that somebody who is signed out must sign in for.
func (s *server) withInvitee(c echo.Context, show func(session.Session) error) error {
	return s.withViewer(c, func(viewer *session.Session) error {
		if viewer != nil {
			return show(*viewer)
		}
		request, err := s.offerRequest(c)
		if err != nil {
			return err
		}
		return c.Redirect(http.StatusFound, s.Login.RestartURL(request))
	})
}

func (s *server) offersPage(c echo.Context) error {
	return s.withInvitee(c, func(viewer session.Session) error { return s.renderOffers(c, http.StatusOK, viewer, "") })
}

func (s *server) renderOffers(c echo.Context, status int, viewer session.Session, complaint string) error {
	back := returnOf(c)
	request, err := s.offerRequest(c)
	if err == nil {
		err = s.Login.CheckRequest(request)
	}
	if err != nil {
		return err
	}
	overview, err := s.viewerOverview(c, viewer)
	if err != nil {
		return err
	}
	shown := accountOf(overview)
	page := finalpage.OfferChoice{Account: &shown, Email: shown.Email, Error: complaint, ContinueURL: s.url("/", "handoff", back.Handoff)}
	if back.Request != "" {
		page.ContinueURL = s.destination(request, "")
	}
	offers, err := s.signInOffers(c, overview, request, back)
	if err != nil {
		return err
	}
	if offers != nil {
		page.Offers = *offers
	}
	return s.render(c, status, page)
}

// offerForm is accountForm for one that other pages have too, and whose refusal must not lose their sign-in.
func (s *server) offerForm(action formHandler) echo.HandlerFunc {
	return s.accountForm(func(c echo.Context, current session.Session, form url.Values) error {
		err := action(c, current, form)
		if err == nil || problem.IsFault(err) || problem.Is(err, problem.SSORequired) || returnOf(c).From == "" {
			return err
		}
		status, complaint := s.complaintOf(c, err)
		return s.renderOffers(c, status, current, complaint)
	}, "token", "request")
}

func (s *server) acceptInvitationForm(c echo.Context, current session.Session, form url.Values) error {
	key, token := account.InvitationKey{ID: form.Get("id")}, form.Get("token")
	if token != "" {
		key = account.InvitationKey{TokenHash: secret.Hash(token)}
	}
	id, err := s.Directory.Accept(contextOf(c), actorOf(current), key)
	switch {
	case problem.Is(err, problem.SSORequired):
		return s.acceptThroughSSO(c, current, key, err)
	case err != nil:
		return err
	case token != "":
		return seeOther(c, s.url(invitationPath, "token", token, joinedParameter, id))
	default:
		return seeOther(c, s.returnURL(returnOf(c), joinedParameter, id))
	}
}

// acceptThroughSSO gives the refusal its link. The person has clicked, and is not asked again.
func (s *server) acceptThroughSSO(c echo.Context, current session.Session, key account.InvitationKey, refusal error) error {
	request, err := s.offerRequest(c)
	if err != nil {
		return err
	}
	offer, err := s.Directory.FindOffer(contextOf(c), key, userOf(&current))
	if err != nil {
		return err
	}
	detour := problem.From(s.Login.ThroughSSO(request, offer.Invitation, refusal))
	if detour.LoginURL == "" {
		return refusal
	}
	return detour.WithLoginURL(withParameter(detour.LoginURL, acceptParameter, "true"))
}

// declinePage leads back once the invitation is gone, as after Back.
func (s *server) declinePage(c echo.Context) error {
	return s.withInvitee(c, func(viewer session.Session) error {
		back := returnOf(c)
		offer, err := s.Directory.FindOffer(contextOf(c), account.InvitationKey{ID: c.QueryParam("id")}, userOf(&viewer))
		if problem.Is(err, problem.InvitationInvalid) {
			return c.Redirect(http.StatusFound, s.returnURL(back))
		} else if err != nil {
			return err
		}
		return s.render(c, http.StatusOK, finalpage.DeclineOffer{Offer: pageOffer(offer), Return: back, BackURL: s.returnURL(back)})
	})
}

func (s *server) declineInvitationForm(c echo.Context, current session.Session, form url.Values) error {
	switch err := s.Directory.Decline(contextOf(c), actorOf(current), form.Get("id")); {
	case problem.Is(err, problem.InvitationInvalid):
		// It is gone, which is what the person wanted, but not by this click.
		return seeOther(c, s.returnURL(returnOf(c)))
	case err != nil:
		return err
	default:
		return seeOther(c, s.returnURL(returnOf(c), declinedParameter, "true"))
	}
}

func (s *server) dismissDepartureForm(c echo.Context, current session.Session, form url.Values) error {
	return s.Directory.DismissDeparture(contextOf(c), actorOf(current), form.Get("organizationId"))
}
