// Package housekeeping deletes rows that nothing will read again. No answer
// depends on it, since whatever expires is refused by its time; so it goes slowly,
// and gives way to all other work. Replicas need not agree on who does it.
package housekeeping

import (
	"context"
	"log/slog"
	"math/rand/v2"
	"time"

	"github.com/qubital/qubital-auth/internal/account"
	"github.com/qubital/qubital-auth/internal/login"
	"github.com/qubital/qubital-auth/internal/oauth"
	"github.com/qubital/qubital-auth/internal/store"
)

const (
	// interval is the mean time between runs, and before the first.
	interval = time.Minute
	// A run looks at no more than maxBatches of batchSize rows in each table.
	batchSize  = 500
	maxBatches = 100
	// rest follows a pass over a whole table.
	rest = 30 * time.Minute

	// grace outlasts a request that found its row alive, a last use that is yet
	// to be stored, and the difference between two replicas' clocks.
	grace        = 10 * time.Minute
	keepChanges  = time.Hour
	keepListings = 24 * time.Hour
	keepBarred   = 24 * time.Hour
	keepUnproven = 24 * time.Hour
	// A session that expired longer ago than this is a leftover, of a restored
	// backup for one, and not worth a call to its provider.
	signOutWithin = 24 * time.Hour
)

// Keeper deletes what has expired. Every replica runs one.
type Keeper struct {
	Store store.Store[Tx]
	// Idle is how long a session may go unused.
	Idle time.Duration
	// AuditRetention of 0 keeps events for ever.
	AuditRetention time.Duration
	// Pause separates two batches.
	Pause time.Duration
	// Observe is told of each run over a table.
	Observe func(table string, deleted int, err error)
	Now     func() time.Time
	Log     *slog.Logger

	progress map[Table]*progress
}

// progress carries a pass over one table from run to run.
type progress struct {
	after      string
	restsUntil time.Time
}

// Run works until ctx ends. The waits vary, so that replicas which started
// together do not work together.
func (k *Keeper) Run(ctx context.Context) {
	for wait(ctx, interval/2+rand.N(interval)) { //nolint:gosec // Jitter need not be secret.
		k.Work(ctx)
	}
}

// Work is one run. It must not overlap with another of the same Keeper.
func (k *Keeper) Work(ctx context.Context) {
	if k.progress == nil {
		k.progress = map[Table]*progress{}
	}
	for _, rule := range k.rules() {
		if k.progress[rule.Table] == nil {
			k.progress[rule.Table] = &progress{}
		}
		at := k.progress[rule.Table]
		if k.Now().Before(at.restsUntil) {
			continue
		}
		deleted, err := k.sweep(ctx, rule, at)
		if ctx.Err() != nil {
			return
		}
		k.Observe(string(rule.Table), deleted, err)
		if err != nil {
			k.Log.WarnContext(ctx, "housekeeping failed, and will try again", "table", rule.Table, "error", err)
		} else if deleted > 0 {
			k.Log.DebugContext(ctx, "housekeeping deleted rows", "table", rule.Table, "rows", deleted)
		}
	}
}

func (k *Keeper) rules() []Rule {
	now := k.Now()
	rules := []Rule{
		{Table: Sessions, Before: now.Add(-grace), IdleBefore: now.Add(-grace - k.Idle), SignOutWithin: signOutWithin},
		{Table: Invitations, Before: now.Add(-grace)},
		{Table: Factors, Before: now.Add(-keepUnproven)},
		{Table: BarredSessions, Before: now.Add(-keepBarred)},
		{Table: Requests, Before: now.Add(-grace - login.AppRequestTTL)},
		{Table: ProviderSessions, Before: now.Add(-grace)},
		{Table: Listings, Before: now.Add(-keepListings)},
		{Table: MailCounts, Before: now.Add(-account.MailWindow)},
		{Table: KnownDevices, Before: now.Add(-grace)},
		{Table: Proofs, Before: now.Add(-oauth.ProofMemory)},
		{Table: Changes, Before: now.Add(-keepChanges)},
	}
	if k.AuditRetention > 0 {
		rules = append(rules, Rule{Table: AuditEvents, Before: now.Add(-k.AuditRetention)})
	}
	return rules
}

func (k *Keeper) sweep(ctx context.Context, rule Rule, at *progress) (total int, err error) {
	for range maxBatches {
		if busy, err := k.mustGiveWay(ctx, rule); busy || err != nil {
			return total, err
		}
		deleted, more, err := k.batch(ctx, rule, at)
		if err != nil {
			return total, err
		}
		total += deleted
		if !more {
			*at = progress{restsUntil: k.Now().Add(rest)}
			break
		}
		if !wait(ctx, k.Pause) {
			break
		}
	}
	return total, nil
}

// mustGiveWay keeps expired sessions from filling the queue in which a user's own
// sign-out waits for the provider.
func (k *Keeper) mustGiveWay(ctx context.Context, rule Rule) (bool, error) {
	if rule.Table != Sessions {
		return false, nil
	}
	due, err := store.Get(ctx, k.Store, func(tx Tx) (int, error) { return tx.CountDueSignOuts(ctx, k.Now(), batchSize) })
	return due == batchSize, err
}

func (k *Keeper) batch(ctx context.Context, rule Rule, at *progress) (deleted int, more bool, err error) {
	if rule.Table == Requests || rule.Table == Proofs || rule.Table == Changes || rule.Table == AuditEvents {
		deleted, err = store.Change(ctx, k.Store, func(tx Tx) (int, error) { return tx.DeleteOldest(ctx, rule, batchSize) })
		return deleted, deleted == batchSize, err
	}
	rows, err := store.Get(ctx, k.Store, func(tx Tx) ([]Row, error) { return tx.RowsAfter(ctx, rule, at.after, batchSize) })
	if err != nil || len(rows) == 0 {
		return 0, false, err
	}
	var stale []string
	for _, row := range rows {
		if row.Stale {
			stale = append(stale, row.ID)
		}
	}
	if len(stale) > 0 {
		deleted, err = store.Change(ctx, k.Store, func(tx Tx) (int, error) { return tx.DeleteStale(ctx, rule, stale) })
		if err != nil {
			return 0, false, err
		}
	}
	at.after = rows[len(rows)-1].ID
	return deleted, len(rows) == batchSize, nil
}

// wait reports whether the time passed before ctx ended.
func wait(ctx context.Context, d time.Duration) bool {
	select {
	case <-ctx.Done():
		return false
	case <-time.After(d):
		return true
	}
}
