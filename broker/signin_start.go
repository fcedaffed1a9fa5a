package broker

import (
	"context"
	"fmt"
	"net"
	"net/http"
	"strings"

	"github.com/labstack/echo/v4"

	"github.com/qubital/qubital-auth/finalpage"
	"github.com/qubital/qubital-auth/internal/config"
	"github.com/qubital/qubital-auth/internal/forwardauth"
	"github.com/qubital/qubital-auth/internal/login"
	"github.com/qubital/qubital-auth/internal/problem"
	"github.com/qubital/qubital-auth/internal/provider"
	"github.com/qubital/qubital-auth/internal/web"
	"github.com/qubital/qubital-auth/session"
)

// startLink is a URL that starts a sign-in, as a browser has just followed it.
type startLink struct {
	// again is the same link, for a page that must ask something first.
	again string
	// accepts is set when a click on it accepts the request's invitation.
	accepts bool
}

// starter is the pipeline's Start or Restart.
type starter func(context.Context, login.Request, login.Visitor) (login.Next, error)

// login also takes what a proxy sends it about a guarded page.
func (s *server) login(c echo.Context) error {
	request, err := s.hostedRequest(c)
	if err != nil {
		return err
	}
	query := c.QueryParams()
	if paramsOf(query) != (login.Params{}) || request.ReturnTo == "" {
		return s.startFirstAttempt(c, request)
	}
	if at, _ := s.sites.ofLink(request.ReturnTo); at != nil {
		return c.Redirect(http.StatusFound, at.loginURL(query.Get("rule"), request.ReturnTo))
	}
	_, host, _ := forwardauth.SplitURL(request.ReturnTo)
	if fromProxy := query.Get("from") == fromCheck || query.Has("rd"); !fromProxy || s.cookieReaches(host) {
		return s.startFirstAttempt(c, request)
	}
	// A browser that comes back signed in would be sent round for ever.
	return s.withViewer(c, func(viewer *session.Session) error {
		if viewer == nil {
			return s.startFirstAttempt(c, request)
		}
		retryAt(c, request.ReturnTo)
		return s.misconfigured(c.Request(), host, "The session cookie cannot reach "+host+". "+unreachableFix)
	})
}

func (s *server) authorize(c echo.Context) error {
	request, err := s.handoffRequest(c)
	if err != nil {
		return err
	}
	return s.startFirstAttempt(c, request)
}

// asGet turns a form into the same request by GET, which unlike a POST from another site brings the session cookie.
func (s *server) asGet(c echo.Context) error {
	form, err := web.ReadForm(c)
	if err != nil {
		return err
	}
	for name, values := range c.QueryParams() {
		if !form.Has(name) {
			form[name] = values
		}
	}
	return seeOther(c, strings.TrimSuffix(s.url(c.Path())+"?"+form.Encode(), "?"))
}

func (s *server) startFirstAttempt(c echo.Context, request login.Request) error {
	link := startLink{again: s.currentURL(c), accepts: true}
	if s.underLoopbackAlias(c.Request()) {
		return c.Redirect(http.StatusFound, link.again)
	}
	return s.startInBrowser(c, s.Login.Start, request, link)
}

// restart is where "Start again" and "Use another account" lead.
func (s *server) restart(c echo.Context) error {
	request, err := s.restartedRequest(c)
	if err != nil {
		return err
	}
	// "Start again" names no organization, so it is not the click that an invitation
	// needs. A browser that does not say where it was sent from needs no click at all.
	accepts := c.QueryParam(acceptParameter) == "true" || c.Request().Header.Get("Sec-Fetch-Site") == ""
	again := s.Login.RestartURL(request)
	if request.HasInvitation() {
		again = withParameter(again, acceptParameter, "true")
	}
	return s.startInBrowser(c, s.Login.Restart, request, startLink{again: again, accepts: accepts})
}

func (s *server) startInBrowser(c echo.Context, start starter, request login.Request, link startLink) error {
	visitor := login.Visitor{Browser: s.browserOf(c), AcceptedInvitation: link.accepts && clickedOnOurSite(c.Request())}
	principal, err := s.identifyCookie(c.Request())
	if problem.IsFault(err) {
		return err
	}
	visitor.SessionID = principal.SessionID
	if visitor.SessionID == "" && s.reloadsForCookie(c, request) {
		return s.render(c, http.StatusOK, finalpage.Continue{URL: s.currentURL(c)})
	}
	next, err := start(contextOf(c), request, visitor)
	if err != nil {
		return err
	}
	switch next := next.(type) {
	case login.ToProvider:
		if next.FlowSecret != "" {
			s.cookies.setFlow(c, next.FlowSecret, request)
		}
		return c.Redirect(http.StatusFound, next.URL)
	case login.ChooseProvider:
		return s.render(c, http.StatusOK, finalpage.SignIn{Choices: choices(next.Connectors, link.again), Again: next.Again})
	case login.ConfirmInvitation:
		return s.confirmInvitation(c, request, link.again)
	case login.ChooseInvitation:
		return s.chooseInvitationPage(c, request, next.Email)
	case login.ToStep:
		return s.answerBrowser(c, next.Result, nil)
	case login.Refused:
		return s.refusedPage(c, request, next)
	case login.ToApp:
		return c.Redirect(http.StatusFound, next.URL)
	case login.AlreadySignedIn:
		return c.Redirect(http.StatusFound, s.destination(request, next.HandoffID))
	default:
		return fmt.Errorf("no answer is known for %T", next)
	}
}

// reloadsForCookie is withViewer's step for a site or a web app, which would otherwise sign in anew each time.
func (s *server) reloadsForCookie(c echo.Context, request login.Request) bool {
	// The page's own load would pass for the click that an invitation needs, and a frame cannot show it.
	return s.mayWithholdCookie(c) && s.Login.IsGuarded(request) && !request.HasInvitation() &&
		(!request.Prompt.None || c.Request().Header.Get("Sec-Fetch-Dest") == "document")
}

func choices(connectors []provider.Connector, startURL string) []finalpage.Choice {
	return each(connectors, func(connector provider.Connector) finalpage.Choice {
		return finalpage.Choice{Label: connector.Label, URL: withParameter(startURL, "provider", connector.Name)}
	})
}

// underLoopbackAlias reports a request for localhost when public_url names
// 127.0.0.1, or the like. To a browser those are two sites, so a flow cookie set
// on the one would not come back with the callback to the other. Any other
// difference in Host is taken for a proxy's.
func (s *server) underLoopbackAlias(r *http.Request) bool {
	host, port, _ := net.SplitHostPort(r.Host)
	return config.IsLoopback(host) && config.IsLoopback(s.public.Host) && port == s.public.Port() && !strings.EqualFold(host, s.public.Hostname())
}
