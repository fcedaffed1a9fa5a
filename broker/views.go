package broker

import (
	"encoding/base64"
	"time"

	"github.com/qubital/qubital-auth/internal/account"
	"github.com/qubital/qubital-auth/internal/devicename"
	"github.com/qubital/qubital-auth/internal/oauth"
	"github.com/qubital/qubital-auth/session"
)

type userView struct {
	ID                 string `json:"id"`
	Email              string `json:"email"`
	EmailVerified      bool   `json:"emailVerified"`
	Name               string `json:"name"`
	FirstName          string `json:"firstName"`
	LastName           string `json:"lastName"`
	PictureURL         string `json:"pictureUrl"`
	Type               string `json:"type"`
	HasPasswordAccount bool   `json:"hasPasswordAccount"`
}

func viewUser(user account.User) userView {
	return userView{
		ID:    user.ID,
		Email: user.Email,
		// No address gets a session without having been verified.
		EmailVerified:      true,
		Name:               user.Name,
		FirstName:          user.FirstName,
		LastName:           user.LastName,
		PictureURL:         user.PictureURL,
		Type:               user.Type,
		HasPasswordAccount: user.HasPasswordAccount,
	}
}

type organizationView struct {
	ID         string         `json:"id"`
	Name       string         `json:"name"`
	Roles      []account.Role `json:"roles"`
	RequireMFA bool           `json:"requireMfa"`
}

// viewOrganization returns nil for no membership.
func viewOrganization(membership account.Membership) *organizationView {
	if membership.ID == "" {
		return nil
	}
	return &organizationView{ID: membership.ID, Name: membership.Name, Roles: []account.Role{membership.Role}, RequireMFA: membership.RequireMFA}
}

type sessionView struct {
	ID              string    `json:"id"`
	Current         bool      `json:"current"`
	ClientID        string    `json:"clientId"`
	ClientName      string    `json:"clientName"`
	DeviceName      string    `json:"deviceName"`
	Provider        string    `json:"provider"`
	SecondFactor    bool      `json:"secondFactor"`
	Browser         string    `json:"browser"`
	UserAgent       string    `json:"userAgent"`
	Address         string    `json:"address"`
	CreatedAt       time.Time `json:"createdAt"`
	AuthenticatedAt time.Time `json:"authenticatedAt"`
	LastUsedAt      time.Time `json:"lastUsedAt"`
	ExpiresAt       time.Time `json:"expiresAt"`
}

func viewSession(s, current session.Session, issuer oauth.Issuer) sessionView {
	client, _ := issuer.Client(s.ClientID)
	client.ID = s.ClientID
	return sessionView{
		ID:              s.SessionID,
		Current:         s.SessionID == current.SessionID,
		ClientID:        s.ClientID,
		ClientName:      client.Label(),
		DeviceName:      s.DeviceName,
		Provider:        s.Provider,
		SecondFactor:    s.SecondFactor,
		Browser:         devicename.Of(client, s.UserAgent, s.DeviceName),
		UserAgent:       s.UserAgent,
		Address:         s.Address,
		CreatedAt:       wireTime(s.CreatedAt),
		AuthenticatedAt: wireTime(s.AuthenticatedAt),
		LastUsedAt:      wireTime(s.LastUsedAt),
		ExpiresAt:       wireTime(s.ExpiresAt),
	}
}

func wireTime(t time.Time) time.Time { return t.UTC().Truncate(time.Second) }

type enrollmentView struct {
	Secret string `json:"secret"`
	URI    string `json:"otpauthUri"`
	QRCode string `json:"qrCode"`
}

func viewEnrollment(enrollment account.Enrollment) *enrollmentView {
	return &enrollmentView{
		Secret: enrollment.Secret,
		URI:    enrollment.URI,
		QRCode: "data:image/png;base64," + base64.StdEncoding.EncodeToString(enrollment.QRCode),
	}
}

// each maps a list, and is never nil, so that JSON has [] and not null.
func each[From, To any](items []From, convert func(From) To) []To {
	converted := make([]To, len(items))
	for i, item := range items {
		converted[i] = convert(item)
	}
	return converted
}
