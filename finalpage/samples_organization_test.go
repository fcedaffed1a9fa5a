package finalpage_test

import (
	"slices"

	"github.com/qubital/qubital-auth/finalpage"
)

func organizationSamples() map[string]finalpage.Page {
	const name, here = "Example Labs", publicURL + "/auth/account/organizations/org_1"
	self := finalpage.Member{Name: owner.Name, Email: owner.Email, Role: "owner", You: true}
	colleague := finalpage.Member{Name: "Demo Admin", Email: "admin@example.test", Role: "admin"}
	editable, eligible := colleague, colleague
	editable.RoleURL, editable.RemoveURL, eligible.HandOverURL = here, here, here
	roles := []string{"member", "admin", "owner"}
	invite := finalpage.InviteForm{ActionURL: here, Role: "member", Roles: roles}
	retry := finalpage.InviteForm{ActionURL: here, Role: "admin", Roles: roles, Emails: "guest.example.test", Refused: true}
	question := func(kind finalpage.QuestionKind, member finalpage.Member, withoutFactor int) finalpage.Page {
		return finalpage.OrganizationQuestion{Kind: kind, Organization: name, Member: member, Role: "member", WithoutFactor: withoutFactor, ActionURL: here, BackURL: here}
	}
	obstacle := func(kind finalpage.ObstacleKind) finalpage.OrganizationObstacle {
		return finalpage.OrganizationObstacle{Kind: kind, Organization: name, AccountURL: here}
	}
	needsFactor := obstacle(finalpage.ObstacleFactor)
	needsFactor.SetUpFactorURL, needsFactor.LeaveURL = here, here

	return map[string]finalpage.Page{
		"organization-owner": finalpage.OrganizationHome{
			Organization: organizations[0], AccountURL: here, Notice: "An invitation was sent to guest@example.test.",
			Roster: finalpage.Roster{
				Members: []finalpage.Member{editable, self, {Email: "member@example.test", Role: "member", Disabled: true, RoleURL: here, RemoveURL: here}},
				Total:   53, Page: 2, Pages: 3, SearchURL: here, PreviousURL: here, NextURL: here,
			},
			Invite:   &invite,
			Pending:  []finalpage.PendingInvitation{{Email: "guest@example.test", Role: "member", Sender: owner.Email, ExpiresAt: used, ResendURL: here, RevokeURL: here}},
			Controls: finalpage.OrganizationControls{RenameURL: here, TypedName: name, FactorURL: here, HandOverURL: here, LastOwner: true},
			Activity: slices.Concat([]finalpage.Activity{
				{Kind: finalpage.ActivityInvited, At: used, Subject: "guest@example.test", To: "member", By: owner.Email},
				{Kind: finalpage.ActivityRoleChanged, At: used, Subject: colleague.Email, From: "member", To: "admin", ByOperator: true},
				{Kind: finalpage.ActivityRenamed, At: used, From: "Demo's organization", To: name, By: owner.Email},
			}, slices.Repeat([]finalpage.Activity{{Kind: finalpage.ActivityJoined, At: used}}, 8)),
		},
		"organization-refused": finalpage.OrganizationHome{
			Organization: organizations[0], AccountURL: here, Error: "Give the organization a name of at most 200 characters, on one line.",
			Roster:   finalpage.Roster{Search: "nobody", Total: 2, SearchURL: here, ClearURL: here},
			Invite:   &invite,
			Controls: finalpage.OrganizationControls{RenameURL: here, NameRefused: true, SetUpFactorURL: here, LeaveURL: here},
		},
		"organization-managed": finalpage.OrganizationHome{
			Organization: organizations[1], AccountURL: here, Managed: true, RequireMFA: true,
			Roster: finalpage.Roster{Members: []finalpage.Member{colleague, {Email: owner.Email, Role: "member", You: true, Managed: true}}, Total: 2, SearchURL: here},
		},
		"organization-new":         finalpage.NewOrganization{ActionURL: here, BackURL: here},
		"organization-new-refused": finalpage.NewOrganization{Error: "Only an administrator can create organizations here.", BackURL: here},
		"organization-successors": finalpage.Successors{
			Organization: name, BackURL: here, Roster: finalpage.Roster{Members: []finalpage.Member{eligible, self}, Total: 2, SearchURL: here},
		},
		"organization-role": finalpage.RoleChoice{Organization: name, Member: colleague, Roles: roles, ActionURL: here, BackURL: here},
		"organization-invited": finalpage.Invited{
			Organization: name, BackURL: here, Invite: &retry, Error: "1 address was not invited. It is in the field below.",
			Outcomes: []finalpage.InviteOutcome{
				{Email: "first@example.test"},
				{Email: "second@example.test", LinkURL: publicURL + "/auth/invitations/accept?token=tJ4qv0Zr8mXc2LwYb7NnKd5sHf1GaP9eUo3iRy6TxQE"},
				{Email: "third@example.test", Refusal: "This address is already invited.", Skipped: true},
				{Email: "guest.example.test", Refusal: "This is not an e-mail address."},
			},
		},
		"organization-ask-remove":          question(finalpage.AskRemove, colleague, 0),
		"organization-ask-leave":           question(finalpage.AskLeave, finalpage.Member{}, 0),
		"organization-ask-make-owner":      question(finalpage.AskMakeOwner, colleague, 0),
		"organization-ask-step-down":       question(finalpage.AskStepDown, self, 0),
		"organization-ask-hand-over":       question(finalpage.AskHandOver, colleague, 0),
		"organization-ask-revoke":          question(finalpage.AskRevoke, finalpage.Member{Email: "guest@example.test", Role: "member"}, 0),
		"organization-ask-require-factor":  question(finalpage.AskRequireFactor, finalpage.Member{}, 3),
		"organization-ask-factor-optional": question(finalpage.AskFactorOptional, finalpage.Member{}, 0),
		"organization-outsider":            obstacle(finalpage.ObstacleOutsider),
		"organization-last-owner":          obstacle(finalpage.ObstacleLastOwner),
		"organization-needs-factor":        needsFactor,
	}
}
