package account

import (
	"cmp"
	"context"
	"slices"
	"time"

	"github.com/qubital/qubital-auth/internal/audit"
	"github.com/qubital/qubital-auth/internal/provider"
	"github.com/qubital/qubital-auth/internal/store"
	"github.com/qubital/qubital-auth/internal/text"
)

type mirrorTx interface {
	joinTx
	voidingTx
	departureRecorder
	OrganizationByID(ctx context.Context, id string) (Organization, error)
	RenameOrganization(ctx context.Context, id, name string) error
	RoleOf(ctx context.Context, organizationID, userID string) (Role, error)
	SetRole(ctx context.Context, organizationID, userID string, role Role) error
	SetSource(ctx context.Context, organizationID, userID string, source Source) error
	// GrantMembership adds one of WorkOS's, without making it the user's default.
	GrantMembership(ctx context.Context, organizationID, userID string, role Role, at time.Time) error
	// DeleteMembership notes the end of one that WorkOS granted, which WasWithdrawn reports.
	DeleteMembership(ctx context.Context, organizationID, userID string) error
	WasWithdrawn(ctx context.Context, organizationID, userID string) (bool, error)
	// JoinedByInvitation asks the audit log how a membership began.
	JoinedByInvitation(ctx context.Context, organizationID, userID string) (bool, error)
	// LockListing returns a subject's version, and holds off its next change.
	LockListing(ctx context.Context, subject string) (int64, error)
}

// mirror is the plan that brings a user's memberships in line with a Listing.
type mirror struct {
	userID string
	now    time.Time
	// memberships are as they will be, the most recently chosen first.
	memberships []Membership
	changes     []membershipChange
}

// membershipChange has no before for a grant, and no after for an end.
type membershipChange struct{ before, after *Membership }

// planMirror writes nothing. It fails with errOvertaken if the listing is out of date.
func (p Policy) planMirror(ctx context.Context, tx mirrorTx, userID string, held []Membership, listing *Listing, now time.Time) (*mirror, error) {
	if listing.subject != "" {
		if version, err := store.Optional(tx.LockListing(ctx, listing.subject)); err != nil {
			return nil, err
		} else if version == nil || *version != listing.version {
			return nil, errOvertaken
		}
	}
	m := &mirror{userID: userID, now: now}
	for _, before := range held {
		source, err := sourceOf(ctx, tx, userID, before)
		if err != nil {
			return nil, err
		}
		after := before
		switch listed, known := listing.find(before.ID); {
		case !AtWorkOS(before.ID):
		case listed.Active:
			after.Source, after.Role = SourceWorkOS, p.roleFor(listed, before.Role)
			after.Name = cmp.Or(text.Tidy(listed.Organization.Name, text.MaxName), before.Name)
		case known || source == SourceWorkOS:
			m.changes = append(m.changes, membershipChange{before: &before})
			continue
		default:
			after.Source = SourceInvitation
		}
		m.keep(&before, after)
	}
	for _, listed := range listing.memberships {
		if _, has := m.find(listed.Organization.ID); has || !listed.Active || listing.byEmail {
			continue
		}
		organization, err := mirroredOrganization(ctx, tx, listed.Organization, now)
		if err != nil {
			return nil, err
		}
		m.keep(nil, Membership{Organization: organization, Role: p.roleFor(listed, p.DefaultRole), Source: SourceWorkOS})
	}
	return m, nil
}

func (m *mirror) keep(before *Membership, after Membership) {
	m.memberships = append(m.memberships, after)
	if before == nil || *before != after {
		m.changes = append(m.changes, membershipChange{before, &after})
	}
}

func (m *mirror) find(organizationID string) (Membership, bool) {
	return findMembership(m.memberships, organizationID)
}

func (m *mirror) ends(organizationID string) bool {
	return slices.ContainsFunc(m.changes, func(c membershipChange) bool { return c.after == nil && c.before.ID == organizationID })
}

func findMembership(memberships []Membership, organizationID string) (Membership, bool) {
	if i := slices.IndexFunc(memberships, func(m Membership) bool { return m.ID == organizationID }); i >= 0 {
		return memberships[i], true
	}
	return Membership{}, false
}

