package account

import (
	"cmp"
	"context"
	"errors"
	"slices"
	"strings"

	"github.com/qubital/qubital-auth/internal/problem"
	"github.com/qubital/qubital-auth/internal/provider"
	"github.com/qubital/qubital-auth/internal/store"
	"github.com/qubital/qubital-auth/internal/text"
)

var errWithdrawn = problem.New(problem.Forbidden,
	"You were removed from this organization, and an invitation cannot undo that. Ask its administrator to add you again at WorkOS.")

// place picks the session's organization: the invitation's, the one asked for,
// the provider's, the one last chosen, or else a new one for a user who has never
// signed in. Whichever it is, WorkOS must approve if it is one of WorkOS's.
func (p Policy) place(ctx context.Context, tx AdmissionTx, a *Admission, request AdmissionRequest) error {
	if a.concernsWorkOS(request) {
		if err := p.mirrorWorkOS(ctx, tx, a); err != nil {
			return err
		}
	}
	if a.invitation != nil {
		return p.placeByInvitation(ctx, tx, a, request)
	}
	if request.OrganizationID != "" {
		membership, isMember := findMembership(a.memberships, request.OrganizationID)
		if a.Membership = membership; !isMember {
			return a.refuseOutsider(request.OrganizationID)
		}
		return a.enter(membership)
	}
	candidates := a.memberships
	if named, isMember := findMembership(a.memberships, a.identity.Organization.ID); isMember {
		candidates = []Membership{named}
	}
	if placed, err := a.placeInFirstOpen(candidates); placed || err != nil {
		return err
	}
	if len(a.before.Links) == 0 && len(a.memberships) == 0 {
		name := text.Tidy(request.OrganizationName, text.MaxName)
		if text.IsBlank(name) {
			name = defaultOrganizationName(a.User)
		}
		a.Membership = Membership{Organization: Organization{ID: store.NewID(), Name: name, CreatedAt: a.now}, Role: Owner}
		a.foundsOrganization = true
	}
	return nil
}

// refuseOutsider shows the way in to an employee whom WorkOS knows by address alone.
func (a *Admission) refuseOutsider(organizationID string) error {
	if a.mirror != nil {
		if listed, _ := a.inquiry.listing.find(organizationID); listed.Active {
			return verdict(Membership{Organization: Organization{ID: organizationID}, Source: SourceWorkOS}, provider.ErrSessionOver)
		}
	}
	return errOutsider
}

// concernsWorkOS spares most sign-ins the call. WorkOS names an organization
// whenever the person has one, so with none named and none known here there is
// nothing to mirror.
func (a *Admission) concernsWorkOS(request AdmissionRequest) bool {
	switch {
	case a.inquiry.off:
		return false
	case a.identity.Provider == provider.WorkOS && (a.identity.Organization.ID != "" || slices.ContainsFunc(a.memberships, Membership.atWorkOS)):
		return true
	case a.invitation != nil:
		return AtWorkOS(a.invitation.OrganizationID)
	case request.OrganizationID != "":
		return AtWorkOS(request.OrganizationID)
	default:
		return len(a.memberships) > 0 && a.memberships[0].atWorkOS()
	}
}

// mirrorWorkOS makes a.memberships what they will be once WorkOS's are stored.
func (p Policy) mirrorWorkOS(ctx context.Context, tx AdmissionTx, a *Admission) error {
	who := personOf(a.before)
	if a.identity.Provider == provider.WorkOS {
		who = person{subject: a.identity.Subject}
	} else if who.subject == "" {
		who.email = a.User.Email
	}
	if a.inquiry.listing == nil {
		return listingQuestion{who}
	}
	listing, err := a.listingWithNewcomer(ctx, tx)
	if err != nil {
		return err
	}
	if a.mirror, err = p.planMirror(ctx, tx, a.User.ID, a.memberships, listing, a.now); errors.Is(err, errOvertaken) {
		return listingQuestion{who}
	} else if err != nil {
		return err
	}
	a.memberships = a.mirror.memberships
	return nil
}

