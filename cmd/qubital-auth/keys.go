package main

import (
	"context"
	"errors"
	"fmt"
	"time"

	"github.com/spf13/cobra"

	"github.com/qubital/qubital-auth/internal/app"
)

type keyView struct {
	ID          string `json:"id"`
	ActivatesAt string `json:"activatesAt"`
}

func keysCommand() *cobra.Command {
	return commandGroup("keys", "Rotate signing keys and the encryption secret", rotateKeysCommand(), &cobra.Command{
		Use:   "reencrypt",
		Short: "Encrypt all stored secrets under the first secret, so that the others can be dropped",
		Args:  cobra.NoArgs,
		RunE: withCore(func(ctx context.Context, cmd *cobra.Command, core *app.Core, _ []string) error {
			moved, err := core.DB.Reencrypt(ctx, core.Keyring)
			if err != nil {
				return err
			}
			return printResult(cmd, struct {
				Reencrypted int64 `json:"reencrypted"`
			}{moved}, fmt.Sprintf("Re-encrypted %d values. The database now needs only the first secret.", moved))
		}),
	})
}

func rotateKeysCommand() *cobra.Command {
	var delay time.Duration
	var compromised bool
	cmd := &cobra.Command{
		Use:   "rotate",
		Short: "Publish a new signing key, which starts to sign after a delay",
		Args:  cobra.NoArgs,
		RunE: withCore(func(ctx context.Context, cmd *cobra.Command, core *app.Core, _ []string) error {
			if delay < 0 {
				return errors.New("--delay must not be negative")
			}
			if compromised {
				key, err := core.Sessions.ReplaceKeys(ctx)
				if err != nil {
					return err
				}
				return printResult(cmd, keyView{key.ID, timestamp(key.ActivatesAt)}, fmt.Sprintf("Key %s signs from now on, and all others are withdrawn.", key.ID))
			}
			key, err := core.Sessions.RotateKey(ctx, delay)
			if err != nil {
				return err
			}
			view := keyView{key.ID, timestamp(key.ActivatesAt)}
			return printResult(cmd, view, fmt.Sprintf("Key %s is published, and signs from %s.", view.ID, view.ActivatesAt))
		}),
	}
	cmd.Flags().DurationVar(&delay, "delay", 10*time.Minute, "how long verifiers get to fetch the key")
	cmd.Flags().BoolVar(&compromised, "compromised", false, "withdraw every other key at once; apps recover by refreshing")
	cmd.MarkFlagsMutuallyExclusive("delay", "compromised")
	return cmd
}
