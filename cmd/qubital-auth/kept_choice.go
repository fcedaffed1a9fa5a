package main

import (
	"errors"
	"fmt"
	"slices"
	"strings"

	"github.com/spf13/cobra"

	"github.com/qubital/qubital-auth/client"
	"github.com/qubital/qubital-auth/client/desktop"
)

// withLoginChoice gives cmd the flags that choose among kept logins.
func withLoginChoice(cmd *cobra.Command) *cobra.Command {
	cmd.Args = cobra.NoArgs
	cmd.Flags().String("url", "", "the server's `URL`, if you are signed in to several")
	cmd.Flags().String("client-id", "", "the client, if you are signed in to the server with several")
	allowOnce(cmd.Flags(), "url")
	allowOnce(cmd.Flags(), "client-id")
	return withJSONFlag(cmd)
}

// chooseLogin returns the one login in use that the flags leave, or nil, and those that are ending.
func chooseLogin(cmd *cobra.Command) (inUse *keptLogin, ending []keptLogin, err error) {
	matches, err := loginFilter(cmd)
	if err != nil {
		return nil, nil, err
	}
	logins, err := readLogins(cmd)
	if err != nil {
		return nil, nil, err
	}
	var choices, others []string
	for _, login := range logins {
		switch {
		case !matches(login) && !login.Ending:
			others = append(others, login.choice())
		case !matches(login):
		case login.Ending:
			ending = append(ending, login)
		default:
			inUse, choices = &login, append(choices, login.choice())
		}
	}
	if len(choices) > 1 {
		slices.Sort(choices)
		return nil, nil, fmt.Errorf("several sessions are kept, so give %s", strings.Join(choices, ", or "))
	}
	// A mistyped flag must not pass for being signed out.
	if inUse == nil && len(ending) == 0 && len(others) > 0 {
		slices.Sort(others)
		return nil, nil, signedOutError(forTerminal("no kept session matches, and you are still signed in with " + strings.Join(others, ", and ")))
	}
	return inUse, ending, nil
}

// choice names the client even where it is the default, which chooses nothing here.
func (l keptLogin) choice() string { return "--url " + l.URL + " --client-id " + l.ClientID }

func loginFilter(cmd *cobra.Command) (func(keptLogin) bool, error) {
	for _, name := range []string{"url", "client-id"} {
		// A script's unset variable must not choose some other server's session.
		if flag := cmd.Flag(name); flag.Changed && flag.Value.String() == "" {
			return nil, fmt.Errorf("--%s is empty: give a value, or leave it out", name)
		}
	}
	url, clientID := cmd.Flag("url").Value.String(), cmd.Flag("client-id").Value.String()
	if url != "" {
		server, err := client.New(client.Config{URL: withoutDemoPath(url)})
		if err != nil {
			return nil, fmt.Errorf("--url: %w", err)
		}
		url = server.URL()
	}
	return func(login keptLogin) bool {
		return (url == "" || url == login.URL || isLoopbackAlias(url, login.URL)) && (clientID == "" || clientID == login.ClientID)
	}, nil
}

// withSession is the RunE of a command that needs a kept session.
func withSession(run func(*cobra.Command, *desktop.App) error) func(*cobra.Command, []string) error {
	return func(cmd *cobra.Command, _ []string) error {
		login, _, err := chooseLogin(cmd)
		if err != nil {
			return terminalError(err)
		} else if login == nil {
			return errNotSignedIn
		}
		app, err := login.open(cmd)
		if err == nil {
			err = run(cmd, app)
		}
		if errors.Is(err, client.ErrSignedOut) {
			return sessionEnded(*login)
		}
		return terminalError(withKeychainAdvice(err))
	}
}

// withKeychainAdvice is for a kept session whose keychain this shell cannot reach, as over ssh.
func withKeychainAdvice(err error) error {
	if errors.Is(err, desktop.ErrNoKeychain) {
		return fmt.Errorf("%w; the session is kept in a keychain, so run this in your desktop session, or sign in again with --private-file", err)
	}
	return err
}
