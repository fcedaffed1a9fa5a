package account

import (
	"cmp"
	"context"
	"slices"
	"strings"

	"github.com/qubital/qubital-auth/internal/store"
	"github.com/qubital/qubital-auth/internal/text"
)

// RosterPageSize is how many members a page of the roster has.
const RosterPageSize = 25

// Seat is a member with all that decides what can be done about them.
type Seat struct {
	Colleague
	Source   Source
	Disabled bool
}

// RosterEntry is a member, with what the one who looks can do about them.
type RosterEntry struct {
	Seat
	// Managed says that WorkOS would undo a removal, and RoleManaged a change of role.
	Managed, RoleManaged bool
	// LastOwner is known only of the one who looks.
	LastOwner bool
	// Roles are those that they can be given, their present one included, or none.
	Roles               []Role
	Removable, Eligible bool
}

// Roster is one page of the members that match a search.
type Roster struct {
	Entries []RosterEntry
	// Page counts from 1. Matches is out of Total.
	Page, Pages, Matches, Total int
}

type rosterTx interface {
	Seats(ctx context.Context, organizationID string) ([]Seat, error)
	Seat(ctx context.Context, organizationID, userID string) (Seat, error)
	CountMembersWithoutFactor(ctx context.Context, organizationID string) (int, error)
}

// Roster finds the members whose name or address holds each word of search, in
// order of name. A page past the last is the last.
func (o *Organizations) Roster(ctx context.Context, actor Actor, id, search string, page int) (Roster, error) {
	return store.Get(ctx, o.Store, func(tx OrganizationTx) (Roster, error) {
		own, err := o.ownEntry(ctx, tx, actor, id)
		if err != nil {
			return Roster{}, err
		}
		seats, err := tx.Seats(ctx, id)
		if err != nil {
			return Roster{}, err
		}
		found := searchSeats(seats, search)
		roster := Roster{Total: len(seats), Matches: len(found), Pages: max(1, (len(found)+RosterPageSize-1)/RosterPageSize)}
		roster.Page = min(max(page, 1), roster.Pages)
		for _, seat := range found[(roster.Page-1)*RosterPageSize : min(roster.Page*RosterPageSize, len(found))] {
			roster.Entries = append(roster.Entries, o.entryOf(id, own, *seat.Seat))
		}
		return roster, nil
	})
}

type keyedSeat struct {
	*Seat
	key string
}

// searchSeats works in memory, since SQLite knows no case outside ASCII, and
// PostgreSQL's depends on its locale. No index would serve the middle of a name anyway.
func searchSeats(seats []Seat, search string) (found []keyedSeat) {
	words := strings.Fields(text.SearchKey(text.Tidy(search, text.MaxName)))
	for i, seat := range seats {
		key := text.SearchKey(strings.TrimSpace(seat.Name + " " + seat.Email))
		if !slices.ContainsFunc(words, func(word string) bool { return !strings.Contains(key, word) }) {
			found = append(found, keyedSeat{&seats[i], key})
		}
	}
	slices.SortFunc(found, func(a, b keyedSeat) int {
		return cmp.Or(strings.Compare(a.key, b.key), strings.Compare(a.UserID, b.UserID))
	})
	return found
}

// Entry returns one member as the roster has them.
func (o *Organizations) Entry(ctx context.Context, actor Actor, id, userID string) (RosterEntry, error) {
	return store.Get(ctx, o.Store, func(tx OrganizationTx) (RosterEntry, error) {
		own, err := o.ownEntry(ctx, tx, actor, id)
		if err != nil {
			return RosterEntry{}, err
		}
		seat, err := seatOf(ctx, tx, id, userID)
		return o.entryOf(id, own, seat), err
	})
}

// PreviewLeave returns what the actor needs to know before leaving. Like leaving, it needs no second factor.
func (o *Organizations) PreviewLeave(ctx context.Context, actor Actor, id string) (Membership, RosterEntry, error) {
	actor.SecondFactor = true
	membership, err := o.Get(ctx, actor, id)
	if err != nil {
		return Membership{}, RosterEntry{}, err
	}
	own, err := o.Entry(ctx, actor, id, actor.UserID)
	return membership, own, err
}

// CountWithoutFactor tells an owner how many members a demand for a second factor would shut out.
func (o *Organizations) CountWithoutFactor(ctx context.Context, actor Actor, id string) (int, error) {
	return store.Get(ctx, o.Store, func(tx OrganizationTx) (int, error) {
		if _, err := requireRole(ctx, tx, actor, id, Owner); err != nil {
			return 0, err
		}
		return tx.CountMembersWithoutFactor(ctx, id)
	})
}

// ownEntry has only the facts about the actor that entryOf needs.
func (o *Organizations) ownEntry(ctx context.Context, tx OrganizationTx, actor Actor, id string) (RosterEntry, error) {
	if _, err := requireRole(ctx, tx, actor, id, Member); err != nil {
		return RosterEntry{}, err
	}
	seat, err := seatOf(ctx, tx, id, actor.UserID)
	own := RosterEntry{Seat: seat}
	if err != nil || seat.Role != Owner {
		return own, err
	}
	spare, err := tx.HasOtherOwner(ctx, id, actor.UserID)
	own.LastOwner = !spare
	return own, err
}

// entryOf only decides what to offer. Each change is judged again when it is made.
func (o *Organizations) entryOf(id string, own RosterEntry, seat Seat) RosterEntry {
	self := seat.UserID == own.UserID
	entry := RosterEntry{Seat: seat, Managed: o.isManaged(id, seat), RoleManaged: o.Policy.leavesRoleToWorkOS(seat.Source), LastOwner: self && own.LastOwner}
	inCharge := own.Role.Includes(Admin) && own.Role.Includes(seat.Role)
	if inCharge && !entry.RoleManaged && !entry.LastOwner {
		entry.Roles = own.Role.Grantable()
	}
	entry.Removable = (inCharge || self) && !entry.Managed && !entry.LastOwner
	entry.Eligible = own.Role == Owner && o.checkSuccessor(own.Seat, seat) == nil
	return entry
}

// Grantable returns the roles that r includes, the lowest first.
func (r Role) Grantable() []Role { return slices.Clone(rolesByRank[:slices.Index(rolesByRank, r)+1]) }
