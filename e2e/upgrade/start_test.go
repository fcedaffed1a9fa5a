package upgrade_test

import (
	"context"
	"os/exec"
	"strings"
	"testing"
	"time"

	"github.com/qubital/qubital-auth/internal/testkit/apptest"
	"github.com/qubital/qubital-auth/internal/testkit/expect"
	"github.com/qubital/qubital-auth/internal/testkit/testenv"
)

// wantRefusal runs the built binary on env's stores, and expects it to give up.
func wantRefusal(t *testing.T, env *apptest.Env, secret, command, want string) {
	t.Helper()
	binary := testenv.Binary(t)
	ctx, cancel := context.WithTimeout(t.Context(), time.Minute)
	defer cancel()
	cmd := exec.CommandContext(ctx, binary, strings.Fields(command)...)
	cmd.Dir, cmd.Env = t.TempDir(), []string{
		"QUBITAL_PUBLIC_URL=" + env.Config.PublicURL,
		"QUBITAL_APP_URL=" + env.Config.AppURL,
		"QUBITAL_LISTEN=" + testenv.FreeAddr(t),
		"QUBITAL_ADMIN_LISTEN=" + testenv.FreeAddr(t),
		"QUBITAL_DATABASE_URL=" + env.Config.DatabaseURL,
		"QUBITAL_REDIS_URL=" + env.Config.RedisURL,
		"QUBITAL_WORKOS_BASE_URL=" + env.Config.WorkOS.BaseURL,
		"QUBITAL_WORKOS_API_KEY=" + env.Config.WorkOS.APIKey,
		"QUBITAL_WORKOS_CLIENT_ID=" + env.Config.WorkOS.ClientID,
		"QUBITAL_SECRET=" + secret,
	}
	output, err := cmd.CombinedOutput()
	if cmd.ProcessState.ExitCode() <= 0 || !strings.Contains(string(output), want) || strings.Contains(string(output), secret) {
		t.Errorf("%s: want a failure that says %q and holds no secret, got %v\n%s", command, want, err, output)
	}
}

func TestBinaryNamesAWrongSecretAndANewerSchema(t *testing.T) {
	eachDialect(t, func(t *testing.T, d dialect) {
		env := apptest.New(t, on(d.newDatabase(t)))
		env.Stop()
		wantRefusal(t, env, "not the secret that this database was filled under", "serve", `no value of the "secret" setting decrypts it`)

		_, err := env.SQL().ExecContext(t.Context(), `INSERT INTO goose_db_version (version_id, is_applied) VALUES (9999, TRUE)`)
		expect.NoError(t, err)
		for _, command := range []string{"serve", "serve --migrate=false", "migrate"} {
			wantRefusal(t, env, env.Config.Secret[0], command, "schema is version 9999, but this binary knows only up to")
		}
	})
}
