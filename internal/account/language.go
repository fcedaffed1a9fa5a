package account

import (
	"context"

	"github.com/qubital/qubital-auth/internal/i18n"
	"github.com/qubital/qubital-auth/internal/problem"
)

// ChooseLanguage sets the language of a user's pages and mail. An empty one follows their browser.
func (s *Users) ChooseLanguage(ctx context.Context, id string, language i18n.Language) error {
	if language != "" && !language.Offered() {
		return problem.New(problem.InvalidRequest, "That language is not on offer. Choose one from the list.")
	}
	return s.Store.Update(ctx, func(tx UserTx) error { return tx.SetLanguage(ctx, id, language) })
}
