package broker

func (s *server) factorRoutes(t *routeTable) {
	t.api(get, "/auth/mfa", t.requests, s.withSession(s.factorStatus))
	t.api(post, "/auth/mfa/enroll", t.enrollments, s.withSession(s.enrollFactor))
	t.api(post, "/auth/mfa/confirm", t.changes, s.withSession(s.confirmFactor))
	t.api(post, "/auth/mfa/backup-codes", t.changes, s.withSession(s.renewBackupCodes))
	t.api(post, "/auth/mfa/disable", t.changes, s.withSession(s.disableFactor))

	t.page(post, accountPath+"/mfa/enroll", t.enrollments, s.accountForm(s.enrollFactorForm), t.toAccount)
	t.page(post, accountPath+"/mfa/confirm", t.changes, s.accountForm(s.confirmFactorForm), t.toAccount)
	t.page(post, accountPath+"/mfa/backup-codes", t.changes, s.accountForm(s.renewBackupCodesForm), t.toAccount)
	t.page(post, accountPath+"/mfa/disable", t.changes, s.accountForm(s.disableFactorForm), t.toAccount)
}
