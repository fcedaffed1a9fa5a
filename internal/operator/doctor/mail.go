package doctor

import "github.com/qubital/qubital-auth/internal/config"

func (r *Report) checkMail(settings *config.Config) {
	if settings.SMTP.SecurityMail && settings.SMTP.Host == "" {
		r.addf("mail", Warning, "smtp.security_mail is on, but none is sent without smtp.host.")
	}
}
