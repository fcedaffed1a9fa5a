package client

import (
	"context"
	"time"

	"github.com/go-jose/go-jose/v4"
	"github.com/go-jose/go-jose/v4/jwt"
)

const (
	maxTokenBytes = 4096
	clockSkew     = 30 * time.Second
)

type accessClaims struct {
	jwt.Claims
	Email          string `json:"email"`
	OrganizationID string `json:"org_id"`
	Roles          []Role `json:"roles"`
}

// verify checks an access token as RFC 9068 asks. Every flaw is ErrSignedOut.
func (c *Client) verify(ctx context.Context, raw string) (Identity, error) {
	if len(raw) > maxTokenBytes {
		return Identity{}, ErrSignedOut
	}
	token, err := jwt.ParseSigned(raw, []jose.SignatureAlgorithm{jose.ES256})
	if err != nil || token.Headers[0].ExtraHeaders[jose.HeaderType] != "at+jwt" || token.Headers[0].KeyID == "" {
		return Identity{}, ErrSignedOut
	}
	key, err := c.publicKey(ctx, token.Headers[0].KeyID)
	if err != nil {
		return Identity{}, err
	}
	var claims accessClaims
	expected := jwt.Expected{Issuer: c.config.URL, AnyAudience: jwt.Audience{c.config.URL}, Time: c.now()}
	if token.Claims(key, &claims) != nil || claims.Subject == "" || claims.Expiry == nil || claims.ValidateWithLeeway(expected, clockSkew) != nil {
		return Identity{}, ErrSignedOut
	}
	return Identity{UserID: claims.Subject, Email: claims.Email, OrganizationID: claims.OrganizationID, Roles: claims.Roles}, nil
}
