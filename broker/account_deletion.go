package broker

import (
	"net/http"
	"net/url"
	"strings"

	"github.com/labstack/echo/v4"

	"github.com/qubital/qubital-auth/finalpage"
	"github.com/qubital/qubital-auth/internal/account"
	"github.com/qubital/qubital-auth/internal/problem"
	"github.com/qubital/qubital-auth/internal/text"
	"github.com/qubital/qubital-auth/internal/web"
	"github.com/qubital/qubital-auth/session"
)

// The page's address names its account, and its form also the organizations that
// would go. So neither a sign-in as somebody else, nor a tab that was left open,
// deletes what was not shown, and afterwards both can tell that it is done.
const (
	deletionLinkPurpose = "deletion link"
	deletionFormPurpose = "deletion form"
)

var (
	errDeletionNotShown     = problem.New(problem.Conflict, "Nothing was deleted, because the form was out of date. Check what would go, then confirm again.")
	errDeletionNotConfirmed = problem.New(problem.ValidationFailed, "Nothing was deleted, because that is not this account’s address.")
)

func (s *server) deletionURL(userID, handoff string) string {
	return s.url(deletionPath, "account", s.Sessions.MAC().Tag(deletionLinkPurpose, []byte(userID)), "handoff", handoff)
}

func (s *server) signInToDeletionURL(c echo.Context, userID string, parameters ...string) string {
	returnTo := s.returnToOr(s.deletionURL(userID, parameter(c, "handoff")), s.deletionURL(userID, ""))
	return s.url(loginPath, append(parameters, "return_to", returnTo)...)
}

// ownDeletionURL is empty where people may not delete their accounts.
func (s *server) ownDeletionURL(c echo.Context, current session.Session) string {
	if !s.Users.AllowOwnDeletion {
		return ""
	}
	return s.deletionURL(current.UserID, parameter(c, "handoff"))
}

func (s *server) isDeleted(c echo.Context, userID string) (bool, error) {
	_, err := s.Users.Find(contextOf(c), userID)
	return problem.Is(err, problem.NotFound), onlyFault(err)
}

func (s *server) deletionPage(c echo.Context) error {
	if err := s.Users.CheckOwnDeletion(); err != nil {
		retryAt(c, "")
		return err
	}
	named, isNamed := s.Sessions.MAC().Untag(deletionLinkPurpose, c.QueryParam("account"))
	return s.withViewer(c, func(viewer *session.Session) error {
		switch userID := string(named); {
		case !isNamed && viewer == nil:
			return c.Redirect(http.StatusFound, s.url(loginPath, "return_to", s.url(deletionPath)))
		case !isNamed:
			return c.Redirect(http.StatusFound, s.deletionURL(viewer.UserID, parameter(c, "handoff")))
		case viewer == nil:
			return s.deletionWhenSignedOut(c, userID)
		case viewer.UserID != userID:
			return s.renderOtherAccount(c, *viewer, userID)
		default:
			return s.renderDeletion(c, *viewer, nil)
		}
	})
}

// deletionWhenSignedOut starts no sign-in once the account is gone, since that would make a new one.
func (s *server) deletionWhenSignedOut(c echo.Context, userID string) error {
	switch deleted, err := s.isDeleted(c, userID); {
	case err != nil:
		return err
	case deleted:
		return s.render(c, http.StatusOK, finalpage.AccountDeleted{})
	default:
		return c.Redirect(http.StatusFound, s.signInToDeletionURL(c, userID))
	}
}

func (s *server) renderOtherAccount(c echo.Context, current session.Session, wantedID string) error {
	shown, err := s.pageAccount(c, current)
	if err != nil {
		return err
	}
	page := finalpage.DeletionOfAnother{Account: shown, BackURL: s.accountURL(c)}
	if deleted, err := s.isDeleted(c, wantedID); err != nil {
		return err
	} else if !deleted {
		page.SwitchURL = s.signInToDeletionURL(c, wantedID, "prompt", "login")
	}
	return s.render(c, http.StatusConflict, page)
}

