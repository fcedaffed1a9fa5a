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
	BackupCodes   bool
	Organizations []Organization
	// Enrollment is set when an organization demands a factor that the person lacks.
	Enrollment *Enrollment
	// ByRule is set when it is the person's destination that demands the factor.
	ByRule bool
	// Error says why the last answer was refused.
	Error    string
	RetryURL string
	// NotifyURL, if any, gives up and returns to the waiting app.
	NotifyURL string
	// FormTargets are the origins to which the answer may be redirected.
	FormTargets []string
}

func (s Step) plan() plan {
	return plan{template: "step", formTargets: s.FormTargets, links: []string{s.NotifyURL}}
}

// Heading is in English, and fails for a kind of step that has no page.
func (s Step) Heading() (string, error) {
	switch {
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
