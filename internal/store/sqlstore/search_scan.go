package sqlstore

import (
	"context"
	"errors"
	"fmt"
	"strings"

	"github.com/qubital/qubital-auth/internal/store"
	"github.com/qubital/qubital-auth/internal/store/listing"
	"github.com/qubital/qubital-auth/internal/text"
)

// scanPart is how many rows one statement of a scan reads.
const scanPart = 10_000

// scanned says which rows the second stage takes.
type scanned struct {
	in searchable
	// prefix is what the first stage looked for, and so what the second leaves out.
	prefix string
	// matches are alternatives, each with %s in the place of its pattern.
	matches  []string
	patterns []string
}

func (s *scanned) or(match, pattern string) {
	s.matches, s.patterns = append(s.matches, match+` ESCAPE '\'`), append(s.patterns, pattern)
}

// literally makes text stand for itself in a pattern.
var literally = strings.NewReplacer(`\`, `\\`, `%`, `\%`, `_`, `\_`).Replace

func (tx *Tx) ScanUsers(ctx context.Context, search listing.Search) (listing.Scan[listing.User], error) {
	rows := scanned{in: usersByName, prefix: search.Text}
	if !search.ByName {
		rows = scanned{in: usersByEmail, prefix: text.FoldCase(search.Text)}
		for _, spelling := range text.EmailSpellings(search.Text) {
			rows.or(`u.email_key LIKE %s`, "%"+literally(spelling)+"%")
		}
	}
	if search.ByName || search.ByBoth {
		rows.or(`u.name_key LIKE lower(%s)`, "%"+literally(search.Text)+"%")
	}
	return scan[listing.User](ctx, tx, rows, search)
}

func (tx *Tx) ScanOrganizations(ctx context.Context, search listing.Search) (listing.Scan[listing.Organization], error) {
	rows := scanned{in: organizationsByName, prefix: search.Text}
	rows.or(`u.name_key LIKE lower(%s)`, "%"+literally(search.Text)+"%")
	if len(search.Text) == listing.ShortIDLength {
		rows.or(`u.id LIKE %s`, "%"+literally(search.Text))
	}
	return scan[listing.Organization](ctx, tx, rows, search)
}

// scan has two stages. The first is a search for a prefix, and has that search's
// positions. A position in the second has only an id.
func scan[Row any](ctx context.Context, tx *Tx, rows scanned, search listing.Search) (found listing.Scan[Row], err error) {
	deadline, after := tx.db.now().Add(listing.ScanTime), search.After.SortID
	if search.After.SortKey != "" || after == "" || search.Text == "" {
		after = ""
		if found.Rows, err = find[Row](ctx, tx, rows.in, rows.prefix, search); err != nil {
			return found, err
		}
	}
	// Every row starts with no text, and none holds an overlong one.
	if search.Text == "" || len(search.Text) > text.MaxURL {
		return found, nil
	}
	for len(found.Rows) < search.Limit {
		last, err := one[string](ctx, tx, fmt.Sprintf(
			`SELECT COALESCE((SELECT id FROM %s WHERE id > $1 ORDER BY id LIMIT 1 OFFSET %d), $2)`, rows.in.table, scanPart-1), after, lastKey)
		if errors.Is(err, store.ErrNotFound) {
			break // The position is no text that a row could hold.
		} else if err != nil {
			return found, err
		}
		more, err := scanBetween[Row](ctx, tx, rows, after, last, search.Limit-len(found.Rows))
		if found.Rows, after = append(found.Rows, more...), last; err != nil || last == lastKey {
			return found, err
		}
		if len(found.Rows) < search.Limit && !tx.db.now().Before(deadline) {
			found.StoppedAt = listing.Position{SortID: last}
			break
		}
	}
	return found, nil
}

func scanBetween[Row any](ctx context.Context, tx *Tx, rows scanned, after, last string, limit int) ([]Row, error) {
	args := []any{rows.prefix, lastKey, after, last, limit}
	matches := make([]string, len(rows.matches))
	for i, match := range rows.matches {
		args = append(args, rows.patterns[i])
		matches[i] = fmt.Sprintf(match, fmt.Sprintf("$%d", len(args)))
	}
	return all[Row](ctx, tx, fmt.Sprintf(`
		SELECT %s, '' AS sort_key, u.id AS sort_id FROM %s u
		WHERE u.id > $3 AND u.id <= $4 AND (%s) AND NOT (%s) ORDER BY u.id LIMIT $5`,
		rows.in.columns, rows.in.table, strings.Join(matches, " OR "), rows.in.startsWith()), args...)
}
