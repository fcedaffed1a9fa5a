package sqlstore

import (
	"cmp"
	"context"
	"encoding/json"
	"fmt"
	"time"

	"github.com/qubital/qubital-auth/internal/audit"
)

// Record implements audit.Recorder.
func (tx *Tx) Record(event audit.Event) { tx.events = append(tx.events, event) }

const eventColumns = `created_at, action, actor, user_id, organization_id, address, request_id, detail`

type eventRow struct {
	at                                                                time.Time
	action, actor, userID, organizationID, address, requestID, detail string
}

func newEventRow(ctx context.Context, event audit.Event, now time.Time) (eventRow, error) {
	detail, err := json.Marshal(event.Detail)
	if err != nil {
		return eventRow{}, fmt.Errorf("encode audit event: %w", err)
	}
	origin := audit.OriginOf(ctx)
	return eventRow{
		at: now, action: string(event.Action), actor: cmp.Or(origin.Actor, event.UserID), userID: event.UserID, organizationID: event.OrganizationID,
		address: origin.Address, requestID: origin.RequestID, detail: string(detail),
	}, nil
}

func (tx *Tx) writeEvents(ctx context.Context) error {
	now := tx.db.now()
	rows := make([][]any, len(tx.events))
	for i, event := range tx.events {
		row, err := newEventRow(ctx, event, now)
		if err != nil {
			return err
		}
		rows[i] = []any{row.at, row.action, row.actor, row.userID, row.organizationID, row.address, row.requestID, row.detail}
	}
	return tx.insertAll(ctx, `INSERT INTO audit_events (`+eventColumns+`) VALUES `, rows)
}
