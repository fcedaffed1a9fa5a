package main

import (
	"log/slog"
	"os"

	"github.com/spf13/cobra"

	"github.com/qubital/qubital-auth/internal/config"
	"github.com/qubital/qubital-auth/internal/web"
)

// settingFlags maps a flag to the setting that it overrides.
var settingFlags = map[string]string{"listen": "listen", "admin-listen": "admin.listen", "migrate": "database.migrate"}

// withConfigFlag gives cmd and its subcommands --config.
func withConfigFlag(cmd *cobra.Command) *cobra.Command {
	cmd.PersistentFlags().StringP("config", "c", "", "settings `file`: YAML, TOML, JSON or .env")
	allowOnce(cmd.PersistentFlags(), "config")
	return cmd
}

func loadSettings(cmd *cobra.Command) (*config.Config, error) {
	source := config.Source{File: cmd.Flag("config").Value.String(), Environ: os.Environ(), Flags: map[string]string{}}
	for name, key := range settingFlags {
		if flag := cmd.Flag(name); flag != nil && flag.Changed {
			source.Flags[key] = flag.Value.String()
		}
	}
	return config.Load(source)
}

func newLog(cmd *cobra.Command, settings *config.Config) *slog.Logger {
	var level slog.Level
	// The settings have been validated.
	_ = level.UnmarshalText([]byte(settings.Log.Level))
	return web.NewLogger(cmd.ErrOrStderr(), level)
}
