package app

import (
	"github.com/qubital/qubital-auth/internal/account"
	"github.com/qubital/qubital-auth/internal/store/sqlstore"
)

func (c *Core) buildUsers() {
	settings := c.Config
	c.Users = &account.Users{Store: sqlstore.As[account.UserTx](c.DB), Now: c.Now, AllowOwnDeletion: settings.Account.AllowDeletion, Policy: account.Policy{
		Mode:           account.SignupMode(settings.Signup.Mode),
		Linking:        account.Linking(settings.Signup.Linking),
		AllowedDomains: settings.Signup.AllowedDomains,
		HostedDomains:  settings.Google.HostedDomains,
		DefaultRole:    account.Role(settings.Signup.DefaultRole),
		UserTypes:      settings.Signup.UserTypes,
		WorkOSRoles:    map[string]account.Role{},
	}}
	for slug, role := range settings.WorkOS.Roles {
		c.Users.Policy.WorkOSRoles[slug] = account.Role(role)
	}
}
