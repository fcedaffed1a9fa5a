package sqlstore

import (
	"context"
	"errors"
	"slices"
	"strconv"
	"time"

	"github.com/qubital/qubital-auth/internal/account"
	"github.com/qubital/qubital-auth/internal/audit"
	"github.com/qubital/qubital-auth/internal/problem"
	"github.com/qubital/qubital-auth/internal/secret"
	"github.com/qubital/qubital-auth/internal/store"
	"github.com/qubital/qubital-auth/session"
)

var errGiveUp = errors.New("the test gives the transaction up")

func (f *fixture) lookUp(key string) map[string]error {
	return map[string]error{
		"SessionByID":       errorOf(f.tx.SessionByID(f.ctx, key)),
		"AccountByID":       errorOf(f.tx.AccountByID(f.ctx, key)),
		"AccountByEmail":    errorOf(f.tx.AccountByEmail(f.ctx, key)),
		"LockAccountByLink": errorOf(f.tx.LockAccountByLink(f.ctx, "workos", key)),
		"OrganizationByID":  errorOf(f.tx.OrganizationByID(f.ctx, key)),
		"LockOrganization":  errorOf(f.tx.LockOrganization(f.ctx, key)),
		"RoleOf":            errorOf(f.tx.RoleOf(f.ctx, "org", key)),
		"InvitationByToken": errorOf(f.tx.InvitationByToken(f.ctx, []byte(key))),
		"LockFactor":        errorOf(f.tx.LockFactor(f.ctx, key)),
	}
}

func absentIsNotFailed(f *fixture) {
	for _, key := range []string{"nobody", "", "owner\x00", "owner\xff", "' OR ''='", "%"} {
		for name, err := range f.lookUp(key) {
			f.wantError(name+" of "+strconv.Quote(key), err, store.ErrNotFound)
		}
	}
	f.must(f.db.Close())
	for name, err := range f.lookUp("nobody") {
		if errors.Is(err, store.ErrNotFound) || !problem.Is(err, problem.Unavailable) {
			f.Errorf("%s on a closed pool: %v", name, err)
		}
	}
}

func unstorableTextIsRefused(f *fixture) {
	for _, name := range []string{"a\x00b", "a\xffb"} {
		if err := f.tx.RenameOrganization(f.ctx, "org", name); !problem.Is(err, problem.InvalidRequest) {
			f.Errorf("%q: %v", name, err)
		}
		f.update(func(tx *Tx) error {
			tx.Record(audit.Event{Action: audit.SignInRefused, Detail: audit.Detail{Email: name}})
			return nil
		})
	}
	f.want("unchanged names", f.rows("organizations WHERE name = 'Demo'"), 1)
	f.want("audit rows", f.rows("audit_events"), 2)
}

func valuesRoundTrip(f *fixture) {
	user := account.User{
		ID: "new", Email: "New@Example.test", Name: `'); -- $1 \ 名前 🙂`, FirstName: "007", LastName: "1e3",
		PictureURL: "https://example.test/p", Type: "standard", HasPasswordAccount: true,
		CreatedAt: epoch.In(time.FixedZone("", -(9*60+30)*60)),
	}
	factor := account.Factor{UserID: "new", Sealed: []byte{0, 0xff, '\\', 'x'}, LastStep: 1 << 40, Failures: 3, BackupCodesID: "first"}
	f.must(errors.Join(f.tx.InsertUser(f.ctx, user), f.tx.SaveFactor(f.ctx, factor)))

	found, err := f.tx.AccountByEmail(f.ctx, "NEW@example.TEST")
	f.must(err)
	user.CreatedAt, found.CreatedAt = epoch, found.CreatedAt.UTC()
	f.want("user", found.User, user)
	stored, err := f.tx.LockFactor(f.ctx, "new")
	f.must(err)
	stored.FailingSince = stored.FailingSince.UTC()
	f.want("factor with a zero time", stored, factor)
}

func auditSharesFate(f *fixture) {
	ctx := audit.WithOrigin(f.ctx, audit.Origin{Actor: "admin", Address: "192.0.2.1", RequestID: "request"})
	var notified []string
	f.db.OnChange(func(userIDs []string) { notified = append(notified, userIDs...) })
	disable := func(outcome error) func(*Tx) error {
		return func(tx *Tx) error {
			tx.Record(audit.Event{Action: audit.UserDisabled, UserID: "owner"})
			return errors.Join(tx.SetDisabled(ctx, "owner", true), outcome)
		}
	}
	written := func() []int {
		return []int{f.rows("users WHERE disabled"), f.rows("audit_events"), f.rows("changes"), len(notified)}
	}
	f.wantError("rollback", f.db.Update(ctx, disable(errGiveUp)), errGiveUp)
	f.want("an unwritable audit row fails the change", f.db.Update(audit.WithActor(ctx, "\x00"), disable(nil)) != nil, true)
	f.want("after rollbacks", written(), []int{0, 0, 0, 0})
	f.must(f.db.Update(ctx, disable(nil)))
	f.want("after the commit", written(), []int{1, 1, 1, 1})
	f.want("origin", f.rows("audit_events WHERE actor = 'admin' AND address = '192.0.2.1' AND request_id = 'request'"), 1)
	f.want("Direct refuses events", f.db.Direct(ctx, disable(nil)) != nil, true)
}

