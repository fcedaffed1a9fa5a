package finalpage

// Enrollment is an authenticator that awaits its first code.
type Enrollment struct {
	Secret string
	// QRCode is a PNG image.
	QRCode []byte
}

// Enroll sets up an authenticator from the account page.
type Enroll struct {
	Enrollment Enrollment
	Error      string
	// Handoff is as in Settings.
	Handoff string
}

// BackupCodes shows new backup codes, once.
type BackupCodes struct {
	Codes       []string
	ContinueURL string
}

// Factors is what the account page shows of second factors, beside Settings.HasFactor.
type Factors struct{}

func (Enroll) plan() plan      { return plan{template: "enroll"} }
func (BackupCodes) plan() plan { return plan{template: "backup-codes"} }
