package sqlstore

import (
	"context"
	"encoding/hex"
	"encoding/json"
	"fmt"
	"time"

	"github.com/qubital/qubital-auth/internal/account"
	"github.com/qubital/qubital-auth/internal/jobs/securitymail"
	"github.com/qubital/qubital-auth/session"
)

// signInWrites are all that a returning user's sign-in stores.
type signInWrites struct {
	// These two are the conditions.
	version     string
	maxSessions int

	session session.Session
	event   eventRow
	// Each of the rest is zero where there is nothing to write.
	link            account.Link
	providerSession []byte
	requestID       string
	device          securitymail.KnownDevice
}

// commitSignIns makes every other write follow from the session's, so each sign-in
// is stored whole or not at all. Of two for one user it takes one, as the other's
// conditions would not see it. A statement that has waited long for a table stores
// nothing: unlike a transaction, it would commit even after its caller had given up.
//
// An UPDATE names its rows twice, since ANY is what keeps the planner to the index.
const commitSignIns = `
	WITH drafted AS MATERIALIZED (
		SELECT DISTINCT ON (user_id) * FROM json_to_recordset($1) AS (
			position integer, version text, max_sessions bigint, at timestamptz,
			id text, user_id text, client_id text, organization_id text, second_factor boolean, provider text, provider_session_id text,
			address text, user_agent text, created_at timestamptz, authenticated_at timestamptz, last_used_at timestamptz, expires_at timestamptz,
			cookie_hash bytea, refresh_hash bytea, sign_in_request_id text, callback_digest text, device_name text,
			browser_id text, scope text, confidential boolean,
			action text, actor text, event_address text, request_id text, detail text,
			link_provider text, hosted_domain text, profile_version bigint, sealed bytea, app_request_id text,
			device_id text, device_language text, device_expires_at timestamptz)
	), stored AS (
		INSERT INTO sessions (` + sessionColumns + `) SELECT ` + sessionColumns + ` FROM drafted d
		WHERE clock_timestamp() < now() + interval '1 second'
			AND lock_for_sign_in(user_id, version, provider_session_id, authenticated_at, max_sessions)
			AND (device_id IS NULL OR (SELECT k.expires_at > d.at FROM known_devices k WHERE k.id = d.device_id))
		ON CONFLICT DO NOTHING RETURNING id, user_id
	), admitted AS (
		SELECT * FROM drafted JOIN stored USING (id, user_id)
	), events AS (
		INSERT INTO audit_events (` + eventColumns + `)
		SELECT at, action, actor, user_id, organization_id, event_address, request_id, detail FROM admitted
	), links AS (
		UPDATE identities i SET hosted_domain = a.hosted_domain, profile_version = GREATEST(i.profile_version, a.profile_version)
		FROM admitted a WHERE i.user_id = a.user_id AND i.provider = a.link_provider
			AND i.user_id = ANY (ARRAY(SELECT user_id FROM admitted WHERE link_provider IS NOT NULL))
	), provider_sessions AS (
		INSERT INTO provider_sessions (id, sealed, saved_at) SELECT provider_session_id, sealed, at FROM admitted WHERE sealed IS NOT NULL
		ON CONFLICT (id) DO UPDATE SET sealed = excluded.sealed, saved_at = excluded.saved_at, leased_until = NULL
	), requests AS (
		INSERT INTO fulfilled_requests (id, session_id, created_at) SELECT app_request_id, id, at FROM admitted WHERE app_request_id IS NOT NULL
	), devices AS (
		UPDATE known_devices k SET session_id = a.id, language = COALESCE(a.device_language, k.language), expires_at = a.device_expires_at
		FROM admitted a WHERE k.id = a.device_id AND k.id = ANY (ARRAY(SELECT device_id FROM admitted))
	)
	SELECT position FROM admitted`

