package app

import (
	"net/url"

	"github.com/qubital/qubital-auth/internal/account"
	"github.com/qubital/qubital-auth/internal/config"
	"github.com/qubital/qubital-auth/internal/store/sqlstore"
)

func (c *Core) buildFactors() error {
	settings := c.Config
	// Without a relying party no passkey is offered, and doctor says why.
	party, _ := RelyingParty(settings)
	c.Factors = &account.Factors{
		Store:   sqlstore.As[account.FactorTx](c.DB),
		Keyring: c.Keyring,
		MAC:     c.Sessions.MAC(),
		Issuer:  settings.Brand.Name,
		Party:   party,
		Now:     c.Now,
	}
	return nil
}

// RelyingParty is what passkeys are made for under these settings. Its error says why there can be none.
func RelyingParty(settings *config.Config) (*account.RelyingParty, error) {
	public, err := url.Parse(settings.PublicURL)
	if err != nil {
		return nil, err
	}
	return account.NewRelyingParty(config.Origin(public), settings.Brand.Name)
}