// sourceOf decides for a row of the first release, which kept no source. Without
// proof of an invitation it is WorkOS's, since taking it for a guest's would leave
// a removed employee in for ever.
func sourceOf(ctx context.Context, tx mirrorTx, userID string, membership Membership) (Source, error) {
	if membership.Source != "" || !AtWorkOS(membership.ID) {
		return membership.Source, nil
	}
	if withdrawn, err := tx.WasWithdrawn(ctx, membership.ID, userID); withdrawn || err != nil {
		return SourceWorkOS, err
	}
	invited, err := tx.JoinedByInvitation(ctx, membership.ID, userID)
	if invited {
		return SourceInvitation, nil
	}
	return SourceWorkOS, err
}

// roleFor is the highest role that workos.roles gives the member, or ours when that is empty.
func (p Policy) roleFor(listed provider.Membership, ours Role) Role {
	if len(p.WorkOSRoles) == 0 {
		return ours
	}
	var highest Role
	for _, slug := range listed.Roles {
		if role, mapped := p.WorkOSRoles[slug]; mapped && !highest.Includes(role) {
			highest = role
		}
	}
	return cmp.Or(highest, p.DefaultRole)
}

func mirroredOrganization(ctx context.Context, tx mirrorTx, remote provider.Organization, now time.Time) (Organization, error) {
	organization := Organization{ID: remote.ID, Name: remote.ID, CreatedAt: now}
	stored, err := store.Optional(tx.OrganizationByID(ctx, remote.ID))
	if stored != nil {
		organization = *stored
	}
	organization.Name = cmp.Or(text.Tidy(remote.Name, text.MaxName), organization.Name)
	return organization, err
}

func (m *mirror) apply(ctx context.Context, tx mirrorTx) error {
	for _, change := range m.changes {
		var err error
		if change.after == nil {
			err = withdrawMembership(ctx, tx, m.userID, *change.before, DepartureRemoved, m.now)
		} else if err = saveMirroredOrganization(ctx, tx, change.after.Organization, m.userID); err == nil {
			err = m.saveMembership(ctx, tx, change.before, *change.after)
		}
		if err != nil {
			return err
		}
	}
	return nil
}

func saveMirroredOrganization(ctx context.Context, tx mirrorTx, organization Organization, userID string) error {
	switch stored, err := store.Optional(tx.OrganizationByID(ctx, organization.ID)); {
	case err != nil:
		return err
	case stored == nil:
		return createOrganization(ctx, tx, organization, userID)
	case stored.Name != organization.Name:
		tx.Record(byWorkOS(renamed(*stored, organization.Name, userID)))
		return tx.RenameOrganization(ctx, organization.ID, organization.Name)
	default:
		return nil
	}
}

func (m *mirror) saveMembership(ctx context.Context, tx mirrorTx, before *Membership, after Membership) error {
	if before == nil {
		tx.Record(byWorkOS(memberAdded(after.ID, m.userID, after.Role)))
		return tx.GrantMembership(ctx, after.ID, m.userID, after.Role, m.now)
	}
	if before.Source != after.Source {
		if err := tx.SetSource(ctx, after.ID, m.userID, after.Source); err != nil {
			return err
		}
	}
	if before.Role == after.Role {
		return nil
	}
	if err := voidInvitations(ctx, tx, after.ID, m.userID, after.Role, m.now); err != nil {
		return err
	}
	tx.Record(byWorkOS(roleChanged(after.ID, m.userID, before.Role, after.Role)))
	return tx.SetRole(ctx, after.ID, m.userID, after.Role)
}

// withdrawMembership does not spare a last owner: WorkOS's word is final.
func withdrawMembership(ctx context.Context, tx mirrorTx, userID string, membership Membership, reason DepartureReason, now time.Time) error {
	if err := voidInvitations(ctx, tx, membership.ID, userID, "", now); err != nil {
		return err
	}
	if err := tx.SetSource(ctx, membership.ID, userID, SourceWorkOS); err != nil {
		return err
	}
	if err := tx.RecordDeparture(ctx, membership.ID, userID, reason); err != nil {
		return err
	}
	tx.Record(byWorkOS(memberRemoved(membership.ID, userID, membership.Role)))
	return tx.DeleteMembership(ctx, membership.ID, userID)
}

func byWorkOS(event audit.Event) audit.Event {
	event.Detail.Provider = provider.WorkOS
	return event
}
