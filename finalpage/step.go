package finalpage

import (
	"fmt"

	"github.com/qubital/qubital-auth/internal/i18n"
)

// Step asks for what a sign-in still needs.
type Step struct {
	// Kind is mfa, organization or email_verification.
	Kind  string
	Token string
	// Email is where a verification code was sent.
	Email string
	// BackupCodes allows a backup code in place of an authenticator's.
	BackupCodes bool
	// NoAuthenticator is set for somebody whose factors are all passkeys.
	NoAuthenticator bool
	// PasskeyOptions, if any, offer a passkey, or with Enrollment a new one.
	PasskeyOptions string
	Organizations  []Organization
	// Enrollment is set when an organization demands a factor that the person lacks.
	Enrollment *Enrollment
	// ByRule is set when it is the person's destination that demands the factor.
	ByRule bool
	// Error says why the last answer was refused.
	Error string
	// Refused is the part of the page that gave that answer.
	Refused  StepPart
	RetryURL string
	// NotifyURL, if any, gives up and returns to the waiting app.
	NotifyURL string
	// FormTargets are the origins to which the answer may be redirected.
	FormTargets []string
	// RevisitURL is as in BackupCodes.
	RevisitURL string
}

// StepPart is one of the ways in which a Step can be answered.
type StepPart int

// The parts.
const (
	MainField StepPart = iota
	BackupCodeField
	PasskeyButton
)

func (s Step) plan() plan {
	p := plan{template: "step", formTargets: s.FormTargets, links: []string{s.NotifyURL}, revisitURL: s.RevisitURL}
	if s.Enrollment != nil {
		p.links = append(p.links, s.Enrollment.AppURL)
	}
	if s.PasskeyOptions != "" {
		p.bundle = factorBundle
	}
	return p
}

// errorAt shows the error where it was made, or else at a part that the page has.
func (s Step) errorAt(part StepPart) string {
	at := s.Refused
	if at == PasskeyButton && s.PasskeyOptions == "" || at == BackupCodeField && !s.BackupCodes {
		at = MainField
	}
	if at == MainField && s.NoAuthenticator {
		at = BackupCodeField
	}
	if at != part {
		return ""
	}
	return s.Error
}

// CodeField has the focus when it was refused, or is the first thing to do.
func (s Step) CodeField() CodeField {
	field := CodeField{Error: s.errorAt(MainField), First: s.PasskeyOptions == ""}
	field.Focus = field.Error != "" || field.First && s.Error == "" && s.Enrollment == nil
	return field
}

// BackupCodeError is Error if that concerns the backup code's field.
func (s Step) BackupCodeError() string { return s.errorAt(BackupCodeField) }

// PasskeyPrompt is for a step that has PasskeyOptions.
func (s Step) PasskeyPrompt() PasskeyPrompt {
	return PasskeyPrompt{Options: s.PasskeyOptions, Creates: s.Enrollment != nil, Error: s.errorAt(PasskeyButton)}
}

// Heading is in English, and fails for a kind of step that has no page.
func (s Step) Heading() (string, error) {
	switch {
	case s.Kind == "mfa" && s.Enrollment != nil && s.PasskeyOptions != "":
		return i18n.Mark("Protect your account"), nil
	case s.Kind == "mfa" && s.Enrollment != nil:
		return i18n.Mark("Set up your authenticator"), nil
	case s.Kind == "mfa":
		return i18n.Mark("Confirm that it’s you"), nil
	case s.Kind == "organization":
		return i18n.Mark("Choose an organization"), nil
	case s.Kind == "email_verification":
		return i18n.Mark("Check your e-mail"), nil
	default:
		return "", fmt.Errorf("there is no page for the step %q", s.Kind)
	}
}
