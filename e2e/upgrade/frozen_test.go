package upgrade_test

import (
	"encoding/json"
	"flag"
	"fmt"
	"os"
	"strings"
	"testing"

	"github.com/jmoiron/sqlx"

	"github.com/qubital/qubital-auth/internal/testkit/apptest"
	"github.com/qubital/qubital-auth/internal/testkit/expect"
	"github.com/qubital/qubital-auth/internal/testkit/testenv"
)

var freeze = flag.Bool("freeze", false, "add the current schema's data to testdata, unless it is there")

// The dumps need neither git nor Redis, so they guard the promise where only Go is installed.
func TestDataOfEveryReleasedSchemaStillWorks(t *testing.T) {
	eachDialect(t, func(t *testing.T, d dialect) {
		if *freeze {
			d.freeze(t)
		}
		for _, release := range testenv.Releases {
			databaseURL := d.newDatabase(t)
			kept := d.thaw(t, release.Format, databaseURL)
			kept.stillWork(kept.reopen(t, databaseURL))
		}
	})
}

func (d dialect) dumpStem(format int64) string { return fmt.Sprintf("testdata/%s-%d", d.name, format) }

// thaw loads a dump into the schema that it was made under.
func (d dialect) thaw(t *testing.T, format int64, databaseURL string) (kept keepsakes) {
	t.Helper()
	db, migrator := d.open(t, databaseURL)
	_, err := migrator.UpTo(t.Context(), format)
	expect.NoError(t, err)
	statements, err := os.ReadFile(d.dumpStem(format) + ".sql")
	expect.NoError(t, err)
	_, err = db.ExecContext(t.Context(), string(statements))
	expect.NoError(t, err)
	expect.NoError(t, db.Close())
	encoded, err := os.ReadFile(d.dumpStem(format) + ".json")
	expect.NoError(t, err)
	// The first format's files leave the addresses out.
	kept.Owner, kept.Guest = "owner@example.test", "guest@example.test"
	expect.NoError(t, json.Unmarshal(encoded, &kept))
	return kept
}

// filledTables are those that makeKeepsakes writes to, each after those it refers to.
var filledTables = []string{
	"users", "identities", "organizations", "memberships", "invitations", "factors", "backup_codes",
	"sessions", "keys", "change_counter", "changes", "audit_events",
}

func (d dialect) freeze(t *testing.T) {
	t.Helper()
	databaseURL := d.newDatabase(t)
	env := apptest.New(t, on(databaseURL))
	kept, err := json.MarshalIndent(makeKeepsakes(env, "example.test"), "", "  ")
	env.Stop()
	expect.NoError(t, err)
	plain, migrator := d.open(t, databaseURL)
	version, err := migrator.GetDBVersion(t.Context())
	expect.NoError(t, err)
	stem := d.dumpStem(version)
	if _, err := os.Stat(stem + ".sql"); err == nil {
		return
	}
	db := sqlx.NewDb(plain, d.name)
	var dump strings.Builder
	dump.WriteString("-- Written by go test ./e2e/upgrade -freeze. Never edit it.\nDELETE FROM change_counter;\n")
	for _, table := range filledTables {
		var columns, rows []string
		expect.NoError(t, db.Select(&columns, d.columns, table))
		literals := d.quote + "(" + strings.Join(columns, ") || ', ' || "+d.quote+"(") + ")"
		expect.NoError(t, db.Select(&rows, "SELECT "+literals+" FROM "+table))
		fmt.Fprintf(&dump, "INSERT INTO %s (%s) VALUES\n  (%s);\n", table, strings.Join(columns, ", "), strings.Join(rows, "),\n  ("))
	}
	expect.NoError(t, os.WriteFile(stem+".sql", []byte(dump.String()), 0o600))
	expect.NoError(t, os.WriteFile(stem+".json", append(kept, '\n'), 0o600))
}
