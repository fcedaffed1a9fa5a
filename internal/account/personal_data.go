package account

import (
	"context"
	"iter"
	"math"
	"time"

	"github.com/qubital/qubital-auth/internal/audit"
	"github.com/qubital/qubital-auth/internal/i18n"
	"github.com/qubital/qubital-auth/internal/store"
	"github.com/qubital/qubital-auth/internal/text"
)

const (
	maxRecentSignIns = 20
	// signInHorizon is among how many of a user's latest events their sign-ins are looked for.
	signInHorizon = 2000
	// personalDataPage is how many sessions or events are in memory at once.
	personalDataPage = 500
)

// ActionsOnOthers are those that one user can take about another. Such an event
// holds the network address of the first.
var ActionsOnOthers = []audit.Action{audit.MemberRoleChanged, audit.MemberRemoved, audit.InvitationRevoked}

type personalDataTx interface {
	// LatestEvents returns up to limit with one of the actions, newest first, from among the user's last horizon events.
	LatestEvents(ctx context.Context, userID string, actions []audit.Action, horizon, limit int) ([]PersonalEvent, error)
	// EventsAbout and EventsOnOthers return a page of those before an id, newest first.
	EventsAbout(ctx context.Context, userID string, before int64, limit int) ([]PersonalEvent, error)
	EventsOnOthers(ctx context.Context, actorID string, action audit.Action, before int64, limit int) ([]PersonalEvent, error)
	// SessionRecords returns a page in order of id, with those that have expired and are still stored.
	SessionRecords(ctx context.Context, userID, after string, limit int) ([]SessionRecord, error)
	MembershipRecords(ctx context.Context, userID string) ([]MembershipRecord, error)
	WithdrawnFrom(ctx context.Context, userID string) (organizationIDs []string, err error)
	DeparturesOf(ctx context.Context, userID string) ([]Departure, error)
	PasswordResetTimes(ctx context.Context, userID string) ([]time.Time, error)
	DeviceRecords(ctx context.Context, userID string) ([]DeviceRecord, error)
	InvitationsByEmail(ctx context.Context, email string) ([]Invitation, error)
}

// PersonalEvent is an event of the audit log that concerns one user.
type PersonalEvent struct {
	ID             int64
	CreatedAt      time.Time
	Action         audit.Action
	Actor          string
	UserID         string
	OrganizationID string
	Address        string
	Detail         audit.Detail `db:"-"`
}

// Somebody stands in a PersonalEvent for the id of any other user.
const Somebody = "another_user"

// seenBy leaves out of an event what is another person's.
func (e PersonalEvent) seenBy(user User) PersonalEvent {
	// Whoever tried to get into an account has no claim to stay unknown to its owner.
	if e.Actor != user.ID && e.Action != audit.SignInRefused {
		e.Address = ""
	}
	if e.Action != audit.UserCreated && text.EmailKey(e.Detail.Email) != text.EmailKey(user.Email) {
		e.Detail.Email = ""
	}
	for _, id := range []*string{&e.Actor, &e.UserID} {
		if *id != user.ID && store.IsID(*id) {
			*id = Somebody
		}
	}
	return e
}

// SessionRecord is a session without its credentials.
type SessionRecord struct {
	ID              string
	ClientID        string
	OrganizationID  string
	Provider        string
	SecondFactor    bool
	Scope           string
	UserAgent       string
	DeviceName      string
	Address         string
	CreatedAt       time.Time
	AuthenticatedAt time.Time
	LastUsedAt      time.Time
	ExpiresAt       time.Time
}

// MembershipRecord is a membership with its date.
type MembershipRecord struct {
	Membership
	JoinedAt time.Time
}

// DeviceRecord is a device that security mail remembers, without the digests by which it does.
type DeviceRecord struct {
	SessionID string
	Language  i18n.Language
	CreatedAt time.Time
	ExpiresAt time.Time
}

