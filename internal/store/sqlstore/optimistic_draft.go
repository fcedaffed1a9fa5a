package sqlstore

import (
	"context"

	"github.com/qubital/qubital-auth/internal/account"
	"github.com/qubital/qubital-auth/internal/jobs/securitymail"
	"github.com/qubital/qubital-auth/session"
)

// signInDraft stands in for the transaction of a returning user's sign-in. It
// answers reads from one snapshot, and holds writes back for commit. Each write
// reports its usual outcome, on which commit's statement is then conditional.
//
// The Tx within has no connection, so any other statement abandons the draft.
type signInDraft struct {
	*Tx
	batches *signInBatches
	asked   linkKey
	read    accountSnapshot
	writes  signInWrites
}

func (d *signInDraft) LockAccountByLink(ctx context.Context, provider, subject string) (_ account.Account, err error) {
	if d.read.version != "" {
		return account.Account{}, d.abandon()
	}
	d.asked = linkKey{provider, subject}
	d.read, err = d.batches.snapshots.Do(ctx, d.asked)
	return d.read.account, d.abandonUnlessDown(err)
}

// require abandons the draft unless an account has been read and the condition holds.
func (d *signInDraft) require(condition bool) error {
	if d.read.version == "" || !condition {
		return d.abandon()
	}
	return nil
}

func (d *signInDraft) MembershipsOfUser(_ context.Context, userID string) ([]account.Membership, error) {
	return d.read.memberships, d.require(userID == d.read.account.ID)
}

// LockListing can do without the lock: an event that raises the version after the
// commit goes on to lock the user, and so finds the session.
func (d *signInDraft) LockListing(_ context.Context, subject string) (int64, error) {
	return d.read.listing.Int64, d.require(subject == d.asked.subject && d.read.listing.Valid)
}

func (d *signInDraft) UpdateLink(_ context.Context, link account.Link) error {
	err := d.require(d.writes.link == account.Link{} && linkKey{link.Provider, link.Subject} == d.asked && !link.Deleted)
	d.writes.link = link
	return err
}

// SaveProviderSession counts on the session that follows to name the same one.
func (d *signInDraft) SaveProviderSession(_ context.Context, id string, sealed []byte) error {
	w := &d.writes
	err := d.require(w.providerSession == nil && w.session.SessionID == "")
	w.session.ProviderSessionID, w.providerSession = id, sealed
	return err
}

func (d *signInDraft) InsertSession(_ context.Context, s session.Session, limit int) (tooMany bool, err error) {
	w := &d.writes
	err = d.require(w.session.SessionID == "" && s.UserID == d.read.account.ID &&
		(w.providerSession == nil || s.ProviderSessionID == w.session.ProviderSessionID))
	w.session, w.maxSessions = s, limit
	return false, err
}

func (d *signInDraft) FulfillRequest(_ context.Context, requestID, sessionID string) error {
	err := d.require(d.writes.requestID == "" && sessionID == d.writes.session.SessionID)
	d.writes.requestID = requestID
	return err
}

func (d *signInDraft) RenewKnownDevice(_ context.Context, device securitymail.KnownDevice) (bool, error) {
	err := d.require(d.writes.device.ID == "" && device.SessionID == d.writes.session.SessionID)
	d.writes.device = device
	return true, err
}

func (d *signInDraft) commit(ctx context.Context) (err error) {
	s := &d.writes.session
	oneEvent := len(d.events) == 1 && d.events[0].UserID == s.UserID && d.events[0].OrganizationID == s.OrganizationID
	if err := d.require(!d.abandoned && s.SessionID != "" && oneEvent && len(d.changed) == 0); err != nil {
		return err
	}
	d.writes.version = d.read.version
	if d.writes.event, err = newEventRow(ctx, d.events[0], d.db.now()); err != nil {
		return err
	}
	_, err = d.batches.commits.Do(ctx, &d.writes)
	return d.abandonUnlessDown(err)
}
