package finalpage_test

import (
	"bytes"
	"image/png"
	"testing"

	"github.com/pquerna/otp/totp"

	"github.com/qubital/qubital-auth/finalpage"
)

func factorSamples(t *testing.T) map[string]finalpage.Page {
	t.Helper()
	enrollment := newEnrollment(t)
	return map[string]finalpage.Page{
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
	must(t, err)
	picture, err := key.Image(256, 256)
	must(t, err)
	var encoded bytes.Buffer
	must(t, png.Encode(&encoded, picture))
	return finalpage.Enrollment{Secret: key.Secret(), QRCode: encoded.Bytes()}
}
