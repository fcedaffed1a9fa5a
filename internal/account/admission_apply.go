package account

import (
	"context"
	"errors"
	"time"

	"github.com/qubital/qubital-auth/internal/audit"
	"github.com/qubital/qubital-auth/internal/store"
)

type profileTx interface {
	audit.Recorder
	// LockUser makes a user's sign-ins and the changes to them take turns, so
	// that no session is made from an account as it was before a revocation.
	LockUser(ctx context.Context, id string) error
	LockAccountByLink(ctx context.Context, provider, subject string) (Account, error)
	// UpdateProfile leaves Type and Disabled alone. It returns
	// store.ErrDuplicate when the address is another user's.
	UpdateProfile(ctx context.Context, user User) error
	// ReserveEmail keeps a further address from signing up for as long as the user is disabled.
	ReserveEmail(ctx context.Context, userID, email string) error
	// UpdateLink never lowers ProfileVersion or clears Deleted.
	UpdateLink(ctx context.Context, link Link) error
}

type joinTx interface {
	audit.Recorder
	InsertOrganization(ctx context.Context, organization Organization) error
	InsertMembership(ctx context.Context, organizationID, userID string, role Role, at time.Time) error
}

// Apply writes the decision, in the transaction that made it.
func (a *Admission) Apply(ctx context.Context, tx AdmissionTx) error {
	return writeAll(ctx, tx, a.saveUser, a.saveLinks, a.join)
}

// join is the part of Apply that concerns organizations.
func (a *Admission) join(ctx context.Context, tx AdmissionTx) error {
	if a.invitation == nil {
		return writeAll(ctx, tx, a.saveMirror, a.saveMembership)
	}
	if err := spendInvitation(ctx, tx, *a.invitation, audit.InvitationAccepted, a.User.ID); err != nil {
		return err
	}
	if err := writeAll(ctx, tx, a.saveMirror, a.saveMembership); err != nil {
		return err
	}
	return tx.InsertAcceptance(ctx, *a.invitation, a.User.ID)
}

func writeAll(ctx context.Context, tx AdmissionTx, writes ...func(context.Context, AdmissionTx) error) error {
	for _, write := range writes {
		if err := write(ctx, tx); err != nil {
			return err
		}
	}
	return nil
}

// ExplainDuplicate words a store.ErrDuplicate that Apply still returns after
// the store's retries: the address or a subject is another user's.
func ExplainDuplicate(err error) error {
	if errors.Is(err, store.ErrDuplicate) {
		return errIdentityConflict
	}
	return err
}

func (a *Admission) saveUser(ctx context.Context, tx AdmissionTx) error {
	if !a.IsNew {
		return saveProfile(ctx, tx, a.before.User, a.User)
	}
	tx.Record(audit.Event{Action: audit.UserCreated, UserID: a.User.ID, Detail: audit.Detail{Email: a.User.Email, Provider: a.identity.Provider}})
	return tx.InsertUser(ctx, a.User)
}

func saveProfile(ctx context.Context, tx profileTx, before, after User) error {
	if before == after {
		return nil
	}
	if before.Email != after.Email {
		tx.Record(audit.Event{Action: audit.UserEmailChanged, UserID: after.ID, Detail: audit.Detail{From: before.Email, To: after.Email}})
	}
	return tx.UpdateProfile(ctx, after)
}

func (a *Admission) saveLinks(ctx context.Context, tx AdmissionTx) error {
	for i, link := range linksOf(a.identity) {
		var err error
		switch stored, linked := a.before.linkAt(link.Provider); {
		case !linked:
			if !a.IsNew {
				tx.Record(audit.Event{Action: audit.IdentityLinked, UserID: a.User.ID, Detail: audit.Detail{Provider: link.Provider}})
			}
			err = tx.InsertLink(ctx, a.User.ID, link)
		// Only a subject's own provider says anything new about it. The version is
		// stored even with no change of profile, or a late event could undo this one.
		case i == 0 && (stored.HostedDomain != link.HostedDomain || stored.ProfileVersion < link.ProfileVersion):
			err = tx.UpdateLink(ctx, link)
		}
		if err != nil {
			return err
		}
	}
	return nil
}

// spendInvitation ends one by the answer of the person invited.
func spendInvitation(ctx context.Context, tx invitationRevoker, invitation Invitation, answer audit.Action, userID string) error {
	err := tx.DeleteInvitation(ctx, invitation.OrganizationID, invitation.ID)
	if errors.Is(err, store.ErrNotFound) {
		return errInvitationInvalid
	}
	tx.Record(invitation.event(answer, userID))
	return err
}

func (a *Admission) saveMirror(ctx context.Context, tx AdmissionTx) error {
	if a.mirror == nil {
		return nil
	}
	return a.mirror.apply(ctx, tx)
}

func (a *Admission) saveMembership(ctx context.Context, tx AdmissionTx) error {
	organizationID, role := a.Membership.ID, a.Membership.Role
	if a.foundsOrganization {
		if err := createOrganization(ctx, tx, a.Membership.Organization, a.User.ID); err != nil {
			return err
		}
	}
	switch held, isMember := findMembership(a.memberships, organizationID); {
	case organizationID == "":
		return nil
	case !isMember:
		return addMember(ctx, tx, organizationID, a.User.ID, role, a.now)
	case held.Role != role:
		tx.Record(roleChanged(organizationID, a.User.ID, held.Role, role))
		if err := tx.SetRole(ctx, organizationID, a.User.ID, role); err != nil {
			return err
		}
	}
	// One that has just been granted may be first only for want of any other.
	if organizationID == a.memberships[0].ID && (a.mirror == nil || len(a.mirror.changes) == 0) {
		return nil
	}
	return tx.ChooseMembership(ctx, organizationID, a.User.ID)
}

func createOrganization(ctx context.Context, tx joinTx, organization Organization, userID string) error {
	tx.Record(audit.Event{Action: audit.OrganizationCreated, UserID: userID, OrganizationID: organization.ID})
	return tx.InsertOrganization(ctx, organization)
}

func addMember(ctx context.Context, tx joinTx, organizationID, userID string, role Role, now time.Time) error {
	tx.Record(memberAdded(organizationID, userID, role))
	return tx.InsertMembership(ctx, organizationID, userID, role, now)
}
