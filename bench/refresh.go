package main

import (
	"context"
	"database/sql"
	"encoding/json"
	"errors"
	"net/http"
	"net/url"

	"github.com/qubital/qubital-auth/internal/secret"
	"github.com/qubital/qubital-auth/internal/store"
)

const tokenPath = "/auth/token" //nolint:gosec // A route, not a credential.

// The yardstick's tables have no index but their keys. Its three writes have the
// shape of a rotation that is stored row by row: spend, insert, record.
const (
	yardstickSchema = `
		CREATE TABLE chains (id INTEGER PRIMARY KEY, hash BYTEA NOT NULL, used_at TIMESTAMPTZ NOT NULL) WITH (fillfactor = 85);
		CREATE TABLE tokens (hash BYTEA PRIMARY KEY, chain INTEGER NOT NULL);
		CREATE TABLE events (id TEXT PRIMARY KEY, chain INTEGER NOT NULL, created_at TIMESTAMPTZ NOT NULL)`
	oneWrite    = `UPDATE chains SET hash = $2, used_at = now() WHERE id = $1`
	threeWrites = `
		WITH spent AS (` + oneWrite + ` RETURNING id),
			issued AS (INSERT INTO tokens SELECT $2, id FROM spent)
		INSERT INTO events SELECT $3, id, now() FROM spent`
)

// chainPicker deals chains to workers in turn. No two workers share one, so
// each token is spent once.
func chainPicker(chains int) func(worker int) int {
	var taken [connections]int
	return func(worker int) int {
		taken[worker]++
		return scatter(taken[worker], chains/connections)*connections + worker
	}
}

// unboundChains and boundChains are apart, since one refresh with a proof binds a chain for good.
func (d *dataset) unboundChains() []string { return d.chains[:len(d.chains)/2] }
func (d *dataset) boundChains() []string   { return d.chains[len(d.chains)/2:] }

func refreshes(name string, r replica, data *dataset) contender {
	return refreshesOf(name, r, data, data.unboundChains(), func() []string { return nil })
}

func refreshesOf(name string, r replica, data *dataset, chains []string, headers func() []string) contender {
	pick := chainPicker(len(chains))
	rotate := func(ctx context.Context, c *client, worker int) error {
		token := &chains[pick(worker)]
		form := "grant_type=refresh_token&client_id=" + tokenClient + "&refresh_token=" + url.QueryEscape(*token)
		got, err := c.expect(ctx, http.StatusOK, r.addr, formRequest(tokenPath, form, headers()...))
		if err != nil {
			return err
		}
		var issued struct {
			RefreshToken string `json:"refresh_token"`
		}
		err = json.Unmarshal(got.body, &issued)
		*token = issued.RefreshToken
		return err
	}
	// A replay within the grace period also gets a 200, but advances no generation.
	return r.contender(name, repeat(rotate), data.grows("SELECT sum(refresh_generation) FROM sessions", 1))
}

func measureRefresh(ctx context.Context, l *lab) findings {
	const work = "Refresh"
	data := l.small(ctx)
	r := l.startReplica(data)
	defer r.Stop()

	db := l.openDatabase(l.postgres.NewDatabase(l.t))
	defer db.Close()
	db.SetMaxOpenConns(connections)
	db.SetMaxIdleConns(connections)
	l.execute(ctx, db, yardstickSchema)
	_, err := db.ExecContext(ctx, "INSERT INTO chains SELECT n, '', now() FROM generate_series(0, $1::integer) n", len(data.chains))
	l.must(err)
	l.execute(ctx, db, "ANALYZE")
	three, one := l.prepare(ctx, db, threeWrites), l.prepare(ctx, db, oneWrite)

	pick := chainPicker(len(data.chains))
	// lib/pq would watch a context that can end with a goroutine for each statement.
	unwatched := context.WithoutCancel(ctx)
	all := l.compare(ctx, work,
		refreshes(ourName, r, data),
		l.boundRefreshes(ourName+", with DPoP", r, data),
		contender{name: "PostgreSQL, three writes in one statement", run: repeat(func(_ context.Context, _ *client, worker int) error {
			return wroteOne(three.ExecContext(unwatched, pick(worker), secret.Random(), store.NewID()))
		})},
		contender{name: "PostgreSQL, one row", run: repeat(func(_ context.Context, _ *client, worker int) error {
			return wroteOne(one.ExecContext(unwatched, pick(worker), secret.Random()))
		})},
	)
	return findings{figures: all, headlines: []headline{
		noted(work, "rate ÷ PostgreSQL's, three writes in one statement", asRatio, all[0].rate/all[2].rate),
		noted(work, "rate ÷ PostgreSQL's, one row", asRatio, all[0].rate/all[3].rate),
		noted(work+", with DPoP", "rate ÷ PostgreSQL's, three writes in one statement", asRatio, all[1].rate/all[2].rate),
	}}
}

// prepare returns a statement that lasts until db is closed.
func (l *lab) prepare(ctx context.Context, db *sql.DB, query string) *sql.Stmt {
	statement, err := db.PrepareContext(ctx, query)
	l.must(err)
	return statement
}

func wroteOne(result sql.Result, err error) error {
	if err != nil {
		return err
	}
	if written, err := result.RowsAffected(); err != nil || written != 1 {
		return errors.Join(errors.New("the statement did not write its row"), err)
	}
	return nil
}
