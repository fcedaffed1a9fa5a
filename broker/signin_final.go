package broker

import (
	"net/http"
	"slices"

	"github.com/labstack/echo/v4"

	"github.com/qubital/qubital-auth/finalpage"
	"github.com/qubital/qubital-auth/internal/account"
	"github.com/qubital/qubital-auth/internal/login"
	"github.com/qubital/qubital-auth/internal/problem"
	"github.com/qubital/qubital-auth/internal/web"
	"github.com/qubital/qubital-auth/session"
)

var errFinalPageExpired = problem.New(problem.InvalidGrant, "This page has expired, or belongs to another browser.")

// home is the final page, and also the callback of a provider that was given
// the bare origin. It claims success only for a live session.
func (s *server) home(c echo.Context) error {
	query := c.QueryParams()
	if isCallback(query) {
		return s.callback(c)
	}
	return s.withViewer(c, func(viewer *session.Session) error {
		switch {
		case query.Has("receipt"):
			return s.receiptPage(c, query.Get("receipt"))
		case viewer == nil && (query.Has("signed_out") || !query.Has("handoff")):
			return s.signInPage(c)
		case viewer == nil:
			return s.attemptOver(c, errFinalPageExpired)
		case query.Has("handoff"):
			handoff, err := s.Login.ShowHandoff(contextOf(c), query.Get("handoff"), viewer.UserID)
			if err != nil {
				return err
			}
			return s.handoffPage(c, query.Get("handoff"), handoff, *viewer)
		default:
			return s.webFinalPage(c, *viewer, true)
		}
	})
}

// signInPage keeps a waiting app's request for somebody who signed out in the middle of it.
func (s *server) signInPage(c echo.Context) error {
	start := s.url(loginPath)
	if request, err := s.sealedIn("handoff")(c); err == nil {
		start = s.Login.RestartURL(request)
	}
	page := finalpage.SignIn{Choices: choices(s.Providers.Load().Connectors, start), SignedOut: c.QueryParams().Has("signed_out")}
	return s.render(c, http.StatusOK, page)
}

func (s *server) receiptPage(c echo.Context, receipt string) error {
	finished, err := s.Login.ReadReceipt(contextOf(c), receipt)
	if problem.IsFault(err) {
		return err
	}
	if err != nil {
		return errFinalPageExpired
	}
	return s.webFinalPage(c, finished, false)
}

// webFinalPage is the final page when no app waits.
func (s *server) webFinalPage(c echo.Context, current session.Session, hasSession bool) error {
	overview, err := s.Directory.Overview(contextOf(c), actorOf(current))
	if err != nil {
		return err
	}
	page := finalpage.Final{
		Account:     accountOf(overview),
		OpenURL:     s.Config.AppURL,
		DeepLink:    s.Config.DeepLink,
		Fallback:    finalpage.Fallback{DownloadURL: s.Config.Brand.DownloadURL},
		SwitchURL:   s.url(loginPath, "prompt", "select_account"),
		HasSession:  hasSession,
		AppSignedIn: !hasSession,
	}
	if hasSession {
		noteReader(c, &overview.User)
	}
	if page.Offers, err = s.signInOffers(c, overview, login.Request{}, finalpage.Return{From: fromFinal}); err != nil {
		return err
	}
	if !hasSession && page.Offers != nil {
		s.receiptOffers(page.Offers, current.Email)
	} else if hasSession && overview.Current.ID == "" {
		if page.Others, err = s.otherOrganizations(c, login.Request{}, current); err != nil {
			return err
		}
		page.Others = withoutWithheld(page.Others, overview)
	}
	return s.render(c, http.StatusOK, page)
}

func (s *server) fallback() finalpage.Fallback {
	return finalpage.Fallback{DownloadURL: s.Config.Brand.DownloadURL, WebURL: s.Config.AppURL}
}

func (s *server) handoffPage(c echo.Context, id string, handoff login.Handoff, viewer session.Session) error {
	carry(c, handoff.Request)
	overview, err := s.viewerOverview(c, viewer)
	if err != nil {
		return err
	}
	shown := accountOf(overview)
	offers, err := s.signInOffers(c, overview, handoff.Request, finalpage.Return{From: fromFinal, Handoff: id})
	if err != nil {
		return err
	}
	if handoff.Request.Device != nil && handoff.AppSessionID == "" {
		return s.approvalPage(c, finalpage.Approval{Account: shown, Handoff: id, Offers: offers}, handoff, viewer)
	}
	switch handoff.Status {
	case login.HandoffWaiting:
		return s.waitingPage(c, finalpage.Final{Account: shown, Handoff: id, HasSession: true, Offers: offers}, handoff, viewer, overview)
	case login.HandoffDone:
		return s.render(c, http.StatusOK, finalpage.Final{Account: shown, Handoff: id, HasSession: true, AppSession: handoff.AppSessionID})
	case login.HandoffSignedOut:
		return s.render(c, http.StatusOK, finalpage.AppSignedOut{Account: shown})
	case login.HandoffCancelled:
		return s.render(c, http.StatusOK, finalpage.Cancelled{
			Account:   &shown,
			Handoff:   id,
			NotifyURL: s.deniedURL(handoff.Request),
			RetryURL:  s.Login.RestartURL(handoff.Request),
		})
	default:
		if offers != nil && offers.Joined != "" {
			return problem.Newf(problem.InvalidGrant, "You joined %s. But the app did not pick up this sign-in in time, so it is not signed in yet.", offers.Joined)
		}
		return problem.New(problem.InvalidGrant, "The app did not pick up this sign-in in time, so it is not signed in yet.")
	}
}

