package upgrade_test

import (
	"database/sql"
	"os"
	"path/filepath"
	"strings"
	"testing"

	"github.com/pressly/goose/v3"

	"github.com/qubital/qubital-auth/internal/testkit/expect"
	"github.com/qubital/qubital-auth/internal/testkit/testenv"
)

type dialect struct {
	name  string
	goose goose.Dialect
	// columns lists those of table $1 that an insert must fill; quote writes a literal.
	columns, quote string
	newDatabase    func(*testing.T) string
}

var dialects = []dialect{
	{
		name: "sqlite", goose: goose.DialectSQLite3, quote: "quote",
		columns:     `SELECT name FROM pragma_table_info($1)`,
		newDatabase: sqliteURL,
	},
	{
		name: "postgres", goose: goose.DialectPostgres, quote: "quote_nullable",
		columns: `SELECT column_name FROM information_schema.columns
			WHERE table_name = $1 AND is_generated = 'NEVER' AND is_identity = 'NO' ORDER BY ordinal_position`,
		newDatabase: func(t *testing.T) string { t.Helper(); return testenv.PostgresURL(t) },
	},
}

func sqliteURL(t *testing.T) string {
	t.Helper()
	return "sqlite:" + filepath.Join(t.TempDir(), "qubital.db")
}

func (d dialect) open(t *testing.T, databaseURL string) (*sql.DB, *goose.Provider) {
	t.Helper()
	db, err := sql.Open(d.name, strings.TrimPrefix(databaseURL, "sqlite:"))
	expect.NoError(t, err)
	t.Cleanup(func() { _ = db.Close() })
	migrator, err := goose.NewProvider(d.goose, db, os.DirFS("../../internal/store/sqlstore/migrations/"+d.name))
	expect.NoError(t, err)
	return db, migrator
}

// eachDialect runs a test, in parallel with the others, on each kind of database.
func eachDialect(t *testing.T, test func(*testing.T, dialect)) {
	t.Helper()
	t.Parallel()
	for _, d := range dialects {
		t.Run(d.name, func(t *testing.T) {
			t.Parallel()
			test(t, d)
		})
	}
}
