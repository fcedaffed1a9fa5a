package session

import (
	"context"
	"crypto/rand"
	"encoding/json"
	"fmt"
	"time"

	"github.com/qubital/qubital-auth/internal/problem"
)

const (
	accessTokenType    = "at+jwt"
	maxAccessTokenSize = 4096
	// UserinfoPath follows the issuer in the audience of a confidential client's
	// access token. Whatever expects the issuer alone thus refuses one.
	UserinfoPath = "/auth/userinfo"
)

var errBadAccessToken = problem.New(problem.InvalidToken,
	"The access token is not valid, has expired or was revoked. Refresh it, or sign in again.")

// ErrForeignToken refuses a bearer token that was not issued for this use, as
// opposed to one that was and has ended. A caller is told the same of both.
var ErrForeignToken = problem.New(errBadAccessToken.Code, errBadAccessToken.Detail)

// accessClaims follow RFC 9068.
type accessClaims struct {
	Issuer         string   `json:"iss"`
	Audience       string   `json:"aud"`
	Subject        string   `json:"sub"`
	ID             string   `json:"jti"`
	IssuedAt       int64    `json:"iat"`
	Expiry         int64    `json:"exp"`
	AuthTime       int64    `json:"auth_time"`
	ClientID       string   `json:"client_id"`
	SessionID      string   `json:"sid"`
	Email          string   `json:"email,omitzero"`
	OrganizationID string   `json:"org_id,omitzero"`
	Roles          []string `json:"roles,omitzero"`
}

func (m *Manager) isConfidential(claims accessClaims) bool { return claims.Audience != m.opts.Issuer }

func (m *Manager) signAccessToken(s Standing, now time.Time, ttl time.Duration) (string, error) {
	claims := accessClaims{
		Issuer:         m.opts.Issuer,
		Audience:       m.opts.Issuer,
		Subject:        s.UserID,
		ID:             rand.Text(),
		IssuedAt:       now.Unix(),
		Expiry:         now.Add(ttl).Unix(),
		AuthTime:       s.AuthenticatedAt.Unix(),
		ClientID:       s.ClientID,
		SessionID:      s.SessionID,
		Email:          s.Email,
		OrganizationID: s.OrganizationID,
	}
	if s.Role != "" {
		claims.Roles = s.Roles()
	}
	if s.Confidential {
		// The client learns who the user is from what its scope releases.
		claims.Audience, claims.Email = m.opts.Issuer+UserinfoPath, ""
	}
	payload, err := json.Marshal(claims)
	if err != nil {
		return "", fmt.Errorf("encode access token: %w", err)
	}
	return m.keys.Load().signingAt(now).sign(accessTokenType, payload)
}

// readAccessToken checks that this deployment signed the token, for either
// audience. It checks neither its expiry nor that its session still exists.
func (m *Manager) readAccessToken(token string) (claims accessClaims, ok bool) {
	if len(token) > maxAccessTokenSize {
		return claims, false
	}
	payload, ok := m.published(*m.keys.Load()).verify(accessTokenType, token)
	if !ok || json.Unmarshal(payload, &claims) != nil {
		return claims, false
	}
	return claims, claims.Issuer == m.opts.Issuer && (claims.Audience == m.opts.Issuer || claims.Audience == m.opts.Issuer+UserinfoPath)
}

// ByUserinfoToken returns the session of any client's access token, read from the database.
func (m *Manager) ByUserinfoToken(ctx context.Context, token string) (Standing, error) {
	claims, ok := m.readAccessToken(token)
	if !ok || !m.opts.Now().Before(time.Unix(claims.Expiry, 0)) {
		return Standing{}, errBadAccessToken
	}
	s, err := m.live(m.byID.Do(ctx, claims.SessionID))
	if problem.Is(err, problem.Unauthenticated) {
		return Standing{}, errBadAccessToken
	} else if err != nil {
		return Standing{}, err
	}
	return s, m.touch(ctx, s)
}
