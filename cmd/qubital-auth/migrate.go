package main

import (
	"fmt"
	"time"

	"github.com/spf13/cobra"

	"github.com/qubital/qubital-auth/internal/app"
)

func migrateCommand() *cobra.Command {
	return withConfigFlag(&cobra.Command{
		Use:   "migrate",
		Short: "Bring the database schema up to date",
		Args:  cobra.NoArgs,
		RunE: func(cmd *cobra.Command, _ []string) error {
			settings, err := loadSettings(cmd)
			if err != nil {
				return err
			}
			db, err := app.OpenDatabase(settings, time.Now)
			if err != nil {
				return err
			}
			defer db.Close()
			switch before, err := app.Migrate(cmd.Context(), db); {
			case err != nil:
				return err
			case before.Current == before.Latest:
				fmt.Fprintf(cmd.OutOrStdout(), "The schema is up to date, at version %d.\n", before.Latest)
			default:
				fmt.Fprintf(cmd.OutOrStdout(), "Migrated the schema from version %d to %d.\n", before.Current, before.Latest)
			}
			return nil
		},
	})
}
