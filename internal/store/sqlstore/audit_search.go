package sqlstore

import (
	"cmp"
	"context"
	"encoding/json"
	"fmt"
	"math"
	"strconv"
	"strings"

	"github.com/qubital/qubital-auth/internal/audit"
	"github.com/qubital/qubital-auth/internal/store/listing"
)

const selectEvents = `
	SELECT e.id, e.created_at, e.action, e.actor, e.user_id, e.organization_id, e.address, e.request_id, e.detail AS encoded,
		COALESCE((SELECT u.email FROM users u WHERE u.id = e.user_id), '') AS user_email,
		COALESCE((SELECT u.email FROM users u WHERE u.id = e.actor), '') AS actor_email,
		COALESCE((SELECT o.name FROM organizations o WHERE o.id = e.organization_id), '') AS organization_name
	FROM (SELECT * FROM audit_events WHERE %[1]s ORDER BY %[2]s LIMIT %[3]s) e ORDER BY %[2]s`

func (tx *Tx) AuditEvents(ctx context.Context, filter listing.Filter) ([]listing.Event, error) {
	query, args := eventsQuery(filter)
	rows, err := all[struct {
		listing.Event
		Encoded string
	}](ctx, tx, query, args...)
	events := make([]listing.Event, len(rows))
	for i, row := range rows {
		events[i] = row.Event
		if err := json.Unmarshal([]byte(row.Encoded), &events[i].Detail); err != nil {
			return nil, fmt.Errorf("decode audit event %d: %w", row.ID, err)
		}
	}
	return events, err
}

// eventsQuery orders the events as the one index that should serve them does.
func eventsQuery(filter listing.Filter) (query string, args []any) {
	var conditions []string
	bind := func(value any) string {
		args = append(args, value)
		return "$" + strconv.Itoa(len(args))
	}
	where := func(format string, parts ...any) { conditions = append(conditions, fmt.Sprintf(format, parts...)) }

	order := ""
	if !filter.Since.IsZero() {
		order = "created_at DESC, id DESC"
		where("created_at >= %s", bind(filter.Since))
	}
	if !filter.Until.IsZero() {
		order = "created_at DESC, id DESC"
		where("created_at < %s", bind(filter.Until))
	}
	if order != "" && filter.After != 0 {
		where("(created_at, id) < ((SELECT created_at FROM audit_events WHERE id = %[1]s), %[1]s)", bind(filter.After))
	}

	before := cmp.Or(filter.After, math.MaxInt64)
	for _, field := range []struct{ column, value string }{
		{"user_id", filter.UserID}, {"organization_id", filter.OrganizationID}, {"action", string(filter.Action)},
	} {
		switch {
		case field.value == "":
		case order != "":
			where("%s = %s", field.column, bind(field.value))
		default:
			// Given an equality, PostgreSQL may walk the whole log backwards for a
			// value that was common long ago. A range leaves it only this index.
			order = field.column + " DESC, id DESC"
			where("%[1]s >= %[2]s AND (%[1]s, id) < (%[2]s, %[3]s)", field.column, bind(field.value), bind(before))
		}
	}
	if order == "" {
		order = "id DESC"
		where("id < %s", bind(before))
	}
	query = fmt.Sprintf(selectEvents, strings.Join(conditions, " AND "), order, bind(filter.Limit))
	return query, args
}

// AuditActions steps from each action to the next, where DISTINCT would read every row.
func (tx *Tx) AuditActions(ctx context.Context) ([]audit.Action, error) {
	return all[audit.Action](ctx, tx, `
		WITH RECURSIVE found (name) AS (
			SELECT MIN(action) FROM audit_events
			UNION ALL
			SELECT (SELECT MIN(action) FROM audit_events WHERE action > found.name) FROM found WHERE found.name IS NOT NULL)
		SELECT name FROM found WHERE name IS NOT NULL ORDER BY name`)
}
