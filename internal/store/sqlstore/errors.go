package sqlstore

import (
	"database/sql"
	"errors"
	"fmt"

	"github.com/lib/pq"
	sqlitedriver "modernc.org/sqlite"
	sqlite3 "modernc.org/sqlite/lib"

	"github.com/qubital/qubital-auth/internal/problem"
	"github.com/qubital/qubital-auth/internal/store"
)

// errLostRace is a deadlock, or a row that vanished after it was read. Running
// the transaction again resolves it.
var errLostRace = errors.New("lost a race with another transaction")

// classify turns a driver's error into storage's. Whatever is not known to be a
// mistake in a statement is taken for an outage, and so never for a bad credential.
func classify(err error) error {
	switch {
	case err == nil:
		return nil
	case errors.Is(err, sql.ErrNoRows):
		return store.ErrNotFound
	}
	if failure, ok := errors.AsType[*pq.Error](err); ok {
		switch {
		case failure.Code == "23505":
			return store.ErrDuplicate
		case failure.Code == "23503", failure.Code.Class() == "40":
			return problem.StoreDown(fmt.Errorf("%w: %s", errLostRace, failure.Message))
		case failure.Code.Class() == "22", failure.Code.Class() == "23", failure.Code.Class() == "42":
			return fmt.Errorf("database: %s (%s)", failure.Message, failure.Code)
		}
	}
	if failure, ok := errors.AsType[*sqlitedriver.Error](err); ok {
		switch failure.Code() {
		case sqlite3.SQLITE_CONSTRAINT_UNIQUE, sqlite3.SQLITE_CONSTRAINT_PRIMARYKEY:
			return store.ErrDuplicate
		case sqlite3.SQLITE_ERROR:
			return fmt.Errorf("database: %w", err)
		}
	}
	return problem.StoreDown(fmt.Errorf("database: %w", err))
}

// isOutage is true for a classified error that trying again at once would only repeat.
func isOutage(err error) bool {
	return problem.Is(err, problem.Unavailable) && !errors.Is(err, errLostRace)
}