// listingWithNewcomer takes WorkOS's word for somebody whom it has this moment
// signed in through their company for the first time, and does not list yet.
func (a *Admission) listingWithNewcomer(ctx context.Context, tx AdmissionTx) (*Listing, error) {
	listing, named := *a.inquiry.listing, a.identity.Organization
	_, listed := listing.find(named.ID)
	_, held := findMembership(a.memberships, named.ID)
	// An invited guest may come through the company's provider, and stays a guest.
	invited := a.invitation != nil && a.invitation.OrganizationID == named.ID
	if named.ID == "" || listed || held || invited || !a.identity.SSO || !a.inquiry.justProven {
		return &listing, nil
	}
	withdrawn, err := tx.WasWithdrawn(ctx, named.ID, a.User.ID)
	if !withdrawn {
		listing.memberships = append(slices.Clip(listing.memberships), provider.Membership{Organization: named, Active: true})
	}
	return &listing, err
}

func (p Policy) placeByInvitation(ctx context.Context, tx AdmissionTx, a *Admission, request AdmissionRequest) error {
	id, offered := a.invitation.OrganizationID, a.invitation.Role
	if request.OrganizationID != "" && request.OrganizationID != id {
		return problem.New(problem.InvalidRequest, "organization must be left out, or be the invitation's own.")
	}
	if held, isMember := findMembership(a.memberships, id); isMember {
		if a.Membership = held; !held.Role.Includes(offered) && !p.leavesRoleToWorkOS(held.Source) {
			a.Membership.Role = offered
		}
		return a.enter(held)
	}
	organization, err := store.Optional(tx.OrganizationByID(ctx, id))
	if organization == nil {
		return cmp.Or[error](err, errInvitationInvalid)
	}
	a.Membership = Membership{Organization: *organization, Role: offered, Source: SourceInvitation}
	if a.mirror == nil || !AtWorkOS(id) {
		return nil
	}
	listed, known := a.inquiry.listing.find(id)
	if listed.Active {
		// An employee whom WorkOS knows by address alone is no guest.
		return verdict(Membership{Organization: *organization, Source: SourceWorkOS}, provider.ErrSessionOver)
	}
	withdrawn, err := tx.WasWithdrawn(ctx, id, a.User.ID)
	if err != nil {
		return err
	}
	if known || withdrawn || a.mirror.ends(id) {
		return errWithdrawn
	}
	return a.enter(a.Membership)
}

// placeInFirstOpen passes over an organization that WorkOS refuses, since nobody
// asked for it. Only if no other is left is its demand for SSO the answer.
func (a *Admission) placeInFirstOpen(candidates []Membership) (placed bool, err error) {
	var ssoRequired error
	for _, candidate := range candidates {
		switch refusal := a.enter(candidate); {
		case refusal == nil:
			a.Membership = candidate
			return true, nil
		case problem.Is(refusal, problem.SSORequired):
			ssoRequired = cmp.Or(ssoRequired, refusal)
		case problem.IsFault(refusal):
			return false, refusal
		}
	}
	return false, ssoRequired
}

// enter returns nil if the sign-in may go into the organization, a refusal, or a question for WorkOS.
func (a *Admission) enter(membership Membership) error {
	if a.inquiry.off || !membership.atWorkOS() || membership.ID == a.identity.Organization.ID {
		return nil
	}
	answer, asked := a.inquiry.answers[membership.ID]
	if !asked {
		return entryQuestion{membership.ID}
	}
	return verdict(membership, answer)
}

func defaultOrganizationName(user User) string {
	const suffix = "'s organization"
	mailbox, _, _ := strings.Cut(user.Email, "@")
	return text.Tidy(cmp.Or(user.FirstName, user.Name, mailbox), text.MaxName-len(suffix)) + suffix
}