// draftedRow is an element of commitSignIns's argument. What is left out is NULL.
type draftedRow struct {
	Position    int       `json:"position"`
	Version     string    `json:"version"`
	MaxSessions int       `json:"max_sessions"`
	At          time.Time `json:"at"`

	ID                string    `json:"id"`
	UserID            string    `json:"user_id"`
	ClientID          string    `json:"client_id"`
	OrganizationID    string    `json:"organization_id"`
	SecondFactor      bool      `json:"second_factor"`
	Provider          string    `json:"provider"`
	ProviderSessionID string    `json:"provider_session_id,omitempty"`
	Address           string    `json:"address"`
	UserAgent         string    `json:"user_agent"`
	CreatedAt         time.Time `json:"created_at"`
	AuthenticatedAt   time.Time `json:"authenticated_at"`
	LastUsedAt        time.Time `json:"last_used_at"`
	ExpiresAt         time.Time `json:"expires_at"`
	CookieHash        string    `json:"cookie_hash,omitempty"`
	RefreshHash       string    `json:"refresh_hash,omitempty"`
	SignInRequestID   string    `json:"sign_in_request_id"`
	CallbackDigest    string    `json:"callback_digest"`
	DeviceName        string    `json:"device_name"`
	BrowserID         string    `json:"browser_id"`
	Scope             string    `json:"scope"`
	Confidential      bool      `json:"confidential"`

	Action       string `json:"action"`
	Actor        string `json:"actor"`
	EventAddress string `json:"event_address"`
	RequestID    string `json:"request_id"`
	Detail       string `json:"detail"`

	LinkProvider    string    `json:"link_provider,omitempty"`
	HostedDomain    string    `json:"hosted_domain"`
	ProfileVersion  int64     `json:"profile_version"`
	Sealed          string    `json:"sealed,omitempty"`
	AppRequestID    string    `json:"app_request_id,omitempty"`
	DeviceID        string    `json:"device_id,omitempty"`
	DeviceLanguage  string    `json:"device_language,omitempty"`
	DeviceExpiresAt time.Time `json:"device_expires_at,omitzero"`
}

func (w *signInWrites) row(position int) draftedRow {
	s, event := &w.session, &w.event
	return draftedRow{
		Position: position, Version: w.version, MaxSessions: w.maxSessions, At: event.at,

		ID: s.SessionID, UserID: s.UserID, ClientID: s.ClientID, OrganizationID: s.OrganizationID, SecondFactor: s.SecondFactor,
		Provider: s.Provider, ProviderSessionID: s.ProviderSessionID, Address: s.Address, UserAgent: s.UserAgent,
		CreatedAt: s.CreatedAt, AuthenticatedAt: s.AuthenticatedAt, LastUsedAt: s.LastUsedAt, ExpiresAt: s.ExpiresAt,
		CookieHash: byteaText(s.CookieHash), RefreshHash: byteaText(s.RefreshHash), SignInRequestID: s.SignInRequestID, CallbackDigest: s.CallbackDigest,
		DeviceName: s.DeviceName, BrowserID: s.BrowserID, Scope: s.Scope, Confidential: s.Confidential,

		Action: event.action, Actor: event.actor, EventAddress: event.address, RequestID: event.requestID, Detail: event.detail,

		LinkProvider: w.link.Provider, HostedDomain: w.link.HostedDomain, ProfileVersion: w.link.ProfileVersion,
		Sealed: byteaText(w.providerSession), AppRequestID: w.requestID,
		DeviceID: w.device.ID, DeviceLanguage: string(w.device.Language), DeviceExpiresAt: w.device.ExpiresAt,
	}
}

func byteaText(value []byte) string {
	if len(value) == 0 {
		return ""
	}
	return `\x` + hex.EncodeToString(value)
}

// commitSignIns returns those that it has stored.
func (tx *Tx) commitSignIns(ctx context.Context, signIns []*signInWrites) (map[*signInWrites]struct{}, error) {
	drafted := make([]draftedRow, len(signIns))
	for i, writes := range signIns {
		drafted[i] = writes.row(i)
	}
	encoded, err := json.Marshal(drafted)
	if err != nil {
		return nil, fmt.Errorf("encode sign-ins: %w", err)
	}
	positions, err := all[int](ctx, tx, commitSignIns, string(encoded))
	stored := make(map[*signInWrites]struct{}, len(positions))
	for _, position := range positions {
		stored[signIns[position]] = struct{}{}
	}
	return stored, err
}
