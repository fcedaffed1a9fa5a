package admin

import (
	"net/url"
	"slices"
	"strings"

	"github.com/labstack/echo/v4"

	"github.com/qubital/qubital-auth/internal/account"
	"github.com/qubital/qubital-auth/internal/problem"
	"github.com/qubital/qubital-auth/internal/text"
)

// askField, in a form that edits something, has an edit that takes access away confirmed first.
const askField = "ask"

// question is a page that confirms an action. Its form goes to the page's own path.
type question struct {
	Title string
	// Effect says what the action does, and Verb is its button.
	Effect, Verb string
	// Back is where Cancel leads.
	Back string

	// These name the object. Each may be absent.
	User         *userView
	Organization *organizationView
	Facts        []fact
	// Deletion is set for a user's deletion, which also asks for their address.
	Deletion *account.DeletionPlan

	// Path and Fields are the form's, and are filled in by ask.
	Path   string
	Fields url.Values
}

type fact struct{ Name, Value string }

// asker words the question about a request. For an edit that needs none it returns nil.
type asker func(echo.Context) (*question, error)

func (s *server) ask(c echo.Context, q *question, fields []string) error {
	q.Path, q.Fields = c.Request().URL.EscapedPath(), url.Values{}
	for _, name := range fields {
		if formOf(c).Has(name) {
			q.Fields.Set(name, formOf(c).Get(name))
		}
	}
	return s.render(c, "confirm", q)
}

// asking is the page of an action that is always confirmed.
func (s *server) asking(word asker) echo.HandlerFunc {
	return func(c echo.Context) error {
		q, err := word(c)
		if err != nil {
			return err
		}
		return s.ask(c, q, nil)
	}
}

// askingFirst puts a question, if there is one, before an edit. The answer repeats the form's fields.
func (s *server) askingFirst(word asker, action echo.HandlerFunc, fields []string) echo.HandlerFunc {
	return func(c echo.Context) error {
		if !formOf(c).Has(askField) {
			return action(c)
		}
		switch q, err := word(c); {
		case err != nil:
			return err
		case q == nil:
			return action(c)
		default:
			return s.ask(c, q, fields)
		}
	}
}

func (s *server) aboutUser(c echo.Context, q question) (*question, error) {
	user, err := s.getProfile(c)
	q.User, q.Back = &user, usersPath+"/"+url.PathEscape(user.ID)
	return &q, err
}

func (s *server) aboutOrganization(c echo.Context, q question) (*question, error) {
	organization, err := s.getOrganization(c)
	q.Organization, q.Back = &organization, organizationsPath+"/"+url.PathEscape(organization.ID)
	return &q, err
}

func (s *server) aboutMember(c echo.Context, word func(account.Colleague) *question) (*question, error) {
	member, err := s.Users.AsMember(contextOf(c), c.Param("userId"), c.Param("id"))
	if err != nil {
		return nil, err
	}
	q := word(member)
	if q == nil {
		return nil, nil
	}
	q.User = &userView{ID: member.UserID, Email: member.Email, Name: member.Name}
	return s.aboutOrganization(c, *q)
}

func (s *server) askDisable(c echo.Context) (*question, error) {
	return s.aboutUser(c, question{
		Title: "Disable this user?", Verb: "Disable user",
		Effect: "They are signed out everywhere, and cannot sign in until you enable them. The invitations that they sent are withdrawn for good.",
	})
}

func (s *server) askDelete(c echo.Context) (*question, error) {
	plan, err := s.Users.PreviewDeletion(contextOf(c), c.Param("id"))
	if err != nil {
		return nil, err
	}
	return s.aboutUser(c, question{
		Title: "Delete this user?", Verb: "Delete for good", Deletion: &plan,
		Effect: "This erases the user, their sessions and identities, and any organization that only they belong to. It cannot be undone.",
	})
}

func (s *server) askEmail(c echo.Context) (*question, error) {
	email := text.TypedEmail(formOf(c).Get("email"))
	if err := problem.Invalid("email", text.CheckEmail(email)); err != nil {
		return nil, err
	}
	return s.aboutUser(c, question{
		Title: "Change this user’s address?", Verb: "Change address", Facts: []fact{{"New address", email}},
		Effect: "Whoever signs in with the new address can claim the account.",
	})
}

