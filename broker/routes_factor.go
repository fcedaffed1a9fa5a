package broker

import "github.com/labstack/echo/v4"

const (
	backupCodesPath = accountPath + "/mfa/backup-codes"
	passkeysPath    = accountPath + "/passkeys"
	passkeyStepPath = stepPath + "/passkey"
)

func (s *server) factorRoutes(t *routeTable) {
	t.api(get, "/auth/mfa", t.requests, s.withSession(s.factorStatus))
	t.api(post, "/auth/mfa/enroll", t.enrollments, s.withSession(s.enrollFactor))
	t.api(post, "/auth/mfa/confirm", t.changes, s.withSession(s.confirmFactor))
	t.api(post, "/auth/mfa/backup-codes", t.changes, s.withSession(s.renewBackupCodes))
	t.api(post, "/auth/mfa/disable", t.changes, s.withSession(s.disableFactor))

	// Each form's address also answers a GET, which a restored tab sends.
	form := func(path string, reads, changes routeBudget, page, submit echo.HandlerFunc) {
		t.page(get, path, reads, page, t.toAccount)
		t.page(post, path, changes, submit, t.toAccount)
	}
	pending := s.underAccount(s.pendingFactorPage)
	form(accountPath+"/mfa/enroll", t.enrollments, t.enrollments, pending, s.accountForm(s.enrollFactorForm))
	form(accountPath+"/mfa/confirm", t.enrollments, t.changes, pending, s.accountForm(s.confirmFactorForm))
	form(accountPath+"/mfa/remove-authenticator", t.requests, t.changes, s.leadToFactors, s.accountForm(s.removeAuthenticatorForm))
	form(accountPath+"/mfa/disable", t.requests, t.changes, s.leadToFactors, s.accountForm(s.disableFactorForm))
	form(backupCodesPath, t.requests, t.changes, s.underAccount(s.backupCodesPage), s.accountForm(s.renewBackupCodesForm, "replaces", "request"))
	form(passkeysPath, t.requests, t.changes, s.underAccount(s.addPasskeyPage), s.accountForm(s.addPasskeyForm, "name", "credential"))
	form(passkeysPath+"/:id", t.requests, t.changes, s.underAccount(s.renamePasskeyPage), s.accountForm(s.renamePasskeyForm, "name"))
	form(passkeysPath+"/:id/remove", t.requests, t.changes, s.underAccount(s.removePasskeyPage), s.accountForm(s.removePasskeyForm, "spare"))

	t.page(get, passkeyStepPath, t.requests, s.passkeyStepPage, s.leadsBackToApp)
	t.page(post, passkeyStepPath, t.requests.and(t.guesses), s.passkeyStepForm, s.leadsBackToApp, s.sameSiteOnly)
}
