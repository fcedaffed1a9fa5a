package broker

import (
	"cmp"
	"net/http"
	"strconv"
	"time"

	"github.com/labstack/echo/v4"

	"github.com/qubital/qubital-auth/internal/account"
	"github.com/qubital/qubital-auth/internal/problem"
	"github.com/qubital/qubital-auth/internal/web"
	"github.com/qubital/qubital-auth/session"
)

const maxPageSize = 200

func (s *server) listOrganizations(c echo.Context, current session.Session) error {
	memberships, err := s.Organizations.List(contextOf(c), current.UserID)
	if err == nil {
		memberships, err = limited(c, memberships)
	}
	if err != nil {
		return err
	}
	return c.JSON(http.StatusOK, struct {
		Organizations []*organizationView `json:"organizations"`
	}{each(memberships, viewOrganization)})
}

type organizationDraft struct {
	Name string `json:"name"`
}

func (s *server) createOrganization(c echo.Context, current session.Session) error {
	body, err := web.ReadJSON[organizationDraft](c)
	if err != nil {
		return err
	}
	created, err := s.Organizations.CreateOwn(contextOf(c), actorOf(current), account.OrganizationDraft{Name: body.Name})
	if err != nil {
		return err
	}
	return c.JSON(http.StatusCreated, viewOrganization(created))
}

func answerOrganization(c echo.Context, membership account.Membership, err error) error {
	if err != nil {
		return err
	}
	return c.JSON(http.StatusOK, viewOrganization(membership))
}

func (s *server) switchOrganization(c echo.Context, current session.Session) error {
	if err := (web.Fields{}).CheckAction(c); err != nil {
		return err
	}
	membership, err := s.enterOrganization(c, current, c.Param("id"))
	return answerOrganization(c, membership, withLoginURL(err, s.organizationLoginURL(current, c.Param("id"), "")))
}

func (s *server) organizationLoginURL(current session.Session, id, returnTo string) string {
	return s.url(loginPath, "organization", id, "login_hint", current.Email, "return_to", returnTo)
}

func (s *server) enterOrganization(c echo.Context, current session.Session, id string) (account.Membership, error) {
	if err := s.Directory.Approve(contextOf(c), actorOf(current), id); err != nil {
		return account.Membership{}, err
	}
	return s.Organizations.Switch(contextOf(c), actorOf(current), id)
}

type organizationEdit struct {
	Name       *string `json:"name"`
	RequireMFA *bool   `json:"requireMfa"`
}

func (s *server) editOrganization(c echo.Context, current session.Session) error {
	body, err := web.ReadJSONOver(c, func(organizationEdit) (organizationView, error) {
		membership, err := s.Organizations.Get(contextOf(c), actorOf(current), c.Param("id"))
		if err != nil {
			return organizationView{}, err
		}
		return *viewOrganization(membership), nil
	})
	if err != nil {
		return err
	}
	membership, err := s.Organizations.Edit(contextOf(c), actorOf(current), c.Param("id"), account.OrganizationEdit(body))
	return answerOrganization(c, membership, err)
}

type memberView struct {
	UserID   string       `json:"userId"`
	Email    string       `json:"email"`
	Name     string       `json:"name"`
	Role     account.Role `json:"role"`
	JoinedAt time.Time    `json:"joinedAt"`
}

func viewMember(member account.Colleague) memberView {
	member.JoinedAt = wireTime(member.JoinedAt)
	return memberView(member)
}

func (s *server) listMembers(c echo.Context, current session.Session) error {
	if err := (web.Fields{Query: []string{"limit", "after"}, Demands: web.ListFilters}).CheckQuery(c); err != nil {
		return err
	}
	limit, err := strconv.Atoi(cmp.Or(c.QueryParam("limit"), "100"))
	if err != nil || limit < 1 || limit > maxPageSize {
		return problem.Newf(problem.InvalidRequest, "limit must be a number from 1 to %d.", maxPageSize)
	}
	members, err := s.Organizations.Members(contextOf(c), actorOf(current), c.Param("id"), c.QueryParam("after"), limit+1)
	if err != nil {
		return err
	}
	next := ""
	if len(members) > limit {
		members, next = members[:limit], members[limit-1].UserID
	}
	return c.JSON(http.StatusOK, struct {
		Members []memberView `json:"members"`
		Next    string       `json:"next,omitzero"`
	}{each(members, viewMember), next})
}

type roleEdit struct {
	Role account.Role `json:"role"`
}

func (s *server) setRole(c echo.Context, current session.Session) error {
	body, err := web.ReadJSONOver(c, func(roleEdit) (memberView, error) {
		// Or an outsider could try guesses at a member's address.
		if _, err := s.Organizations.Get(contextOf(c), actorOf(current), c.Param("id")); err != nil {
			return memberView{}, err
		}
		member, err := s.Users.AsMember(contextOf(c), c.Param("userId"), c.Param("id"))
		return viewMember(member), err
	})
	if err != nil {
		return err
	}
	return noContent(c, s.Organizations.SetRole(contextOf(c), actorOf(current), c.Param("id"), c.Param("userId"), body.Role))
}

func (s *server) removeMember(c echo.Context, current session.Session) error {
	if err := (web.Fields{}).CheckAction(c); err != nil {
		return err
	}
	return noContent(c, s.Organizations.Remove(contextOf(c), actorOf(current), c.Param("id"), c.Param("userId")))
}
