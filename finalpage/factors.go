package finalpage

import (
	"encoding/base64"
	"html/template"
	"slices"
	"strings"
	"time"
)

// factorBundle prompts for passkeys, and looks after the page of backup codes.
const factorBundle = "factor"

// Enrollment is an authenticator that awaits its first code.
type Enrollment struct {
	Secret string
	// QRCode is a PNG image.
	QRCode []byte
	// AppURL, if any, is the otpauth: link that the QR code holds.
	AppURL string
}

// Enroll sets up an authenticator from the account page.
type Enroll struct {
	Enrollment Enrollment
	Error      string
	// Handoff is as in Settings.
	Handoff string
	// RevisitURL is as in BackupCodes.
	RevisitURL string
}

// CodeField is the main field for a one-time code.
type CodeField struct {
	Error string
	// First is set unless something comes before it, to which the focus and the primary button then belong.
	First, Focus bool
}

// CodeField leaves the focus at the top until a code is refused, so that the QR code stays in view.
func (e Enroll) CodeField() CodeField {
	return CodeField{Error: e.Error, First: true, Focus: e.Error != ""}
}

// BackupCodes shows new backup codes, once.
type BackupCodes struct {
	Codes       []string
	ContinueURL string
	// RevisitURL, if any, is what a reload or Back then gets, in place of the form that led here.
	RevisitURL string
}

// File is a link that holds the codes as text, since no later request could be given them.
func (b BackupCodes) File(heading string) template.URL {
	content := heading + "\r\n\r\n" + strings.Join(b.Codes, "\r\n") + "\r\n"
	return template.URL("data:text/plain;charset=utf-8;base64," + base64.StdEncoding.EncodeToString([]byte(content))) //nolint:gosec // A fixed text type.
}

// BackupCodesShown takes the place of BackupCodes on a second visit, and offers new ones.
type BackupCodesShown struct {
	Left        int
	Renewal     Renewal
	ContinueURL string
}

// Renewal is the form that replaces backup codes.
type Renewal struct {
	Proof FactorProof
	// Replaces names the present codes. Request is the sign-in, if any, that goes on afterwards.
	Replaces, Request string
	// Handoff is as in Settings.
	Handoff string
}

// FactorProof is what a form must ask for before it changes a factor.
type FactorProof struct {
	// ReauthenticateURL is as in Settings. When it is empty, nothing is asked.
	ReauthenticateURL string
	NoAuthenticator   bool
	// FieldID is the id of the code's field.
	FieldID string
}

// In names the field.
func (p FactorProof) In(fieldID string) FactorProof {
	p.FieldID = fieldID
	return p
}

// Factors is what the account page shows of second factors, beside Settings.HasFactor.
type Factors struct {
	// NoAuthenticator is set for somebody whose factors are all passkeys.
	NoAuthenticator bool
	OffersPasskeys  bool
	Passkeys        []Passkey
	// BackupCodesID is for Renewal.Replaces.
	BackupCodesID string
}

// KeepsPasskeys reports whether two-step verification would stay on without the authenticator.
func (f Factors) KeepsPasskeys() bool {
	return slices.ContainsFunc(f.Passkeys, func(p Passkey) bool { return p.OtherHost == "" })
}

// Passkey is one of the person's.
type Passkey struct {
	ID, Name string
	Synced   bool
	// OtherHost, if any, is the address that it was made for, and away from which it does not work.
	OtherHost string
	CreatedAt time.Time
	// LastUsedAt is zero until it is used.
	LastUsedAt time.Time
}

// FactorProof is for the account page's forms.
func (s Settings) FactorProof() FactorProof {
	return FactorProof{ReauthenticateURL: s.ReauthenticateURL, NoAuthenticator: s.Factors.NoAuthenticator}
}

// Renewal is the account page's.
func (s Settings) Renewal() Renewal {
	return Renewal{Proof: s.FactorProof(), Replaces: s.Factors.BackupCodesID, Handoff: s.Handoff}
}

func (e Enroll) plan() plan {
	return plan{template: "enroll", links: []string{e.Enrollment.AppURL}, revisitURL: e.RevisitURL}
}

func (b BackupCodes) plan() plan {
	return plan{template: "backup-codes", bundle: factorBundle, revisitURL: b.RevisitURL}
}
func (BackupCodesShown) plan() plan { return plan{template: "backup-codes-shown"} }
