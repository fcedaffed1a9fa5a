package main

import (
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"net/url"
	"strings"
	"time"

	"github.com/spf13/cobra"
	"golang.org/x/oauth2"

	"github.com/qubital/qubital-auth/client"
	"github.com/qubital/qubital-auth/internal/config"
)

type loginFlags struct {
	server                    client.Config
	signIn                    client.SignInOptions
	timeout                   time.Duration
	noBrowser, device, asJSON bool
	keychain, privateFile     bool
}

func loginCommand() *cobra.Command {
	var flags loginFlags
	cmd := &cobra.Command{
		Use:   "login --url URL",
		Short: "Sign in as a desktop app does",
		Long: `Open the sign-in page, receive the handoff on loopback, and print who signed in.
If the browser is on another machine, paste the final page's link or code.
On a machine without a browser, use --device.

With --keychain or --private-file the session is kept for whoami, token and logout.
Otherwise nothing is stored, and --json prints the tokens for a script to keep.`,
		Args: cobra.NoArgs,
		RunE: func(cmd *cobra.Command, _ []string) error { return terminalError(flags.run(cmd)) },
	}
	set := cmd.Flags()
	set.StringVar(&flags.server.URL, "url", "", "the server's public `URL`, or the one that dev prints")
	set.StringVar(&flags.server.ClientID, "client-id", "desktop", "a client with tokens delivery")
	set.StringVar(&flags.signIn.RedirectURI, "redirect-uri", "", "use this `URI`, such as qubital://auth/callback, and a paste in place of loopback")
	set.StringVar(&flags.signIn.Provider, "provider", "", "go straight to this provider, such as workos or google")
	set.StringVar(&flags.signIn.Organization, "organization", "", "the `id` of the organization to sign in to")
	set.StringVar(&flags.signIn.LoginHint, "login-hint", "", "the `address` to sign in as")
	set.StringVar(&flags.signIn.Prompt, "prompt", "", "login or select_account, to pass over the browser's session")
	set.DurationVar(&flags.timeout, "timeout", 10*time.Minute, "how long to wait")
	set.BoolVar(&flags.noBrowser, "no-browser", false, "only print the URL")
	set.BoolVar(&flags.asJSON, "json", false, "print the session as JSON, with its tokens unless it is kept")
	set.BoolVar(&flags.device, "device", false, "show a code to approve in a browser on another device")
	set.StringVar(&flags.server.DeviceName, "device-name", "", "this machine's `name` in the list of devices (default: the host name)")
	set.BoolVar(&flags.keychain, "keychain", false, "keep the session in the system's keychain")
	set.BoolVar(&flags.privateFile, "private-file", false, "keep the session in an unencrypted file that only you can read")
	allowOnce(set, "organization")
	allowOnce(set, "prompt")
	return cmd
}

func (f loginFlags) run(cmd *cobra.Command) error {
	switch {
	case f.server.URL == "":
		return errors.New("--url is required, such as --url http://127.0.0.1:8080")
	case f.timeout <= 0:
		return errors.New("--timeout must be above zero")
	case f.keychain && f.privateFile:
		return errors.New("give --keychain or --private-file, and not both")
	case f.device && f.signIn.RedirectURI != "":
		return errors.New("--device takes no --redirect-uri, since no browser returns to this machine")
	}
	if err := refuseEmpty(cmd, "organization", "sign in to any"); err != nil {
		return err
	}
	f.server.URL = withoutDemoPath(f.server.URL)
	if _, err := client.New(f.server); errors.Is(err, client.ErrDeviceName) {
		return fmt.Errorf("--device-name: %w", err)
	} else if err != nil {
		return fmt.Errorf("--url: %w", err)
	}
	signIn := f.signInOnce
	if f.keychain || f.privateFile {
		signIn = f.signInAndKeep
	}
	ctx, cancel := context.WithTimeoutCause(cmd.Context(), f.timeout, fmt.Errorf("nobody signed in within %s (--timeout)", f.timeout))
	defer cancel()
	err := signIn(ctx, cmd, f.server)
	if other, ok := errors.AsType[*client.IssuerError](err); ok && isLoopbackAlias(other.URL, other.Issuer) {
		f.server.URL = other.Issuer
		return signIn(ctx, cmd, f.server)
	}
	return err
}

// signInOnce stores nothing, and uses no key, so that a script can keep the refresh token.
func (f loginFlags) signInOnce(ctx context.Context, cmd *cobra.Command, server client.Config) error {
	auth, err := client.New(server)
	if err != nil {
		return err
	}
	token, err := f.awaitToken(ctx, cmd, auth)
	if refused, ok := errors.AsType[*client.Error](err); ok && refused.Code == "invalid_dpop_proof" {
		return fmt.Errorf("%w; this client's tokens need a key, so add --keychain or --private-file", err)
	} else if err != nil {
		return err
	}
	session, err := auth.Session(cmd.Context(), oauth2.StaticTokenSource(token))
	if err != nil {
		return err
	}
	if !f.asJSON {
		_, err = fmt.Fprintln(cmd.OutOrStdout(), describeSession(session))
		return err
	}
	return json.NewEncoder(cmd.OutOrStdout()).Encode(struct { //nolint:gosec // --json asks for the tokens.
		client.Session
		AccessToken  string `json:"accessToken"`
		RefreshToken string `json:"refreshToken"`
		ExpiresIn    int64  `json:"expiresIn"`
	}{session, token.AccessToken, token.RefreshToken, token.ExpiresIn})
}

func (f loginFlags) awaitToken(ctx context.Context, cmd *cobra.Command, auth *client.Client) (*oauth2.Token, error) {
	if f.device {
		pending, err := auth.StartDevice(ctx, f.signIn)
		if err != nil {
			return nil, err
		}
		showDeviceCode(cmd, pending.DeviceCode)
		return pending.Wait(ctx)
	}
	handoff, err := auth.Start(ctx, f.signIn)
	if err != nil {
		return nil, err
	}
	defer handoff.Close()
	f.sendToBrowser(ctx, cmd, handoff.URL, handoff)
	return handoff.Wait(ctx)
}

// withoutDemoPath leaves other hosts alone, whose public_url may well end in /dev.
func withoutDemoPath(raw string) string {
	parsed, err := url.Parse(raw)
	if err != nil || !config.IsLoopback(parsed.Host) || strings.TrimSuffix(parsed.Path, "/") != "/dev" {
		return raw
	}
	return config.Origin(parsed)
}

// isLoopbackAlias reports two names for one server on this machine, such as localhost and 127.0.0.1.
func isLoopbackAlias(given, issuer string) bool {
	a, errA := url.Parse(given)
	b, errB := url.Parse(issuer)
	return errA == nil && errB == nil && config.IsLoopback(a.Host) && config.IsLoopback(b.Host) && a.Port() == b.Port()
}

func describeSession(session client.Session) string {
	who := forTerminal(session.User.Email)
	if name := forTerminal(session.User.Name); name != "" && name != who {
		who = name + " <" + who + ">"
	}
	var description strings.Builder
	description.WriteString("Signed in as " + who)
	if organization := session.Organization; organization != nil {
		description.WriteString("\nOrganization: " + forTerminal(organization.Name))
		for _, role := range organization.Roles {
			description.WriteString(" (" + forTerminal(string(role)) + ")")
		}
	}
	return description.String()
}