func cancelledTransactionLeavesNothing(f *fixture) {
	// More rounds than connections, so that a leak would drain the pool.
	for range racers + 1 {
		ctx, cancel := context.WithCancel(f.ctx)
		err := f.db.Update(ctx, func(tx *Tx) error {
			defer cancel()
			return tx.RenameOrganization(ctx, "org", "Lost")
		})
		if !problem.Is(err, problem.Unavailable) {
			f.Fatalf("got %v, want unavailable", err)
		}
	}
	f.update(func(tx *Tx) error {
		organization, err := tx.LockOrganization(f.ctx, "org")
		f.want("name", organization.Name, "Demo")
		return err
	})
}

func feedHasNoGaps(f *fixture) {
	const rounds = 8
	done, committed := make(chan struct{}), 0
	go func() {
		defer close(done)
		for round := range rounds {
			committed += f.race(func(tx *Tx, racer int) error {
				if racer%3 == 0 {
					// This one rolls back after it has taken a position.
					tx.announce("rolled back")
					return absentUnless(false, tx.writeChanges(f.ctx))
				}
				return tx.SetDisabled(f.ctx, strconv.Itoa(round*racers+racer), true)
			})
		}
	}()
	defer func() { <-done }()
	var seen []string
	for last := false; !last; {
		select {
		case <-done:
			last = true
		case <-time.After(time.Millisecond):
		}
		changes := f.changesAfter(int64(len(seen)))
		if seen = append(seen, changes.UserIDs...); changes.Position != int64(len(seen)) {
			f.Fatalf("position %d after %d changes", changes.Position, len(seen))
		}
	}
	slices.Sort(seen)
	f.want("commits, changes, distinct changes", []int{committed, len(seen), len(slices.Compact(seen))}, []int{32, 32, 32})
	f.want("oldest", f.changesAfter(0).Oldest.UTC(), epoch)
}

func feedPassesBusyPool(f *fixture) {
	f.db.pool.SetMaxOpenConns(1)
	f.update(func(tx *Tx) error {
		err := tx.SetDisabled(f.ctx, "owner", true)
		f.want("position before the commit", f.changesAfter(0).Position, int64(0))
		return err
	})
}

func alterationsAreAnnounced(f *fixture) {
	ctx := f.ctx
	for i, test := range []struct {
		whom  string
		alter func(*Tx) error
	}{
		{"owner", func(tx *Tx) error { return tx.UpdateProfile(ctx, userNamed("owner")) }},
		{"owner", func(tx *Tx) error { return tx.SetRole(ctx, "org", "owner", account.Admin) }},
		{"owner", func(tx *Tx) error { return tx.SetRequireMFA(ctx, "org", true) }},
		{"owner", func(tx *Tx) error { return tx.MarkSecondFactor(ctx, "owner", "laptop") }},
		{"owner", func(tx *Tx) error { return tx.DeleteFactor(ctx, "owner") }},
		{"owner", func(tx *Tx) error { return tx.MoveSession(ctx, "owner", "laptop", "") }},
		{"owner", func(tx *Tx) error { return tx.DeleteOrganization(ctx, "org") }},
		{"owner", func(tx *Tx) error { return tx.DeleteMembership(ctx, "org", "owner") }},
		{"owner", func(tx *Tx) error {
			return errorOf(tx.EndSessions(ctx, session.Selector{SessionID: "laptop"}, session.SignedOut))
		}},
		{"other", func(tx *Tx) error { return tx.DeleteUser(ctx, userNamed("other")) }},
		{session.Everyone, func(tx *Tx) error { return tx.InsertKey(ctx, session.Key{ID: "key", Sealed: []byte{1}}) }},
		{session.Everyone, func(tx *Tx) error { return tx.DeleteKey(ctx, "key") }},
		{session.Everyone, func(tx *Tx) error {
			for n := range maxAnnounced + 1 {
				tx.announce(strconv.Itoa(n))
			}
			return nil
		}},
	} {
		f.update(test.alter)
		f.want("change "+strconv.Itoa(i), f.changesAfter(int64(i)).UserIDs, []string{test.whom})
	}
}

func reencryptionMovesEverySecret(f *fixture) {
	keyring := func(letters ...string) *secret.Keyring { return keyringOf(f.T, letters...) }
	old, plain := keyring("a"), []byte("plain")
	f.update(func(tx *Tx) error {
		return errors.Join(
			tx.InsertKey(f.ctx, session.Key{ID: "key", Sealed: old.Seal("key", plain)}),
			tx.SaveFactor(f.ctx, account.Factor{UserID: "owner", Sealed: old.Seal("owner", plain)}),
			tx.exec(f.ctx, `INSERT INTO provider_credentials (provider, sealed) VALUES ('workos', $1)`, old.Seal("workos", plain)))
	})
	f.wantError("without the old secret", errorOf(f.db.Reencrypt(f.ctx, keyring("b"))), secret.ErrUnreadable)
	for _, want := range []int64{3, 0} {
		moved, err := f.db.Reencrypt(f.ctx, keyring("b", "a"))
		f.must(err)
		f.want("moved", moved, want)
	}
	for table, owner := range map[string]string{"keys": "key", "factors": "owner", "provider_credentials": "workos"} {
		sealed, err := one[[]byte](f.ctx, f.tx, "SELECT sealed FROM "+table)
		f.must(err)
		opened, err := keyring("b").Open(owner, sealed)
		f.must(err)
		f.want(table, opened, plain)
	}
}
