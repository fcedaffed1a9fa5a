package sqlstore

import (
	"context"
	"strconv"
	"time"

	"github.com/lib/pq"

	"github.com/qubital/qubital-auth/internal/store"
	"github.com/qubital/qubital-auth/session"
)

func (tx *Tx) RotateRefreshToken(ctx context.Context, r session.Rotation) (session.Standing, error) {
	row, err := one[standingRow](ctx, tx, `
		UPDATE sessions
		SET refresh_hash = $1, refresh_generation = refresh_generation + 1, rotations = substr($2 || rotations, 1, $3), last_used_at = $4,
			device_name = COALESCE(NULLIF($9, ''), device_name)
		WHERE id = $5 AND client_id = $6 AND refresh_hash = $7 AND expires_at > $4 AND last_used_at > $8
		RETURNING `+standingColumns,
		r.NewHash, r.Stamp, r.HistorySize, r.Now, r.SessionID, r.ClientID, r.OldHash, r.IdleSince, r.DeviceName)
	if err != nil {
		return session.Standing{}, err
	}
	standing, enabled := row.standing()
	if !enabled {
		return session.Standing{}, store.ErrNotFound
	}
	return standing, nil
}

// rotateBatch is RotateRefreshToken over arrays. Waiting for one row while it holds
// others could deadlock with a revocation, so it skips those that are locked.
//
// The ids are in a subquery to keep their number from the planner, which would
// otherwise plan anew for each small batch.
const rotateBatch = `
	UPDATE sessions
	SET refresh_hash = r.new_hash, refresh_generation = refresh_generation + 1, last_used_at = r.at,
		rotations = substr(r.stamp || rotations, 1, r.history_size), device_name = COALESCE(NULLIF(r.device, ''), device_name)
	FROM unnest((SELECT $1::text[]), $2::text[], $3::bytea[], $4::bytea[], $5::timestamptz[], $6::timestamptz[], $7::text[], $8::integer[], $9::text[])
		WITH ORDINALITY r (session, client, old_hash, new_hash, at, idle_since, stamp, history_size, device, position)
	WHERE id = (SELECT free.id FROM sessions free WHERE free.id = r.session FOR NO KEY UPDATE SKIP LOCKED)
		AND client_id = r.client AND refresh_hash = r.old_hash AND expires_at > r.at AND last_used_at > r.idle_since
	RETURNING r.position, ` + standingColumns

func (tx *Tx) RotateRefreshTokens(ctx context.Context, rotations []*session.Rotation) (map[*session.Rotation]session.Standing, error) {
	if tx.db.dialect.inProcess {
		return nil, nil
	}
	var ids, clients, times, idleSince, stamps, sizes, devices pq.StringArray
	var oldHashes, newHashes pq.ByteaArray
	for _, r := range rotations {
		ids, clients, devices = append(ids, r.SessionID), append(clients, r.ClientID), append(devices, r.DeviceName)
		oldHashes, newHashes = append(oldHashes, r.OldHash), append(newHashes, r.NewHash)
		times, idleSince = append(times, r.Now.Format(time.RFC3339Nano)), append(idleSince, r.IdleSince.Format(time.RFC3339Nano))
		stamps, sizes = append(stamps, r.Stamp), append(sizes, strconv.Itoa(r.HistorySize))
	}
	rows, err := all[struct {
		standingRow
		Position int
	}](ctx, tx, rotateBatch, ids, clients, oldHashes, newHashes, times, idleSince, stamps, sizes, devices)
	if isOutage(err) {
		return nil, err
	}
	// After any other failure each is left to try alone, so one bad value fails one refresh.
	rotated := make(map[*session.Rotation]session.Standing, len(rows))
	for _, row := range rows {
		if standing, enabled := row.standing(); enabled {
			rotated[rotations[row.Position-1]] = standing
		}
	}
	return rotated, nil
}
