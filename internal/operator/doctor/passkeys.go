package doctor

import (
	"context"
	"slices"
	"time"

	"github.com/qubital/qubital-auth/internal/app"
	"github.com/qubital/qubital-auth/internal/config"
	"github.com/qubital/qubital-auth/internal/store"
	"github.com/qubital/qubital-auth/internal/store/sqlstore"
)

const passkeysCheck = "passkeys"

func (r *Report) checkPasskeys(ctx context.Context, settings *config.Config) {
	party, unfit := app.RelyingParty(settings)
	if unfit != nil {
		r.addf(passkeysCheck, Warning, "public_url cannot have passkeys, so none are offered: %v. Use https and a host name, or http://localhost.", unfit)
	}
	var others []sqlstore.PasskeyHost
	if r.schemaIsCurrent {
		hosts, err := passkeyHosts(ctx, settings)
		if err != nil {
			r.addf(passkeysCheck, Failed, "They could not be looked up: %s.", reason(err))
			return
		}
		others = slices.DeleteFunc(hosts, func(h sqlstore.PasskeyHost) bool { return unfit == nil && h.Host == party.Host })
	}
	for _, other := range others {
		r.addf(passkeysCheck, Warning, "Those made for %s (%d) do not work at public_url. Put that host back, or have their owners sign in with a code and add new ones.", other.Host, other.Passkeys)
	}
	if unfit == nil && len(others) == 0 {
		r.addf(passkeysCheck, Passed, "They are made for %s, and would stop working if public_url left that host.", party.Host)
	}
}

func passkeyHosts(ctx context.Context, settings *config.Config) ([]sqlstore.PasskeyHost, error) {
	db, err := app.OpenDatabase(settings, time.Now)
	if err != nil {
		return nil, err
	}
	defer db.Close()
	return store.Get(ctx, db, func(tx *sqlstore.Tx) ([]sqlstore.PasskeyHost, error) { return tx.PasskeyHosts(ctx) })
}
