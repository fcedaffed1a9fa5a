package broker

import (
	"cmp"
	"net/http"
	"net/url"
	"slices"
	"strconv"

	"github.com/labstack/echo/v4"

	"github.com/qubital/qubital-auth/finalpage"
	"github.com/qubital/qubital-auth/internal/account"
	"github.com/qubital/qubital-auth/internal/problem"
	"github.com/qubital/qubital-auth/internal/text"
	"github.com/qubital/qubital-auth/session"
)

// errNotOffered answers a link to a control that the page would no longer show.
var errNotOffered = problem.New(problem.Forbidden, "You cannot make that change now. This page shows what you can do.")

func memberPath(userID, rest string) string { return "/members/" + url.PathEscape(userID) + rest }

func pageMember(entry account.RosterEntry, current session.Session) finalpage.Member {
	return finalpage.Member{
		Name: entry.Name, Email: entry.Email, Role: string(entry.Role),
		You: entry.UserID == current.UserID, Managed: entry.Managed, Disabled: entry.Disabled,
	}
}

func roleNames(roles []account.Role) []string {
	return each(roles, func(role account.Role) string { return string(role) })
}

// pageRoster lists members for the page at rest, and lets offer give each their controls.
func (s *server) pageRoster(c echo.Context, current session.Session, rest string, offer func(account.RosterEntry, *finalpage.Member)) (finalpage.Roster, error) {
	search := text.Tidy(c.QueryParam("q"), text.MaxName)
	// What is no number is the first page.
	number, _ := strconv.Atoi(c.QueryParam("page"))
	roster, err := s.Organizations.Roster(contextOf(c), actorOf(current), c.Param("id"), search, number)
	return finalpage.Roster{
		Members: each(roster.Entries, func(entry account.RosterEntry) finalpage.Member {
			member := pageMember(entry, current)
			offer(entry, &member)
			return member
		}),
		Search: search, Matches: roster.Matches, Total: roster.Total, Page: roster.Page, Pages: roster.Pages,
		SearchURL:   s.organizationURL(c, rest, "q", "", "page", "", "handoff", ""),
		Handoff:     parameter(c, "handoff"),
		ClearURL:    s.organizationURL(c, rest, "q", "", "page", ""),
		PreviousURL: s.offeredURL(c, roster.Page > 1, rest, "page", strconv.Itoa(roster.Page-1)),
		NextURL:     s.offeredURL(c, roster.Page < roster.Pages, rest, "page", strconv.Itoa(roster.Page+1)),
	}, err
}

// routeMember returns the person's own membership, and the member whom the route names.
func (s *server) routeMember(c echo.Context, current session.Session) (account.Membership, account.RosterEntry, error) {
	own, err := s.ownMembership(c, current)
	if err != nil {
		return own, account.RosterEntry{}, err
	}
	entry, err := s.Organizations.Entry(contextOf(c), actorOf(current), own.ID, c.Param("userId"))
	return own, entry, err
}

// questionForRole is empty for a change that whoever makes it can take back.
func questionForRole(entry account.RosterEntry, current session.Session, role account.Role) finalpage.QuestionKind {
	switch {
	case role == entry.Role || !slices.Contains(entry.Roles, role):
		return ""
	case entry.UserID == current.UserID:
		return finalpage.AskStepDown
	case role == account.Owner:
		return finalpage.AskMakeOwner
	default:
		return ""
	}
}

func (s *server) rolePage(c echo.Context, current session.Session) error {
	own, entry, err := s.routeMember(c, current)
	if err != nil {
		return err
	}
	if len(entry.Roles) == 0 {
		return errNotOffered
	}
	rest, role := memberPath(entry.UserID, "/role"), c.QueryParam("role")
	if kind := questionForRole(entry, current, account.Role(role)); kind != "" {
		return s.renderQuestion(c, current, own, rest, finalpage.OrganizationQuestion{Kind: kind, Member: pageMember(entry, current), Role: role, Fields: []finalpage.Field{
			{Name: "role", Value: role}, {Name: "seen", Value: string(entry.Role)}, {Name: "confirmed", Value: "true"},
		}})
	}
	return s.render(c, http.StatusOK, finalpage.RoleChoice{
		Organization: own.Name, Member: pageMember(entry, current), Roles: roleNames(entry.Roles),
		ActionURL: s.organizationURL(c, rest), BackURL: s.organizationPageURL(c),
	})
}

