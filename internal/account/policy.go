package account

import (
	"fmt"
	"slices"
	"strings"

	"github.com/qubital/qubital-auth/internal/problem"
	"github.com/qubital/qubital-auth/internal/provider"
	"github.com/qubital/qubital-auth/internal/text"
)

// SignupMode says who may get a new account.
type SignupMode string

// The modes. Any other value is as closed.
const (
	SignupOpen   SignupMode = "open"
	SignupInvite SignupMode = "invite"
	SignupClosed SignupMode = "closed"
)

// Linking says when an address is enough to join a new identity to an account.
type Linking string

// The rules. Any other value is as never.
const (
	LinkVerified      Linking = "verified"
	LinkAuthoritative Linking = "authoritative"
	LinkNever         Linking = "never"
)

// Intent is what the app expects a sign-in to do.
type Intent string

// The intents. An empty one is auto.
const (
	IntentAuto     Intent = "auto"
	IntentLogin    Intent = "login"
	IntentRegister Intent = "register"
)

// Policy decides who gets in.
type Policy struct {
	Mode    SignupMode
	Linking Linking
	// AllowedDomains restricts sign-up; HostedDomains restricts every sign-in.
	AllowedDomains []string
	HostedDomains  []string
	// DefaultRole is given in an organization that the provider names.
	DefaultRole Role
	// WorkOSRoles maps its slugs to our roles. Empty leaves roles to us.
	WorkOSRoles map[string]Role
	// UserTypes starts with the default.
	UserTypes []string
}

// AdmissionRequest is what an app asked for when it started a sign-in.
type AdmissionRequest struct {
	Intent         Intent `json:",omitzero"`
	InvitationHash []byte `json:",omitzero"`
	UserType       string `json:",omitzero"`
	// OrganizationID is the one to sign in to.
	OrganizationID string `json:",omitzero"`
	// Name and OrganizationName count only for a new user.
	Name             string `json:",omitzero"`
	OrganizationName string `json:",omitzero"`
}

// CheckUserType returns an error, to follow a field's name, unless userType is
// empty or configured.
func (p Policy) CheckUserType(userType string) error {
	if userType != "" && !slices.Contains(p.UserTypes, userType) {
		return fmt.Errorf("must be one of: %s", strings.Join(p.UserTypes, ", "))
	}
	return nil
}

func (p Policy) leavesRoleToWorkOS(source Source) bool {
	return source == SourceWorkOS && len(p.WorkOSRoles) > 0
}

const maxSubject = 255

func checkIdentity(identity provider.Identity) error {
	for _, id := range []string{identity.Subject, identity.GoogleSubject, identity.HostedDomain, identity.SessionID, identity.Organization.ID} {
		if identity.Subject == "" || len(id) > maxSubject || !text.Printable(id) {
			return problem.New(problem.ProviderError, "The identity provider sent an identity that cannot be used. Try again, or use another way to sign in.")
		}
	}
	if !identity.EmailVerified {
		return problem.New(problem.EmailNotVerified, "Your e-mail address is not verified. Verify it with your provider, then sign in again.")
	}
	if text.CheckEmail(identity.Email) != nil {
		return problem.New(problem.EmailNotVerified, "Your provider gave no usable e-mail address. Add one there, or use another account.")
	}
	return nil
}

// checkHostedDomain holds every provider to the Google Workspace restriction.
// An address in the domain proves nothing by itself, as anyone who once read
// mail there can keep a personal Google account under it.
func (p Policy) checkHostedDomain(identity provider.Identity, existing *Account) error {
	if len(p.HostedDomains) == 0 {
		return nil
	}
	allowed := func(domain string) bool { return slices.Contains(p.HostedDomains, text.DomainKey(domain)) }
	switch {
	case identity.Provider == provider.Google:
		if allowed(identity.HostedDomain) {
			return nil
		}
	case !allowed(text.EmailDomain(identity.Email)):
	case identity.SSO:
		return nil
	// For that reason the address alone must not link to a Workspace account either.
	case existing != nil && (identity.Authoritative || slices.ContainsFunc(linksOf(identity), existing.has)):
		if google, ok := existing.linkAt(provider.Google); ok && allowed(google.HostedDomain) {
			return nil
		}
	}
	return problem.New(problem.DomainNotAllowed, "Only accounts of this company's Google Workspace may sign in. Continue with Google, using your work account.")
}

var errIdentityConflict = problem.New(problem.IdentityConflict,
	"This e-mail address belongs to an account that signs in with a different identity. Ask an administrator for help.")

// checkLinks decides whether the identity may sign in to an existing account.
func (p Policy) checkLinks(identity provider.Identity, existing *Account) error {
	links := linksOf(identity)
	// The last subject is the most lasting: a Firebase user can be deleted and
	// made again, while the Google account behind it stays the same.
	sameAtRoot := existing.has(links[len(links)-1])
	for _, link := range links {
		stored, ok := existing.linkAt(link.Provider)
		if ok && (stored.Deleted || stored.Subject != link.Subject && !sameAtRoot) {
			return errIdentityConflict
		}
	}
	switch {
	case slices.ContainsFunc(links, existing.has), p.Linking == LinkVerified:
		return nil
	// An account that an operator made has no identity to protect, and could
	// never be used if nothing might link to it.
	case identity.Authoritative && (p.Linking == LinkAuthoritative || len(existing.Links) == 0):
		return nil
	default:
		return problem.New(problem.EmailAlreadyExists, "An account with this e-mail address exists. Sign in the way you did before.")
	}
}

// ErrProofOutdated refuses a proof that a signed-out device may have kept.
var ErrProofOutdated = problem.New(problem.InvalidGrant, "This account was signed out everywhere after this sign-in at the provider. Sign in there again.")

var errUserDisabled = problem.New(problem.UserDisabled, "This account is disabled. Ask an administrator to enable it.")

func (p Policy) checkExisting(identity provider.Identity, request AdmissionRequest, existing *Account) error {
	if request.Intent == IntentRegister {
		return problem.New(problem.EmailAlreadyExists, "An account with this e-mail address exists. Sign in instead of registering.")
	}
	if err := p.checkLinks(identity, existing); err != nil {
		return err
	}
	if existing.Disabled {
		return errUserDisabled
	}
	if !identity.ProvenAt.IsZero() && identity.ProvenAt.Before(existing.SignedOutAt) {
		return ErrProofOutdated
	}
	if request.UserType != "" && request.UserType != existing.Type {
		return problem.Newf(problem.UserTypeMismatch, "This account is of type %q, not %q. Use the sign-in for that type.", existing.Type, request.UserType)
	}
	return nil
}

func (p Policy) checkSignup(identity provider.Identity, request AdmissionRequest, invited bool) error {
	switch {
	case request.Intent == IntentLogin:
		return problem.New(problem.UserNotFound, "There is no account for this e-mail address. Register first, or use another account.")
	case p.Mode == SignupInvite && !invited:
		return problem.New(problem.UserNotFound, "There is no account for this e-mail address, and sign-up needs an invitation. Ask for one, or use another account.")
	case p.Mode != SignupOpen && p.Mode != SignupInvite:
		return problem.New(problem.UserNotFound, "There is no account for this e-mail address, and sign-up is closed. Ask an administrator, or use another account.")
	case len(p.AllowedDomains) > 0 && !slices.Contains(p.AllowedDomains, text.EmailDomain(identity.Email)):
		return problem.Newf(problem.DomainNotAllowed, "Addresses at %s cannot sign up here. Use another account.", identity.Email[strings.LastIndexByte(identity.Email, '@')+1:])
	default:
		return nil
	}
}
