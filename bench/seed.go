package main

import (
	"context"
	"database/sql"
	"fmt"
	"log"
	"log/slog"
	"time"

	"github.com/qubital/qubital-auth/internal/app"
	"github.com/qubital/qubital-auth/internal/audit"
	"github.com/qubital/qubital-auth/internal/config"
	"github.com/qubital/qubital-auth/internal/dev/devidp"
	"github.com/qubital/qubital-auth/internal/provider"
	"github.com/qubital/qubital-auth/internal/store"
	"github.com/qubital/qubital-auth/session"
)

const userAgent = "Mozilla/5.0 (X11; Linux x86_64) AppleWebKit/537.36 (KHTML, like Gecko) Chrome/140.0.0.0 Safari/537.36"

// seed makes a migrated database and fills it in bulk.
func (l *lab) seed(ctx context.Context, sessions int) *dataset {
	log.Printf("seeding %s sessions", grouped(float64(sessions)))
	standIn, err := newStandIn(l.standIn.addr)
	l.must(err)
	d := &dataset{sessions: sessions, settings: l.path(fmt.Sprintf("settings-%d.yaml", sessions))}
	l.writeSettings(d.settings, l.postgres.NewDatabase(l.t), standIn.WorkOSURL())
	settings, err := config.Load(config.Source{File: d.settings})
	l.must(err)
	core, err := app.OpenCore(ctx, app.Options{Config: settings, Log: slog.Default()})
	l.must(err)
	// Minting credentials takes only the keys, which are in memory by now.
	d.manager = core.Sessions
	l.must(core.Close())
	d.db = l.openDatabase(settings.DatabaseURL)

	tx, err := d.db.BeginTx(ctx, nil)
	l.must(err)
	defer func() { _ = tx.Rollback() }()
	// This skips the foreign keys' checks, which would double the time.
	_, err = tx.ExecContext(ctx, "SET LOCAL session_replication_role = replica")
	l.must(err)
	s := seeder{dataset: d, tx: tx, standIn: standIn, at: time.Now().Add(-time.Hour), runEnds: time.Now().Add(l.timeout)}
	l.must(s.copyAccounts(ctx))
	l.must(s.copySessions(ctx))
	l.must(tx.Commit())
	l.execute(ctx, d.db, "VACUUM ANALYZE", "CHECKPOINT")
	return d
}

func (l *lab) openDatabase(url string) *sql.DB {
	db, err := sql.Open("postgres", url)
	l.must(err)
	l.t.Cleanup(func() { l.must(db.Close()) })
	return db
}

func (l *lab) execute(ctx context.Context, db *sql.DB, statements ...string) {
	for _, statement := range statements {
		_, err := db.ExecContext(ctx, statement)
		l.must(err)
	}
}

type seeder struct {
	*dataset
	tx      *sql.Tx
	standIn *devidp.Server
	// at is when everything was created, and when most was last used.
	at, runEnds time.Time
}

// copyAccounts stores users as the stand-in will describe them when they return.
func (s seeder) copyAccounts(ctx context.Context) error {
	user := func(i int) string { return seededID(userKind, i) }
	organization := func(i int) string { return seededID(organizationKind, i/usersPerOrganization) }
	for _, table := range []struct {
		into string
		rows int
		row  func(i int) []any
	}{
		{"organizations (id, name, require_mfa, created_at)", s.users() / usersPerOrganization, func(i int) []any {
			return []any{seededID(organizationKind, i), fmt.Sprint("Organization ", i), false, s.at}
		}},
		{"users (id, email, email_key, name, first_name, last_name, picture_url, type, has_password_account, disabled, created_at)", s.users(), func(i int) []any {
			a := s.standIn.Account(seededEmail(i))
			return []any{user(i), a.Email, a.Email, a.FirstName + " " + a.LastName, a.FirstName, a.LastName, "", "standard", false, false, s.at}
		}},
		{"identities (provider, subject, user_id, hosted_domain, profile_version, deleted)", s.users(), func(i int) []any {
			return []any{provider.WorkOS, s.standIn.Account(seededEmail(i)).Subject, user(i), "", 0, false}
		}},
		{"memberships (organization_id, user_id, role, joined_at, preference)", s.users(), func(i int) []any {
			return []any{organization(i), user(i), seededRole, s.at, 1}
		}},
		{"audit_events (created_at, action, actor, user_id, organization_id, address, request_id, detail)", s.users(), func(i int) []any {
			return []any{s.at, string(audit.SignedIn), user(i), user(i), organization(i), "127.0.0.1", "", "{}"}
		}},
	} {
		if err := s.copy(ctx, table.into, table.rows, func(i int) ([]any, error) { return table.row(i), nil }); err != nil {
			return err
		}
	}
	return nil
}

// copySessions spreads the sessions that hold tokens evenly among the browsers'.
func (s seeder) copySessions(ctx context.Context) error {
	const into = `sessions (id, user_id, client_id, organization_id, second_factor, provider, provider_session_id,
		address, user_agent, created_at, authenticated_at, last_used_at, expires_at, cookie_hash, refresh_hash)`
	browsers, inUse := 0, make([]bool, s.sessions)
	for n := s.firstInUse(); n < s.sessions; n++ {
		inUse[scatter(n, s.sessions)] = true
	}
	return s.copy(ctx, into, s.sessions+s.sessions/sessionsPerChain, func(i int) ([]any, error) {
		user := i % s.users()
		issued := session.Session{Principal: session.Principal{
			SessionID: store.NewID(), UserID: seededID(userKind, user), Email: seededEmail(user),
			OrganizationID: seededID(organizationKind, user/usersPerOrganization), Role: seededRole,
		}}
		s.lastSeededSession = issued.SessionID
		lastUsed := s.at
		var cookieHash, refreshHash any // NULL unless set
		if i%(sessionsPerChain+1) == 0 {
			issued.ClientID = tokenClient
			credentials, err := s.manager.IssueTokens(&issued)
			if err != nil {
				return nil, err
			}
			s.chains, s.accessTokens = append(s.chains, credentials.RefreshToken), append(s.accessTokens, credentials.AccessToken)
			refreshHash = issued.RefreshHash
		} else {
			s.manager.IssueCookie(&issued, cookieSeed(browsers))
			if inUse[browsers] {
				lastUsed = s.runEnds
			}
			browsers, cookieHash = browsers+1, issued.CookieHash
		}
		return []any{
			issued.SessionID, issued.UserID, issued.ClientID, issued.OrganizationID, false, provider.WorkOS, fmt.Sprintf("session_%026d", i),
			"127.0.0.1", userAgent, s.at, s.at, lastUsed, issued.ExpiresAt, cookieHash, refreshHash,
		}, nil
	})
}

func (s seeder) copy(ctx context.Context, into string, rows int, row func(i int) ([]any, error)) error {
	statement, err := s.tx.PrepareContext(ctx, "COPY "+into+" FROM STDIN")
	if err != nil {
		return err
	}
	defer statement.Close()
	for i := range rows {
		values, err := row(i)
		if err != nil {
			return err
		}
		if _, err := statement.ExecContext(ctx, values...); err != nil {
			return err
		}
	}
	_, err = statement.ExecContext(ctx)
	return err
}
