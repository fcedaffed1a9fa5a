package account

import (
	"context"
	"errors"
	"fmt"
	"slices"
	"strings"
	"time"

	"github.com/qubital/qubital-auth/internal/audit"
	"github.com/qubital/qubital-auth/internal/problem"
	"github.com/qubital/qubital-auth/internal/store"
	"github.com/qubital/qubital-auth/internal/text"
)

const (
	importTimeout = time.Hour
	importBatch   = 50
)

// ImportTx is what an Importer needs from the database.
type ImportTx interface {
	audit.Recorder
	// TakenEmailKeys returns those of the keys, made by text.EmailKey, that a user has.
	TakenEmailKeys(ctx context.Context, keys []string) ([]string, error)
	AccountByEmail(ctx context.Context, email string) (Account, error)
	InsertUsers(ctx context.Context, users []User) error
}

// ImportRow is one user in a file.
type ImportRow struct {
	Draft
	Line int
	// Faults are sentences that say why the row could not be read.
	Faults []string
}

// LacksEmail is true of a sound row without an address, such as an anonymous user's.
func (r ImportRow) LacksEmail() bool { return r.Email == "" && len(r.Faults) == 0 }

// BadRow says why a row stops an import.
type BadRow struct {
	Line   int    `json:"line"`
	Detail string `json:"detail"`
}

// ImportResult is what an import did, or would do. With a bad row it does nothing.
type ImportResult struct {
	DryRun   bool     `json:"dryRun"`
	Created  int      `json:"created"`
	Existing int      `json:"existing"`
	BadRows  []BadRow `json:"badRows"`
	// Disabled is how many of the created users are.
	Disabled int `json:"disabled,omitempty"`
	// Skipped counts the rows without an address.
	Skipped int `json:"skipped,omitempty"`
	// StillEnabled are the existing users whom the file shuts out, but who may still sign in here.
	StillEnabled []string `json:"stillEnabled,omitempty"`
}

// Importer creates many users at once.
type Importer struct {
	Users *Users
	Store store.Store[ImportTx]
	// SkipWithoutEmail passes over the rows that lack an address, which are otherwise bad.
	SkipWithoutEmail bool
	// Progress is told how many rows are done, none of them committed yet.
	Progress func(done, total int)
}

// Import creates, in one transaction, the users whose address is new. It leaves
// the others as they are, which makes it safe to repeat.
func (im Importer) Import(ctx context.Context, rows []ImportRow, dryRun bool) (ImportResult, error) {
	result := ImportResult{DryRun: dryRun}
	if im.SkipWithoutEmail {
		all := len(rows)
		rows = slices.DeleteFunc(slices.Clone(rows), ImportRow.LacksEmail)
		result.Skipped = all - len(rows)
	}
	var users []User
	if users, result.BadRows = im.prepare(rows); len(result.BadRows) > 0 {
		return result, nil
	}
	ctx, cancel := context.WithTimeout(ctx, importTimeout)
	defer cancel()
	run := im.Store.Update
	if dryRun {
		run = im.Store.Direct
	}
	err := run(ctx, func(tx ImportTx) error {
		result.Created, result.Existing, result.Disabled, result.StillEnabled = 0, 0, 0, nil
		for batch := range slices.Chunk(users, importBatch) {
			fresh, existing, err := splitByExistence(ctx, tx, batch)
			if err == nil && !dryRun {
				err = insertImported(ctx, tx, fresh)
			}
			if err == nil {
				err = result.add(ctx, tx, fresh, existing)
			}
			if err != nil {
				return err
			}
			im.Progress(result.Created+result.Existing, len(users))
		}
		return nil
	})
	return result, err
}

func (r *ImportResult) add(ctx context.Context, tx ImportTx, fresh, existing []User) error {
	r.Created += len(fresh)
	r.Existing += len(existing)
	for _, user := range fresh {
		if user.Disabled {
			r.Disabled++
		}
	}
	for _, listed := range existing {
		if !listed.Disabled {
			continue
		}
		stored, err := tx.AccountByEmail(ctx, listed.Email)
		if err != nil && !errors.Is(err, store.ErrNotFound) {
			return err
		}
		if err == nil && !stored.Disabled {
			r.StillEnabled = append(r.StillEnabled, stored.Email)
		}
	}
	return nil
}

func (im Importer) prepare(rows []ImportRow) ([]User, []BadRow) {
	users, bad := make([]User, 0, len(rows)), []BadRow{}
	firstLines := make(map[string]int, len(rows))
	for _, row := range rows {
		faults := slices.Clone(row.Faults)
		user, err := im.Users.Prepare(row.Draft)
		// A row that could not be read at all has nothing more to be said of it.
		if err != nil && (len(faults) == 0 || row.Draft != Draft{Disabled: row.Disabled}) {
			faults = append(faults, problem.From(err).Detail)
		}
		key := text.EmailKey(user.Email)
		if first, seen := firstLines[key]; !seen {
			firstLines[key] = row.Line
		} else if key != "" {
			faults = append(faults, fmt.Sprintf("The address is also on line %d.", first))
		}
		if len(faults) > 0 {
			bad = append(bad, BadRow{Line: row.Line, Detail: strings.Join(faults, " ")})
		}
		users = append(users, user)
	}
	return users, bad
}

func splitByExistence(ctx context.Context, tx ImportTx, users []User) (fresh, existing []User, err error) {
	keys := make([]string, len(users))
	for i, user := range users {
		keys[i] = text.EmailKey(user.Email)
	}
	taken, err := tx.TakenEmailKeys(ctx, keys)
	for i, user := range users {
		if slices.Contains(taken, keys[i]) {
			existing = append(existing, user)
		} else {
			fresh = append(fresh, user)
		}
	}
	return fresh, existing, err
}

func insertImported(ctx context.Context, tx ImportTx, users []User) error {
	for _, user := range users {
		tx.Record(audit.Event{Action: audit.UserCreated, UserID: user.ID, Detail: audit.Detail{Email: user.Email, Reason: "import"}})
	}
	return tx.InsertUsers(ctx, users)
}
