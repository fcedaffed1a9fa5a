package main

import (
	"log/slog"
	"os"

	"github.com/spf13/cobra"

	"github.com/qubital/qubital-auth/internal/config"
	"github.com/qubital/qubital-auth/internal/dev"
)

func devCommand() *cobra.Command {
	options := dev.Options{Version: buildVersion()}
	cmd := &cobra.Command{
		Use:   "dev",
		Short: "Run everything in one process, for development",
		Long: `Run the service on loopback with SQLite, an in-process Redis and a stand-in for
WorkOS, Google and Firebase. QUBITAL_* variables apply; with a provider's
credentials among them, that provider is used in place of the stand-in.
Invitations and security mail are printed, unless smtp.host is set.`,
		Args: cobra.NoArgs,
		RunE: func(cmd *cobra.Command, _ []string) error {
			options.Environ, options.Out = os.Environ(), cmd.OutOrStdout()
			options.NewLog = func(settings *config.Config) *slog.Logger { return newLog(cmd, settings) }
			return dev.Run(cmd.Context(), options)
		},
	}
	cmd.Flags().StringVar(&options.Listen, "listen", "127.0.0.1:8080", "loopback `address` of the public listener")
	cmd.Flags().StringVar(&options.AdminListen, "admin-listen", "127.0.0.1:0", "loopback `address` of the admin listener; port 0 picks a free one")
	return cmd
}
