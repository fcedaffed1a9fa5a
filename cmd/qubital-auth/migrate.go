package main

import (
	"fmt"
	"time"

	"github.com/spf13/cobra"

	"github.com/qubital/qubital-auth/internal/app"
)

func migrateCommand() *cobra.Command {
	return withJSONFlag(withConfigFlag(&cobra.Command{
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
			before, err := app.Migrate(cmd.Context(), db)
			if err != nil {
				return err
			}
			sentence := fmt.Sprintf("Migrated the schema from version %d to %d.", before.Current, before.Latest)
			if before.Current == before.Latest {
				sentence = fmt.Sprintf("The schema is up to date, at version %d.", before.Latest)
			}
			return printResult(cmd, struct {
				From int64 `json:"from"`
				To   int64 `json:"to"`
			}{before.Current, before.Latest}, sentence)
		},
	}))
}
