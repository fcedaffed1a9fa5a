package main

import "errors"

// exitSignedOut lets a script tell the need to sign in from a failure that may pass.
const exitSignedOut = 4

// signedOutError is the error of a command that needs a kept session and has none.
type signedOutError string

func (e signedOutError) Error() string { return string(e) }

const errNotSignedIn = signedOutError("not signed in; run qubital-auth login --url URL with --keychain or --private-file")

func exitCode(err error) int {
	if _, ok := errors.AsType[signedOutError](err); ok {
		return exitSignedOut
	}
	return 1
}

// terminalError makes an error that may hold a server's text safe for the terminal.
func terminalError(err error) error {
	if err == nil || exitCode(err) == exitSignedOut {
		return err
	}
	return errors.New(forTerminal(err.Error()))
}

func sessionEnded(login keptLogin) signedOutError {
	return signedOutError(forTerminal("the session has ended; run " + login.command()))
}