// otherOrganizations is nil unless the person may switch before the app signs in.
func (s *server) otherOrganizations(c echo.Context, request login.Request, viewer session.Session) (*finalpage.OtherOrganizations, error) {
	others, err := s.organizationsToOffer(c, request, viewer)
	if err != nil || len(others) == 0 {
		return nil, err
	}
	return &finalpage.OtherOrganizations{List: others}, nil
}

// withoutWithheld leaves out the one that the session is in already, but for a factor.
func withoutWithheld(others *finalpage.OtherOrganizations, overview account.Overview) *finalpage.OtherOrganizations {
	if others == nil {
		return nil
	}
	if others.List = slices.DeleteFunc(others.List, func(o finalpage.Organization) bool { return o.ID == overview.Withheld.ID }); len(others.List) == 0 {
		return nil
	}
	return others
}

func (s *server) handoffStatusURL(id string, viewer session.Session) string {
	return s.url(handoffStatusPath, "handoff", id, "session", viewer.SessionID)
}

func (s *server) waitingPage(c echo.Context, page finalpage.Final, handoff login.Handoff, viewer session.Session, overview account.Overview) (err error) {
	if page.Others, err = s.otherOrganizations(c, handoff.Request, viewer); err != nil {
		return err
	}
	page.Others = withoutWithheld(page.Others, overview)
	page.OpenURL, page.Code, page.Fallback = handoff.OpenURL, handoff.Code, s.fallback()
	// A web link would replace the page before anyone could read it or cancel, and
	// the app would take its organization before the person could choose one.
	page.AutoOpen = handoff.MayOpen && !isWebLink(handoff.OpenURL) && page.Others == nil && !asksToChoose(page.Offers)
	page.SwitchURL = s.anotherAccountURL(handoff.Request)
	page.StatusURL = s.handoffStatusURL(page.Handoff, viewer)
	return s.render(c, http.StatusOK, page)
}

// stillWaits checks the cookie from memory, so waiting takes no database connection.
func (s *server) stillWaits(c echo.Context) (bool, error) {
	if code := c.QueryParam("code"); code != "" {
		return s.Login.RelayWaits(contextOf(c), code)
	}
	principal, err := s.identifyCookie(c.Request())
	if err != nil || principal.SessionID != c.QueryParam("session") {
		return false, err
	}
	return s.Login.HandoffWaits(contextOf(c), c.QueryParam("handoff"))
}

// handoffStatus tells a page that waits for an app whether what it shows still holds.
func (s *server) handoffStatus(c echo.Context) error {
	waiting, err := s.stillWaits(c)
	if problem.IsFault(err) {
		return err
	}
	return c.JSON(http.StatusOK, struct {
		Waiting bool `json:"waiting"`
	}{waiting})
}

func (s *server) cancel(c echo.Context) error {
	form, err := web.ReadForm(c)
	if err != nil {
		return err
	}
	return s.withViewer(c, func(viewer *session.Session) error {
		switch id := form.Get("handoff"); {
		case id == "":
			return s.cancelledOnTheWeb(c, viewer)
		case viewer == nil:
			return s.attemptOver(c, errFinalPageExpired)
		default:
			handoff, err := s.Login.CancelHandoff(contextOf(c), id, viewer.UserID)
			if err != nil {
				return err
			}
			// Unlike Cancel, Deny says that the device must not have the account, however late it comes.
			if handoff.Request.Device != nil && handoff.Status == login.HandoffDone {
				if err := onlyFault(s.endOwnSession(c, *viewer, handoff.AppSessionID)); err != nil {
					return err
				}
				handoff.Status = login.HandoffSignedOut
			}
			return s.handoffPage(c, id, handoff, *viewer)
		}
	})
}

func (s *server) cancelledOnTheWeb(c echo.Context, viewer *session.Session) error {
	if viewer == nil {
		return s.render(c, http.StatusOK, finalpage.Cancelled{RetryURL: s.url(loginPath)})
	}
	shown, err := s.pageAccount(c, *viewer)
	if err != nil {
		return err
	}
	return s.render(c, http.StatusOK, finalpage.Cancelled{Account: &shown, RetryURL: s.url("/")})
}
