package broker

import (
	"net/http"
	"strconv"

	"github.com/labstack/echo/v4"

	"github.com/qubital/qubital-auth/finalpage"
	"github.com/qubital/qubital-auth/internal/account"
	"github.com/qubital/qubital-auth/internal/audit"
	"github.com/qubital/qubital-auth/internal/provider"
	"github.com/qubital/qubital-auth/internal/store"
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
		controls.SetUpFactorURL, controls.PassFactorURL, err = s.waysToFactor(c, current)
	}
	return controls, err
}

func pageActivity(event account.Activity) finalpage.Activity {
	detail := event.Detail
	shown := finalpage.Activity{Kind: activityKind(event), At: event.CreatedAt, From: detail.From, To: detail.To}
	switch {
	case shown.Kind == finalpage.ActivityCreated:
		// Whoever signs in first has a mirrored organization made, and is not its founder.
		return shown
	case event.Action == audit.OrganizationUpdated:
	case detail.InvitationID != "":
		shown.Subject = detail.Email
	default:
		shown.Subject = event.UserEmail
	}
	switch {
	case byWorkOS(event):
		shown.By = "WorkOS"
	case !store.IsID(event.Actor):
		shown.ByOperator = event.Actor != ""
	case event.ActorEmail != shown.Subject:
		shown.By = event.ActorEmail
	}
	return shown
}

// byWorkOS also knows a change that was mirrored while its user signed in, and so has them as its actor.
func byWorkOS(event account.Activity) bool {
	return event.Actor == provider.WorkOS || event.Detail.Provider == provider.WorkOS
}

func activityKind(event account.Activity) finalpage.ActivityKind {
	switch action, detail := event.Action, event.Detail; {
	case action == audit.OrganizationCreated:
		return finalpage.ActivityCreated
	case action == audit.MemberAdded:
		return finalpage.ActivityJoined
	case action == audit.MemberRoleChanged:
		return finalpage.ActivityRoleChanged
	case action == audit.MemberRemoved && event.Actor == event.UserID && !byWorkOS(event):
		return finalpage.ActivityLeft
	case action == audit.MemberRemoved:
		return finalpage.ActivityRemoved
	case action == audit.InvitationCreated:
		return finalpage.ActivityInvited
	case action == audit.InvitationDeclined:
		return finalpage.ActivityDeclined
	case action == audit.InvitationRevoked:
		return finalpage.ActivityRevoked
	case detail.Reason == "name":
		return finalpage.ActivityRenamed
	case detail.Reason == "require_mfa" && detail.To == "true":
		return finalpage.ActivityFactorRequired
	case detail.Reason == "require_mfa":
		return finalpage.ActivityFactorOptional
	default:
		return finalpage.ActivityEdited
	}
}
