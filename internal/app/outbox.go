package app

import (
	"context"

	"github.com/qubital/qubital-auth/internal/jobs/backchannel"
	"github.com/qubital/qubital-auth/internal/jobs/outbox"
	"github.com/qubital/qubital-auth/internal/jobs/signout"
	"github.com/qubital/qubital-auth/internal/oauth"
	"github.com/qubital/qubital-auth/internal/provider"
	"github.com/qubital/qubital-auth/internal/store/sqlstore"
)

// buildOutbox registers every kind of message.
func (a *App) buildOutbox(ctx context.Context) error {
	signOuts := &signout.Handler{Store: sqlstore.As[signout.Tx](a.DB), Providers: &a.providers, Idle: a.Config.Session.Idle, Now: a.Now, Log: a.Log}
	outbox.Register(a.Outbox, signOuts)
	a.registerMail(ctx)
	outbox.Register(a.Outbox, &backchannel.Handler{
		Tokens: oauth.Tokens{Issuer: oauth.Issuer{URL: a.Config.PublicURL, Clients: a.Config.Clients}, Sessions: a.Sessions, Now: a.Now},
		Client: provider.NewHTTPClient(),
	})
	a.Outbox.OnOutcome(a.telemetry.outbox(a.Outbox.Kinds()))
	a.workers = append(a.workers, a.Outbox.Run, signOuts.AdoptLegacy)
	return nil
}
