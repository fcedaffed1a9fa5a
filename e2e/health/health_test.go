// Package health_test gives the service stores that answer but cannot do its
// work, and reads what /readyz and the built binary say of them.
package health_test

import (
	"context"
	"database/sql"
	"net/http"
	"net/url"
	"os"
	"os/exec"
	"path/filepath"
	"strings"
	"testing"
	"time"

	"github.com/qubital/qubital-auth/internal/config"
	"github.com/qubital/qubital-auth/internal/problem"
	"github.com/qubital/qubital-auth/internal/testkit/apptest"
	"github.com/qubital/qubital-auth/internal/testkit/expect"
	"github.com/qubital/qubital-auth/internal/testkit/testenv"
)

func TestMain(m *testing.M) { testenv.Main(m) }

const email = "owner@example.test"

// run runs the built binary on a database, with the rest of env's settings.
func run(env *apptest.Env, databaseURL, command string, code int, phrases ...string) {
	t, c := env.T, env.Config
	t.Helper()
	binary := testenv.Binary(t)
	ctx, cancel := context.WithTimeout(t.Context(), time.Minute)
	defer cancel()
	cmd := exec.CommandContext(ctx, binary, strings.Fields(command)...)
	cmd.Dir, cmd.Env = t.TempDir(), []string{
		"QUBITAL_PUBLIC_URL=" + c.PublicURL, "QUBITAL_APP_URL=" + c.PublicURL, "QUBITAL_SECRET=" + secret,
		"QUBITAL_LISTEN=" + testenv.FreeAddr(t), "QUBITAL_ADMIN_LISTEN=" + testenv.FreeAddr(t),
		"QUBITAL_DATABASE_URL=" + databaseURL, "QUBITAL_REDIS_URL=" + c.RedisURL, "QUBITAL_WORKOS_BASE_URL=" + c.WorkOS.BaseURL,
		"QUBITAL_WORKOS_API_KEY=" + c.WorkOS.APIKey, "QUBITAL_WORKOS_CLIENT_ID=" + c.WorkOS.ClientID,
	}
	output, err := cmd.CombinedOutput()
	if cmd.ProcessState.ExitCode() != code || strings.Contains(string(output), password) {
		t.Errorf("%s: %v, want exit code %d and no password\n%s", command, err, code, output)
	}
	for _, phrase := range phrases {
		if !strings.Contains(string(output), phrase) {
			t.Errorf("%s: no %q in\n%s", command, phrase, output)
		}
	}
}

const (
	secret   = "the-secret-of-the-tests-of-health"
	password = "hunter2"
)

func start(t *testing.T, options ...apptest.Option) *apptest.Env {
	t.Helper()
	return apptest.New(t, append(options, apptest.With(func(c *config.Config) { c.Secret = []string{secret} }))...)
}

// awaitReadiness waits, since a crowded machine can make a store look slow.
func awaitReadiness(env *apptest.Env, status int, phrase string) *apptest.Response {
	env.T.Helper()
	var answer *apptest.Response
	apptest.Eventually(env.T, "/readyz says "+phrase, func() bool {
		answer = env.Client().Get("/readyz")
		for _, private := range []string{"127.0.0.1", password, "limited_role"} {
			if strings.Contains(answer.Body, private) {
				env.T.Fatalf("/readyz gives away %s: %s", private, answer.Body)
			}
		}
		return answer.Status == status && strings.Contains(answer.Body, phrase)
	})
	return answer
}

func TestAReplicaWhoseRedisCannotWorkSaysWhyAndGoesOnChecking(t *testing.T) {
	t.Parallel()
	env := start(t, apptest.RealStores)
	browser := env.SignedInBrowser(email)
	run(env, env.Config.DatabaseURL, "doctor", 0, "ok       redis", "ok       database")

	host, port, _ := strings.Cut(testenv.FreeAddr(t), ":")
	expect.NoError(t, env.Redis.Client.Do(t.Context(), "REPLICAOF", host, port).Err())
	const advice = "Redis is a read-only replica. Name its master in redis_url"
	awaitReadiness(env, http.StatusOK, `{"status":"degraded","down":["redis"],"detail":"`+advice)
	run(env, env.Config.DatabaseURL, "doctor", 1, "failed   redis", advice, "READONLY")
	browser.Get("/auth/check").Want(http.StatusOK)

	awaitReadiness(env.Replica(), http.StatusOK, advice)
	if !strings.Contains(env.Logs.String(), "READONLY") {
		t.Error("the log lacks Redis's own error")
	}
	expect.NoError(t, env.Redis.Client.Do(t.Context(), "REPLICAOF", "NO", "ONE").Err())
	awaitReadiness(env, http.StatusOK, `{"status":"ok"}`)
}

