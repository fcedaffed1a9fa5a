package workos

import (
	"cmp"
	"math"
	"time"

	"github.com/qubital/qubital-auth/internal/problem"
	"github.com/qubital/qubital-auth/internal/provider"
)

const (
	stepOver          = "This sign-in can no longer be continued. Start again."
	useSSO            = "Your organization requires single sign-on. Sign in through its identity provider."
	notMember         = "You are not a member of that organization. Ask its administrator to add you."
	invitationInvalid = "This invitation has expired, was withdrawn or was already used. Ask for a new one."
	notAllowed        = "WorkOS did not allow this sign-in. Ask your administrator."
	unsupportedStep   = "WorkOS asks for a sign-in step that is not supported here. Choose another way to sign in, or ask your administrator."

	// WorkOS counts a person's sign-ins by the minute.
	defaultPersonalWait = time.Minute
)

// signInError words the failure of a call that a sign-in makes. The
// organization is the one that the person chose, if they did.
func (f *failure) signInError(organizationID string) *problem.Error {
	switch {
	case f.personal:
		return f.personalLimit()
	case !f.isVerdict():
		return f.fault()
	case f.body.demandsSSO():
		return f.ssoRequired(organizationID, useSSO)
	default:
		code, detail := f.body.refusal()
		return problem.Wrap(f, code, detail)
	}
}

func (f *failure) personalLimit() *problem.Error {
	wait := cmp.Or(f.retryAfter, defaultPersonalWait)
	limited := problem.New(problem.RateLimited, "There were too many attempts for this account. Wait a minute, then try again.")
	if wait > time.Minute {
		limited = problem.Newf(problem.RateLimited, "There were too many attempts for this account. Wait %.0f minutes, then try again.", math.Ceil(wait.Minutes()))
	}
	limited.Cause, limited.RetryAfter = f, wait
	return limited
}

func (f *failure) ssoRequired(organizationID, detail string) *problem.Error {
	return problem.Wrap(f.meaning(&provider.SSORequiredError{
		SSO:   provider.SSO{OrganizationID: organizationID, ConnectionID: f.body.connectionID()},
		Email: f.body.email(),
	}), problem.SSORequired, detail)
}

// refusal words WorkOS's verdict on a grant. One that is not known refuses too.
func (b *errorBody) refusal() (code problem.Code, detail string) {
	switch b.code() {
	case "invalid_grant", "expired_token", "code_challenge_not_found", "invalid_link_authorization_code":
		return problem.InvalidGrant, "The sign-in code has expired or was already used. Start again."
	case "invalid_one_time_code", "one_time_code_previously_used":
		return problem.InvalidCode, "That code is not right. Check it and try again."
	case "invalid_pending_authentication_token", "one_time_code_expired", "one_time_code_too_many_attempts", "user_mismatch":
		return problem.InvalidGrant, stepOver
	case "invitation_invalid":
		return problem.InvitationInvalid, invitationInvalid
	case "invitation_cannot_be_used_for_email":
		return problem.InvitationEmailMismatch, "This invitation was sent to another address. Sign in with that one."
	case "email_verification_required":
		return problem.EmailNotVerified, "Your address is not verified at WorkOS. Verify it, then start again."
	default:
		return problem.Forbidden, b.prohibition()
	}
}

func (b *errorBody) prohibition() string {
	switch b.code() {
	case "sign_up_not_allowed":
		return "You have no account, and signing up is turned off. Ask your administrator for an invitation."
	case "action_denied", "policy_denied", "access_denied":
		return "A sign-in rule at WorkOS turned this attempt down. Ask your administrator if you should have access."
	case "organization_membership_not_found", "organization_not_found", "invalid_organization_id":
		return notMember
	case "organization_authentication_methods_required", "authentication_method_not_allowed", "email_password_auth_disabled":
		return "This way of signing in is not allowed for your account. Choose another, or ask your administrator."
	case "invalid_credentials":
		return "WorkOS did not accept your sign-in details. Start again, and check them."
	case "invalid_connection", "pkce_not_supported":
		return "Your organization's single sign-on is not set up to work here. Ask its administrator."
	case "invalid_profile", "extra_attributes_required", "email_completion_required":
		return "Your identity provider did not send all that is needed about you. Choose another way to sign in, or ask your administrator."
	case "token_too_big":
		return "Your account has more roles or permissions than WorkOS can put in a session. Ask your administrator to remove some."
	case "mfa_enrollment":
		return "Your account must set up a second factor at WorkOS, which cannot be done here. Ask your administrator."
	case "mfa_challenge":
		return "Your second factor at WorkOS cannot be used here. Ask your administrator to enrol an authenticator app."
	case "radar_challenge", "radar_sign_up_challenge", "radar_sms_sign_in_challenge", "phone_number_required", "verification_id_required":
		return "WorkOS wants a further check of this sign-in, which cannot be done here. Choose another way to sign in, or ask your administrator."
	case "passkey_progressive_enrollment", "application_consent_required", "organization_selection_required":
		return unsupportedStep
	}
	if b.PendingToken != "" {
		return unsupportedStep
	}
	return notAllowed
}
