package broker

import (
	"net/http"
	"strconv"

	"github.com/labstack/echo/v4"

	"github.com/qubital/qubital-auth/finalpage"
	"github.com/qubital/qubital-auth/internal/account"
	"github.com/qubital/qubital-auth/session"
)

func (s *server) organizationPage(c echo.Context, current session.Session) error {
	return s.renderOrganization(c, current, http.StatusOK, func(page *finalpage.OrganizationHome) { page.Notice = s.takeNotice(c, current) })
}

// renderOrganization lets amend add what the request has to say.
func (s *server) renderOrganization(c echo.Context, current session.Session, status int, amend func(*finalpage.OrganizationHome)) error {
	page, err := s.organizationHome(c, current)
	if err != nil {
		return s.renderObstacle(c, current, err)
	}
	amend(&page)
	return s.render(c, status, page)
}

func (s *server) organizationHome(c echo.Context, current session.Session) (page finalpage.OrganizationHome, err error) {
	ctx, actor, id := contextOf(c), actorOf(current), c.Param("id")
	membership, err := s.ownMembership(c, current)
	if err != nil {
		return page, err
	}
	page = finalpage.OrganizationHome{
		Organization: pageOrganization(membership, current),
		Managed:      s.Organizations.Managed(id),
		RequireMFA:   membership.RequireMFA,
		AccountURL:   s.accountURL(c),
	}
	page.Roster, err = s.pageRoster(c, current, "", func(entry account.RosterEntry, member *finalpage.Member) {
		member.RoleURL = s.offeredURL(c, len(entry.Roles) > 0, memberPath(entry.UserID, "/role"))
		member.RemoveURL = s.offeredURL(c, entry.Removable && !member.You, memberPath(entry.UserID, "/remove"))
	})
	if err != nil {
		return page, err
	}
	if page.Controls, err = s.organizationControls(c, current, membership, page.Roster.Total); err != nil || !membership.Role.Includes(account.Admin) {
		return page, err
	}
	page.Invite = s.newInviteForm(c, membership)
	if page.Pending, err = s.pagePending(c, current, membership); err != nil {
		return page, err
	}
	activity, err := s.Organizations.Activity(ctx, actor, id)
	page.Activity = each(activity, pageActivity)
	return page, err
}

func (s *server) organizationControls(c echo.Context, current session.Session, membership account.Membership, members int) (finalpage.OrganizationControls, error) {
	own, err := s.Organizations.Entry(contextOf(c), actorOf(current), membership.ID, current.UserID)
	if err != nil {
		return finalpage.OrganizationControls{}, err
	}
	owner := membership.Role == account.Owner
	controls := finalpage.OrganizationControls{
		RenameURL:   s.offeredURL(c, owner && !s.Organizations.Managed(membership.ID), "/name"),
		TypedName:   membership.Name,
		FactorURL:   s.offeredURL(c, owner && current.SecondFactor, "/mfa", "required", strconv.FormatBool(!membership.RequireMFA)),
		HandOverURL: s.offeredURL(c, owner && !own.RoleManaged && members > 1, "/successors", "q", "", "page", ""),
		LeaveURL:    s.offeredURL(c, own.Removable, "/leave"),
		LastOwner:   own.LastOwner && !own.Managed,
	}
	if owner && !current.SecondFactor {
		controls.SetUpFactorURL, controls.PassFactorURL, err = s.factorLinks(c, current)
	}
	return controls, err
}

// organizationChanged ends a form that did its work. The sentence is in the person's language.
func (s *server) organizationChanged(c echo.Context, current session.Session, sentence string) error {
	s.leaveNotice(c, current, sentence)
	return s.leadToOrganization(c)
}

// renderQuestion shows a confirmation, whose form goes to the address of the page itself.
func (s *server) renderQuestion(c echo.Context, current session.Session, membership account.Membership, rest string, question finalpage.OrganizationQuestion) error {
	question.Organization, question.ActionURL, question.BackURL = membership.Name, s.organizationURL(c, rest), s.organizationPageURL(c)
	question.Fields = append(question.Fields, finalpage.Field{Name: askedField, Value: current.UserID})
	return s.render(c, http.StatusOK, question)
}

func (s *server) ownMembership(c echo.Context, current session.Session) (account.Membership, error) {
	return s.Organizations.Get(contextOf(c), actorOf(current), c.Param("id"))
}
