package finalpage

import "github.com/qubital/qubital-auth/internal/i18n"

// PasskeyPrompt is the button that has the browser use or create a passkey.
type PasskeyPrompt struct {
	// Options are WebAuthn's, as JSON.
	Options string
	Creates bool
	// Error says why the last passkey was refused.
	Error string
}

// AddPasskey adds one from the account page.
type AddPasskey struct {
	Name    string
	MaxName int
	// Prompt has no Options when none can be added. Its Error or ReauthenticateURL then says why.
	Prompt            PasskeyPrompt
	ReauthenticateURL string
	// Handoff is as in Settings.
	Handoff string
}

// RenamePasskey asks for a passkey's new name.
type RenamePasskey struct {
	ID, Name string
	MaxName  int
	Error    string
	Handoff  string
}

// RemovePasskey asks before a passkey is removed.
type RemovePasskey struct {
	ID, Name string
	// Last is set when two-step verification goes with it, and Required when it therefore cannot go.
	Last, Required bool
	Proof          FactorProof
	Error          string
	Handoff        string
}

// PasskeyStep passes, in a browser, the step of an app that draws its own screens.
type PasskeyStep struct {
	App, Email string
	Prompt     PasskeyPrompt
	// Fields carry the page's link through its form.
	Fields []Field
}

// Heading is in English.
func (s PasskeyStep) Heading() string {
	if s.Prompt.Creates {
		return i18n.Mark("Protect your account")
	}
	return i18n.Mark("Confirm that it’s you")
}

// PasskeyCode follows PasskeyStep, with the code that the app needs.
type PasskeyCode struct {
	Code string
	// RevisitURL is as in BackupCodes.
	RevisitURL string
}

func (AddPasskey) plan() plan    { return plan{template: "passkey-add", bundle: factorBundle} }
func (RenamePasskey) plan() plan { return plan{template: "passkey-rename"} }
func (RemovePasskey) plan() plan { return plan{template: "passkey-remove"} }
func (PasskeyStep) plan() plan   { return plan{template: "passkey-step", bundle: factorBundle} }
func (p PasskeyCode) plan() plan {
	return plan{template: "passkey-code", bundle: factorBundle, revisitURL: p.RevisitURL}
}
