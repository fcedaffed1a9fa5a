package account

import (
	"cmp"
	"context"
	"errors"
	"strings"
	"time"

	"github.com/qubital/qubital-auth/internal/audit"
	"github.com/qubital/qubital-auth/internal/i18n"
	"github.com/qubital/qubital-auth/internal/problem"
	"github.com/qubital/qubital-auth/internal/store"
	"github.com/qubital/qubital-auth/internal/text"
	"github.com/qubital/qubital-auth/session"
)

// UserTx is what Users needs from the database.
type UserTx interface {
	profileTx
	roleTx
	invitationRevoker
	InvitationsFrom(ctx context.Context, userID string) ([]Invitation, error)
	session.Ender
	personalDataTx
	AccountByID(ctx context.Context, id string) (Account, error)
	AccountByEmail(ctx context.Context, email string) (Account, error)
	InsertUser(ctx context.Context, user User) error
	SetDisabled(ctx context.Context, id string, disabled bool) error
	SetLanguage(ctx context.Context, id string, language i18n.Language) error
	// DisabledBy returns the actor who last disabled the user, or "" if that is not known.
	DisabledBy(ctx context.Context, id string) (string, error)
	// DeleteUser also erases the user's particulars from the audit log, and the
	// invitations that are to or from them.
	DeleteUser(ctx context.Context, user User) error
	InsertLink(ctx context.Context, userID string, link Link) error
	DeleteLink(ctx context.Context, userID, provider string) error
	MembershipsOfUser(ctx context.Context, userID string) ([]Membership, error)
	Members(ctx context.Context, organizationID, after string, limit int) ([]Colleague, error)
	Member(ctx context.Context, organizationID, userID string) (Colleague, error)
	HasOtherOwner(ctx context.Context, organizationID, userID string) (bool, error)
	// HoldOffJoiners waits for whoever is joining the organization, and keeps the next waiting until the commit.
	HoldOffJoiners(ctx context.Context, organizationID string) error
	DeleteOrganization(ctx context.Context, id string) error
	// BarProviderSession keeps a sign-in that is still under way from becoming a session.
	BarProviderSession(ctx context.Context, id string) error
	// RecordPasswordReset keeps any session that was authenticated before at from
	// being stored. It reports whether the event is new.
	RecordPasswordReset(ctx context.Context, userID, eventID string, at time.Time) (bool, error)
}

// Users makes the changes that operators and providers ask for. Unless a method
// takes an Actor, it checks no permission: that is for whoever calls it.
type Users struct {
	Store  store.Store[UserTx]
	Policy Policy
	// AllowOwnDeletion lets people delete their own accounts.
	AllowOwnDeletion bool
	Now              func() time.Time
}

// Draft is a user as an operator describes them. Only Email is required.
type Draft struct {
	Email              string
	Name               string
	FirstName          string
	LastName           string
	Type               string
	HasPasswordAccount bool
	Disabled           bool
}

// Prepare checks a draft, and returns the user that it describes, unsaved.
func (s *Users) Prepare(draft Draft) (User, error) {
	draft.Email = text.TypedEmail(draft.Email)
	var fields problem.Validation
	fields.Check("email", text.CheckEmail(draft.Email))
	fields.Check("name", text.CheckName(draft.Name))
	fields.Check("firstName", text.CheckName(draft.FirstName))
	fields.Check("lastName", text.CheckName(draft.LastName))
	fields.Check("type", s.Policy.CheckUserType(draft.Type))
	user := User{
		ID:                 store.NewID(),
		Email:              draft.Email,
		Type:               cmp.Or(draft.Type, s.Policy.UserTypes[0]),
		HasPasswordAccount: draft.HasPasswordAccount,
		Disabled:           draft.Disabled,
		CreatedAt:          s.Now(),
	}
	return user.Named(draft.Name, draft.FirstName, draft.LastName), fields.Err()
}

// Create makes a user whom a first sign-in with the same address will claim.
func (s *Users) Create(ctx context.Context, draft Draft) (User, error) {
	user, err := s.Prepare(draft)
	if err != nil {
		return User{}, err
	}
	err = s.Store.Update(ctx, func(tx UserTx) error {
		tx.Record(audit.Event{Action: audit.UserCreated, UserID: user.ID, Detail: audit.Detail{Email: user.Email}})
		if user.Disabled {
			tx.Record(audit.Event{Action: audit.UserDisabled, UserID: user.ID})
		}
		return tx.InsertUser(ctx, user)
	})
	if errors.Is(err, store.ErrDuplicate) {
		return User{}, problem.Newf(problem.EmailAlreadyExists, "A user with the address %s exists.", user.Email)
	}
	return user, err
}

