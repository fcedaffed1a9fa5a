package session

import (
	"crypto/rand"
	"encoding/json"
	"fmt"
	"time"

	"github.com/go-jose/go-jose/v4"

	"github.com/qubital/qubital-auth/internal/problem"
)

const (
	accessTokenType    = "at+jwt"
	maxAccessTokenSize = 4096
)

var errBadAccessToken = problem.New(problem.InvalidToken,
	"The access token is not valid, has expired or was revoked. Refresh it, or sign in again.")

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
	Email          string   `json:"email"`
	OrganizationID string   `json:"org_id,omitzero"`
	Roles          []string `json:"roles,omitzero"`
}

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
		claims.Roles = []string{s.Role}
	}
	payload, err := json.Marshal(claims)
	if err != nil {
		return "", fmt.Errorf("encode access token: %w", err)
	}
	signed, err := m.keys.Load().signingAt(now).signer.Sign(payload)
	if err != nil {
		return "", fmt.Errorf("sign access token: %w", err)
	}
	return signed.CompactSerialize()
}

// readAccessToken checks that this deployment signed the token. It checks
// neither the token's expiry nor that its session still exists.
func (m *Manager) readAccessToken(token string) (claims accessClaims, ok bool) {
	if len(token) > maxAccessTokenSize {
		return claims, false
	}
	signed, err := jose.ParseSignedCompact(token, []jose.SignatureAlgorithm{jose.ES256})
	if err != nil {
		return claims, false
	}
	header := signed.Signatures[0].Protected
	for _, key := range m.publishedKeys() {
		if key.public.KeyID != header.KeyID || header.ExtraHeaders[jose.HeaderType] != accessTokenType {
			continue
		}
		payload, err := signed.Verify(key.public.Key)
		if err != nil || json.Unmarshal(payload, &claims) != nil {
			break
		}
		return claims, claims.Issuer == m.opts.Issuer && claims.Audience == m.opts.Issuer
	}
	return claims, false
}