func TestADatabaseThatTakesNoWritesFailsBothProbes(t *testing.T) {
	t.Parallel()
	server := testenv.Postgres(t)
	owner := start(t, apptest.With(func(c *config.Config) { c.DatabaseURL = server.NewDatabase(t) }))
	db := owner.SQL()
	db.MustExec(`CREATE ROLE limited_role LOGIN PASSWORD '` + password + `'`)
	asRole := func(databaseURL string) string {
		parsed, err := url.Parse(databaseURL)
		expect.NoError(t, err)
		parsed.User = url.UserPassword("limited_role", password)
		return parsed.String()
	}

	empty := server.NewDatabase(t)
	execute(t, empty, `REVOKE CREATE ON SCHEMA public FROM PUBLIC`)
	for _, command := range []string{"doctor", "migrate", "serve"} {
		run(owner, asRole(empty), command, 1, "cannot create tables", "grant the role USAGE and CREATE")
	}

	db.MustExec(`GRANT SELECT, INSERT, UPDATE, DELETE ON ALL TABLES IN SCHEMA public TO limited_role`)
	env := owner.Replica(func(c *config.Config) { c.DatabaseURL = asRole(c.DatabaseURL) })
	env.SignIn(email)
	awaitReadiness(env, http.StatusOK, `{"status":"ok"}`)
	db.MustExec(`REVOKE DELETE ON sessions FROM limited_role`)
	awaitReadiness(env, http.StatusServiceUnavailable, "lacks privileges").WantRefusal(problem.Unavailable, "Grant it")
	run(env, env.Config.DatabaseURL, "doctor", 1, "failed   database", "lacks privileges", "sessions")

	var data string
	expect.NoError(t, db.Get(&data, `SHOW data_directory`))
	expect.NoError(t, os.WriteFile(filepath.Join(data, "standby.signal"), nil, 0o666))
	expect.NoError(t, os.Chmod(filepath.Join(data, "standby.signal"), 0o666))
	server.Stop()
	server.Restart()
	awaitReadiness(owner, http.StatusServiceUnavailable, "standby")
	for _, database := range []string{owner.Config.DatabaseURL, empty} {
		run(owner, database, "doctor", 1, "standby", "lead to the primary")
	}
}

func execute(t *testing.T, databaseURL, statements string) {
	t.Helper()
	db, err := sql.Open("postgres", databaseURL)
	expect.NoError(t, err)
	defer db.Close()
	_, err = db.ExecContext(t.Context(), statements)
	expect.NoError(t, err)
}

func TestEveryCommandRefusesWhatItCannotUse(t *testing.T) {
	t.Parallel()
	env, foreign := start(t), testenv.PostgresURL(t)
	execute(t, foreign, `CREATE TABLE goose_db_version (version_id BIGINT); INSERT INTO goose_db_version VALUES (0), (20240101120000)`)
	for _, command := range []string{"doctor", "migrate", "serve", "serve --migrate=false", "users list"} {
		run(env, foreign, command, 1, "another program's migrations", "search_path")
		run(env, "postgres://u:"+password+"@"+testenv.FreeAddr(t)+"/db?channel_binding=require", command, 1, "channel_binding cannot be honoured", "sslmode=verify-full")
	}
	run(env, "sqlite:"+filepath.Join(t.TempDir(), "absent", "new.db"), "doctor", 1, "Create the folder")
}

func TestALockedDatabaseOnlyDegradesAReplicaThatFollowsTheFeed(t *testing.T) {
	t.Parallel()
	env := start(t)
	browser := env.SignedInBrowser(email)
	writer := env.SQL().MustBegin()
	writer.MustExec(`UPDATE change_counter SET position = position`)
	awaitReadiness(env, http.StatusOK, `"down":["database"]`)
	browser.Get("/auth/check").Want(http.StatusOK)
	expect.NoError(t, writer.Rollback())
	awaitReadiness(env, http.StatusOK, `{"status":"ok"}`)
}
