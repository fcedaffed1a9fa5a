package admin

import (
	"errors"
	"net/http"
	"strconv"
	"strings"
	"time"

	"github.com/labstack/echo/v4"

	"github.com/qubital/qubital-auth/internal/account"
	"github.com/qubital/qubital-auth/internal/problem"
	"github.com/qubital/qubital-auth/internal/secret"
	"github.com/qubital/qubital-auth/internal/store/listing"
	"github.com/qubital/qubital-auth/internal/web"
)

type organizationView struct {
	ID         string    `json:"id"`
	Name       string    `json:"name"`
	RequireMFA bool      `json:"requireMfa"`
	CreatedAt  time.Time `json:"createdAt"`
}

func viewOrganization(organization account.Organization) organizationView {
	organization.CreatedAt = wireTime(organization.CreatedAt)
	return organizationView(organization)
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

type organizationDraft struct {
	Name string `json:"name"`
	// Owner is a user's id or address.
	Owner string `json:"owner"`
}

type organizationEdit struct {
	Name       *string `json:"name"`
	RequireMFA *bool   `json:"requireMfa"`
}

func (s *server) listOrganizations(c echo.Context) (list[organizationView], error) {
	return searchOrganizations(s, c, atStart, func(row listing.Organization) organizationView { return viewOrganization(row.Organization) })
}

func (s *server) getOrganization(c echo.Context) (organizationView, error) {
	found, err := s.Organizations.Get(contextOf(c), operator, c.Param("id"))
	return viewOrganization(found.Organization), err
}

func (s *server) createOrganization(c echo.Context, draft organizationDraft) (organizationView, error) {
	owner, err := s.Users.Find(contextOf(c), strings.TrimSpace(draft.Owner))
	if problem.Is(err, problem.NotFound) {
		err = problem.Invalid("owner", errors.New("must be the address or id of an existing user"))
	}
	if err != nil {
		return organizationView{}, err
	}
	organization, err := s.Organizations.Create(contextOf(c), draft.Name, owner.ID)
	return viewOrganization(organization), err
}

func (s *server) editOrganization(c echo.Context, edit organizationEdit) (organizationView, error) {
	if edit == (organizationEdit{}) {
		return organizationView{}, problem.New(problem.InvalidRequest, "Give name, requireMfa or both.")
	}
	edited, err := s.Organizations.Edit(contextOf(c), operator, c.Param("id"), account.OrganizationEdit(edit))
	return viewOrganization(edited.Organization), err
}

func (s *server) listMembers(c echo.Context) (list[memberView], error) {
	query, limit, err := readListQuery(c)
	if err != nil {
		return list[memberView]{}, err
	}
	members, err := s.Organizations.Members(contextOf(c), operator, c.Param("id"), query.Get("after"), limit)
	return pageOf(members, limit, viewMember, func(member account.Colleague) string { return member.UserID }), err
}

func (s *server) setRole(c echo.Context, role account.Role) error {
	return s.Organizations.SetRole(contextOf(c), operator, c.Param("id"), c.Param("userId"), role)
}

type roleEdit struct {
	Role account.Role `json:"role"`
}

func (s *server) patchMember(c echo.Context) error {
	body, err := web.ReadJSONOver(c, func(roleEdit) (memberView, error) {
		member, err := s.Users.AsMember(contextOf(c), c.Param("userId"), c.Param("id"))
		return viewMember(member), err
	})
	if err != nil {
		return err
	}
	if err := s.setRole(c, body.Role); err != nil {
		return err
	}
	return c.NoContent(http.StatusNoContent)
}

func (s *server) removeMember(c echo.Context) error {
	return s.Organizations.Remove(contextOf(c), operator, c.Param("id"), c.Param("userId"))
}

func (s *server) organizationsPage(c echo.Context) error {
	organizations, err := searchOrganizations(s, c, anywhere, func(row listing.Organization) listing.Organization { return row })
	return s.renderList(c, "organizations", err, organizations)
}

func (s *server) organizationPage(c echo.Context) error { return s.showOrganization(c, nil) }

func (s *server) showOrganization(c echo.Context, sent *sentInvitationView) error {
	organization, err := s.getOrganization(c)
	if err != nil {
		return err
	}
	members, err := s.listMembers(c)
	if err != nil {
		return err
	}
	invitations, err := s.pendingInvitations(c)
	if err != nil {
		return err
	}
	return s.render(c, "organization", struct {
		Organization organizationView
		Members      list[memberView]
		Invitations  []invitationView
		Sent         *sentInvitationView
		Roles        []account.Role
		Seed         string
	}{organization, members, invitations, sent, account.Owner.Grantable(), secret.NewToken()})
}

func (s *server) submitOrganization(c echo.Context) error {
	organization, err := s.createOrganization(c, organizationDraft{Name: formOf(c).Get("name"), Owner: formOf(c).Get("owner")})
	if err != nil {
		return err
	}
	return redirectDone(c, organizationsPath+"/"+organization.ID, "organization-created")
}

// editOf leaves out what the operator left as the page showed it, which an owner may have changed since.
func editOf(c echo.Context) (edit organizationEdit, err error) {
	form := formOf(c)
	required, err := checked(c, "requireMfa")
	if name := form.Get("name"); !form.Has("shownName") || name != form.Get("shownName") {
		edit.Name = &name
	}
	if strconv.FormatBool(required) != form.Get("shownRequireMfa") {
		edit.RequireMFA = &required
	}
	return edit, err
}

func (s *server) submitOrganizationEdit(c echo.Context) error {
	edit, err := editOf(c)
	if err == nil && edit != (organizationEdit{}) {
		_, err = s.editOrganization(c, edit)
	}
	return err
}

func (s *server) submitRole(c echo.Context) error {
	return s.setRole(c, account.Role(formOf(c).Get("role")))
}
