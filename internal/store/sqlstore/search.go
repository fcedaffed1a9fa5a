package sqlstore

import (
	"context"
	"fmt"
	"unicode"

	"github.com/qubital/qubital-auth/internal/store/listing"
	"github.com/qubital/qubital-auth/internal/text"
)

// searchable is a table with an index on key. Its statements call the table u.
type searchable struct {
	table, columns, key string
	// prefix spells $1 as the key is spelled.
	prefix string
}

// lastKey sorts after every other.
const lastKey = string(unicode.MaxRune)

// startsWith takes the prefix as $1, and lastKey as $2.
func (in searchable) startsWith() string {
	return fmt.Sprintf(`u.%[1]s >= %[2]s AND u.%[1]s < %[2]s || $2`, in.key, in.prefix)
}

const organizationColumns = `u.id, u.name, u.require_mfa, u.created_at, COALESCE((
	SELECT p.email FROM memberships m JOIN users p ON p.id = m.user_id
	WHERE m.organization_id = u.id AND m.role = 'owner' ORDER BY m.user_id LIMIT 1), '') AS owner_email`

var (
	usersByEmail        = searchable{"users", userColumns, "email_key", "$1"}
	usersByName         = searchable{"users", userColumns, "name_key", "lower($1)"}
	organizationsByName = searchable{"organizations", organizationColumns, "name_key", "lower($1)"}
)

func (tx *Tx) SearchUsers(ctx context.Context, search listing.Search) ([]listing.User, error) {
	if search.ByName {
		return find[listing.User](ctx, tx, usersByName, search.Text, search)
	}
	for _, spelling := range text.EmailSpellings(search.Text) {
		if found, err := find[listing.User](ctx, tx, usersByEmail, spelling, search); len(found) > 0 || err != nil {
			return found, err
		}
	}
	return nil, nil
}

func (tx *Tx) SearchOrganizations(ctx context.Context, search listing.Search) ([]listing.Organization, error) {
	return find[listing.Organization](ctx, tx, organizationsByName, search.Text, search)
}

// find asks for a range and not for LIKE, so that both databases use the index
// and no character is a wildcard.
func find[Row any](ctx context.Context, tx *Tx, in searchable, prefix string, search listing.Search) ([]Row, error) {
	from := fmt.Sprintf(`SELECT %s, u.%s AS sort_key, u.id AS sort_id FROM %s u WHERE `, in.columns, in.key, in.table)
	if rows, err := all[Row](ctx, tx, from+`u.id = $1`, search.Text); err != nil || len(rows) > 0 {
		return rows, err
	}
	where := in.startsWith()
	args := []any{prefix, lastKey, search.Limit}
	// PostgreSQL starts its scan at the position, so an empty one would have it
	// read the index from the very beginning.
	if search.After != (listing.Position{}) {
		where = fmt.Sprintf(`(u.%s, u.id) > ($4, $5) AND %s`, in.key, where)
		args = append(args, search.After.SortKey, search.After.SortID)
	}
	return all[Row](ctx, tx, fmt.Sprintf(`%s%s ORDER BY u.%s, u.id LIMIT $3`, from, where, in.key), args...)
}
