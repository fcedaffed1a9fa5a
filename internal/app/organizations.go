package app

import (
	"github.com/qubital/qubital-auth/broker"
	"github.com/qubital/qubital-auth/internal/account"
	"github.com/qubital/qubital-auth/internal/store/sqlstore"
)

func (c *Core) buildOrganizations() {
	settings := c.Config
	c.Organizations = &account.Organizations{
		Store:    sqlstore.As[account.OrganizationTx](c.DB),
		Policy:   c.Users.Policy,
		MaxOwned: settings.Account.MaxOrganizations,
		Now:      c.Now,
	}
	c.Invitations = &account.Invitations{
		Store:      sqlstore.As[account.InvitationTx](c.DB),
		Lifetime:   settings.Invitation.Lifetime,
		LinkPrefix: settings.PublicURL + broker.InvitationPath,
		Mailer:     c.Mailer,
		Outbox:     c.Outbox,
		Now:        c.Now,
	}
}
