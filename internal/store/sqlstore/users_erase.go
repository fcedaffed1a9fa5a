package sqlstore

import (
	"context"
	"encoding/json"
	"fmt"
	"regexp"
	"slices"
	"strings"

	"github.com/qubital/qubital-auth/internal/account"
	"github.com/qubital/qubital-auth/internal/audit"
	"github.com/qubital/qubital-auth/internal/text"
)

const (
	// maxListed is the most values in one IN list.
	maxListed = 500
	// maxPatterns is where matching each in the database gets slower than reading every row once.
	maxPatterns = 6
)

// eraseFromAudit removes a user's particulars, and keeps the events. Each
// statement names a user or actions, so that none reads the whole log.
func (tx *Tx) eraseFromAudit(ctx context.Context, user account.User) error {
	emails, err := tx.emailKeysOf(ctx, user)
	if err != nil {
		return err
	}
	if err := tx.exec(ctx, `UPDATE audit_events SET address = '', detail = '{}' WHERE user_id = $1`, user.ID); err != nil {
		return err
	}
	if err := tx.exec(ctx, `UPDATE audit_events SET address = '' WHERE actor = $1 AND action IN `+placeholders(2, len(account.ActionsOnOthers)),
		append([]any{user.ID}, asArguments(account.ActionsOnOthers)...)...); err != nil {
		return err
	}
	// These know a person by address alone: invitations to them, and sign-ins that
	// were refused before they had an account.
	for _, action := range []audit.Action{audit.InvitationCreated, audit.InvitationRevoked, audit.SignInRefused} {
		if err := tx.eraseMentions(ctx, action, emails); err != nil {
			return err
		}
	}
	return nil
}

// emailKeysOf returns the user's address, and those before it that nobody has taken since.
func (tx *Tx) emailKeysOf(ctx context.Context, user account.User) (map[string]bool, error) {
	keys := map[string]bool{}
	var former []string
	err := tx.eachEvent(ctx, `user_id = $1 AND action = $2`, []any{user.ID, audit.UserEmailChanged}, func(_ int64, change audit.Detail) {
		if key := text.EmailKey(change.From); key != "" && !keys[key] {
			keys[key], former = true, append(former, key)
		}
	})
	if err != nil {
		return nil, err
	}
	taken, err := tx.TakenEmailKeys(ctx, former)
	for _, key := range taken {
		delete(keys, key)
	}
	keys[text.EmailKey(user.Email)] = true
	return keys, err
}

// eraseMentions passes over the action's events once, however many addresses the user has had.
func (tx *Tx) eraseMentions(ctx context.Context, action audit.Action, emails map[string]bool) error {
	condition, args := mayMention(emails, `action = $1`, []any{action})
	idsByRemainder := map[audit.Detail][]int64{}
	err := tx.eachEvent(ctx, condition, args, func(id int64, detail audit.Detail) {
		if emails[text.EmailKey(detail.Email)] {
			detail.Email = ""
			idsByRemainder[detail] = append(idsByRemainder[detail], id)
		}
	})
	if err != nil {
		return err
	}
	// An invitation's network address is the inviter's, and stays.
	update := `UPDATE audit_events SET detail = $1 WHERE id IN `
	if action == audit.SignInRefused {
		update = `UPDATE audit_events SET detail = $1, address = '' WHERE id IN `
	}
	for remainder, ids := range idsByRemainder {
		encoded, err := json.Marshal(remainder)
		if err != nil {
			return fmt.Errorf("encode audit event: %w", err)
		}
		for batch := range slices.Chunk(ids, maxListed) {
			if err := tx.exec(ctx, update+placeholders(2, len(batch)), append([]any{string(encoded)}, asArguments(batch)...)...); err != nil {
				return err
			}
		}
	}
	return nil
}

// unportable is what JSON may escape, or the two databases lower-case differently.
var unportable = regexp.MustCompile(`[^a-z0-9@.]+`)

// mayMention narrows a condition of eachEvent, if there are few addresses to look for.
func mayMention(emails map[string]bool, condition string, args []any) (string, []any) {
	var matches []string
	narrowed := slices.Clone(args)
	for email := range emails {
		for _, spelling := range text.EmailSpellings(email) {
			narrowed = append(narrowed, "%"+unportable.ReplaceAllString(spelling, "%")+"%")
			matches = append(matches, fmt.Sprintf(`lower(detail) LIKE $%d`, len(narrowed)))
		}
		if len(matches) > maxPatterns {
			return condition, args
		}
	}
	return condition + ` AND (` + strings.Join(matches, " OR ") + `)`, narrowed
}

// eachEvent streams the events that meet a condition, so visit must run no statement.
func (tx *Tx) eachEvent(ctx context.Context, condition string, args []any, visit func(id int64, detail audit.Detail)) error {
	ctx, cancel := bounded(ctx)
	defer cancel()
	rows, err := tx.runner.QueryContext(ctx, `SELECT id, detail FROM audit_events WHERE `+condition, args...)
	if err != nil {
		return classify(err)
	}
	defer rows.Close()
	for rows.Next() {
		var id int64
		var encoded []byte
		var detail audit.Detail
		if err := rows.Scan(&id, &encoded); err != nil {
			return classify(err)
		}
		if err := json.Unmarshal(encoded, &detail); err != nil {
			return fmt.Errorf("decode audit event %d: %w", id, err)
		}
		visit(id, detail)
	}
	return classify(rows.Err())
}
