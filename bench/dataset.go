package main

import (
	"context"
	"database/sql"
	"encoding/binary"
	"fmt"

	"github.com/qubital/qubital-auth/internal/secret"
	"github.com/qubital/qubital-auth/session"
)

const (
	sessionsPerUser      = 10
	usersPerOrganization = 10
	// sessionsPerChain is how many browser sessions there are for each that holds tokens.
	sessionsPerChain = 50
	seededRole       = "member"
)

// dataset is a seeded database, with the credentials of its sessions.
type dataset struct {
	// settings is the path of a file that makes a replica use it.
	settings string
	db       *sql.DB
	manager  *session.Manager
	sessions int
	// chains holds the current refresh token of each session that has one.
	chains []string
	// accessTokens holds the first of each of those sessions.
	accessTokens []string
	// lastSeededSession is an id below those of all later sessions. It spares
	// counting a million rows between turns.
	lastSeededSession string
}

func (d *dataset) users() int { return d.sessions / sessionsPerUser }

// cookieHeader returns the credential of the nth session in an order that
// jumps about the table. Cookies are derived, so a million need no memory.
func (d *dataset) cookieHeader(n int) string {
	return "Cookie: " + sessionCookie + "=" + d.cookie(n)
}

func (d *dataset) cookie(n int) string {
	return d.manager.CookieFromSeed(cookieSeed(scatter(n, d.sessions))).Cookie
}

func (d *dataset) siteCookieHeader(n int) string {
	return "Cookie: __Host-qubital_site=" + d.manager.SiteCookie(session.Session{CookieHash: secret.Hash(d.cookie(n))}, siteOrigin)
}

func (d *dataset) cookieHeaders(first, count int) []string {
	headers := make([]string, count)
	for i := range headers {
		headers[i] = d.cookieHeader(first + i)
	}
	return headers
}

func bearerHeader(token string) string { return "Authorization: Bearer " + token }

// grows is a witness that a query's result rises by perOperation with each
// operation, which shows that the answers stood for committed work.
func (d *dataset) grows(query string, perOperation int) witness {
	return func(ctx context.Context) (func(tally) error, error) {
		var before, after int
		err := d.db.QueryRowContext(ctx, query).Scan(&before)
		return func(result tally) error {
			if err := d.db.QueryRowContext(ctx, query).Scan(&after); err != nil {
				return err
			}
			if want := perOperation * result.count; after-before != want {
				return fmt.Errorf("%q grew by %d, not %d", query, after-before, want)
			}
			return nil
		}, err
	}
}

// scatter maps 0..size-1 onto itself, far from in order.
func scatter(n, size int) int {
	const prime = 2_654_435_761
	return int(int64(n) * prime % int64(size))
}

func cookieSeed(index int) []byte { return binary.AppendVarint(nil, int64(index)) }

type idKind int

const (
	userKind idKind = iota
	organizationKind
)

// Ids and addresses have a fixed width, so that all answers to checks have one length.
func seededID(kind idKind, index int) string {
	return fmt.Sprintf("00000000-%04x-7000-8000-%012x", int(kind), index)
}

func seededEmail(index int) string { return fmt.Sprintf("user.%07d@example.test", index) }
