package main

import (
	"context"
	"errors"
	"fmt"
	"time"

	"github.com/spf13/cobra"

	"github.com/qubital/qubital-auth/internal/app"
	"github.com/qubital/qubital-auth/internal/audit"
	"github.com/qubital/qubital-auth/internal/config"
)

type coreAction func(ctx context.Context, cmd *cobra.Command, core *app.Core, args []string) error

// withCore runs a command that manages the database. What it changes is audited
// as the command line's doing.
func withCore(run coreAction) func(*cobra.Command, []string) error {
	return func(cmd *cobra.Command, args []string) error {
		settings, err := loadSettings(cmd)
		if err != nil {
			return err
		}
		ctx := audit.WithActor(cmd.Context(), "cli")
		// A newer binary must not change the schema under the running servers.
		if settings.Database.Migrate {
			if settings.Database.Migrate, err = databaseIsEmpty(ctx, settings); err != nil {
				return err
			}
		}
		core, err := app.OpenCore(ctx, app.Options{Config: settings, Log: newLog(cmd, settings)})
		if err != nil {
			return err
		}
		return errors.Join(run(ctx, cmd, core, args), core.Close())
	}
}

func databaseIsEmpty(ctx context.Context, settings *config.Config) (bool, error) {
	db, err := app.OpenDatabase(settings, time.Now)
	if err != nil {
		return false, err
	}
	defer db.Close()
	schema, err := db.Schema(ctx)
	if err != nil {
		return false, fmt.Errorf("database_url: %w", err)
	}
	return schema.Current == 0, nil
}
