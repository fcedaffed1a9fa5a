package sqlstore

import (
	"errors"
	"fmt"
	"net/url"
	"os"
	"strings"

	"github.com/jmoiron/sqlx"
	"github.com/pressly/goose/v3"
	_ "modernc.org/sqlite" // The pure Go driver, which registers itself.
)

const sqliteScheme = "sqlite:"

var sqlite = dialect{
	goose:          goose.DialectSQLite3,
	migrations:     "migrations/sqlite",
	advanceCounter: `UPDATE change_counter SET position = position + $1 RETURNING position`,
	rowsAmong:      func(from string) string { return `rowid IN (SELECT rowid ` + from + `)` },
	// Restoring a backup over an open database changes its schema's version.
	instance:    `(SELECT schema_version FROM pragma_schema_version)`,
	fromPrimary: func(query string) string { return query },
	tableExists: `SELECT EXISTS (SELECT 1 FROM sqlite_schema WHERE name = $1)`,
	insertBatch: 25,
	inProcess:   true,
}

func openSQLitePools(url string) (pool, feed *sqlx.DB, err error) {
	if pool, err = openSQLite(url); err != nil {
		return nil, nil, err
	}
	if feed, err = openSQLite(url); err != nil {
		return nil, nil, errors.Join(err, pool.Close())
	}
	return pool, feed, nil
}

func openSQLite(rawURL string) (*sqlx.DB, error) {
	path := strings.TrimPrefix(strings.TrimPrefix(rawURL, sqliteScheme), "//")
	if path == "" || path == ":memory:" {
		return nil, errors.New("database_url: name a file, as in sqlite:qubital.db")
	}
	// SQLite would create the file readable by everyone.
	file, err := os.OpenFile(path, os.O_CREATE|os.O_EXCL, 0o600) //nolint:gosec // The operator names the path.
	if err == nil {
		err = file.Close()
	}
	if err != nil && !errors.Is(err, os.ErrExist) {
		return nil, fmt.Errorf("database_url: %w", err)
	}
	options := url.Values{
		"_pragma":              {"busy_timeout(2500)", "journal_mode(WAL)", "synchronous(FULL)", "foreign_keys(ON)"},
		"_txlock":              {"immediate"},
		"_time_integer_format": {"unix_milli"},
		"_inttotime":           {"true"},
	}
	return sqlx.Open("sqlite", "file:"+url.PathEscape(path)+"?"+options.Encode())
}
