package sqlstore

import (
	"errors"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/qubital/qubital-auth/internal/account"
	"github.com/qubital/qubital-auth/internal/audit"
	"github.com/qubital/qubital-auth/internal/jobs/securitymail"
	"github.com/qubital/qubital-auth/internal/login"
	"github.com/qubital/qubital-auth/internal/store"
	"github.com/qubital/qubital-auth/internal/testkit/testenv"
	"github.com/qubital/qubital-auth/session"
)

// signInTx adds the statement that the store's watcher makes.
type signInTx interface {
	login.Tx
	securitymail.Tx
}

var (
	ownersLink   = account.Link{Provider: "workos", Subject: "user_owner"}
	ownersDevice = securitymail.KnownDevice{ID: "device", UserID: "owner", SessionID: "laptop", Language: "de", ExpiresAt: epoch.Add(time.Hour)}
)

// newReturningUser gives the fixture's owner two links, two organizations, a listing and a known device.
func newReturningUser(t *testing.T, url string) *fixture {
	t.Helper()
	f := newFixture(t, url)
	f.update(func(tx *Tx) error {
		return errors.Join(
			tx.InsertLink(f.ctx, "owner", ownersLink),
			tx.InsertLink(f.ctx, "owner", account.Link{Provider: "google", Subject: "1", HostedDomain: "example.test"}),
			tx.InsertOrganization(f.ctx, account.Organization{ID: "second", Name: "Second", RequireMFA: true, CreatedAt: epoch}),
			tx.InsertMembership(f.ctx, "second", "owner", account.Member, epoch),
			errorOf(tx.BeginListing(f.ctx, ownersLink.Subject, false)),
			tx.SaveKnownDevice(f.ctx, ownersDevice))
	})
	return f
}

// fullSession has a value of its own in every column that a sign-in writes.
func fullSession(id string) session.Session {
	return session.Session{
		Principal:    session.Principal{SessionID: id, UserID: "owner", ClientID: "desktop", OrganizationID: "org"},
		SecondFactor: true, Provider: "workos", ProviderSessionID: "provider-" + id, SignInRequestID: "request", CallbackDigest: "digest",
		Address: "192.0.2.1", UserAgent: `Agent "é" \ <1>`, DeviceName: "ноутбук", BrowserID: "browser", Scope: "openid", Confidential: true,
		CreatedAt: epoch, AuthenticatedAt: epoch.Add(-time.Minute), LastUsedAt: epoch.Add(time.Second), ExpiresAt: epoch.Add(time.Hour),
		CookieHash: []byte("\x00cookie " + id), RefreshHash: []byte("\xffrefresh " + id),
	}
}

// seenBySignIn is what the last run of a sign-in read, and how many runs it took.
type seenBySignIn struct {
	account     account.Account
	memberships []account.Membership
	listing     int64
	tooMany     bool
	known       bool
	runs        int
}

// signIn makes every statement that a draft can hold. meanwhile follows the first run's reads.
func (f *fixture) signIn(db store.Store[signInTx], limit int, meanwhile func()) (seen seenBySignIn, err error) {
	ctx := audit.WithOrigin(f.ctx, audit.Origin{Address: "192.0.2.2", RequestID: "http-request"})
	s := fullSession("new")
	err = db.Update(ctx, func(tx signInTx) (err error) {
		seen.runs++
		if seen.account, err = tx.LockAccountByLink(ctx, ownersLink.Provider, ownersLink.Subject); err != nil {
			return err
		}
		if seen.memberships, err = tx.MembershipsOfUser(ctx, "owner"); err != nil {
			return err
		}
		if seen.listing, err = tx.LockListing(ctx, ownersLink.Subject); err != nil {
			return err
		}
		if seen.runs == 1 {
			meanwhile()
		}
		if err := errors.Join(
			tx.UpdateLink(ctx, account.Link{Provider: ownersLink.Provider, Subject: ownersLink.Subject, HostedDomain: "new.test", ProfileVersion: 7}),
			tx.SaveProviderSession(ctx, s.ProviderSessionID, []byte("\x00sealed"))); err != nil {
			return err
		}
		tx.Record(audit.Event{Action: audit.SignedIn, UserID: s.UserID, OrganizationID: s.OrganizationID, Detail: audit.Detail{UserAgent: s.UserAgent}})
		if seen.tooMany, err = tx.InsertSession(ctx, s, limit); err != nil {
			return err
		}
		if err := tx.FulfillRequest(ctx, "app-request", s.SessionID); err != nil {
			return err
		}
		seen.known, err = tx.RenewKnownDevice(ctx, securitymail.KnownDevice{ID: ownersDevice.ID, SessionID: s.SessionID, ExpiresAt: epoch.Add(2 * time.Hour)})
		return err
	})
	return seen, err
}

