package main

import (
	"errors"

	"github.com/spf13/cobra"

	"github.com/qubital/qubital-auth/client"
)

type logoutResult struct {
	// SignedOut is false if no session was kept.
	SignedOut bool `json:"signedOut"`
	All       bool `json:"all"`
}

func logoutCommand() *cobra.Command {
	var all bool
	cmd := withLoginChoice(&cobra.Command{
		Use:   "logout",
		Short: "End the session that login has kept",
		RunE: func(cmd *cobra.Command, _ []string) error {
			if all {
				return terminalError(withKeychainAdvice(logoutEverywhere(cmd)))
			}
			return terminalError(withKeychainAdvice(logout(cmd)))
		},
	})
	cmd.Flags().BoolVar(&all, "all", false, "end all of the user's sessions at that server, on every device")
	return cmd
}

func logout(cmd *cobra.Command) error {
	login, ending, err := chooseLogin(cmd)
	switch {
	case err != nil:
		return err
	case login == nil && len(ending) == 0:
		return printResult(cmd, logoutResult{}, "Not signed in.")
	case login != nil:
		if err := login.signOut(cmd); err != nil {
			return err
		}
	}
	for _, earlier := range ending {
		err = errors.Join(err, earlier.signOut(cmd))
	}
	if err != nil && login == nil {
		return err
	} else if err != nil {
		warn(cmd, err) // The session that was asked about has ended.
	}
	return printResult(cmd, logoutResult{SignedOut: true}, "Signed out.")
}

func logoutEverywhere(cmd *cobra.Command) error {
	const others = "other devices are still signed in, since ending their sessions takes a live one: "
	login, _, err := chooseLogin(cmd)
	if err != nil {
		return err
	} else if login == nil {
		return others + errNotSignedIn
	}
	app, err := login.open(cmd)
	if err != nil {
		return err
	}
	if err := app.SignOutEverywhere(cmd.Context()); errors.Is(err, client.ErrSignedOut) {
		return others + sessionEnded(*login)
	} else if err != nil {
		return err
	}
	if err := login.forget(); err != nil {
		return err
	}
	return printResult(cmd, logoutResult{SignedOut: true, All: true}, "Signed out on every device.")
}
