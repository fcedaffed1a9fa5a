package app

import (
	"context"

	"github.com/qubital/qubital-auth/broker"
	"github.com/qubital/qubital-auth/internal/account"
	"github.com/qubital/qubital-auth/internal/jobs/outbox"
	"github.com/qubital/qubital-auth/internal/jobs/securitymail"
	"github.com/qubital/qubital-auth/internal/store/sqlstore"
)

// Mailer delivers every kind of mail.
type Mailer interface {
	account.Mailer
	securitymail.Mailer
}

func (o Options) sendsSecurityMail() bool { return o.Mailer != nil && o.Config.SMTP.SecurityMail }

// securityWatcher is nil while security mail is off.
func (o Options) securityWatcher() *securitymail.Watcher {
	if !o.sendsSecurityMail() {
		return nil
	}
	return &securitymail.Watcher{Clients: o.Config.Clients, Now: o.Now}
}

func (a *App) registerMail(ctx context.Context) {
	outbox.Register(a.Outbox, account.InvitationMailHandler{Invitations: a.Invitations, Invitees: sqlstore.As[account.InviteeTx](a.DB)})
	security := securitymail.Handler{Store: sqlstore.As[securitymail.RecipientTx](a.DB), DevicesURL: a.Config.PublicURL + broker.DeviceListPath}
	if a.sendsSecurityMail() {
		security.Mailer = a.Mailer
	} else if a.Config.SMTP.SecurityMail {
		a.Log.WarnContext(ctx, "smtp.security_mail has no effect without smtp.host")
	}
	outbox.Register(a.Outbox, security)
}
