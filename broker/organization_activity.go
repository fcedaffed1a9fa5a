package broker

import (
	"github.com/qubital/qubital-auth/finalpage"
	"github.com/qubital/qubital-auth/internal/account"
	"github.com/qubital/qubital-auth/internal/audit"
	"github.com/qubital/qubital-auth/internal/provider"
	"github.com/qubital/qubital-auth/internal/store"
)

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
