package broker

import (
	"cmp"
	"errors"
	"net/http"

	"github.com/labstack/echo/v4"

	"github.com/qubital/qubital-auth/finalpage"
	"github.com/qubital/qubital-auth/internal/config"
	"github.com/qubital/qubital-auth/internal/login"
	"github.com/qubital/qubital-auth/internal/problem"
	"github.com/qubital/qubital-auth/session"
)

type authenticatedView struct {
	Status       string            `json:"status"`
	IsNewUser    bool              `json:"isNewUser"`
	FinalPageURL string            `json:"finalPageUrl"`
	User         userView          `json:"user"`
	Organization *organizationView `json:"organization"`
	AccessToken  string            `json:"accessToken,omitzero"`
	RefreshToken string            `json:"refreshToken,omitzero"`
	ExpiresIn    int               `json:"expiresIn,omitzero"`
	BackupCodes  []string          `json:"backupCodes,omitzero"`
}

// answerApp writes the sign-in result as JSON.
func (s *server) answerApp(c echo.Context, result login.Result, err error) error {
	if err != nil {
		return err
	}
	if result.Step != nil {
		return c.JSON(http.StatusOK, s.viewStep(result.Step, result.Request))
	}
	view := authenticatedView{
		Status:       "authenticated",
		IsNewUser:    result.IsNewUser,
		User:         viewUser(result.User),
		Organization: viewOrganization(result.Membership),
		BackupCodes:  result.BackupCodes,
	}
	if result.Delivery == config.DeliveryCookie {
		s.setSessionCookie(c, result)
		view.FinalPageURL = s.url("/", "handoff", result.HandoffID)
	} else {
		s.endReplacedSplitSession(c, result)
		view.FinalPageURL = s.url("/", "receipt", s.Login.Receipt(result.SessionID))
		view.AccessToken, view.ExpiresIn = result.Credentials.AccessToken, int(result.Credentials.AccessTokenTTL.Seconds())
		view.RefreshToken = s.deliverRefreshToken(c, result.Delivery, result.Credentials)
	}
	return c.JSON(http.StatusOK, view)
}

// deliverRefreshToken returns what may go in the body. With split that is nothing.
func (s *server) deliverRefreshToken(c echo.Context, delivery config.Delivery, credentials session.Credentials) string {
	if delivery == config.DeliveryTokens {
		return credentials.RefreshToken
	}
	setCookie(c, s.cookies.refresh, credentials.RefreshToken, credentials.SessionTTL)
	return ""
}

// destination is where a browser that has its session goes.
func (s *server) destination(request login.Request, handoffID string) string {
	if resumes(request, handoffID) {
		return s.Login.RestartURL(request)
	}
	if request.ReturnTo == "" && handoffID == "" {
		return s.url("/", localesParameter, string(request.Language))
	}
	return cmp.Or(request.ReturnTo, s.url("/", "handoff", handoffID))
}

func resumes(request login.Request, handoffID string) bool {
	return handoffID == "" && request.Resumes()
}

// answerBrowser leads a sign-in that runs in pages to its step, or to its end.
func (s *server) answerBrowser(c echo.Context, result login.Result, err error) error {
	if problem.Is(err, problem.InvalidGrant) && !errors.Is(err, login.ErrSecondAnswer) {
		return s.attemptOver(c, err)
	}
	if err != nil {
		return err
	}
	if result.Step != nil {
		s.cookies.setFlow(c, result.FlowSecret, result.Request)
		return seeOther(c, s.url(stepPath, "token", result.Step.Token))
	}
	s.setSessionCookie(c, result)
	destination := s.destinationWithOffers(c, result)
	switch {
	case resumes(result.Request, result.HandoffID) && c.Request().Method == http.MethodPost:
		// A form's policy would stop its redirects short of the app, and of wherever that leads on.
		return s.render(c, http.StatusOK, finalpage.Continue{URL: destination})
	case s.cookies.strict() && (result.Request.ReturnTo != "" || resumes(result.Request, result.HandoffID)):
		// A redirect would still count as the provider's navigation, and carry no cookie.
		return s.render(c, http.StatusOK, finalpage.Continue{URL: destination})
	default:
		return seeOther(c, destination)
	}
}

func (s *server) setSessionCookie(c echo.Context, result login.Result) {
	if !result.SteppedUp {
		if err := s.endReplacedSession(c, result); err != nil {
			s.Log.WarnContext(contextOf(c), "cannot end the session that a sign-in replaced", "error", err)
		}
		setCookie(c, s.cookies.session, result.Credentials.Cookie, result.Credentials.SessionTTL)
	}
	if result.FlowSecret != "" {
		clearCookie(c, s.cookies.flowCookie(result.FlowSecret))
	}
	if cookieValue(c.Request(), s.cookies.restart.Name) != "" {
		clearCookie(c, s.cookies.restart)
	}
}

// endReplacedSession ends the session whose cookie the browser is about to lose.
// The same user's brand-new one is spared if it is another request's: that is
// another tab, whose handoff may still be waiting on it.
func (s *server) endReplacedSession(c echo.Context, result login.Result) error {
	old, err := s.browserSession(c)
	// A Strict cookie does not come back with the provider's redirect.
	if old == nil && err == nil && result.PreviousSessionID != "" {
		previous, lookupErr := s.Sessions.Get(contextOf(c), result.PreviousSessionID)
		if lookupErr != nil {
			return onlyFault(lookupErr)
		}
		old = &previous
	}
	if old == nil || old.SessionID == result.SessionID {
		return err
	}
	if old.UserID != result.User.ID {
		return s.Sessions.EndBrowser(contextOf(c), *old, session.Replaced)
	}
	if err := s.Sessions.Succeed(contextOf(c), *old, result.SessionID); err != nil {
		return err
	}
	if !result.Request.Supersedes(old.SignInRequestID) && s.Now().Sub(old.CreatedAt) < login.AttemptTTL {
		return nil
	}
	_, err = s.Sessions.End(contextOf(c), session.Selector{SessionID: old.SessionID}, session.Replaced)
	return err
}

// endReplacedSplitSession ends the session whose refresh cookie the browser is about
// to lose. Another tab would otherwise go on as its user, with no way to sign them out.
func (s *server) endReplacedSplitSession(c echo.Context, result login.Result) {
	if result.Delivery != config.DeliverySplit {
		return
	}
	old, err := s.Sessions.ByToken(contextOf(c), cookieValue(c.Request(), s.cookies.refresh.Name))
	if err == nil && old.SessionID != result.SessionID {
		_, err = s.Sessions.End(contextOf(c), session.Selector{SessionID: old.SessionID}, session.Replaced)
	}
	if problem.IsFault(err) {
		s.Log.WarnContext(contextOf(c), "cannot end the session that a sign-in replaced", "error", err)
	}
}
