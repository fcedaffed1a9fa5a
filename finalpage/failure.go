package finalpage

import "github.com/qubital/qubital-auth/internal/i18n"

// explanation is how the failure page presents an error code.
type explanation struct {
	Heading string
	// Icon names a drawing in icons.html.
	Icon string
}

var explanations = map[string]explanation{
	"invalid_request":        {i18n.Mark("This link doesn’t look right"), "alert"},
	"unknown_client":         {i18n.Mark("We don’t recognize this app"), "alert"},
	"redirect_not_allowed":   {i18n.Mark("We can’t send you to that address"), "shield"},
	"invalid_grant":          {i18n.Mark("This sign-in has expired"), "clock"},
	"unsupported_grant_type": {i18n.Mark("This app’s request isn’t supported"), "alert"},

	"unsupported_response_type": {i18n.Mark("This app’s request isn’t supported"), "alert"},
	"unauthorized_client":       {i18n.Mark("This app can’t sign in that way"), "alert"},
	"request_not_supported":     {i18n.Mark("This app’s request isn’t supported"), "alert"},
	"request_uri_not_supported": {i18n.Mark("This app’s request isn’t supported"), "alert"},
	"login_required":            {i18n.Mark("Sign in to continue"), "lock"},
	"interaction_required":      {i18n.Mark("This sign-in needs your click"), "lock"},

	"unauthenticated":                  {i18n.Mark("Sign in to continue"), "lock"},
	"invalid_token":                    {i18n.Mark("Your session has ended"), "clock"},
	"insufficient_user_authentication": {i18n.Mark("Confirm that it’s you to continue"), "shield"},
	"invalid_code":                     {i18n.Mark("That code didn’t work"), "lock"},

	"access_denied":             {i18n.Mark("Access wasn’t granted"), "lock"},
	"csrf_failed":               {i18n.Mark("We couldn’t confirm that this was you"), "shield"},
	"email_not_verified":        {i18n.Mark("Verify your e-mail address first"), "mail"},
	"domain_not_allowed":        {i18n.Mark("This address can’t be used here"), "mail"},
	"user_not_found":            {i18n.Mark("We couldn’t find your account"), "person"},
	"user_disabled":             {i18n.Mark("This account is disabled"), "lock"},
	"user_type_mismatch":        {i18n.Mark("This account is of another type"), "person"},
	"invitation_email_mismatch": {i18n.Mark("This invitation is for another address"), "mail"},
	"sso_required":              {i18n.Mark("Use your organization’s sign-in"), "building"},
	"mfa_required":              {i18n.Mark("Two-step verification is required"), "shield"},
	"reauthentication_required": {i18n.Mark("Sign in again to continue"), "clock"},
	"site_misconfigured":        {i18n.Mark("Sign-in isn’t set up for this site"), "alert"},
	"forbidden":                 {i18n.Mark("You don’t have access to this"), "lock"},

	"not_found":          {i18n.Mark("There’s nothing here"), "search"},
	"method_not_allowed": {i18n.Mark("This page can’t be opened that way"), "alert"},

	"email_already_exists": {i18n.Mark("You already have an account"), "person"},
	"identity_conflict":    {i18n.Mark("This address signs in another way"), "person"},
	"last_owner":           {i18n.Mark("An organization needs an owner"), "building"},
	"conflict":             {i18n.Mark("That change couldn’t be made"), "alert"},

	"invitation_invalid": {i18n.Mark("This invitation is no longer valid"), "clock"},
	"too_large":          {i18n.Mark("That request was too large"), "alert"},
	"validation_failed":  {i18n.Mark("Some details need another look"), "alert"},
	"rate_limited":       {i18n.Mark("Too many attempts for now"), "clock"},

	"provider_error": {i18n.Mark("The sign-in provider had a problem"), "alert"},
	"unavailable":    {i18n.Mark("Sign-in is unavailable for the moment"), "clock"},
}

func explain(failure Failure) explanation {
	if failure.Finished {
		return explanation{i18n.Mark("This sign-in is already over"), "computer"}
	}
	if known, ok := explanations[failure.Code]; ok {
		return known
	}
	return explanation{i18n.Mark("Something went wrong"), "alert"}
}

// retryLabel says so whenever the link leads to something other than what was asked for.
func retryLabel(failure Failure) string {
	switch {
	case failure.Lost:
		return i18n.Mark("Sign in on the web")
	case failure.Code == "invitation_email_mismatch":
		return i18n.Mark("Switch account")
	case failure.Code == "invitation_invalid":
		return i18n.Mark("Sign in without it")
	default:
		return i18n.Mark("Start again")
	}
}