// signInTables renders every row that a sign-in may have written, but for the numbers that a rollback uses up.
func (f *fixture) signInTables() (rows []string) {
	f.Helper()
	for _, table := range []string{"sessions", "audit_events", "identities", "provider_sessions", "fulfilled_requests", "known_devices"} {
		found, err := all[string](f.ctx, f.tx, `SELECT (to_jsonb(r) - CASE WHEN $1 THEN 'id' ELSE '' END)::text FROM `+table+` r ORDER BY 1`, table == "audit_events")
		f.must(err)
		rows = append(rows, found...)
	}
	return rows
}

func nothing() {}

func TestAnOptimisticSignInReadsAndStoresWhatATransactionDoes(t *testing.T) {
	t.Parallel()
	inTransaction := newReturningUser(t, testenv.PostgresURL(t))
	want, err := inTransaction.signIn(As[signInTx](inTransaction.db), 2, nothing)
	inTransaction.must(err)
	for name, newDatabase := range map[string]func(testenv.T) string{
		"postgres": testenv.PostgresURL, "pgbouncer": testenv.PgBouncer(t, testenv.Postgres(t)).NewDatabase,
	} {
		t.Run(name, func(t *testing.T) {
			f := newReturningUser(t, newDatabase(t))
			got, err := f.signIn(Optimistic[signInTx](f.db), 2, nothing)
			f.must(err)
			slices.SortFunc(got.account.Links, byProvider)
			slices.SortFunc(want.account.Links, byProvider)
			f.want("what one run saw", got, want)
			f.want("rows", f.signInTables(), inTransaction.signInTables())
		})
	}
}

func byProvider(a, b account.Link) int { return strings.Compare(a.Provider, b.Provider) }

// The changes are plain statements, as an older replica makes them, which knows of no version.
func TestAnOptimisticSignInIsDecidedAgainAfterAnyChange(t *testing.T) {
	t.Parallel()
	for change, statement := range map[string]string{
		"disabled":                `UPDATE users SET disabled = TRUE WHERE id = 'owner'`,
		"deleted":                 `DELETE FROM users WHERE id = 'owner'`,
		"the link is retired":     `UPDATE identities SET deleted = TRUE WHERE provider = 'workos'`,
		"another link is gone":    `DELETE FROM identities WHERE provider = 'google'`,
		"a factor":                `INSERT INTO factors (user_id, sealed, confirmed, last_step, failures, failing_since) VALUES ('owner', '', TRUE, 0, 0, now())`,
		"a new role":              `UPDATE memberships SET role = 'admin' WHERE organization_id = 'org'`,
		"removed":                 `DELETE FROM memberships WHERE organization_id = 'org'`,
		"a factor is required":    `UPDATE organizations SET require_mfa = TRUE WHERE id = 'org'`,
		"an event at WorkOS":      `UPDATE directory_listings SET version = version + 1`,
		"the provider's sign-out": `INSERT INTO barred_provider_sessions VALUES ('provider-new', now())`,
		"a password reset":        `INSERT INTO password_resets VALUES ('owner', 'event', '2031-01-01')`,
		"the request's session":   `INSERT INTO fulfilled_requests VALUES ('app-request', 'laptop', now())`,
		"the device is forgotten": `DELETE FROM known_devices`,
		"the device has expired":  `UPDATE known_devices SET expires_at = created_at`,
		"the function is gone":    `DROP FUNCTION lock_for_sign_in`,
	} {
		t.Run(change, func(t *testing.T) {
			t.Parallel()
			f := newReturningUser(t, testenv.PostgresURL(t))
			seen, err := f.signIn(Optimistic[signInTx](f.db), 0, func() { f.must(f.tx.exec(f.ctx, statement)) })
			f.want("runs", seen.runs, 2)
			stored := 0
			if err == nil {
				stored = 1
			} else {
				f.wantError("the transaction's refusal", err, store.ErrNotFound)
			}
			for _, written := range []string{"sessions WHERE id = 'new'", "audit_events", "provider_sessions", "identities WHERE profile_version = 7"} {
				f.want(written, f.rows(written), stored)
			}
		})
	}
}

