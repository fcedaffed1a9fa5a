package main

import (
	"errors"
	"fmt"
	"log/slog"
	"strings"

	"github.com/spf13/cobra"

	"github.com/qubital/qubital-auth/internal/operator/doctor"
	"github.com/qubital/qubital-auth/internal/store/redisstore"
)

func doctorCommand() *cobra.Command {
	return withJSONFlag(withConfigFlag(&cobra.Command{
		Use:   "doctor",
		Short: "Check the settings, the stores and the providers, changing nothing",
		Args:  cobra.NoArgs,
		RunE: func(cmd *cobra.Command, _ []string) error {
			// The report already says why Redis does not answer.
			redisstore.LogTo(slog.New(slog.DiscardHandler))
			var report doctor.Report
			if settings, err := loadSettings(cmd); err != nil {
				report = doctor.InvalidSettings(err)
			} else {
				report = doctor.Examine(cmd.Context(), settings)
			}
			if err := printReport(cmd, report); err != nil || report.OK {
				return err
			}
			return errors.New("some checks failed")
		},
	}))
}

func printReport(cmd *cobra.Command, report doctor.Report) error {
	if wantsJSON(cmd) {
		return printResult(cmd, report, "")
	}
	var lines strings.Builder
	for _, check := range report.Checks {
		fmt.Fprintf(&lines, "%-7s  %-17s  %s\n", check.Status, check.Name, forTerminal(check.Detail))
	}
	if len(report.Register) > 0 {
		lines.WriteString("\nRegister these with the providers, exactly as written:\n")
	}
	for _, entry := range report.Register {
		fmt.Fprintf(&lines, "  %-19s  %s\n", entry.Name, entry.URL)
	}
	_, err := fmt.Fprint(cmd.OutOrStdout(), lines.String())
	return err
}
