package sqlstore

import (
	"context"

	"github.com/qubital/qubital-auth/internal/i18n"
)

func (tx *Tx) SetLanguage(ctx context.Context, userID string, language i18n.Language) error {
	return tx.exec(ctx, `UPDATE users SET language = $2 WHERE id = $1 AND language <> $2`, userID, string(language))
}