func (s *server) roleForm(c echo.Context, current session.Session) error {
	own, entry, err := s.routeMember(c, current)
	if err != nil {
		return err
	}
	role, seen := account.Role(parameter(c, "role")), cmp.Or(account.Role(parameter(c, "seen")), entry.Role)
	if questionForRole(entry, current, role) != "" && parameter(c, "confirmed") != "true" {
		return seeOther(c, s.organizationURL(c, memberPath(entry.UserID, "/role"), "role", string(role)))
	}
	if role.Check() != nil {
		return problem.New(problem.ValidationFailed, "Choose one of the roles.")
	}
	if err := s.Organizations.ChangeRole(contextOf(c), actorOf(current), own.ID, entry.UserID, seen, role); err != nil {
		return err
	}
	language := s.language(c)
	return s.organizationChanged(c, current, language.Text("%s now has the role %s.", entry.Email, language.Role(string(role))))
}

func (s *server) removeMemberPage(c echo.Context, current session.Session) error {
	own, entry, err := s.routeMember(c, current)
	switch {
	case err != nil:
		return err
	case entry.UserID == current.UserID:
		return seeOther(c, s.organizationURL(c, "/leave"))
	case !entry.Removable:
		return errNotOffered
	}
	return s.renderQuestion(c, current, own, memberPath(entry.UserID, "/remove"), finalpage.OrganizationQuestion{
		Kind: finalpage.AskRemove, Member: pageMember(entry, current), Fields: []finalpage.Field{{Name: "seen", Value: string(entry.Role)}},
	})
}

func (s *server) removeMemberForm(c echo.Context, current session.Session) error {
	own, entry, err := s.routeMember(c, current)
	if err == nil {
		err = s.Organizations.RemoveUnmanaged(contextOf(c), actorOf(current), own.ID, entry.UserID, account.Role(parameter(c, "seen")))
	}
	if err != nil {
		return err
	}
	return s.organizationChanged(c, current, s.language(c).Text("%s was removed.", entry.Email))
}

func (s *server) successorsPage(c echo.Context, current session.Session) error {
	own, err := s.ownMembership(c, current)
	if err != nil {
		return err
	}
	if own.Role != account.Owner {
		return errNotOffered
	}
	roster, err := s.pageRoster(c, current, "/successors", func(entry account.RosterEntry, member *finalpage.Member) {
		member.HandOverURL = s.offeredURL(c, entry.Eligible, memberPath(entry.UserID, "/handover"), "q", "", "page", "")
	})
	if err != nil {
		return err
	}
	return s.render(c, http.StatusOK, finalpage.Successors{Organization: own.Name, Roster: roster, BackURL: s.organizationURL(c, "", "q", "", "page", "")})
}

func (s *server) handOverPage(c echo.Context, current session.Session) error {
	own, entry, err := s.routeMember(c, current)
	if err != nil {
		return err
	}
	if !entry.Eligible {
		return errNotOffered
	}
	return s.renderQuestion(c, current, own, memberPath(entry.UserID, "/handover"), finalpage.OrganizationQuestion{Kind: finalpage.AskHandOver, Member: pageMember(entry, current)})
}

func (s *server) handOverForm(c echo.Context, current session.Session) error {
	own, entry, err := s.routeMember(c, current)
	// A double click's second half finds the roles as it wants them, and may no longer set them.
	if err == nil && (own.Role != account.Admin || entry.Role != account.Owner) {
		err = s.Organizations.HandOver(contextOf(c), actorOf(current), own.ID, entry.UserID)
	}
	if err != nil {
		return err
	}
	return s.organizationChanged(c, current, s.language(c).Text("%s is an owner, and you are an admin.", entry.Email))
}

// leavePage and leaveForm have no approval from WorkOS, and so never show the organization's page.
func (s *server) leavePage(c echo.Context, current session.Session) error {
	membership, own, err := s.Organizations.PreviewLeave(contextOf(c), actorOf(current), c.Param("id"))
	if err != nil {
		return s.renderObstacle(c, current, err)
	}
	if own.Removable {
		return s.renderQuestion(c, current, membership, "/leave", finalpage.OrganizationQuestion{
			Kind: finalpage.AskLeave, Member: finalpage.Member{Email: current.Email, Role: string(membership.Role), You: true},
		})
	}
	page := finalpage.OrganizationObstacle{Kind: finalpage.ObstacleLastOwner, Organization: membership.Name, AccountURL: s.accountURL(c)}
	if own.Managed {
		page.Kind = finalpage.ObstacleManaged
	}
	return s.render(c, http.StatusConflict, page)
}

func (s *server) leaveForm(c echo.Context, current session.Session) error {
	membership, _, err := s.Organizations.PreviewLeave(contextOf(c), actorOf(current), c.Param("id"))
	if err == nil {
		err = s.Organizations.RemoveUnmanaged(contextOf(c), actorOf(current), membership.ID, current.UserID, "")
	}
	if problem.IsFault(err) {
		return err
	} else if err != nil {
		return s.leavePage(c, current)
	}
	s.leaveNotice(c, current, s.language(c).Text("You left %s.", membership.Name))
	return seeOther(c, s.accountURL(c))
}
