package accounts_test

import (
	"encoding/base32"
	"fmt"
	"strings"
	"testing"

	"github.com/qubital/qubital-auth/internal/testkit/apptest"
	"github.com/qubital/qubital-auth/internal/testkit/expect"
)

func TestTheDatabaseHoldsNoSeedBackupCodeOrRefreshTokenInClear(t *testing.T) {
	env := embedded(t)
	user, beginner := newPerson(env, ownerEmail), newPerson(env, memberEmail)
	app := enroll(env, user.Client)
	secrets := map[string]string{
		"a backup code":           strings.ReplaceAll(app.backupCodes[0], "-", ""),
		"a first refresh token":   user.RefreshToken,
		"a rotated refresh token": apptest.JSON[apptest.Tokens](env.Client().Refresh(beginner.RefreshToken)).RefreshToken,
	}
	pending := apptest.JSON[struct{ Secret string }](beginner.Post("/auth/mfa/enroll", nil)).Secret
	for name, encoded := range map[string]string{"a seed": app.secret, "a pending seed": pending} {
		seed, err := base32.StdEncoding.DecodeString(encoded)
		expect.NoError(t, err)
		secrets[name], secrets[name+" as text"] = string(seed), encoded
	}
	stored := dump(env)
	expect.Equal(t, "the dump has the rows", strings.Contains(stored, memberEmail), true)
	for name, value := range secrets {
		expect.Equal(t, name+" is in the dump", strings.Contains(stored, value), false)
	}
}

// dump returns every value in the embedded database.
func dump(env *apptest.Env) string {
	db := env.SQL()
	var tables []string
	expect.NoError(env.T, db.Select(&tables, `SELECT name FROM sqlite_master WHERE type = 'table'`))
	var text strings.Builder
	read := func(table string) {
		rows, err := db.Queryx(`SELECT * FROM ` + table)
		expect.NoError(env.T, err)
		defer rows.Close()
		for rows.Next() {
			values, err := rows.SliceScan()
			expect.NoError(env.T, err)
			fmt.Fprintf(&text, "%s\n", values)
		}
		expect.NoError(env.T, rows.Err())
	}
	for _, table := range tables {
		read(table)
	}
	return text.String()
}
