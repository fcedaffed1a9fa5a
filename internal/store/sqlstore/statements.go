package sqlstore

import (
	"context"
	"slices"
	"strconv"
	"strings"
	"unicode/utf8"

	"github.com/jmoiron/sqlx"

	"github.com/qubital/qubital-auth/internal/problem"
	"github.com/qubital/qubital-auth/internal/store"
)

// storable is false for text that PostgreSQL rejects. No row holds such text,
// so a search for it finds nothing, in both databases alike.
func storable(args []any) bool {
	return !slices.ContainsFunc(args, func(arg any) bool {
		s, isText := arg.(string)
		return isText && (strings.IndexByte(s, 0) >= 0 || !utf8.ValidString(s))
	})
}

// fromPrimary spares a query in a transaction, which no standby lets begin.
func (tx *Tx) fromPrimary(query string) string {
	if _, begun := tx.runner.(*sqlx.Tx); begun {
		return query
	}
	return tx.db.dialect.fromPrimary(query)
}

// one returns a query's only row, or store.ErrNotFound.
func one[Row any](ctx context.Context, tx *Tx, query string, args ...any) (row Row, err error) {
	if tx.runner == nil {
		return row, tx.abandon()
	}
	if !storable(args) {
		return row, store.ErrNotFound
	}
	ctx, cancel := bounded(ctx)
	defer cancel()
	err = sqlx.GetContext(ctx, tx.runner, &row, tx.fromPrimary(query), args...)
	return row, classify(err)
}

// all returns every row of a query.
func all[Row any](ctx context.Context, tx *Tx, query string, args ...any) (rows []Row, err error) {
	if tx.runner == nil {
		return nil, tx.abandon()
	}
	if !storable(args) {
		return nil, nil
	}
	ctx, cancel := bounded(ctx)
	defer cancel()
	err = sqlx.SelectContext(ctx, tx.runner, &rows, tx.fromPrimary(query), args...)
	return rows, classify(err)
}

// count runs a statement, and returns how many rows it affected.
func (tx *Tx) count(ctx context.Context, query string, args ...any) (int64, error) {
	if tx.runner == nil {
		return 0, tx.abandon()
	}
	if !storable(args) {
		return 0, problem.New(problem.InvalidRequest, "A value holds a NUL character or is not valid UTF-8.")
	}
	ctx, cancel := bounded(ctx)
	defer cancel()
	result, err := tx.runner.ExecContext(ctx, query, args...)
	if err != nil {
		return 0, classify(err)
	}
	affected, err := result.RowsAffected()
	return affected, classify(err)
}

func (tx *Tx) exec(ctx context.Context, query string, args ...any) error {
	_, err := tx.count(ctx, query, args...)
	return err
}

// execOne is exec for a statement that must affect a row.
func (tx *Tx) execOne(ctx context.Context, query string, args ...any) error {
	affected, err := tx.count(ctx, query, args...)
	if err == nil && affected == 0 {
		return store.ErrNotFound
	}
	return err
}

// insertAll completes "INSERT INTO t (…) VALUES " with rows, in batches.
func (tx *Tx) insertAll(ctx context.Context, insert string, rows [][]any) error {
	for batch := range slices.Chunk(rows, tx.db.dialect.insertBatch) {
		tuples := make([]string, len(batch))
		for i, row := range batch {
			tuples[i] = placeholders(i*len(row)+1, len(row))
		}
		if err := tx.exec(ctx, insert+strings.Join(tuples, ", "), slices.Concat(batch...)...); err != nil {
			return err
		}
	}
	return nil
}

// placeholders returns "($first, …)" for n arguments.
func placeholders(first, n int) string {
	list := make([]string, n)
	for i := range list {
		list[i] = "$" + strconv.Itoa(first+i)
	}
	return "(" + strings.Join(list, ", ") + ")"
}

// padded repeats a batch's first argument up to a power of two, so that a few
// prepared statements serve every size.
func padded(args []any) []any {
	for len(args)&(len(args)-1) != 0 {
		args = append(args, args[0])
	}
	return args
}

// orNull stores an empty value as NULL, which partial indexes leave out.
func orNull[T string | []byte](value T) any {
	if len(value) == 0 {
		return nil
	}
	return value
}