// Find returns the account with the given id or address.
func (s *Users) Find(ctx context.Context, idOrEmail string) (Account, error) {
	account, err := store.Get(ctx, s.Store, func(tx UserTx) (Account, error) {
		if strings.Contains(idOrEmail, "@") {
			return tx.AccountByEmail(ctx, idOrEmail)
		}
		return tx.AccountByID(ctx, idOrEmail)
	})
	return account, notFound(err, "user")
}

// AsMember returns a user as one of their organizations lists them.
func (s *Users) AsMember(ctx context.Context, id, organizationID string) (Colleague, error) {
	member, err := store.Get(ctx, s.Store, func(tx UserTx) (Colleague, error) { return tx.Member(ctx, organizationID, id) })
	return member, notFound(err, "member")
}

// change runs fn on a locked account.
func (s *Users) change(ctx context.Context, id string, fn func(context.Context, UserTx, Account) error) error {
	ctx, cancel := context.WithTimeout(ctx, session.EndAllTimeout)
	defer cancel()
	return s.Store.Update(ctx, func(tx UserTx) error {
		if err := tx.LockUser(ctx, id); err != nil {
			return err
		}
		account, err := tx.AccountByID(ctx, id)
		if err != nil {
			return notFound(err, "user")
		}
		return fn(ctx, tx, account)
	})
}

// ChangeEmail gives a user another address, on the operator's word that it is
// theirs. Their identities and sessions stay.
func (s *Users) ChangeEmail(ctx context.Context, id, email string) (User, error) {
	email = text.TypedEmail(email)
	if err := problem.Invalid("email", text.CheckEmail(email)); err != nil {
		return User{}, err
	}
	var changed User
	err := s.change(ctx, id, func(ctx context.Context, tx UserTx, account Account) error {
		changed = account.User
		changed.Email = email
		return saveProfile(ctx, tx, account.User, changed)
	})
	if errors.Is(err, store.ErrDuplicate) {
		return User{}, problem.Newf(problem.EmailAlreadyExists, "Another user has the address %s. Change that user's address, or delete them, first.", email)
	}
	return changed, err
}

// SetDisabled shuts a user out and ends their sessions, or lets them sign in again.
func (s *Users) SetDisabled(ctx context.Context, id string, disabled bool) error {
	return s.change(ctx, id, func(ctx context.Context, tx UserTx, account Account) error {
		byProvider, err := disabledByProvider(ctx, tx, account)
		if err != nil {
			return err
		}
		// From now on it is the operator's decision, which unlinking does not undo.
		if disabled && byProvider {
			tx.Record(audit.Event{Action: audit.UserDisabled, UserID: account.ID})
		}
		return setDisabled(ctx, tx, account, disabled)
	})
}

// disabledByProvider reports whether only the deletion of an identity shuts the user out.
func disabledByProvider(ctx context.Context, tx UserTx, account Account) (bool, error) {
	if !account.Disabled {
		return false, nil
	}
	actor, err := tx.DisabledBy(ctx, account.ID)
	link, _ := account.linkAt(actor)
	return link.Deleted, err
}

func setDisabled(ctx context.Context, tx UserTx, account Account, disabled bool) error {
	if account.Disabled == disabled {
		return nil
	}
	action := audit.UserEnabled
	if disabled {
		action = audit.UserDisabled
	}
	tx.Record(audit.Event{Action: action, UserID: account.ID})
	if _, err := tx.EndSessions(ctx, session.Selector{UserID: account.ID}, session.UserRemoved); err != nil {
		return err
	}
	// One sent to a second address of their own would let them back in.
	sent, err := tx.InvitationsFrom(ctx, account.ID)
	if err != nil {
		return err
	}
	for _, invitation := range sent {
		// One that has just gone must not keep the user in.
		if err := revokeInvitation(ctx, tx, invitation, account.ID); err != nil && !problem.Is(err, problem.Conflict) {
			return err
		}
	}
	return tx.SetDisabled(ctx, account.ID, disabled)
}

// Unlink forgets a user's identity at one provider, and ends their sessions. It
// resolves an identity_conflict: the next identity with their address may link.
// A user who was disabled only because that identity was deleted is enabled.
func (s *Users) Unlink(ctx context.Context, id, providerName string) error {
	return s.change(ctx, id, func(ctx context.Context, tx UserTx, account Account) error {
		user, err := account.LinkedAt(providerName)
		if err != nil {
			return err
		}
		return unlink(ctx, tx, account, user.Link)
	})
}
