package apptest

import (
	"context"
	"errors"
	"os"
	"path/filepath"
	"strings"
	"sync"
	"time"

	"github.com/jmoiron/sqlx"

	"github.com/qubital/qubital-auth/internal/app"
	"github.com/qubital/qubital-auth/internal/config"
	"github.com/qubital/qubital-auth/internal/testkit/testenv"
)

// Migrating takes longer than most tests do, so each gets a copy of a database that was migrated once.
var (
	migratedPostgres = testenv.PostgresTemplate{Fill: migrate}
	migratedSQLite   = sync.OnceValues(func() ([]byte, error) {
		dir, err := os.MkdirTemp("", "qubital-apptest-")
		if err != nil {
			return nil, err
		}
		defer os.RemoveAll(dir)
		path := filepath.Join(dir, "template.db")
		if err := migrate("sqlite:" + path); err != nil {
			return nil, err
		}
		return os.ReadFile(path)
	})
)

func migrate(databaseURL string) error {
	settings := config.Default()
	settings.DatabaseURL = databaseURL
	db, err := app.OpenDatabase(&settings, time.Now)
	if err != nil {
		return err
	}
	_, err = app.Migrate(context.Background(), db)
	return errors.Join(err, db.Close())
}

func (e *Env) newSQLite() (databaseURL string) {
	e.T.Helper()
	content, err := migratedSQLite()
	e.must(err)
	path := filepath.Join(e.T.TempDir(), "test.db")
	e.must(os.WriteFile(path, content, 0o600))
	return "sqlite:" + path
}

// SQL opens the service's database, for a test to inspect or to sabotage.
func (e *Env) SQL() *sqlx.DB {
	e.T.Helper()
	return e.open(e.Config.DatabaseURL)
}

func (e *Env) open(databaseURL string) *sqlx.DB {
	e.T.Helper()
	driver, source := "postgres", databaseURL
	if path, embedded := strings.CutPrefix(source, "sqlite:"); embedded {
		driver, source = "sqlite", "file:"+path+"?_pragma=busy_timeout(5000)"
	}
	db, err := sqlx.Open(driver, source)
	e.must(err)
	e.T.Cleanup(func() { _ = db.Close() })
	return db
}

// openCounter returns the pool for Count. It keeps a connection to SQLite, where each new
// one parses the schema, and none to PostgreSQL, whose connections some tests count or cut.
func (e *Env) openCounter(databaseURL string) *sqlx.DB {
	e.T.Helper()
	db := e.open(databaseURL)
	if db.DriverName() != "sqlite" || e.attached {
		db.SetMaxIdleConns(0)
	}
	return db
}

// Count returns the number of rows in a table, which a WHERE clause may follow.
func (e *Env) Count(from string, args ...any) (n int) {
	e.T.Helper()
	e.must(e.counter.Get(&n, "SELECT COUNT(*) FROM "+from, args...))
	return n
}
