package sqlstore

import (
	"context"
	"slices"
	"strconv"
	"strings"
)

func (tx *Tx) SpendProof(ctx context.Context, id string) error {
	return tx.execOne(ctx, `INSERT INTO spent_proofs (id, created_at) VALUES ($1, $2) ON CONFLICT DO NOTHING`, id, tx.db.now())
}

// SpendProofs sorts the ids, so that two replicas that are sent the same ones cannot deadlock.
func (tx *Tx) SpendProofs(ctx context.Context, ids []string) (fresh []string, err error) {
	args := padded(asArguments(slices.Sorted(slices.Values(ids))))
	rows := make([]string, len(args))
	for i := range rows {
		rows[i] = "($" + strconv.Itoa(i+2) + ", $1)"
	}
	return all[string](ctx, tx, `INSERT INTO spent_proofs (id, created_at) VALUES `+strings.Join(rows, ", ")+` ON CONFLICT DO NOTHING RETURNING id`,
		append([]any{tx.db.now()}, args...)...)
}