func (s *server) askResetFactor(c echo.Context) (*question, error) {
	return s.aboutUser(c, question{
		Title: "Reset this user’s second factor?", Verb: "Reset second factor",
		Effect: "This removes their authenticator, passkeys and backup codes, and cannot be undone. Make sure that it is the user who is asking.",
	})
}

func (s *server) askEndSessions(c echo.Context) (*question, error) {
	return s.aboutUser(c, question{
		Title: "End all of this user’s sessions?", Verb: "End all sessions",
		Effect: "They are signed out of every browser and app. They can sign in again.",
	})
}

func (s *server) askEndSession(c echo.Context) (*question, error) {
	found, err := s.Sessions.Get(contextOf(c), c.Param("sessionId"))
	if problem.IsFault(err) {
		return nil, err
	} else if err != nil || found.UserID != c.Param("id") {
		return nil, errNoSuchSession
	}
	return s.aboutUser(c, question{
		Title: "End this session?", Verb: "End session", Effect: "The user is signed out on this device. They can sign in again.",
		Facts: []fact{
			{"Device", strings.TrimSpace(found.DeviceName + " " + device(found.UserAgent))},
			{"Address", found.Address},
			{"Started (UTC)", when(found.CreatedAt)},
		},
	})
}

func (s *server) askUnlink(c echo.Context) (*question, error) {
	found, err := s.findUser(c)
	if err != nil {
		return nil, err
	}
	linked, err := found.LinkedAt(c.Param("provider"))
	if err != nil {
		return nil, err
	}
	return s.aboutUser(c, question{
		Title: "Unlink this identity?", Verb: "Unlink identity",
		Effect: "The user’s sessions end, and the next identity with their address at this provider can take the account.",
		Facts:  []fact{{"Provider", label(linked.Provider)}, {"Subject", linked.Subject}},
	})
}

func (s *server) askRemoveMember(c echo.Context) (*question, error) {
	return s.aboutMember(c, func(member account.Colleague) *question {
		return &question{
			Title: "Remove this member?", Verb: "Remove member", Facts: []fact{{"Role", string(member.Role)}},
			Effect: "Their sessions lose the organization at once, and the invitations that they sent for it are withdrawn. Their account stays.",
		}
	})
}

func (s *server) askRole(c echo.Context) (*question, error) {
	role := account.Role(formOf(c).Get("role"))
	return s.aboutMember(c, func(member account.Colleague) *question {
		if role.Check() != nil || role.Includes(member.Role) {
			return nil
		}
		return &question{
			Title: "Lower this member’s role?", Verb: "Change role", Facts: []fact{{"Role now", string(member.Role)}, {"New role", string(role)}},
			Effect: "They lose what the role allowed at once. Invitations that they could no longer send are withdrawn for good.",
		}
	})
}

func (s *server) askRequireMFA(c echo.Context) (*question, error) {
	edit, err := editOf(c)
	if err != nil || edit.RequireMFA == nil || !*edit.RequireMFA {
		return nil, err
	}
	q, err := s.aboutOrganization(c, question{
		Title: "Require a second factor?", Verb: "Require second factor",
		Effect: "Every session that has not passed one loses the organization at once. A member without one must set it up to come back.",
	})
	if err != nil || q.Organization.RequireMFA {
		return nil, err
	}
	if edit.Name != nil && *edit.Name != q.Organization.Name {
		q.Facts = []fact{{"New name", *edit.Name}}
	}
	return q, nil
}

func (s *server) askRevoke(c echo.Context) (*question, error) {
	pending, err := s.pendingInvitations(c)
	if err != nil {
		return nil, err
	}
	i := slices.IndexFunc(pending, func(invitation invitationView) bool { return invitation.ID == c.Param("invitationId") })
	if i < 0 {
		return nil, problem.New(problem.NotFound, "There is no such invitation. It may have been accepted or revoked.")
	}
	return s.aboutOrganization(c, question{
		Title: "Revoke this invitation?", Verb: "Revoke invitation", Effect: "Its link stops working for good.",
		Facts: []fact{{"Invited", pending[i].Email}, {"Role", string(pending[i].Role)}},
	})
}

func (s *server) askRemoveProvider(c echo.Context) (*question, error) {
	found, err := s.getProvider(c)
	return &question{
		Title: "Remove the stored credentials?", Verb: "Remove credentials", Back: providersPath, Facts: []fact{{"Provider", label(found.Provider)}},
		Effect: "Sign-ins that need them stop on every replica. Existing sessions go on. The secrets cannot be shown or brought back.",
	}, err
}
