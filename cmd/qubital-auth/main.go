// Command qubital-auth is Qubital's sign-in gateway.
package main

import (
	"context"
	"fmt"
	"os"
	"os/signal"
	"syscall"

	"github.com/spf13/cobra"
)

func main() {
	ctx, stop := signal.NotifyContext(context.Background(), os.Interrupt, syscall.SIGTERM)
	// A second signal ends the process at once.
	context.AfterFunc(ctx, stop)
	if err := rootCommand().ExecuteContext(ctx); err != nil {
		fmt.Fprintln(os.Stderr, "qubital-auth:", err)
		os.Exit(exitCode(err))
	}
}

func rootCommand() *cobra.Command {
	root := &cobra.Command{
		Use:           "qubital-auth",
		Short:         "Qubital's sign-in gateway",
		Version:       buildVersion(),
		SilenceUsage:  true,
		SilenceErrors: true,
	}
	root.SetFlagErrorFunc(suggestFlag)
	root.AddCommand(devCommand(), serveCommand(), loginCommand(), whoamiCommand(), tokenCommand(), logoutCommand(), versionCommand())
	root.AddCommand(migrateCommand(), doctorCommand(), usersCommand(), sessionsCommand(), keysCommand())
	return root
}

// commandGroup refuses a missing or mistyped subcommand, for which cobra would
// print help and report success.
func commandGroup(name, short string, subcommands ...*cobra.Command) *cobra.Command {
	group := &cobra.Command{Use: name, Short: short, Args: noSubcommand, RunE: func(cmd *cobra.Command, _ []string) error {
		return fmt.Errorf("%s needs a subcommand\n\n%s", name, cmd.UsageString())
	}}
	group.AddCommand(subcommands...)
	return withJSONFlag(withConfigFlag(group))
}
