package app

import (
	"github.com/qubital/qubital-auth/internal/account"
	"github.com/qubital/qubital-auth/internal/store/sqlstore"
)

func (c *Core) buildFactors() error {
	settings := c.Config
	c.Factors = &account.Factors{
		Store:   sqlstore.As[account.FactorTx](c.DB),
		Keyring: c.Keyring,
		MAC:     c.Sessions.MAC(),
		Issuer:  settings.Brand.Name,
		Now:     c.Now,
	}
	return nil
}
