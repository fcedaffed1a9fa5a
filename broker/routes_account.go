package broker

const (
	downloadPath = accountPath + "/download"
	deletionPath = accountPath + "/delete"
)

func (s *server) accountRoutes(t *routeTable) {
	t.page(get, accountPath, t.requests, s.underAccount(s.accountPage), t.toAccount)
	t.page(post, accountPath+"/sessions/end", t.requests, s.accountForm(s.endSessionForm), t.toAccount)

	t.page(get, downloadPath, t.requests, s.leadToAccount, t.toAccount)
	t.page(post, downloadPath, t.requests.and(s.downloadsByUser()), s.accountForm(s.downloadForm), t.toAccount, browserOnly)
	t.page(get, deletionPath, t.requests, s.deletionPage, t.toAccount)
	t.page(post, deletionPath, t.changes, s.deletionForm, t.toAccount, browserOnly)

	t.page(get, accountPath+"/language", t.requests, s.leadToLanguages, t.toAccount)
	t.page(post, accountPath+"/language", t.changes, s.accountForm(s.chooseLanguageForm, "language"), t.toAccount)
}