// PersonalData is what is held about a user, but for their second factor.
type PersonalData struct {
	Account
	Memberships []MembershipRecord
	// WithdrawnFrom are the organizations in which a membership that WorkOS granted has ended.
	WithdrawnFrom  []string
	Departures     []Departure
	PasswordResets []time.Time
	KnownDevices   []DeviceRecord
	// Invitations are those to the user's address.
	Invitations []Invitation
	// Sessions and Events have no bound, so they are read as they are consumed,
	// and hold no connection in between. Each ends at its first error.
	Sessions iter.Seq2[SessionRecord, error]
	Events   iter.Seq2[PersonalEvent, error]
}

// RecentSignIns returns a user's latest sign-ins, and the refused attempts at their account.
func (s *Users) RecentSignIns(ctx context.Context, id string) ([]PersonalEvent, error) {
	return store.Get(ctx, s.Store, func(tx UserTx) ([]PersonalEvent, error) {
		return tx.LatestEvents(ctx, id, []audit.Action{audit.SignedIn, audit.SignInRefused}, signInHorizon, maxRecentSignIns)
	})
}

// PersonalData gathers a user's data for them to take away.
func (s *Users) PersonalData(ctx context.Context, id string) (PersonalData, error) {
	return store.Get(ctx, s.Store, func(tx UserTx) (data PersonalData, err error) {
		if data.Account, err = tx.AccountByID(ctx, id); err != nil {
			return data, notFound(err, "user")
		}
		if data.Memberships, err = tx.MembershipRecords(ctx, id); err != nil {
			return data, err
		}
		if data.WithdrawnFrom, err = tx.WithdrawnFrom(ctx, id); err != nil {
			return data, err
		}
		if data.Departures, err = tx.DeparturesOf(ctx, id); err != nil {
			return data, err
		}
		if data.PasswordResets, err = tx.PasswordResetTimes(ctx, id); err != nil {
			return data, err
		}
		if data.KnownDevices, err = tx.DeviceRecords(ctx, id); err != nil {
			return data, err
		}
		data.Sessions = readInPages(ctx, s.Store, SessionRecord{}, func(tx UserTx, last SessionRecord) ([]SessionRecord, error) {
			return tx.SessionRecords(ctx, id, last.ID, personalDataPage)
		})
		data.Events = s.personalEvents(ctx, data.User)
		data.Invitations, err = tx.InvitationsByEmail(ctx, data.Email)
		return data, err
	})
}

// personalEvents yields the events about a user, and then what they did about others.
func (s *Users) personalEvents(ctx context.Context, user User) iter.Seq2[PersonalEvent, error] {
	newest := PersonalEvent{ID: math.MaxInt64}
	lists := []iter.Seq2[PersonalEvent, error]{readInPages(ctx, s.Store, newest, func(tx UserTx, last PersonalEvent) ([]PersonalEvent, error) {
		return tx.EventsAbout(ctx, user.ID, last.ID, personalDataPage)
	})}
	for _, action := range ActionsOnOthers {
		lists = append(lists, readInPages(ctx, s.Store, newest, func(tx UserTx, last PersonalEvent) ([]PersonalEvent, error) {
			return tx.EventsOnOthers(ctx, user.ID, action, last.ID, personalDataPage)
		}))
	}
	return func(yield func(PersonalEvent, error) bool) {
		for _, list := range lists {
			for event, err := range list {
				if !yield(event.seenBy(user), err) || err != nil {
					return
				}
			}
		}
	}
}

// readInPages yields the rows that follow start. read returns the page after a row.
func readInPages[Row any](ctx context.Context, db store.Store[UserTx], start Row, read func(UserTx, Row) ([]Row, error)) iter.Seq2[Row, error] {
	return func(yield func(Row, error) bool) {
		for last := start; ; {
			page, err := store.Get(ctx, db, func(tx UserTx) ([]Row, error) { return read(tx, last) })
			if err != nil {
				yield(start, err)
				return
			}
			for _, last = range page {
				if !yield(last, nil) {
					return
				}
			}
			if len(page) < personalDataPage {
				return
			}
		}
	}
}
