package finalpage_test

import (
	"bytes"
	"image/png"
	"testing"

	"github.com/pquerna/otp/totp"

	"github.com/qubital/qubital-auth/finalpage"
	"github.com/qubital/qubital-auth/internal/testkit/expect"
)

func factorSamples(t *testing.T) map[string]finalpage.Page {
	t.Helper()
	enrollment := newEnrollment(t)
	passkeys := []finalpage.Passkey{
		{ID: "pk_1", Name: "Safari on iOS", Synced: true, CreatedAt: used, LastUsedAt: used},
		{ID: "pk_2", Name: "Spare security key", CreatedAt: used},
		{ID: "pk_3", Name: "Old laptop", OtherHost: "login.example.test", CreatedAt: used},
	}
	const options, refused = "{}", "That passkey could not be checked. Try again, or use another way."
	stale := finalpage.FactorProof{ReauthenticateURL: loginURL, NoAuthenticator: true}
	return map[string]finalpage.Page{
		"step-passkey":      finalpage.Step{Kind: "mfa", Token: "st", BackupCodes: true, PasskeyOptions: options, Error: refused, Refused: finalpage.PasskeyButton},
		"step-passkey-only": finalpage.Step{Kind: "mfa", Token: "st", BackupCodes: true, PasskeyOptions: options, NoAuthenticator: true, Error: wrongCode},
		"step-passkey-lost": finalpage.Step{Kind: "mfa", Token: "st", BackupCodes: true, NoAuthenticator: true},
		"step-passkey-new":  finalpage.Step{Kind: "mfa", Token: "st", Enrollment: &enrollment, PasskeyOptions: options, ByRule: true},
		"passkey-add":       finalpage.AddPasskey{Name: "Firefox on Linux", MaxName: 60, Prompt: finalpage.PasskeyPrompt{Options: options, Creates: true}},
		"passkey-add-stale": finalpage.AddPasskey{ReauthenticateURL: loginURL},
		"passkey-rename":    finalpage.RenamePasskey{ID: "pk_1", Name: "Spare security key", MaxName: 60},
		"passkey-remove":    finalpage.RemovePasskey{ID: "pk_1", Name: "Spare security key", Last: true, Proof: stale, Error: wrongCode},
		"passkey-required":  finalpage.RemovePasskey{ID: "pk_1", Name: "Spare security key", Required: true, Error: "Example Labs requires a second factor."},
		"passkey-step": finalpage.PasskeyStep{
			App: "Example CLI", Email: owner.Email, Prompt: finalpage.PasskeyPrompt{Options: options}, Fields: []finalpage.Field{{Name: "token", Value: "t1"}},
		},
		"passkey-code":       finalpage.PasskeyCode{Code: "40719263"},
		"backup-codes-shown": finalpage.BackupCodesShown{Left: 10, ContinueURL: loginURL, Renewal: finalpage.Renewal{Replaces: "c1", Proof: stale}},
		"settings-passkeys": finalpage.Settings{
			Account: owner, Devices: devices[:1], HasFactor: true, BackupCodesLeft: 10,
			Factors: finalpage.Factors{OffersPasskeys: true, Passkeys: passkeys},
		},
		"step-mfa":          finalpage.Step{Kind: "mfa", Token: "st", BackupCodes: true, Error: wrongCode, RetryURL: loginURL, NotifyURL: appLink},
		"step-enrollment":   finalpage.Step{Kind: "mfa", Token: "st", Enrollment: &enrollment, RetryURL: loginURL},
		"step-organization": finalpage.Step{Kind: "organization", Token: "st", Organizations: organizations},
		"step-email":        finalpage.Step{Kind: "email_verification", Token: "st", Email: owner.Email},
		"enroll":            finalpage.Enroll{Enrollment: enrollment, Error: wrongCode},
		"backup-codes": finalpage.BackupCodes{ContinueURL: "/auth/account", Codes: []string{
			"k7m2p-x9q4r", "b3n8w-t6v5c", "h4j9d-f2g7s", "z5y3a-e8u6m", "r2c7k-w4p9n",
			"q8t5v-m3b6x", "d6s4f-j7h2g", "u9e2z-a5y8k", "n3w6r-c9k4p", "v7x8t-b2m5q",
		}},
		"settings-factor": finalpage.Settings{
			Account: owner, Devices: devices, HasFactor: true, BackupCodesLeft: 1, ReauthenticateURL: loginURL, Error: wrongCode,
		},
	}
}

func newEnrollment(t *testing.T) finalpage.Enrollment {
	t.Helper()
	key, err := totp.Generate(totp.GenerateOpts{Issuer: "Qubital", AccountName: owner.Email})
	expect.NoError(t, err)
	picture, err := key.Image(256, 256)
	expect.NoError(t, err)
	var encoded bytes.Buffer
	expect.NoError(t, png.Encode(&encoded, picture))
	return finalpage.Enrollment{Secret: key.Secret(), QRCode: encoded.Bytes(), AppURL: key.URL()}
}
