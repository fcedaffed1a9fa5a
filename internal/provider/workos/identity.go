package workos

import (
	"cmp"
	"context"
	"encoding/base64"
	"encoding/json"
	"errors"
	"strings"
	"time"

	"github.com/workos/workos-go/v4/pkg/usermanagement"

	"github.com/qubital/qubital-auth/internal/problem"
	"github.com/qubital/qubital-auth/internal/provider"
)

// user is WorkOS's, with the name that the SDK's type lacks.
type user struct {
	ID            string `json:"id"`
	Email         string `json:"email"`
	EmailVerified bool   `json:"email_verified"`
	Name          string `json:"name"`
	FirstName     string `json:"first_name"`
	LastName      string `json:"last_name"`
	PictureURL    string `json:"profile_picture_url"`
	UpdatedAt     string `json:"updated_at"`
}

func (c *Client) identity(ctx context.Context, result authentication) (provider.Identity, error) {
	if result.User.ID == "" || result.User.Email == "" {
		return provider.Identity{}, problem.Wrap(errors.New("workos: the answer names no user"), problem.ProviderError, unexpected)
	}
	method := result.Method
	// Our session and audit trail would name the user, and not who is acting.
	if result.Impersonator != nil || method == usermanagement.Impersonation {
		return provider.Identity{}, problem.New(problem.Forbidden, "Impersonation through WorkOS is not accepted here. Sign in as yourself.")
	}

	identity := result.User.profile()
	identity.SSO = method == usermanagement.SSO
	identity.UsedPassword = method == usermanagement.Password
	identity.Authoritative = identity.EmailVerified && provesOwnership(method, identity.Email)
	identity.SessionID = sessionID(result.AccessToken)
	identity.RefreshToken = result.RefreshToken
	identity.Organization = c.named(ctx, result.OrganizationID)
	return identity, nil
}

func (u user) profile() provider.Identity {
	updatedAt, _ := time.Parse(time.RFC3339, u.UpdatedAt) // zero stands for unknown
	return provider.Identity{
		Provider:      provider.WorkOS,
		Subject:       u.ID,
		Email:         u.Email,
		EmailVerified: u.EmailVerified,
		Name:          u.fullName(),
		FirstName:     u.FirstName,
		LastName:      u.LastName,
		PictureURL:    u.PictureURL,
		UpdatedAt:     updatedAt,
	}
}

// fullName prefers the two parts, and the whole name to only one of them.
func (u user) fullName() string {
	first, last := strings.TrimSpace(u.FirstName), strings.TrimSpace(u.LastName)
	if first != "" && last != "" {
		return first + " " + last
	}
	return cmp.Or(strings.TrimSpace(u.Name), first, last)
}

func provesOwnership(method usermanagement.AuthenticationMethod, email string) bool {
	if method == usermanagement.GoogleOAuth {
		return strings.HasSuffix(strings.ToLower(email), "@gmail.com")
	}
	return method == usermanagement.SSO || method == usermanagement.MagicAuthAuthenticationMethod
}

// sessionID reads the sid claim, if there is one. The signature is not checked:
// the token came straight from WorkOS, in the same answer as the user.
func sessionID(accessToken string) string {
	parts := strings.Split(accessToken, ".")
	if len(parts) != 3 {
		return ""
	}
	payload, err := base64.RawURLEncoding.DecodeString(parts[1])
	var claims struct {
		SessionID string `json:"sid"`
	}
	if err != nil || json.Unmarshal(payload, &claims) != nil {
		return ""
	}
	return claims.SessionID
}