func TestAnOptimisticSignInLeavesTheLimitOfSessionsToATransaction(t *testing.T) {
	t.Parallel()
	f := newReturningUser(t, testenv.PostgresURL(t))
	seen, err := f.signIn(Optimistic[signInTx](f.db), 2, func() { f.must(insertSession(f.ctx, f.tx, sessionNamed("phone"))) })
	f.must(err)
	f.want("too many", seen.tooMany, true)
}

func TestAStatementThatADraftDoesNotKnowRunsInATransaction(t *testing.T) {
	t.Parallel()
	f := newReturningUser(t, testenv.PostgresURL(t))
	f.must(Optimistic[signInTx](f.db).Update(f.ctx, func(tx signInTx) error {
		if _, err := tx.LockAccountByLink(f.ctx, ownersLink.Provider, ownersLink.Subject); err != nil {
			return err
		}
		// Not even rules that drop an error can commit half of their work.
		_ = tx.SetRole(f.ctx, "org", "owner", account.Admin)
		tx.Record(audit.Event{Action: audit.SignedIn, UserID: "owner", OrganizationID: "org"})
		return errorOf(tx.InsertSession(f.ctx, fullSession("new"), 0))
	}))
	f.want("role", f.session("new").Role, "admin")
}

func (f *fixture) draftFor(s session.Session) *signInWrites {
	f.Helper()
	version, err := one[string](f.ctx, f.tx, `SELECT account_version($1)`, s.UserID)
	f.must(err)
	return &signInWrites{version: version, session: s, event: eventRow{at: epoch, action: string(audit.SignedIn), detail: "{}"}}
}

func TestEachSignInOfABatchHasItsOwnFate(t *testing.T) {
	t.Parallel()
	f := newReturningUser(t, testenv.PostgresURL(t))
	draft := func(sessionID, userID string) *signInWrites {
		s := sessionNamed(sessionID)
		s.UserID = userID
		return f.draftFor(s)
	}
	f.must(errors.Join(f.tx.InsertUser(f.ctx, userNamed("stale")), f.tx.InsertUser(f.ctx, userNamed("locked"))))
	stale, locked, other := draft("a", "stale"), draft("b", "locked"), draft("c", "other")
	tabs := []*signInWrites{draft("d", "owner"), draft("e", "owner")}
	f.must(f.tx.MarkSignedOut(f.ctx, "stale"))
	f.update(func(tx *Tx) error {
		f.must(tx.LockUser(f.ctx, "locked"))
		stored, err := f.tx.commitSignIns(f.ctx, []*signInWrites{stale, tabs[0], locked, other, tabs[1]})
		_, otherStored := stored[other]
		f.want("the one with no obstacle is stored", otherStored, true)
		f.want("so is one of the two tabs", len(stored), 2)
		for writes := range stored {
			f.want("its session", f.session(writes.session.SessionID).UserID, writes.session.UserID)
		}
		return err
	})
	f.want("sessions of the changed and the locked user", f.rows("sessions WHERE user_id IN ('stale', 'locked')"), 0)
	f.want("audit rows", f.rows("audit_events WHERE user_id IN ('owner', 'other')"), 2)
}

// A revocation can commit after a statement has begun, and before it has the user's lock.
func TestTheLockOfASignInSeesWhatWasCommittedSinceItsStatementBegan(t *testing.T) {
	t.Parallel()
	f := newReturningUser(t, testenv.PostgresURL(t))
	version := f.draftFor(fullSession("new")).version
	const mayAdd = `SELECT lock_for_sign_in('owner', $1, 'provider-new', now(), 0) FROM (SELECT pg_advisory_xact_lock(1) OFFSET 0) delay`
	ask := func(tx *Tx) bool {
		allowed, err := one[bool](f.ctx, tx, mayAdd, version)
		f.wantError("asking", err, nil)
		return allowed
	}
	f.want("with nothing changed", ask(f.tx), true)
	f.update(func(tx *Tx) error {
		f.must(tx.exec(f.ctx, `SET TRANSACTION ISOLATION LEVEL REPEATABLE READ`))
		f.want("where a statement cannot see later commits", ask(tx), false)
		return nil
	})

	answer := make(chan bool)
	f.update(func(tx *Tx) error {
		f.must(tx.exec(f.ctx, `SELECT pg_advisory_xact_lock(1)`))
		go func() { answer <- ask(f.tx) }()
		for f.rows("pg_locks WHERE locktype = 'advisory' AND NOT granted AND database = (SELECT oid FROM pg_database WHERE datname = current_database())") == 0 {
			time.Sleep(time.Millisecond)
		}
		return tx.BarProviderSession(f.ctx, "provider-new")
	})
	f.want("after the revocation", <-answer, false)
}
