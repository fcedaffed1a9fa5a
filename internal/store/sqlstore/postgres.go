package sqlstore

import "github.com/pressly/goose/v3"

var postgres = dialect{
	goose:      goose.DialectPostgres,
	migrations: "migrations/postgres",
	exclusive:  " FOR UPDATE",
	forUpdate:  " FOR NO KEY UPDATE",
	skipLocked: " FOR UPDATE SKIP LOCKED",
	rowsAmong:  func(from string) string { return `ctid = ANY (ARRAY(SELECT ctid ` + from + `))` },
	// Every revocation waits for this row, so a replica that freezes while it
	// holds the lock is cut off by the server.
	advanceCounter: `
		UPDATE change_counter SET position = position + $1
		WHERE set_config('idle_in_transaction_session_timeout', '2s', true) IS NOT NULL
		RETURNING position`,
	// A dump that is restored on the same server makes a new database or a new table.
	instance: `concat_ws(' ', ` + serverStart + `,
		(SELECT oid FROM pg_database WHERE datname = current_database()), pg_relation_filenode(counter.tableoid))`,
	fromPrimary: readFromPrimary,
	tableExists: `SELECT to_regclass($1) IS NOT NULL`,
	insertBatch: 500,
}
