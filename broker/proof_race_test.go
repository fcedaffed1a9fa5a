package broker_test

import (
	"net/http"
	"sync"
	"sync/atomic"
	"testing"

	"github.com/qubital/qubital-auth/internal/testkit/apptest"
	"github.com/qubital/qubital-auth/internal/testkit/expect"
)

func TestOfCopiesOfAProofThatArriveTogetherOneWorks(t *testing.T) {
	t.Parallel()
	apptest.EachStore(t, func(t *testing.T, stores apptest.Option) {
		t.Helper()
		env := apptest.New(t, stores)
		token, key := env.SignIn(owner).RefreshToken, env.NewKey()
		const proofs, copies = 6, 4
		var accepted atomic.Int32
		var sent sync.WaitGroup
		for range proofs {
			proving := env.Client().Proving(key, "/auth/token")
			for range copies {
				sent.Go(func() {
					if answer := proving.Refresh(token); answer.Status == http.StatusOK {
						accepted.Add(1)
					} else {
						answer.Want(http.StatusBadRequest).WantText("already used")
					}
				})
			}
		}
		sent.Wait()
		expect.Equal(t, "refreshes that worked", accepted.Load(), proofs)
	})
}
