package broker

import (
	"cmp"
	"net/http"
	"net/url"

	"github.com/labstack/echo/v4"

	"github.com/qubital/qubital-auth/finalpage"
	"github.com/qubital/qubital-auth/internal/i18n"
	"github.com/qubital/qubital-auth/internal/login"
	"github.com/qubital/qubital-auth/internal/oauth"
	"github.com/qubital/qubital-auth/internal/problem"
	"github.com/qubital/qubital-auth/internal/web"
	"github.com/qubital/qubital-auth/session"
)

// This file is OpenID Connect RP-Initiated Logout.

// confirmField is sent only by the page that asks.
const confirmField = "confirm"

var endSessionParameters = []string{"id_token_hint", "client_id", "post_logout_redirect_uri", "state", "return_to", localesParameter}

// signOutRequest is a client's request once it has been checked.
type signOutRequest struct {
	hint oauth.IDClaims
	// link leads back to the client. It is empty beside flaw, which does not keep a person from signing out.
	link string
	flaw error
	// returnTo is the site that asked, where staying or a new sign-in leads.
	returnTo string
	locales  string
}

func (s *server) checkSignOut(sent url.Values) (request signOutRequest) {
	request.hint, request.link, request.flaw = s.Login.Tokens().CheckEndSession(oauth.EndSession{
		IDTokenHint: sent.Get("id_token_hint"), ClientID: sent.Get("client_id"), RedirectURI: sent.Get("post_logout_redirect_uri"), State: sent.Get("state"),
	})
	request.returnTo, _ = s.Login.CheckReturnTo(sent.Get("return_to"))
	request.locales = string(i18n.FirstOf(sent.Get(localesParameter)))
	return request
}

func (s *server) signedOutURL(request signOutRequest) string {
	again, err := s.Login.NewHostedRequest(login.Params{UILocales: request.locales}, request.returnTo)
	if err != nil || request.returnTo == "" {
		return s.url("/", "signed_out", "true", localesParameter, request.locales)
	}
	return s.url("/", "signed_out", "true", "handoff", s.Login.SealRequest(again))
}

// tellsIfStillSignedIn keeps a person from taking a fault's page for the end of their session.
func (s *server) tellsIfStillSignedIn(handler echo.HandlerFunc) echo.HandlerFunc {
	return func(c echo.Context) error {
		retryAt(c, s.url(endSessionPath))
		err := handler(c)
		if problem.IsFault(err) {
			return problem.Wrap(err, problem.From(err).Code, "You are still signed in, because signing out failed. Try again in a moment.")
		}
		return err
	}
}

// endSessionLink signs out at once only for a client that this very browser signed
// in to. Anybody can make any other link, so the person is asked.
func (s *server) endSessionLink(c echo.Context) error {
	query, err := web.ReadQuery(c)
	if err != nil {
		return err
	}
	request := s.checkSignOut(query)
	return s.withViewer(c, func(viewer *session.Session) (err error) {
		switch {
		case viewer != nil:
			if own, err := s.signedInThrough(c, request.hint, *viewer); err != nil {
				return err
			} else if !own {
				return s.askToSignOut(c, query, request, *viewer)
			}
			err = s.signOutBrowser(c, request.hint)
		case request.flaw != nil:
			retryAt(c, "")
			err = request.flaw
		default:
			// The cookies are left alone: a frame on another site is sent none, and may still clear them.
			err = s.endHintedSession(c, request.hint)
		}
		if err != nil {
			return err
		}
		if request.link != "" && !isWebLink(request.link) {
			return s.render(c, http.StatusOK, finalpage.Continue{URL: request.link, ToApp: true})
		}
		return c.Redirect(http.StatusFound, cmp.Or(request.link, s.signedOutURL(request)))
	})
}

func (s *server) signedInThrough(c echo.Context, hint oauth.IDClaims, viewer session.Session) (bool, error) {
	if hint.Subject != viewer.UserID {
		return false, nil
	}
	clients, err := s.Sessions.Get(contextOf(c), hint.SessionID)
	if err == nil && clients.BrowserID != "" {
		return clients.BrowserID == viewer.BrowserID, nil
	}
	// A client may have revoked its own session first, but that was a copy of this sign-in.
	return hint.AuthTime == viewer.AuthenticatedAt.Unix(), onlyFault(err)
}

func (s *server) askToSignOut(c echo.Context, query url.Values, request signOutRequest, viewer session.Session) (err error) {
	page := finalpage.SignOut{Fields: []finalpage.Field{{Name: confirmField, Value: "true"}}, StayURL: cmp.Or(request.returnTo, s.url("/"))}
	if page.Account, err = s.pageAccount(c, viewer); err != nil {
		return err
	}
	for _, name := range endSessionParameters {
		if query.Get(name) != "" {
			page.Fields = append(page.Fields, finalpage.Field{Name: name, Value: query.Get(name)})
		}
	}
	if request.flaw == nil {
		return s.render(c, http.StatusOK, page)
	}
	refusal := problem.From(request.flaw)
	page.Error = s.language(c).Text("You can sign out, but we can’t take you back to the app.") + " " + s.explain(c, refusal)
	return s.render(c, refusal.Code.Status(), page)
}

// endSessionPost takes both a client's request as a form, and the person's answer.
func (s *server) endSessionPost(c echo.Context) error {
	form, err := web.ReadForm(c)
	if err != nil {
		return err
	}
	if !form.Has(confirmField) || s.crossSite(c) {
		return s.asGet(c)
	}
	request := s.checkSignOut(form)
	if err := s.signOutBrowser(c, request.hint); err != nil {
		return err
	}
	if request.link == "" {
		return seeOther(c, s.signedOutURL(request))
	}
	// A page and not a redirect, which the form's policy would stop short of the app.
	return s.render(c, http.StatusOK, finalpage.Continue{URL: request.link, ToApp: !isWebLink(request.link)})
}

func (s *server) signOutBrowser(c echo.Context, hint oauth.IDClaims) error {
	if err := s.endHintedSession(c, hint); err != nil {
		return err
	}
	return s.logoutCookies(c, false)
}

// endHintedSession is for a client's session that has outlasted the browser's that it came of.
func (s *server) endHintedSession(c echo.Context, hint oauth.IDClaims) error {
	if hint.SessionID == "" {
		return nil
	}
	_, err := s.Sessions.End(contextOf(c), session.Selector{SessionID: hint.SessionID}, session.SignedOut)
	return err
}
