package doctor

import (
	"testing"

	"github.com/qubital/qubital-auth/internal/config"
)

func TestSecurityMailWithoutAServerIsNamed(t *testing.T) {
	t.Parallel()
	var report Report
	report.checkMail(&config.Config{SMTP: config.SMTP{SecurityMail: true, Host: "smtp.example.test"}})
	report.checkMail(&config.Config{SMTP: config.SMTP{SecurityMail: true}})
	wantChecks(t, report, "mail", `^warning .* without smtp\.host`)
}
