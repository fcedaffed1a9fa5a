package broker

import (
	"context"
	"time"

	"github.com/qubital/qubital-auth/internal/account"
	"github.com/qubital/qubital-auth/internal/audit"
	"github.com/qubital/qubital-auth/internal/i18n"
	"github.com/qubital/qubital-auth/session"
)

// The download names each field that it takes, so that a secret which is added to
// an account's types stays out of it. docs/account-page.md describes them.

// exportedProfile is the part of the file that has a bound.
type exportedProfile struct {
	ExportedAt     time.Time            `json:"exportedAt"`
	User           exportedUser         `json:"user"`
	Identities     []exportedIdentity   `json:"identities"`
	Memberships    []exportedMembership `json:"memberships"`
	WithdrawnFrom  []string             `json:"withdrawnFrom"`
	Departures     []exportedDeparture  `json:"departures"`
	PasswordResets []time.Time          `json:"passwordResets"`
	SecondFactor   exportedFactor       `json:"secondFactor"`
	Invitations    []exportedInvitation `json:"invitations"`
	KnownDevices   []exportedDevice     `json:"knownDevices"`
}

type exportedDeparture struct {
	OrganizationID   string                  `json:"organizationId"`
	OrganizationName string                  `json:"organizationName"`
	Reason           account.DepartureReason `json:"reason"`
	EndedAt          time.Time               `json:"endedAt"`
}

type exportedUser struct {
	userView
	Language  i18n.Language `json:"language"`
	CreatedAt time.Time     `json:"createdAt"`
}

type exportedIdentity struct {
	Provider     string `json:"provider"`
	Subject      string `json:"subject"`
	HostedDomain string `json:"hostedDomain,omitzero"`
	Deleted      bool   `json:"deleted"`
}

type exportedMembership struct {
	OrganizationID   string         `json:"organizationId"`
	OrganizationName string         `json:"organizationName"`
	Role             account.Role   `json:"role"`
	Source           account.Source `json:"source"`
	JoinedAt         time.Time      `json:"joinedAt"`
}

type exportedInvitation struct {
	OrganizationID   string       `json:"organizationId"`
	OrganizationName string       `json:"organizationName"`
	Role             account.Role `json:"role"`
	CreatedAt        time.Time    `json:"createdAt"`
	ExpiresAt        time.Time    `json:"expiresAt"`
}

type exportedDevice struct {
	SessionID string        `json:"sessionId"`
	Language  i18n.Language `json:"language"`
	CreatedAt time.Time     `json:"createdAt"`
	ExpiresAt time.Time     `json:"expiresAt"`
}

func exportProfile(data account.PersonalData, factor exportedFactor, now time.Time) exportedProfile {
	return exportedProfile{
		ExportedAt: wireTime(now),
		User:       exportedUser{viewUser(data.User), data.Language, wireTime(data.CreatedAt)},
		Identities: each(data.Links, func(link account.Link) exportedIdentity {
			return exportedIdentity{link.Provider, link.Subject, link.HostedDomain, link.Deleted}
		}),
		Memberships: each(data.Memberships, func(m account.MembershipRecord) exportedMembership {
			return exportedMembership{m.ID, m.Name, m.Role, m.Source, wireTime(m.JoinedAt)}
		}),
		WithdrawnFrom: append([]string{}, data.WithdrawnFrom...),
		Departures: each(data.Departures, func(d account.Departure) exportedDeparture {
			return exportedDeparture{d.OrganizationID, d.OrganizationName, d.Reason, wireTime(d.EndedAt)}
		}),
		PasswordResets: each(data.PasswordResets, wireTime),
		SecondFactor:   factor,
		KnownDevices: each(data.KnownDevices, func(d account.DeviceRecord) exportedDevice {
			return exportedDevice{d.SessionID, d.Language, wireTime(d.CreatedAt), wireTime(d.ExpiresAt)}
		}),
		Invitations: each(data.Invitations, func(i account.Invitation) exportedInvitation {
			return exportedInvitation{i.OrganizationID, i.OrganizationName, i.Role, wireTime(i.CreatedAt), wireTime(i.ExpiresAt)}
		}),
	}
}

type exportedFactor struct {
	Enabled         bool              `json:"enabled"`
	Authenticator   bool              `json:"authenticator"`
	Passkeys        []exportedPasskey `json:"passkeys"`
	BackupCodesLeft int               `json:"backupCodesLeft"`
}

type exportedPasskey struct {
	Name       string    `json:"name"`
	Host       string    `json:"host"`
	Synced     bool      `json:"synced"`
	CreatedAt  time.Time `json:"createdAt"`
	LastUsedAt time.Time `json:"lastUsedAt"`
}

func (s *server) exportSecondFactor(ctx context.Context, current session.Session) (exportedFactor, error) {
	status, err := s.Factors.Status(ctx, actorOf(current))
	passkeys := each(status.Passkeys, func(p account.Passkey) exportedPasskey {
		return exportedPasskey{p.Name, p.Host, p.Synced, wireTime(p.CreatedAt), wireTime(p.LastUsedAt)}
	})
	return exportedFactor{Enabled: status.Enabled, Authenticator: status.Authenticator, Passkeys: passkeys, BackupCodesLeft: status.BackupCodesLeft}, err
}

type exportedSession struct {
	ID              string    `json:"id"`
	ClientID        string    `json:"clientId"`
	OrganizationID  string    `json:"organizationId"`
	Provider        string    `json:"provider"`
	SecondFactor    bool      `json:"secondFactor"`
	Scope           string    `json:"scope,omitzero"`
	UserAgent       string    `json:"userAgent"`
	DeviceName      string    `json:"deviceName"`
	Address         string    `json:"address"`
	CreatedAt       time.Time `json:"createdAt"`
	AuthenticatedAt time.Time `json:"authenticatedAt"`
	LastUsedAt      time.Time `json:"lastUsedAt"`
	ExpiresAt       time.Time `json:"expiresAt"`
}

func exportSession(record account.SessionRecord) exportedSession {
	for _, moment := range []*time.Time{&record.CreatedAt, &record.AuthenticatedAt, &record.LastUsedAt, &record.ExpiresAt} {
		*moment = wireTime(*moment)
	}
	return exportedSession(record)
}

type exportedEvent struct {
	CreatedAt      time.Time    `json:"createdAt"`
	Action         audit.Action `json:"action"`
	Actor          string       `json:"actor"`
	UserID         string       `json:"userId"`
	OrganizationID string       `json:"organizationId,omitzero"`
	Address        string       `json:"address,omitzero"`
	Detail         audit.Detail `json:"detail"`
}

func exportEvent(e account.PersonalEvent) exportedEvent {
	return exportedEvent{wireTime(e.CreatedAt), e.Action, e.Actor, e.UserID, e.OrganizationID, e.Address, e.Detail}
}