func (s *server) renderDeletion(c echo.Context, current session.Session, refusal *problem.Error) error {
	owner, err := s.Users.Find(contextOf(c), current.UserID)
	if err != nil {
		return err
	}
	plan, err := s.Users.PreviewDeletion(contextOf(c), owner.ID)
	if err != nil {
		return err
	}
	handoff := parameter(c, "handoff")
	organization := func(m account.Membership) finalpage.DepartedOrganization {
		return finalpage.DepartedOrganization{
			Organization: finalpage.Organization{ID: m.ID, Name: m.Name},
			URL:          s.url(organizationsPath+"/"+url.PathEscape(m.ID), "handoff", handoff),
			Managed:      account.AtWorkOS(m.ID),
		}
	}
	shown := append([]string{owner.ID}, each(plan.Dissolved, func(m account.Membership) string { return m.ID })...)
	page := finalpage.Deletion{
		Account:   finalpage.Account{Name: owner.Name, Email: owner.Email},
		Dissolved: each(plan.Dissolved, organization),
		Left:      each(plan.Left, organization),
		Blocking:  each(plan.Blocking, organization),
		Shown:     s.Sessions.MAC().Tag(deletionFormPurpose, []byte(strings.Join(shown, " "))),
		Handoff:   handoff,
		BackURL:   s.accountURL(c),
	}
	if !s.Users.SignedInFreshly(actorOf(current), owner.User) {
		page.ReauthenticateURL = s.signInToDeletionURL(c, owner.ID, "prompt", "login", "login_hint", owner.Email)
	}
	if refusal == nil {
		return s.render(c, http.StatusOK, page)
	}
	page.Error, page.Typed, page.Mistyped = s.explain(c, refusal), parameter(c, "confirmation"), refusal == errDeletionNotConfirmed
	if refusal.Code == problem.LastOwner {
		page.Error = s.explain(c, problem.New(problem.LastOwner, "Nothing was deleted, because an organization would be left without an owner."))
	}
	return s.render(c, refusal.Code.Status(), page)
}

func (s *server) deletionForm(c echo.Context) error {
	if err := s.Users.CheckOwnDeletion(); err != nil {
		retryAt(c, "")
		return err
	}
	form, err := readForm(c, web.Fields{Body: []string{"shown", "confirmation"}})
	if err != nil {
		return err
	}
	shown, _ := s.Sessions.MAC().Untag(deletionFormPurpose, form.Get("shown"))
	userID, agreed, _ := strings.Cut(string(shown), " ")
	err = s.withSession(func(c echo.Context, current session.Session) error {
		return s.deleteAsShown(c, current, userID, strings.Fields(agreed), form.Get("confirmation"))
	})(c)
	if !problem.Is(err, problem.Unauthenticated) && !problem.Is(err, problem.NotFound) {
		return err
	}
	// The second request of a double click finds the work done.
	if deleted, err := s.isDeleted(c, userID); err != nil {
		return err
	} else if deleted && userID != "" {
		return s.answerDeleted(c, userID)
	}
	return errSignedOutOfForm
}

func (s *server) deleteAsShown(c echo.Context, current session.Session, userID string, agreed []string, typed string) error {
	switch {
	case userID == "":
		return s.renderDeletion(c, current, errDeletionNotShown)
	case userID != current.UserID:
		return s.renderOtherAccount(c, current, userID)
	case text.EmailKey(text.TypedEmail(typed)) != text.EmailKey(current.Email):
		return s.renderDeletion(c, current, errDeletionNotConfirmed)
	}
	switch err := s.Users.DeleteOwn(contextOf(c), actorOf(current), agreed); {
	case err == nil:
		return s.answerDeleted(c, userID)
	case problem.IsFault(err):
		return err
	default:
		return s.renderDeletion(c, current, problem.From(err))
	}
}

func (s *server) answerDeleted(c echo.Context, userID string) error {
	clearCookie(c, s.cookies.session)
	return seeOther(c, s.deletionURL(userID, ""))
}
