package health_test

import (
	"fmt"
	"net/http"
	"net/url"
	"sync"
	"testing"

	"github.com/qubital/qubital-auth/internal/config"
	"github.com/qubital/qubital-auth/internal/testkit/apptest"
	"github.com/qubital/qubital-auth/internal/testkit/expect"
	"github.com/qubital/qubital-auth/internal/testkit/testenv"
)

func TestSignOutsWorkWhateverTheDatabasesDefaultIsolation(t *testing.T) {
	t.Parallel()
	env := start(t, apptest.RealStores, apptest.With(func(c *config.Config) { c.DatabaseURL += "&default_transaction_isolation=serializable" }))
	var users []apptest.Result
	for i := range 18 {
		users = append(users, env.SignIn(fmt.Sprintf("user%d@example.test", i)))
	}
	var signOuts sync.WaitGroup
	for _, user := range users {
		signOuts.Go(func() { env.Client().Bearer(user.AccessToken).Post("/auth/logout", nil).Want(http.StatusNoContent) })
	}
	signOuts.Wait()
}

func TestDoctorFailsADatabaseThatCannotHoldEveryName(t *testing.T) {
	t.Parallel()
	database := testenv.Postgres(t).NewDatabase(t)
	execute(t, database, `CREATE DATABASE western ENCODING 'LATIN1' LOCALE 'C' TEMPLATE template0`)
	western, err := url.Parse(database)
	expect.NoError(t, err)
	western.Path = "/western"
	run(start(t), western.String(), "doctor", 1, "LATIN1", "ENCODING 'UTF8'")
}
