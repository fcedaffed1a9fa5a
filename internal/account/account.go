// Package account holds the rules for users, their identities and second
// factors, and for organizations and invitations.
package account

import (
	"fmt"
	"net/url"
	"slices"
	"strings"
	"time"

	"github.com/qubital/qubital-auth/internal/i18n"
	"github.com/qubital/qubital-auth/internal/provider"
	"github.com/qubital/qubital-auth/internal/store"
	"github.com/qubital/qubital-auth/internal/text"
)

// User is a person. Their address was verified by a provider or an operator.
type User struct {
	ID         string
	Email      string
	Name       string
	FirstName  string
	LastName   string
	PictureURL string
	// Type is a label for apps, and grants nothing here.
	Type string
	// HasPasswordAccount says that a provider holds a password for the user.
	HasPasswordAccount bool
	Disabled           bool
	// Language is the person's own choice, if they have made one.
	Language i18n.Language
	// HasFactor is derived from the factors, and ignored on writes.
	HasFactor bool
	CreatedAt time.Time
}

// Link ties a provider's subject to a user, who has at most one per provider.
type Link struct {
	Provider string
	Subject  string
	// HostedDomain is the Google Workspace in which the subject was last seen.
	HostedDomain string
	// ProfileVersion orders the provider's reports: its update time in Unix milliseconds.
	ProfileVersion int64
	// Deleted keeps a subject that the provider removed, so that whoever
	// inherits the address does not inherit the account.
	Deleted bool
}

// Account is a user with their links.
type Account struct {
	User
	Links []Link
	// SignedOutAt is when all of the user's sessions were last ended on request, or by disabling them.
	SignedOutAt time.Time
}

func (a *Account) linkAt(providerName string) (Link, bool) {
	i := slices.IndexFunc(a.Links, func(link Link) bool { return link.Provider == providerName })
	if i < 0 {
		return Link{}, false
	}
	return a.Links[i], true
}

func (a *Account) has(wanted Link) bool {
	link, ok := a.linkAt(wanted.Provider)
	return ok && link.Subject == wanted.Subject
}

// linksOf returns the subjects that an identity proves, its own first.
func linksOf(identity provider.Identity) []Link {
	own := Link{Provider: identity.Provider, Subject: identity.Subject, HostedDomain: text.DomainKey(identity.HostedDomain)}
	if !identity.UpdatedAt.IsZero() {
		own.ProfileVersion = identity.UpdatedAt.UnixMilli()
	}
	if identity.GoogleSubject == "" || identity.Provider == provider.Google {
		return []Link{own}
	}
	return []Link{own, {Provider: provider.Google, Subject: identity.GoogleSubject}}
}

// signedInAs returns the user after a sign-in. One that waited at a step can be
// older than the provider's last report, which it must not undo.
func (a *Account) signedInAs(identity provider.Identity) User {
	stored, _ := a.linkAt(identity.Provider)
	if !identity.UpdatedAt.IsZero() && identity.UpdatedAt.UnixMilli() < stored.ProfileVersion {
		identity = provider.Identity{UsedPassword: identity.UsedPassword}
	}
	return a.withProfile(identity)
}

// withProfile returns the user as the provider now describes them. What the
// provider leaves out is kept, since another provider may have supplied it.
func (u User) withProfile(identity provider.Identity) User {
	if identity.EmailVerified && text.EmailKey(identity.Email) != text.EmailKey(u.Email) {
		u.Email = identity.Email
	}
	u = u.Named(identity.Name, identity.FirstName, identity.LastName)
	if picture, err := url.Parse(identity.PictureURL); err == nil && picture.Scheme == "https" &&
		len(identity.PictureURL) <= text.MaxURL && text.Printable(identity.PictureURL) {
		u.PictureURL = identity.PictureURL
	}
	u.HasPasswordAccount = u.HasPasswordAccount || identity.UsedPassword
	return u
}

// Named returns the user under a new name, completing whichever of its forms is
// missing. With no name at all it changes nothing.
func (u User) Named(full, first, last string) User {
	full, first, last = text.Tidy(full, text.MaxName), text.Tidy(first, text.MaxName), text.Tidy(last, text.MaxName)
	if full == "" {
		full = text.Tidy(first+" "+last, text.MaxName)
	}
	if full == "" {
		return u
	}
	if first == "" && last == "" {
		if full == u.Name {
			return u
		}
		first, last, _ = strings.Cut(full, " ")
	}
	u.Name, u.FirstName, u.LastName = full, first, last
	return u
}

// Role is a member's standing in an organization.
type Role string

// The roles, each of which includes those after it.
const (
	Owner  Role = "owner"
	Admin  Role = "admin"
	Member Role = "member"
)

var rolesByRank = []Role{Member, Admin, Owner}

// Check returns an error, to follow a field's name, unless r is a role.
func (r Role) Check() error {
	if !slices.Contains(rolesByRank, r) {
		return fmt.Errorf("must be %s, %s or %s", Owner, Admin, Member)
	}
	return nil
}

// Includes reports whether r may do all that other may. It is false for
// anything that is not a role.
func (r Role) Includes(other Role) bool {
	needed := slices.Index(rolesByRank, other)
	return needed >= 0 && slices.Index(rolesByRank, r) >= needed
}

// Organization is a group of users. One mirrored from WorkOS keeps WorkOS's id.
type Organization struct {
	ID         string
	Name       string
	RequireMFA bool
	CreatedAt  time.Time
}

// Membership is an organization as one of its members sees it.
type Membership struct {
	Organization
	Role Role
	// Source is empty in a row of the first release that has not been looked at yet.
	Source Source
}

// Source is who granted a membership, and so who can withdraw it.
type Source string

// The sources. A founder counts as invited: nobody outside has a say in either.
const (
	SourceInvitation Source = "invitation"
	SourceWorkOS     Source = "workos"
)

// AtWorkOS reports whether an organization is WorkOS's, as all are whose id is not one of ours.
func AtWorkOS(organizationID string) bool { return organizationID != "" && !store.IsID(organizationID) }

func (m Membership) atWorkOS() bool { return AtWorkOS(m.ID) }
func (m Membership) isGuest() bool  { return m.Source == SourceInvitation }

// Actor is who asks for a change.
type Actor struct {
	UserID    string
	SessionID string
	// OrganizationID, SecondFactor and AuthenticatedAt are those of the session.
	OrganizationID  string
	SecondFactor    bool
	AuthenticatedAt time.Time
	// ProviderSessionID is empty for a session that did not come from WorkOS.
	ProviderSessionID string
	// Operator acts as an owner of every organization.
	Operator bool
}
