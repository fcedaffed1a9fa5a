// Package app wires the service together from its settings. The commands and
// the tests share it, so the tests run what operators do.
package app

import (
	"context"
	"errors"
	"fmt"
	"log/slog"
	"sync"
	"time"

	"github.com/qubital/qubital-auth/internal/account"
	"github.com/qubital/qubital-auth/internal/config"
	"github.com/qubital/qubital-auth/internal/jobs/mail"
	"github.com/qubital/qubital-auth/internal/jobs/outbox"
	"github.com/qubital/qubital-auth/internal/secret"
	"github.com/qubital/qubital-auth/internal/store/sqlstore"
	"github.com/qubital/qubital-auth/session"
)

// migrationTimeout is generous, since a migration may build an index on a large table.
const migrationTimeout = time.Hour

// Options are what does not come from the settings.
type Options struct {
	Config  *config.Config
	Log     *slog.Logger
	Version string
	// Now defaults to time.Now.
	Now func() time.Time
	// Mailer defaults to SMTP, if that is set.
	Mailer Mailer
	// Development marks every page.
	Development bool
}

// Core is all that needs only the database, which is enough for the commands
// that manage users, sessions and keys.
type Core struct {
	Options
	DB      *sqlstore.DB
	Keyring *secret.Keyring
	// Outbox delivers only in an App. What a command queues is sent by the replicas.
	Outbox        *outbox.Outbox
	Sessions      *session.Manager
	Users         *account.Users
	Organizations *account.Organizations
	Invitations   *account.Invitations
	Factors       *account.Factors
}

// OpenDatabase prepares the pool, without looking at the schema. It needs no
// secret, and so cannot queue messages.
func OpenDatabase(settings *config.Config, now func() time.Time) (*sqlstore.DB, error) {
	return openDatabase(Options{Config: settings, Now: now}, nil)
}

func openDatabase(options Options, keyring *secret.Keyring) (*sqlstore.DB, error) {
	settings := options.Config
	return sqlstore.Open(sqlstore.Options{
		URL: settings.DatabaseURL, MaxConnections: settings.Database.MaxConnections, Keyring: keyring,
		Clients: storedClients(settings), Watcher: options.securityWatcher(), Now: options.Now,
	})
}

// Migrate brings the schema up to date, and returns it as it was.
func Migrate(ctx context.Context, db *sqlstore.DB) (sqlstore.Schema, error) {
	// Asked first under the usual time-out, so that a server that hangs is noticed.
	schema, err := db.Schema(ctx)
	if err != nil {
		return schema, fmt.Errorf("database_url: %w", err)
	}
	if schema.Current >= schema.Latest {
		return schema, schema.Err()
	}
	ctx, cancel := context.WithTimeout(ctx, migrationTimeout)
	defer cancel()
	return db.Migrate(ctx)
}

// OpenCore connects to the database, migrating it if the settings allow.
func OpenCore(ctx context.Context, options Options) (*Core, error) {
	if options.Now == nil {
		options.Now = time.Now
	}
	if options.Mailer == nil && options.Config.SMTP.Host != "" {
		options.Mailer = &mail.Sender{SMTP: options.Config.SMTP, Product: options.Config.Brand.Name, PublicURL: options.Config.PublicURL}
	}
	keyring, err := secret.NewKeyring(options.Config.Secret)
	if err != nil {
		return nil, err
	}
	db, err := openDatabase(options, keyring)
	if err != nil {
		return nil, err
	}
	core := &Core{Options: options, DB: db, Keyring: keyring}
	// Connecting is most of a start, so the two connections open side by side.
	var connecting sync.WaitGroup
	defer connecting.Wait()
	connecting.Go(func() { db.PrepareFeed(ctx) })
	if err = core.checkSchema(ctx); err == nil {
		err = core.buildServices(ctx)
	}
	if err != nil {
		return nil, errors.Join(err, db.Close())
	}
	return core, nil
}

func (c *Core) checkSchema(ctx context.Context) error {
	if c.Config.Database.Migrate {
		_, err := Migrate(ctx, c.DB)
		return err
	}
	schema, err := c.DB.Schema(ctx)
	if err != nil {
		return fmt.Errorf("database_url: %w", err)
	}
	return schema.Err()
}

func (c *Core) buildServices(ctx context.Context) (err error) {
	settings := c.Config
	c.Outbox = outbox.New(outbox.Options{Store: sqlstore.As[outbox.Tx](c.DB), Keyring: c.Keyring, Now: c.Now, Log: c.Log})
	c.Sessions, err = session.New(ctx, session.Options{
		Store:          sqlstore.As[session.Tx](c.DB),
		Keyring:        c.Keyring,
		Issuer:         settings.PublicURL,
		Idle:           settings.Session.Idle,
		Lifetime:       settings.Session.Lifetime,
		AccessTokenTTL: settings.Session.AccessTokenTTL,
		RefreshGrace:   settings.Session.RefreshGrace,
		CacheSize:      settings.Session.CacheSize,
		MaxPerUser:     settings.Session.MaxPerUser,
		Now:            c.Now,
		Log:            c.Log,
	})
	if err != nil {
		return err
	}
	c.buildUsers()
	c.buildOrganizations()
	return c.buildFactors()
}

// Close ends the database connections.
func (c *Core) Close() error { return c.DB.Close() }
