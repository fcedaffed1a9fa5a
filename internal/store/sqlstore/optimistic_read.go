package sqlstore

import (
	"context"
	"database/sql"

	"github.com/lib/pq"

	"github.com/qubital/qubital-auth/internal/account"
)

type linkKey struct{ provider, subject string }

// accountSnapshot is all that an admission reads of a returning user.
type accountSnapshot struct {
	account     account.Account
	memberships []account.Membership
	// listing is the version of the link's subject in directory_listings.
	listing sql.NullInt64
	// version is the function account_version's.
	version string
}

// selectSnapshots has a row for each pair of a link and a membership. As in
// rotateBatch, a subquery keeps the batch's size from the planner.
const selectSnapshots = `
	WITH asked AS MATERIALIZED (
		SELECT position, user_id, account_version(user_id) AS version, (SELECT version FROM directory_listings WHERE id = subject) AS listing
		FROM unnest((SELECT $1::text[]), $2::text[]) WITH ORDINALITY link (provider, subject, position) JOIN identities USING (provider, subject)
	)
	SELECT asked.position, asked.version, asked.listing, a.*,
		o.id AS "member.id", o.name AS "member.name", o.require_mfa AS "member.require_mfa", o.created_at AS "member.created_at",
		m.role AS "member.role", m.source AS "member.source"
	FROM asked CROSS JOIN LATERAL (` + selectAccount + `u.id = asked.user_id) a
	LEFT JOIN memberships m ON m.user_id = a.id LEFT JOIN organizations o ON o.id = m.organization_id
	ORDER BY m.preference DESC, o.id`

type snapshotRow struct {
	accountRow
	Position int
	Version  string
	Listing  sql.NullInt64
	Member   struct {
		ID, Name, Role, Source sql.NullString
		RequireMFA             sql.NullBool
		CreatedAt              sql.NullTime
	}
}

// readSnapshots leaves out a link that is nobody's.
func (tx *Tx) readSnapshots(ctx context.Context, links []linkKey) (map[linkKey]accountSnapshot, error) {
	var providers, subjects pq.StringArray
	for _, link := range links {
		providers, subjects = append(providers, link.provider), append(subjects, link.subject)
	}
	rows, err := all[snapshotRow](ctx, tx, selectSnapshots, providers, subjects)
	rowsOf := make([][]*snapshotRow, len(links))
	for i, row := range rows {
		rowsOf[row.Position-1] = append(rowsOf[row.Position-1], &rows[i])
	}
	snapshots := make(map[linkKey]accountSnapshot, len(links))
	for i, rows := range rowsOf {
		if len(rows) > 0 {
			snapshots[links[i]] = snapshotOf(rows)
		}
	}
	return snapshots, err
}

func snapshotOf(rows []*snapshotRow) accountSnapshot {
	first := rows[0]
	snapshot := accountSnapshot{account: account.Account{User: first.User, SignedOutAt: first.SignedOutAt}, listing: first.Listing, version: first.Version}
	for _, row := range rows {
		if row.Member.ID == first.Member.ID {
			snapshot.account.Links = append(snapshot.account.Links, row.Link)
		}
		if m := row.Member; m.ID.Valid && row.Link == first.Link {
			snapshot.memberships = append(snapshot.memberships, account.Membership{
				Organization: account.Organization{ID: m.ID.String, Name: m.Name.String, RequireMFA: m.RequireMFA.Bool, CreatedAt: m.CreatedAt.Time},
				Role:         account.Role(m.Role.String), Source: account.Source(m.Source.String),
			})
		}
	}
	return snapshot
}
